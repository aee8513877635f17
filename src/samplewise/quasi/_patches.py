"""The means and covariances that a local polynomial needs, as in ``_local.py``.

Nearby queries form a patch and share one basis of monomials, so that a single product
of matrices gives the moments for all of them.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import distance

from samplewise._inputs import Array, Indices
from samplewise.quasi import _monomials
from samplewise.quasi._sites import Sites, compact_groups
from samplewise.quasi._sums import gaussian_sums, leave_out

# For each degree, how many bandwidths a query may lie from the centre of its basis.
# Derived: rounding grows by reach ** (2 * degree), which leaves at least 11 digits.
_REACH = {1: 32, 2: 16}
# Derived: the eighth power of a coordinate of this size is far from overflow.
_LARGEST_COORDINATE = 1e6
# Arrays of 8 MB keep the memory within the target of `python benchmarks/quasi.py`.
_ENTRIES = 2**20


def patches(
    sites: Sites, queries: Array, degree: int, skip: Indices | None
) -> Iterator[tuple[Indices, "Patch"]]:
    """Divide the queries into groups that are compact enough to share a basis."""
    most = 2 * _ENTRIES // (_monomials.count(queries.shape[1], degree) ** 2 + 32)

    def is_small(count: int, side: float) -> bool:
        return count <= most and side <= 2 * _REACH[degree]

    for rows in compact_groups(sites.scaled(np.clip(queries, *sites.box)), is_small):
        left_out = None if skip is None else skip[rows]
        yield rows, Patch(sites, queries[rows], degree, left_out)


class Patch:
    """The local equations of some queries, with one row of each array for each query.

    The equations are ``cov_pp @ correction = offset``, where the offset is
    ``p(x) - mean(p)``, and `rounding` is the size of the errors in `cov_pp`. The
    kernel's weights add up to ``exp(log_total)`` before they are scaled.
    """

    def __init__(
        self, sites: Sites, queries: Array, degree: int, skip: Indices | None
    ) -> None:
        self._sites, self._queries, self._skip = sites, queries, skip
        self.degree = degree
        origins, extent = np.clip(queries, *sites.box), np.ptp(sites.box, axis=0)
        self._centre = origins.min(axis=0) / 2 + origins.max(axis=0) / 2
        # With a huge bandwidth, monomials in bandwidths would be negligible.
        self._unit = np.minimum(
            sites.bandwidth, np.where(extent > 0, extent / 4, np.inf)
        )
        sums, exponent = gaussian_sums(sites, self._columns, queries, skip)
        self.log_total = np.log(sums[:, 0]) + exponent
        means, places = sums / sums[:, :1], _monomials.products(len(extent), degree)

        # We move the basis to each query, or to the nearest point of the bounding box,
        # so that the effect of a ridge does not depend on the other queries.
        shift = _monomials.shift(self._local(origins, self._centre), degree)
        gram = shift @ means[:, places] @ shift.mT
        with_y = (shift @ means[:, -len(places) :, None])[:, :, 0]
        mean_p, self.mean_y = gram[:, 0, 1:], with_y[:, 0]
        self.cov_pp = gram[:, 1:, 1:] - mean_p[:, :, None] * mean_p[:, None, :]
        self.cov_py = with_y[:, 1:] - mean_p * self.mean_y[:, None]
        at_query = _monomials.evaluate(self._local(queries, origins), degree)
        self.offset = at_query[:, 1:] - mean_p
        # The covariances lose about three digits by cancellation.
        self.rounding = 1e-13 * gram.diagonal(axis1=1, axis2=2).max(axis=1)
        # These matrices take the shared basis to p - mean(p).
        self._centring = shift[:, 1:] - mean_p[:, :, None] * shift[:, :1]

    def terms(
        self, rows: Indices, corrections: Array, slopes: Array
    ) -> Iterator[tuple[Array, Array, Array, Array, Array]]:
        """Pass over the sites again, some at a time, for the fits at these rows.

        Each step gives the scaled sites and their values, and then for each fit the
        weights w, the equivalent kernel and the residuals.
        """
        sites, x = self._sites, self._sites.scaled_queries(self._queries[rows])
        # In the shared basis: the equivalent kernel divided by w, and the fit itself.
        kernels, fits = np.einsum(
            "kia,iab->kib", [corrections, slopes], self._centring[rows]
        )
        kernels[:, 0] += 1
        fits[:, 0] += self.mean_y[rows]
        for chunk in sites.chunks_near(x, _ENTRIES // (8 * max(len(x), 32))):
            points, y = sites.points_at(chunk), sites.values[chunk]
            t = sites.scaled(points)
            z = distance.cdist(x, t, "sqeuclidean") / -2 - self.log_total[rows, None]
            leave_out(
                z, None if self._skip is None else self._skip[rows], chunk, -np.inf
            )
            # The lower limit avoids subnormal numbers. The upper one is reached only by
            # rounding, far from the sites, and gives a gain that is then rejected.
            w = np.exp(np.clip(z, -500, 235, out=z), out=z) * sites.relative_weights(
                chunk
            )
            basis = _monomials.evaluate(self._local(points, self._centre), self.degree)
            yield t, y, w, w * (kernels @ basis.T), y - fits @ basis.T

    def _columns(self, chunk: Indices) -> Array:
        """For some sites, the weighted products of two monomials, and of one with y."""
        sites, size = self._sites, _monomials.count(len(self._centre), self.degree)
        t = self._local(sites.points_at(chunk), self._centre)
        out = _monomials.evaluate(
            t, 2 * self.degree, sites.relative_weights(chunk), size
        )
        np.multiply(out[:, :size], sites.values[chunk, None], out=out[:, -size:])
        return out

    def _local(self, points: Array, origin: Array) -> Array:
        limit = _LARGEST_COORDINATE * self._unit
        return np.asarray(np.clip(points - origin, -limit, limit) / self._unit)
