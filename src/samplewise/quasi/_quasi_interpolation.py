"""The paper's method: a weighted sum of kernels, and the ratio of two such sums.

With sites t_i, values y_i, quadrature weights w_i and a kernel psi_h of bandwidth h,

    the plain form is      Q(x) = sum_i w_i y_i psi_h(x - t_i),
    the denominator is     r(x) = sum_i w_i psi_h(x - t_i),
    the rational form is   Q(x) / r(x).

Far from the sites Q and r both underflow, although their ratio is an ordinary number.
We therefore keep the factor that they share apart from them, as a logarithm.
"""

from typing import NamedTuple

import numpy as np

from samplewise._inputs import Array, Indices
from samplewise.quasi._sites import Sites
from samplewise.quasi._sums import gaussian_sums


class KernelSums(NamedTuple):
    """The sums Q and r at each query, both divided by ``exp(log_scale)``."""

    numerator: Array
    denominator: Array
    log_scale: Array

    def plain_form(self) -> Array:
        return np.asarray(self.numerator * np.exp(self.log_scale))

    def rational_form(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.numerator / self.denominator


def kernel_sums(
    sites: Sites, queries: Array, order: int, skip: Indices | None = None
) -> KernelSums:
    """Q and r for the kernel of order 2 or 4. Query i leaves out site ``skip[i]``."""
    narrow = _normal_sums(sites, queries, skip)
    if order == 2:
        return narrow
    # The kernel of order 4 is (9 phi_h - phi_3h) / 8, where phi is the normal density.
    wide = _normal_sums(sites.three_times_as_wide, queries, skip)
    log_scale = np.maximum(narrow.log_scale, wide.log_scale)
    narrow_share = 9 / 8 * np.exp(narrow.log_scale - log_scale)
    wide_share = 1 / 8 * np.exp(wide.log_scale - log_scale)
    return KernelSums(
        narrow_share * narrow.numerator - wide_share * wide.numerator,
        narrow_share * narrow.denominator - wide_share * wide.denominator,
        log_scale,
    )


def _normal_sums(sites: Sites, queries: Array, skip: Indices | None) -> KernelSums:
    """Q and r for the kernel of order 2, which is the normal density."""

    def columns(chunk: Indices) -> Array:
        weights = sites.relative_weights(chunk)
        return np.array([weights, weights * sites.values[chunk]]).T

    sums, exponent = gaussian_sums(sites, columns, queries, skip)
    log_peak = -np.log(np.sqrt(2 * np.pi) * sites.bandwidth).sum()
    log_scale = exponent + log_peak + np.log(sites.largest_weight)
    return KernelSums(sums[:, 1], sums[:, 0], log_scale)
