"""The noise in areas that are measured by counting the points of a grid."""

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise._inputs import Array

# Derived: 1/(6 pi) + zeta(3)/(2 pi^3). It is within 1 % of a count's variance for each
# unit of boundary, which is the sum of |k|^-3 / (4 pi^3) over the square lattice.
_SQUARE_GRID = 0.0724


def point_count_errors(
    counts: ArrayLike, area_per_point: float, *, shape_factor: float
) -> Array:
    """Standard deviations of areas from point counts, for `volume`'s `area_errors`.

    Parameters
    ----------
    counts : array_like, shape (n,)
        The number of points that hit each section. ``nan``, for a lost section,
        gives ``nan``.
    area_per_point : float
        The square of the grid's side. The areas are ``area_per_point * counts``.
    shape_factor : float
        A typical section's perimeter divided by the square root of its area: 3.54 for
        a disc, 4 for a square, and far more for a folded or scattered one.

    See Also
    --------
    volume : The estimate that uses these errors.

    Notes
    -----
    Only the points near a section's boundary are uncertain, so the variance of a count
    P grows like ``sqrt(P)``. The variances are scaled to add up to stereology's usual
    noise term, ``0.0724 * shape_factor * sqrt(n * sum(counts))`` for n non-empty
    sections, which is commonly credited to Gundersen and others (1999). The grid must
    be square, and laid afresh at random on each section.

    References
    ----------
    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> point_count_errors([0, 9, 25, 16, 0], 1, shape_factor=4).round(2)
    array([0.  , 0.94, 1.22, 1.09, 0.  ])
    """
    hits = _inputs.with_nans("counts", counts)
    seen = _inputs.vector("counts", np.where(np.isnan(hits), 0, hits))
    _inputs.require("counts", "be non-negative", seen >= 0, seen)
    area_per_point = _inputs.positive_number("area_per_point", area_per_point)
    shape_factor = _inputs.positive_number("shape_factor", shape_factor)
    total = _SQUARE_GRID * shape_factor * np.sqrt(np.count_nonzero(seen) * seen.sum())
    shares = np.sqrt(hits) / (np.sqrt(seen).sum() or 1)
    return np.asarray(area_per_point * np.sqrt(total * shares))
