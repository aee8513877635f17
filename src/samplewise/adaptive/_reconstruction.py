"""The broken line through a function's observed values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from samplewise import _inputs
from samplewise._inputs import Array, Function

MAX_POINTS = 10_000_000  # a limit on memory


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """Observations of a function. Call it to interpolate them linearly.

    Attributes
    ----------
    points : ndarray
        Where the function was evaluated, in increasing order.
    values : ndarray
        What it returned.
    stages : ndarray of int
        The stage, counting from 1, in which each point was chosen.
    extrapolated : tuple of (float, float)
        Each end of the interval at which the function had no finite value, with the
        height that the line is given there. Such an end is not among `points`.
    """

    points: Array
    values: Array
    stages: NDArray[np.int64]
    extrapolated: tuple[tuple[float, float], ...] = ()

    def _corners(self) -> tuple[Array, Array]:
        if not self.extrapolated:
            return self.points, self.values
        ends, heights = np.transpose(self.extrapolated)
        places = np.searchsorted(self.points, ends)
        points = np.insert(self.points, places, ends)
        return points, np.insert(self.values, places, heights)

    def __call__(self, t: ArrayLike) -> Array:
        points, values = self._corners()
        low, high = points[[0, -1]]
        given = _inputs.finite_array("t", t)
        inside = np.clip(given, low, high)
        rounding = 8 * np.spacing(max(abs(low), abs(high)))
        _inputs.within("t", given[np.abs(given - inside) > rounding], low, high)
        return np.asarray(np.interp(inside, points, values))

    @property
    def integral(self) -> float:
        """The area under the broken line, which is the trapezoidal rule."""
        points, values = self._corners()
        return float(np.diff(points) @ (values[1:] / 2 + values[:-1] / 2))


def subset(line: Reconstruction, kept: slice | np.ndarray) -> Reconstruction:
    return Reconstruction(line.points[kept], line.values[kept], line.stages[kept])


def observe(f: Function, points: Array) -> Reconstruction:
    """The first stage."""
    values = _inputs.evaluate("f", f, points).copy()  # f may reuse its buffer
    return Reconstruction(points, values, np.ones(len(points), dtype=np.int64))


def observe_more(f: Function, known: Reconstruction, points: Array) -> Reconstruction:
    """A further stage, at increasing points that are not among the known ones."""
    if len(points) == 0:
        return known
    places = np.searchsorted(known.points, points)
    return Reconstruction(
        np.insert(known.points, places, points),
        np.insert(known.values, places, _inputs.evaluate("f", f, points)),
        np.insert(known.stages, places, known.stages.max() + 1),
    )


def subdivisions(extra: NDArray[np.int64]) -> tuple[NDArray[np.int64], Array]:
    """Spread ``extra[i]`` points evenly in interval i: each one's i and fraction."""
    interval = np.repeat(np.arange(len(extra)), extra)
    rank = np.arange(1, len(interval) + 1) - (np.cumsum(extra) - extra)[interval]
    return interval, rank / (extra[interval] + 1)
