"""One step beyond the paper: local polynomials, or moving least squares.

Near a query x we fit a polynomial by weighted least squares, and take its value at x.
Let w be the kernel's weights, scaled to add up to 1, and let p hold the non-constant
monomials of a site. With means and covariances taken under w, the fitted value is

    mean(y) + correction @ cov(p, y),   where   cov(p, p) @ correction = p(x) - mean(p).

The first term is the rational form. Adding a ridge to cov(p, p) shrinks the correction,
so that a regularised fit lies between the polynomial and the rational form.

The fitted value is also a weighted sum of the values y. Its weights, which are known as
the equivalent kernel, are ``w * (1 + (p - mean(p)) @ correction)``. We call their
Euclidean norm the noise gain, since it multiplies the standard deviation of the noise.

The means and covariances themselves are computed in ``_patches.py``.
"""

import numpy as np

from samplewise._inputs import Array, Indices
from samplewise.quasi._patches import Patch, patches
from samplewise.quasi._sites import Sites

# The limits on the noise gain are a design choice, which the class documents. They are
# checked for accuracy by `python benchmarks/simulators.py`.
_SAFE_GAIN, _MAX_GAIN = 2, 10
# The ridges that are tried in turn. The first is derived: it lies just above the
# rounding in the moments, so that it changes no regular fit. The rest fill the range up
# to 100, at which hardly any correction is left.
_RIDGES = 1e-9, 1e-6, 1e-4, 1e-2, 1, 100


def local_fit(
    sites: Sites, queries: Array, degree: int, skip: Indices | None = None
) -> Array:
    """The fitted values at the queries. Query i leaves out the site ``skip[i]``."""
    fitted = np.empty(len(queries))
    for rows, patch in patches(sites, queries, degree, skip):
        corrections, _ = _solve_with_least_ridge(patch)
        fitted[rows] = patch.mean_y + np.vecdot(corrections, patch.cov_py)
    return fitted


def local_fit_and_gradient(
    sites: Sites, queries: Array, degree: int, skip: Indices
) -> tuple[Array, Array]:
    """The fitted values, and their derivatives by the logarithms of the bandwidths.

    Such a derivative is the sum over the sites t of the equivalent kernel, times the
    residual, times ``(t - x)**2`` along that axis.
    """
    fitted, gradient = np.empty(len(queries)), np.zeros(queries.shape)
    for rows, patch in patches(sites, queries, degree, skip):
        corrections, slopes = _solve_with_least_ridge(patch)
        fitted[rows] = patch.mean_y + np.vecdot(corrections, patch.cov_py)
        x = sites.scaled(queries[rows])
        for t, _, _, kernel, residuals in patch.terms(
            np.arange(len(x)), corrections, slopes
        ):
            terms = kernel * residuals
            total = terms.sum(axis=1, keepdims=True)
            gradient[rows] += terms @ t**2 - 2 * x * (terms @ t) + x**2 * total
    return fitted, gradient


def _solve_with_least_ridge(patch: Patch) -> Array:
    """Each query's correction and slopes, by the least ridge that makes its fit safe.

    The slopes are the coefficients of p in the fitted polynomial. If no ridge is
    enough, both are left at zero, which gives the rational form.
    """
    solutions = np.zeros((2, *patch.offset.shape))
    rows = np.arange(len(patch.offset))
    for ridge in _RIDGES:
        found = _solve(patch, rows, ridge)
        limit = _MAX_GAIN if ridge == _RIDGES[0] else _SAFE_GAIN
        safe = _squared_gains(patch, rows, *found) <= limit**2
        solutions[:, rows[safe]] = found[:, safe]
        rows = rows[~safe]
        if not len(rows):
            break
    return solutions


def _solve(patch: Patch, rows: Indices, ridge: float) -> Array:
    """Iterated Tikhonov regularisation: a second solve removes most of the bias."""
    ridges = np.maximum(ridge, patch.rounding[rows])[:, None, None]
    matrices = patch.cov_pp[rows] + ridges * np.eye(patch.cov_pp.shape[1])
    first = np.linalg.solve(
        matrices, np.dstack([patch.offset[rows], patch.cov_py[rows]])
    )
    return np.moveaxis(first + ridges * np.linalg.solve(matrices, first), 2, 0)


def _squared_gains(
    patch: Patch, rows: Indices, corrections: Array, slopes: Array
) -> Array:
    """Each fit's squared noise gain, a safe bound on it, or infinity to reject it."""
    # The squared gain is at most max(w) times 1 plus the variance of correction @ p.
    # This bound usually saves a second pass over the sites.
    variance = np.einsum("ia,iab,ib->i", corrections, patch.cov_pp[rows], corrections)
    squares = np.exp(-np.maximum(patch.log_total[rows], 0)) * (1 + variance)
    # A huge correction would magnify the rounding errors in the moments.
    precision = np.maximum(_RIDGES[0], patch.rounding[rows])
    stable = np.abs(corrections).max(axis=1) * precision < 1e-3
    if (unsure := stable & (squares > _SAFE_GAIN**2)).any():
        squares[unsure] = _by_second_pass(
            patch, rows[unsure], corrections[unsure], slopes[unsure]
        )
    return np.where(stable, squares, np.inf)


def _by_second_pass(
    patch: Patch, rows: Indices, corrections: Array, slopes: Array
) -> Array:
    """The squared noise gains by a pass over the sites, or infinity for a rough fit.

    A quadratic overshoots on rough values. It may therefore exceed the safe gain only
    if its residuals, times the gain, are smaller than those of a constant. We weight
    the residuals by sqrt(w), which is a wider kernel, because a fit that has barely
    enough sites passes through the nearest ones however rough they are.
    """
    squares, misfit, constant_misfit = np.zeros((3, len(rows)))
    for _, y, w, kernel, residuals in patch.terms(rows, corrections, slopes):
        squares += np.vecdot(kernel, kernel)
        if patch.degree == 2:
            misfit += np.vecdot(np.sqrt(w), residuals**2)
            constant_misfit += np.vecdot(
                np.sqrt(w), (y - patch.mean_y[rows, None]) ** 2
            )
    smooth = squares * (misfit / (constant_misfit + 1e-300)) < 1
    return np.where(smooth | (squares <= _SAFE_GAIN**2), squares, np.inf)
