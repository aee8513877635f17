"""Cavalieri's method with Soto's weights: a volume is a weighted sum of areas.

The classical estimator gives every area the same weight, which is the spacing. When the
gaps are unequal, the best weights are those that integrate a spline through the areas.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise._results import Estimate, with_interval
from samplewise.cavalieri import _interval, _sections, _theory, _weights


def _estimator(
    sections: _sections.Series, method: str, smoothness: int
) -> tuple[float, _inputs.Array]:
    """The estimated volume, and the weights that give it."""
    if method == "classical":
        weights = _weights.equal(sections)
    elif smoothness == 1:
        weights = _weights.trapezoidal(sections)
    else:
        weights = _weights.spline(sections, smoothness)
    return sections.unit_of_volume * float(weights @ sections.areas), weights


def volume(
    positions: ArrayLike,
    areas: ArrayLike,
    *,
    spacing: float | None = None,
    area_errors: ArrayLike | None = None,
    method: Literal["kernel", "trapezoidal", "classical"] = "kernel",
    smoothness: int = 2,
    q: float | None = None,
    nan_policy: _inputs.NanPolicy = "raise",
) -> Estimate:
    """Estimate a volume, and its error, from one series of parallel sections.

    Parameters
    ----------
    positions : array_like, shape (n,)
        Where the sections were cut, in any order and any unit of length.
    areas : array_like, shape (n,)
        Their areas. Leave lost sections out, but include the empty sections at the
        ends if you have them, because they show where the solid stops. An empty
        section more than 4.5 spacings from the solid does not enter the volume, and
        the standard error allows for what the sections between may have held.
    spacing : float, optional
        The intended distance between sections, in the unit of `positions`. By
        default it is found from the gaps, which works if the jitter is small and
        under a third are lost.
    area_errors : float or array_like, shape (n,), optional
        The standard deviations of independent errors in the areas, such as those of
        `point_count_errors`. One number stands for every section given, empty or
        not. They enter the standard error, and move the weights of "kernel" towards
        the trapezoidal rule's, as far as that lowers the error.
    method : {"kernel", "trapezoidal", "classical"}
        "kernel" has the optimal weights of `periodic.weights`, with the Sobolev
        kernel, after averaging sections less than a fifth of a spacing apart.
        "classical" gives each section the same weight: the spacing, raised
        in proportion to the sections that are missing. That is biased by 1 or 2 %
        when 10 or 20 % are lost.
    smoothness : {1, 2, 3, 4}
        For "kernel". 1 is the trapezoidal rule, and 2 the cubic spline.
    q : float, optional
        For the standard error: the area function's smoothness, from 0 if it has
        jumps to 1 if it has only corners. By default it is estimated. With even
        gaps, `point_count_errors` and q = 0 or 1, the coefficient of error is
        Gundersen's.
    nan_policy : {"raise", "omit", "propagate"}
        What ``nan`` or a masked entry in `positions` or `areas` does: it is an error,
        or it marks a lost section, or it makes the result ``nan``.

    Returns
    -------
    Estimate
        Its `coefficient_of_error` is the relative standard error. Both are ``nan``
        with fewer than three non-empty sections. They cover the placing of the
        sections, and `area_errors`. Its `confidence_interval` also allows for the
        smoothness being uncertain, whatever `q` is, and is the safer guide.

    Warns
    -----
    AccuracyWarning
        If the gaps are so unequal that the spline swings widely. If it loses a
        fifth of the trapezoidal rule's volume, or doubles it, that rule is used.

        Also if nearly all the gaps are longer than `spacing`, or nearly all are
        shorter, by a factor of more than 1.2.

    See Also
    --------
    point_count_errors : The errors of areas that were measured by counting points.
    samplewise.periodic.weights : The same weights, for any points on a circle.

    Notes
    -----
    The volume is ``weights @ areas``, which by default is the integral of the cubic
    spline through the areas. The solid is taken to vanish from one spacing beyond the
    outermost sections. With equal gaps of that size, every method gives
    ``spacing * sum(areas)``. The volume is never negative.

    The standard error assumes that the first section was placed at random. For a
    function that does not vanish at its ends, integrate a
    `scipy.interpolate.CubicSpline` instead.

    A run of lost sections at an end of the solid makes the volume too low, and there
    is no warning. The interval allows for such a run only if an empty section beyond
    it is given, and only if the lost areas were no larger than the outermost one that
    was measured. It can also be too short if the run begins just after the first
    non-empty section.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Theorem 4.3 and Corollary
    4.4.

    *Where to Sample*, chapter 3.

    Examples
    --------
    The unit ball, whose volume is 4.189, with one section lost:

    >>> x = np.array([-0.93, -0.71, -0.52, -0.3, 0.11, 0.29, 0.52, 0.69, 0.9])
    >>> result = volume(x, np.pi * (1 - x**2))
    >>> round(result.value, 1), result.coefficient_of_error < 0.01
    (4.2, True)
    >>> low, high = result.confidence_interval()
    >>> low < 4.189 < high
    True
    """
    _inputs.require_choice("nan_policy", nan_policy, _inputs.NAN_POLICIES)
    x, y, errors = _sections.in_order(
        positions, areas, area_errors, nan_policy != "raise"
    )
    _inputs.require_choice("method", method, ("kernel", "trapezoidal", "classical"))
    _inputs.require_choice("smoothness", smoothness, (1, 2, 3, 4))
    q = None if q is None else _theory.checked_q(q)
    if nan_policy == "propagate" and len(x) < np.size(areas):
        return Estimate(np.nan, np.nan, int(np.size(areas)))
    _inputs.require("areas", "hold a section that is not lost", len(x), "only nan")
    sections = _sections.as_series(x, y, errors, spacing)

    # With even gaps, every spline has the weights of the trapezoidal rule.
    needs_spline = method == "kernel" and smoothness > 1 and not sections.even
    if not (needs_spline and _weights.spline_is_usable(sections, int(smoothness))):
        smoothness = 1
    value, weights = _estimator(sections, method, int(smoothness))
    if sections.even:  # the same, but rounded just as the classical formula is
        value = sections.spacing * float(y.sum())
    if np.count_nonzero(sections.pooled.areas) < 3:
        return Estimate(value, np.nan, len(x))
    error, margin = _interval.error_and_margin(sections, weights, int(smoothness), q)
    return with_interval(
        value, error, len(x), margin, values=sections.areas, size=value
    )
