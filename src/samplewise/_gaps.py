"""The test for a gap: a point that is much further from the sites than is usual.

`quasi` puts its queries to this test, and `periodic` the stretches between its
readings. Distances are in units of a width across which the method can interpolate
safely, which for `quasi` is the bandwidth.
"""

from typing import Any

import numpy as np

from samplewise._inputs import Array, Indices

# A point is in a gap if its nearest site is more than _MIN_DISTANCE away, and more than
# _MIN_RATIO times the spacing of the _NEIGHBOURS sites around that one. All three were
# chosen by trial, and `python benchmarks/quasi_reliability.py --tune` prints their
# sensitivities.
_MIN_DISTANCE = 1.5
_MIN_RATIO = 1.5
_NEIGHBOURS = 128


def rows_in_gaps(tree: Any, x: Array) -> Indices:
    """Which points are too far from the sites of a k-d tree, which may be periodic."""
    distance, nearest = tree.query(x)
    rows = np.flatnonzero(distance > _MIN_DISTANCE)
    # A periodic tree wraps round, and so its bounding box has no faces.
    extent = tree.maxes - tree.mins if tree.boxsize is None else 0
    for count in 4, _NEIGHBOURS:  # the first pass only saves time, by clearing most
        spacing = _spacing(tree, nearest[rows], min(count, tree.n))
        # A point near a face of the bounding box has sites on one side only, so we also
        # allow the distance that would take it half a spacing inside every face.
        margin = np.minimum(spacing[:, None], extent) / 2
        depth = np.minimum(x[rows] - tree.mins, tree.maxes - x[rows])
        allowance = np.linalg.norm(np.clip(margin - depth, 0, margin), axis=1)
        rows = rows[distance[rows] > _MIN_RATIO * spacing + allowance]
    return rows


def _spacing(tree: Any, sites: Indices, count: int) -> Array:
    """How far the sites around each of these lie, at most, from their second neighbour.

    If there are enough sites, we pass over the largest distance, so that one isolated
    site cannot hide a gap.
    """
    centres, centre_of = np.unique(sites, return_inverse=True)
    around = tree.query(tree.data[centres], k=range(1, count + 1))[1]
    needed, place = np.unique(around, return_inverse=True)
    # The nearest is the site itself. Without a third, the distance is infinite.
    distances = tree.query(tree.data[needed], k=[3])[0][:, 0]
    rank = -2 if tree.n >= _NEIGHBOURS / 2 else -1
    return np.asarray(np.sort(distances[place])[centre_of, rank])
