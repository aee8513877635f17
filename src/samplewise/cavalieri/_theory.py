"""The classical theory of the variance of systematic sampling."""

import numpy as np
from scipy import special

from samplewise import _inputs


def variance_constant(q: float) -> float:
    """The factor in the classical variance for equal spacing t.

    See Also
    --------
    volume : The estimate, whose standard error extends this formula to unequal gaps.

    Notes
    -----
    That variance is ``variance_constant(q) * (3 C0 - 4 C1 + C2) * t**2``, where Ck is
    the sum of the products of areas k sections apart. The smoothness q is 0 if the area
    has jumps, and 1 if it has only corners.

    References
    ----------
    M. García-Fiñana and L. M. Cruz-Orive, "Improved variance prediction for systematic
    sampling on R", *Statistics* 38, 243-272, 2004, as cited in the next paper.

    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025.

    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> round(1 / variance_constant(0)), round(1 / variance_constant(1))
    (12, 240)
    """
    q = checked_q(q)
    # cos(pi q) / (1 - 2**(2q - 1)), written so that q = 1/2 is no special case.
    ratio = np.pi * np.sinc(q - 0.5) / np.log(4) / special.exprel(np.log(4) * (q - 0.5))
    power = 2 * q + 2
    return float(
        special.gamma(power) * special.zeta(power) / (2 * np.pi) ** power * ratio
    )


def checked_q(q: float) -> float:
    return float(_inputs.within("q", _inputs.finite_number("q", q), 0, 1))
