"""The data of a fit, and the search for the sites that matter to a group of queries."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import spatial

from samplewise._inputs import Array, Indices

# A k-d tree saves time only if there are many sites in few dimensions, and each query
# needs a small share of them. These three limits affect only the speed, and were chosen
# by trial with `python benchmarks/quasi.py`.
_MAX_TREE_DIM = 3
_MIN_TREE_SITES = 1024
_MAX_TREE_SHARE = 0.3
# The test for gaps first screens the queries against this many sites, or an eighth as
# many in high dimensions, where trees are slow. It was chosen by trial in the same way.
_SCREENING_SITES = 2**14
# Derived: the squares of 100 coordinates of this size add up without overflow.
_LARGEST_COORDINATE = 1e140
# Derived: multiples of the golden ratio, modulo 1, spread out as evenly as any.
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Sites:
    """Points with their values and positive weights, and a bandwidth for each axis."""

    points: Array  # fastest in Fortran order, as NumPy is slow along short rows
    values: Array
    weights: Array
    bandwidth: Array

    @cached_property
    def three_times_as_wide(self) -> "Sites":
        return replace(self, bandwidth=3 * self.bandwidth)

    @cached_property
    def box(self) -> Array:
        """The lowest and the highest corner of the bounding box."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def largest_weight(self) -> float:
        return float(self.weights.max())

    def relative_weights(self, chunk: Indices) -> Array:
        return self.weights[chunk] / self.largest_weight

    def points_at(self, chunk: Indices) -> Array:
        return self.points.T.take(chunk, axis=1).T  # which keeps the Fortran order

    @cached_property
    def _origin(self) -> Array:
        # A median, because an origin near an outlier would cost the rest their digits.
        some = self.points[:: 1 + len(self.points) // 256]
        return np.asarray(np.sort(some, axis=0)[len(some) // 2])

    def scaled(self, points: Array) -> Array:
        """Points in bandwidths, measured from an origin among the sites."""
        return (points - self._origin) / self.bandwidth

    def scaled_queries(self, queries: Array) -> Array:
        """The same, but of a very distant query only the direction is kept."""
        x = self.scaled(queries)
        x /= np.maximum(np.abs(x).max(axis=1, keepdims=True) / _LARGEST_COORDINATE, 1)
        return x

    @cached_property
    def cutoff(self) -> float:
        """A distance, in bandwidths, at which all the terms add up to rounding."""
        total = len(self.points) * self.largest_weight / self.weights.min()
        return float(np.sqrt(2 * np.log(total / np.finfo(float).eps)))

    def share_within(self, radius: float) -> float:
        """Roughly the share of the sites that lie in a ball of this scaled radius."""
        extent = np.ptp(self.scaled(self.box), axis=0)
        return float(np.prod(2 * radius / np.maximum(extent, 2 * radius)))

    @cached_property
    def tree(self) -> Any:
        """A k-d tree of the scaled points, or None if it would not save time."""
        n, dim = self.points.shape
        narrow = self.share_within(1.5 * self.cutoff) < _MAX_TREE_SHARE
        if narrow and dim <= _MAX_TREE_DIM and n >= _MIN_TREE_SITES:
            return spatial.KDTree(self.scaled(self.points), balanced_tree=False)
        return None

    @cached_property
    def tree_of_sample(self) -> Any:
        n, dim = self.points.shape
        most = _SCREENING_SITES // (1 if dim <= _MAX_TREE_DIM else 8)
        sample = self.points[:: 1 + n // most]
        # In high dimensions a search visits most of the leaves, so they should be few.
        leaf_size = max(10, dim**2)  # 10 is SciPy's default
        return spatial.KDTree(self.scaled(sample), leaf_size, balanced_tree=False)

    @cached_property
    def tree_of_distinct(self) -> Any:
        """A tree without repeats, which would make the spacing seem small."""
        return spatial.KDTree(np.unique(self.scaled(self.points).round(2), axis=0))

    def chunks_near(self, x: Array, size: int) -> Iterator[Indices]:
        """The indices of all the sites that matter to scaled queries, in chunks."""
        if self.tree is None:
            n = len(self.points)
            return (np.arange(i, min(i + size, n)) for i in range(0, n, size))
        # We measure from the second nearest site, as the nearest may be left out.
        reach = np.hypot(self.tree.query(x, k=[2])[0][:, 0], self.cutoff)
        centre = x.min(axis=0) / 2 + x.max(axis=0) / 2
        radius = np.max(np.linalg.norm(x - centre, axis=1) + reach) * (1 + 1e-9)
        near = np.sort(self.tree.query_ball_point(centre, radius, return_sorted=False))
        return (near[i : i + size] for i in range(0, len(near), size))


def compact_groups(x: Array, is_small: Callable[[int, float], bool]) -> list[Indices]:
    """Halve the points along their longest side until ``is_small(count, side)``."""
    groups, pending = [], [np.arange(len(x))] if len(x) else []
    while pending:
        rows = pending.pop()
        sides = np.ptp(x.T.take(rows, axis=1), axis=1)
        if len(rows) == 1 or is_small(len(rows), sides.max()):
            groups.append(rows)
        else:
            order = np.argpartition(x[rows, sides.argmax()], len(rows) // 2)
            pending += np.split(rows[order], [len(rows) // 2])
    return groups


def spread_indices(n: int, most: int) -> Indices:
    """Up to `most` of n indices, spread evenly but without a regular period."""
    if n <= most:
        return np.arange(n)
    return np.unique((np.arange(most) * _GOLDEN % 1 * n).astype(np.intp))
