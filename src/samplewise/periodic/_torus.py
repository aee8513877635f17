"""Bring what users pass onto the torus of period 1."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import spatial

from samplewise import _inputs
from samplewise._inputs import Array, Indices

DIMS = (1, 2, 3)  # a limit on time: the kernels' sums grow exponentially with d
MAX_POINTS = 5_000_000  # a limit on memory
_ROUNDING = 1e-15  # derived: a few machine epsilons
SAME = 1e-10  # periods: a tolerance for rounding, within which readings are repeats


def unit_points(points: ArrayLike, period: float, name: str = "points") -> Array:
    """The points divided by the period, in [0, 1), with shape (n, d)."""
    period = _inputs.positive_number("period", period)
    shaped = _inputs.scattered_points(name, points)
    expected = "have shape (n, d) with d at most 3"
    _inputs.require(name, expected, shaped.shape[1] in DIMS, shaped.shape)
    _inputs.refuse_beyond(MAX_POINTS, len(shaped), name)
    # A tiny negative number comes out of the first reduction as the period itself.
    return np.asarray(shaped % period / period % 1)


def unit_rule(
    points: ArrayLike, weights: ArrayLike, period: float
) -> tuple[Array, Array, float]:
    """The unit points, the weights divided by the torus's volume, and that volume."""
    x, w = unit_points(points, period), _inputs.vector("weights", weights)
    _inputs.require_length("weights", w, len(x), "points")
    volume = float(period) ** x.shape[1]
    return x, w / volume, volume


def gaps(x: Array) -> Array:
    """The gap after each of some increasing points on the unit circle."""
    return np.diff(x, append=x[0] + 1)


def trapezoidal_weights(x: Array) -> Array:
    return (gaps(x) + np.roll(gaps(x), 1)) / 2


def first_of_each(x: Array) -> Indices:
    """In sorted points of shape (n, d), where each run of repeats begins."""
    return np.flatnonzero(np.abs(np.diff(x, axis=0, prepend=-1)).max(axis=1) > SAME)


def require_distinct(x: Array) -> None:
    """Points that differ only by rounding, like x and x + period, are the same."""
    if gaps(np.sort(x[:, 0])).min() > _ROUNDING:  # the usual case
        return
    distances, indices = spatial.KDTree(x, boxsize=1).query(x, k=2)
    if distances[:, 1].min() <= _ROUNDING:
        i, j = sorted(indices[distances[:, 1].argmin()])
        raise ValueError(
            f"points must be distinct modulo the period, but those at index {i} and "
            f"{j} coincide"
        )
