"""Quasi-interpolation: a function from scattered values, with no system to solve.

This is the method of Gao, Fasshauer, Sun and Zhou, *Optimality and regularization
properties of quasi-interpolation*, and the subject of chapter 4.

To read the source, start with ``_quasi_interpolation.py``, which holds the paper's
method. ``_theory.py`` has the formulas that the theorems use, and ``_local.py`` goes a
step beyond the paper by fitting local polynomials. ``_interpolant.py`` is the public
class, which chooses its bandwidths with ``_selection.py``. The remaining files handle
the input and make the sums fast.
"""

from samplewise.quasi._interpolant import QuasiInterpolant
from samplewise.quasi._theory import (
    kernel,
    monte_carlo_bandwidth,
    quasi_monte_carlo_bandwidth,
)

__all__ = [
    "QuasiInterpolant",
    "kernel",
    "monte_carlo_bandwidth",
    "quasi_monte_carlo_bandwidth",
]
