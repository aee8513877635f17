"""The test of whether a few values dominate an integral, shared by the integrators.

An error bar is estimated from the values that were seen. Near a pole or a narrow peak
the values that matter most are usually the ones that were not seen, so the estimate and
its error bar are too small together. The sign of this is a heavy tail: the largest few
values stand far above the next ones. We measure that by Hill's estimate of the tail
index, which is a / d near a point where f behaves like ``distance**-a`` in d
dimensions. At an index of 1/2 the variance is infinite, and at 1 the integral is. From
so few values the estimate tends to be low, which the thresholds allow for.

A steep linear trend would raise the other values to the level of those near the pole,
so the test is applied to what `without_trend` leaves of them.

References
----------
B. M. Hill, A simple general approach to inference about the tail of a distribution,
Annals of Statistics 3 (1975), 1163-1174.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from samplewise._inputs import Array
from samplewise._results import warn_inaccurate

# These were chosen by trial, and `python -m scripts.intervals.tune _dominance` prints
# how much the results depend on them.
_TAIL_SIZE = 3  # the number of values in Hill's estimate
_SHIFT = 2.0  # every deviation is raised by _SHIFT**d times the mean deviation
_FULL_SAMPLE = 30  # with fewer values, the estimate is scaled down in proportion
_RESOLVED = 0.1  # a relative error below which the largest values are well resolved
_MINOR_SHARE = 0.3  # of the variance, below which they do not matter
_LIGHT_TAIL = 0.1  # the index from which the interval is widened
_HEAVY_TAIL = 0.35  # the index from which we warn
_WIDENING = 35.0  # standard errors, for each unit of the index

_ROUNDING = 1e-13  # derived: some hundreds of machine epsilon

# Both are limits on time. A rough fit will do, because adding a plane to the values
# adds exactly that plane to the fit, however early it is stopped.
_MOST_FITTED = 2000
_ROUNDS = 10


def without_trend(points: Array, values: Array, weights: Array) -> Array:
    """The residuals from a plane, or zeros if they are no more than rounding error.

    The plane is fitted by least absolute deviations, so that a pole hardly tilts it.
    A peak at a face has only one flank, however, and if that were removed as a trend,
    even a bounded peak would look like a pole. In that case we fit a logarithmic peak
    together with the plane, and subtract only the plane.

    A very small sample cannot tell a flank from a trend. Its values are returned as
    they are, unless the plane rises by more than the whole range of the residuals and
    there are enough of them for the test.
    """
    n, points = len(values), points.reshape(len(values), -1)
    # Evenly spaced indices could all lie in one layer of a grid.
    few = np.random.default_rng(0).choice(n, min(n, _MOST_FITTED), replace=False)
    shares = np.maximum(weights[few] / weights.max(), 1e-200)
    low, extent = points[few].min(axis=0), np.ptp(points[few], axis=0) + 1e-300
    x = (points - low) / extent
    linear = np.column_stack([np.ones(n), x])

    plane = least_deviations(linear[few], values[few], shares, rounds=1)
    rest = values - linear @ plane
    extreme = np.abs(rest).argmax()
    level = np.average(np.abs(values[few]), weights=shares)
    if abs(rest[extreme]) <= _ROUNDING * (level + abs(plane[1:]) @ abs(low / extent)):
        return np.zeros(n)

    # The tail's values lie within about this distance of the most extreme one.
    reach = _TAIL_SIZE / 2 * n ** (-1 / len(extent))
    at_face = np.minimum(x[extreme], 1 - x[extreme]) < reach
    flanks = np.log(np.abs(x[few] - x[extreme]) + reach)[:, at_face]
    fit = least_deviations(np.hstack([linear[few], flanks]), rest[few], shares)
    rest -= linear @ fit[: len(plane)]
    slight = n < _FULL_SAMPLE and np.ptp(values - rest) < np.ptp(rest)
    return values if slight or n <= 2 * _TAIL_SIZE else np.asarray(rest)


def least_deviations(
    design: Array, y: Array, weights: Array, rounds: int = _ROUNDS
) -> Array:
    """The coefficients of a fit by least absolute deviations, by reweighting.

    The first round gives the fit by least squares.
    """
    roots = np.sqrt(weights)
    for _ in range(rounds):
        coefficients = np.linalg.lstsq(design * roots[:, None], y * roots)[0]
        sizes = np.abs(y - design @ coefficients)
        # This keeps the weight finite at a point through which the fit passes.
        least = weights @ sizes / weights.sum() / len(y) or 1.0
        roots = np.sqrt(weights / (1 + sizes / least))
    return np.asarray(coefficients)


def tail_allowance(
    points: Array,
    values: Array,
    weights: Array,
    errors: Array | Callable[[], Array],
    advice: str,
    *,
    known_index: float = 0,
) -> float:
    """How much to widen an interval for a heavy tail. Warns if that may not be enough.

    Parameters
    ----------
    points : ndarray
    values : ndarray
        The function's values, as `without_trend` returns them.
    weights : ndarray
        The rule's weights, with which the estimate is about ``weights @ values``.
    errors : ndarray or callable
        The standard error that each of these values contributes to the estimate, or a
        function that works them out, which is called only if the tail is not light.
    advice : str
        The remedy that the warning suggests.
    known_index : float
        The tail index by other evidence, which can raise Hill's if that is not light.
    """
    deviations = np.abs(values - np.median(values))
    if len(values) <= 2 * _TAIL_SIZE or not deviations.any():
        return 0
    points = points.reshape(len(values), -1)
    largest = np.argpartition(-deviations, np.arange(2 * _TAIL_SIZE))[: 2 * _TAIL_SIZE]
    tail = largest[:_TAIL_SIZE]

    # The shift keeps the ordinary variation across a coarse grid from counting.
    shift = _SHIFT ** points.shape[1] * (deviations @ (weights / weights.sum()))
    logs = np.log(deviations[largest] + shift)
    index = float(logs[:_TAIL_SIZE].mean() - logs[_TAIL_SIZE])
    index *= min(len(values) / _FULL_SAMPLE, 1)
    if index <= _LIGHT_TAIL:
        return 0

    # A steep function is harmless where its points resolve it, and so is a pole whose
    # cells have been made so small that they hardly add to the error.
    errors = errors() if callable(errors) else errors
    total, in_tail, near_tail = (linalg.norm(errors[i]) for i in (..., tail, largest))
    resolved = in_tail <= _RESOLVED * (weights[tail] * deviations[tail]).max()
    minor = near_tail <= _MINOR_SHARE**0.5 * total
    if resolved or minor:
        return 0
    index = max(index, known_index)
    if index > _HEAVY_TAIL:
        place = ", ".join(f"{x:.6g}" for x in points[tail[0]])
        warn_inaccurate(
            f"a few values of f near ({place}) dominate the integral, with a tail "
            f"index of {index:.2f}, so the error may be far larger than the interval "
            "says. Either f has a pole there, in which case check that the integral "
            f"converges, or it has a peak that the points do not resolve. {advice}"
        )
    return float(_WIDENING * (min(index, _HEAVY_TAIL) - _LIGHT_TAIL) * total)
