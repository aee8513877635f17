"""Kernel quadrature on the torus: the cube [0, period)**d with opposite faces glued.

This is the method of Soto, and the subject of chapter 3. Points are taken modulo the
period, in 1, 2 or 3 dimensions.

To read the source, start with ``_quadrature.py``, which holds the paper's method.
``_theory/`` has the exact errors and the geometry that the theorems use,
``_average.py`` and ``_posterior.py`` go a step beyond the paper by allowing for noise,
and ``_interval.py`` gives the confidence intervals. The remaining files hold the
kernels and handle the input.
"""

from samplewise.periodic._average import average
from samplewise.periodic._kernels import kernel_matrix
from samplewise.periodic._quadrature import integrate, weights
from samplewise.periodic._theory.errors import spectrum, variance, worst_case_error
from samplewise.periodic._theory.geometry import (
    Geometry,
    equidistant_grid,
    geometry,
    perturbed_grid,
)

__all__ = [
    "Geometry",
    "average",
    "equidistant_grid",
    "geometry",
    "integrate",
    "kernel_matrix",
    "perturbed_grid",
    "spectrum",
    "variance",
    "weights",
    "worst_case_error",
]
