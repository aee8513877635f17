"""The error of the trapezoidal rule, judged from the values that it used."""

import math

import numpy as np
from scipy import linalg

from samplewise import _dominance
from samplewise._inputs import Array
from samplewise._results import Estimate, Margin, degrees_of_freedom, with_interval
from samplewise.adaptive._open_ends import gap_mean, inner_points, observed_only
from samplewise.adaptive._reconstruction import Reconstruction, subset
from samplewise.adaptive._roughness import find_kinks, volatilities

# These were chosen by trial, and `python -m scripts.intervals.tune adaptive._interval`
# prints how much the results depend on them.
_PRIOR_KINKS = 5  # the weight, in kinks, of the assumption that f is Brownian
_ROUGHEST = -0.4  # the lowest smoothness q that is believed
_BIAS_FACTOR = 1.5  # because the bias is only estimated

_ADVICE = (
    "For a pole, split the interval so that the pole is exactly at an end, and let f "
    "return inf or nan there. For a peak, raise the budget or narrow the bounds."
)


def trapezoidal_estimate(line: Reconstruction, open_ends: list[int]) -> Estimate:
    observed = observed_only(line, open_ends)
    points, values = observed.points, observed.values
    if len(points) < 3:
        return Estimate(line.integral, math.nan, len(line.points))
    variances, bias, unit = _local_errors(observed)
    unit *= float(points[-1] - points[0])
    beyond = sum(_extrapolation_error(line, end) for end in open_ends)
    error = unit * max(math.sqrt(variances.sum()), bias) + beyond

    # The tail is tested without the discount for smoothness, which a pole gets too.
    errors = unit * np.sqrt(variances)
    weights = (points[2:] - points[:-2]) / 2
    rest = _dominance.without_trend(points[1:-1], values[1:-1], weights)
    unseen = _aliasing_error(observed) + _dominance.tail_allowance(
        points[1:-1], rest, weights, errors, _ADVICE
    )
    margin = Margin(
        float(linalg.norm(errors)) * math.sqrt(_against_brownian(observed)),
        min(degrees_of_freedom(errors, 1), len(errors)),
        _BIAS_FACTOR * (unit * bias + beyond) + unseen,
    )
    # Far from the origin, f may round its argument as well as its value.
    size = np.trapezoid(abs(values), points) + abs(points[1:]) @ abs(np.diff(values))
    return with_interval(
        line.integral, error, len(line.points), margin, values=values, size=float(size)
    )


def _local_errors(line: Reconstruction) -> tuple[Array, float, float]:
    """Variances of the rule's error near each inner point, its bias, and their unit.

    On an interval of width w the error has the variance volatility**2 w**3 / 12, or on
    a smooth curve the size f'' w**3 / 12. Each inner point accounts for half of the
    interval on either side of it.
    """
    widths, kinks, unit = find_kinks(line)
    cubes = widths**3 / 12
    cubes[[0, -1]] *= 2
    cubes = (cubes[:-1] + cubes[1:]) / 2
    # On a rough path the kinks cancel, and on a smooth curve they add up.
    bias = cubes @ (2 * kinks / (widths[:-1] * widths[1:]))
    return cubes * volatilities(widths, kinks) ** 2, abs(float(bias)), unit


def _against_brownian(line: Reconstruction) -> float:
    """The error's variance, divided by that for a Brownian path with these kinks.

    Dropping every other point multiplies the variance by 4**(1 + q), where q is 0 for
    Brownian motion, 1 for a function with corners and 3/2 for a smooth one. The ratio
    is near 20**-q: the classical factors for systematic sampling are 1/12 and 1/240.
    """
    if len(line.points) < 8:
        return 1
    variances, _, unit = _local_errors(line)
    coarser = 0.0
    for kept in slice(0, None, 2), slice(1, None, 2):
        of_half, _, its_unit = _local_errors(subset(line, kept))
        coarser += of_half.sum() * (its_unit / unit) ** 2 / 2
    if not coarser * variances.sum():
        return 1
    q = math.log(coarser / variances.sum(), 4) - 1
    # From few kinks q is a poor guess, and it is drawn towards 0.
    count = variances.sum() ** 2 / (variances @ variances)
    return float(20 ** -(np.clip(q, _ROUGHEST, 1.5) * count / (count + _PRIOR_KINKS)))


def _extrapolation_error(line: Reconstruction, end: int) -> float:
    """How much the area in an open end's gap changes without the nearest point."""
    distances, values = inner_points(line, end)
    if len(values) < 2:
        return math.nan
    reach = float(distances[0])
    near, far = (gap_mean(distances[i:], values[i:], reach) for i in (0, 1))
    return reach * abs(near - far)


def _aliasing_error(line: Reconstruction) -> float:
    """An allowance for the intervals of the first stage that got no further points.

    If later values lie further from the first stage's line than its kinks predict,
    and do so in many of its intervals, then that stage was in step with a wave. The
    intervals that it found smooth may then hide as much as the others did.
    """
    early = line.stages == 1
    skipped = float(np.diff(line.points) @ (early[:-1] & early[1:]))
    if early.all() or not skipped:
        return 0
    first = subset(line, early)
    _, kinks, unit = find_kinks(first)
    predicted = unit * np.interp(line.points, first.points[1:-1], np.abs(kinks))
    found = np.abs(line.values - np.interp(line.points, first.points, first.values))
    excess = np.maximum(found - predicted, 0)
    by_interval = np.maximum.reduceat(excess, np.flatnonzero(early)[:-1])
    return skipped * float(np.quantile(by_interval, 3 / 4, method="lower"))
