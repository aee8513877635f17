"""Exact joint samples of a Gaussian field."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import blas, lapack

from samplewise import _inputs
from samplewise._inputs import Array, Indices, Seed
from samplewise.fields._models import Field, Scaled, TimeChanged, require_field

_MAX_POINTS = 8192  # a limit on memory: the covariance matrix then takes 0.5 GB
_MAX_VALUES = 50_000_000  # a limit on memory: 400 MB
_PAIRS_AT_ONCE = 2**16  # few enough to stay in the processor's cache


def sample(
    field: Field, points: ArrayLike, *, size: int | None = None, rng: Seed = None
) -> Array:
    """Draw the values of a field at the given points.

    Parameters
    ----------
    field : Field
    points : array_like, shape (n, d), or (n,) on a line
        In any order, repeats allowed.
    size : int, optional
        Number of independent realisations.
    rng : int or Generator, optional
        A seed or a generator for the values, which by default differ on every call.

    Returns
    -------
    ndarray, shape (n,), or (size, n) if `size` is given

    See Also
    --------
    samplewise.adaptive.Process.path : A path that is drawn only where it is asked for.

    Notes
    -----
    The values come from a Cholesky factor of the covariance matrix. The joint
    distribution is exact up to rounding, and the covariance matrix may be singular. For
    one seed and one set of points, the values change continuously with the parameters
    of the field. Time grows with the cube of the number of points, of which there may
    be 8192 distinct ones.

    For many more points of a process that is like Brownian motion, use
    `samplewise.adaptive.Process.path`.

    References
    ----------
    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> from samplewise.fields import FractionalBrownian
    >>> sample(FractionalBrownian(1), [0, 0.5, 1], size=4, rng=1).shape
    (4, 3)
    """
    require_field(field)
    given = _inputs.point_array("points", points, field.dim)
    _inputs.require("points", "hold at least one point", len(given) > 0, "none")
    n_draws = 1 if size is None else _inputs.count("size", size)
    _inputs.refuse_beyond(_MAX_VALUES, n_draws * len(given), "values (size x points)")
    distinct, positions = np.unique(given, axis=0, return_inverse=True)
    _inputs.refuse_beyond(_MAX_POINTS, len(distinct), "distinct points")

    order = _coarse_to_fine(len(distinct))
    normals = _inputs.generator(rng).standard_normal((n_draws, len(distinct)))
    draws = _realise(field, distinct[order], normals)
    values = draws[:, np.argsort(order)[positions.ravel()]]
    return values[0] if size is None else values


def _coarse_to_fine(n: int) -> Indices:
    """0, then the multiples of ever smaller powers of 2.

    The first few normals then set the outline of a path, whatever its roughness.
    An order chosen from the covariances, as by pivoting, would jump as they change.
    """
    index = np.arange(n)
    return np.argsort(np.where(index, -(index & -index), -n), kind="stable")


def _realise(field: Field, points: Array, normals: Array) -> Array:
    """Turn each row of independent normals into the field's values at the points."""
    if isinstance(field, TimeChanged):
        return _realise(field.field, field._time(points), normals)
    if isinstance(field, Scaled):  # a covariance would forget the factor's sign
        with np.errstate(over="ignore"):
            draws = field._factor(points) * _realise(field.field, points, normals)
        _require_finite(draws)
        return draws

    # Far from the origin, the covariances of the values would be huge and nearly
    # equal, and their rounding would hide the field's fine detail, so we draw the
    # increment from the first point wherever that has the smaller variance.
    # Cholesky's method gives the same values either way, but for rounding.
    variances = field._variance(points)
    from_first = field._increment_variance(*np.broadcast_arrays(points[:1], points))
    anchored = from_first < variances
    anchored[0] = False
    spread = np.sqrt(np.where(anchored, from_first, variances))
    draws = _gaussian(_covariance(field, points, variances, anchored), spread, normals)
    draws += draws[:, :1] * anchored
    return draws


def _covariance(
    field: Field, points: Array, variances: Array, anchored: NDArray[np.bool_]
) -> Array:
    """Covariances of X(t) - X(first point) where `anchored`, and elsewhere of X(t)."""
    n = len(points)
    matrix = np.empty((n, n))
    for rows in _inputs.chunks(n, _PAIRS_AT_ONCE // n):
        s = np.repeat(points[rows], n, axis=0)
        t = np.tile(points, (len(s) // n, 1))
        matrix[rows] = field._increment_variance(s, t).reshape(-1, n)
    _require_finite(np.append(matrix.max(), variances))
    # Each variable is an increment, from the first point or from 0, and
    # 2 Cov(A - a, B - b) = E(A - b)**2 + E(a - B)**2 - E(a - b)**2 - E(A - B)**2.
    to_start = np.stack([variances, matrix[0]])
    kinds = anchored.astype(int)
    beyond = to_start - variances[0] * np.stack([anchored, ~anchored])
    for row, kind, own in zip(matrix, kinds, to_start.T, strict=True):
        row[:] = own[kinds] - row + beyond[kind]
    matrix /= 2
    return matrix


def _gaussian(covariance: Array, spread: Array, normals: Array) -> Array:
    """Samples with a semi-definite covariance C, whose storage is reused.

    With L L' = C + R, for a diagonal R of the size of rounding, they are C L'^-1 z.
    Their covariance is within R of C and they keep its exact linear relations. L
    exists without pivoting, and so it is a continuous function of C.
    """
    n, scale = len(spread), np.where(spread > 0, spread, np.inf)
    covariance /= scale
    covariance /= scale[:, None]
    rounding = (n + 16) * np.finfo(float).eps
    # A tiny variance can be swamped by the rounding in its covariances with large
    # ones. Only then is its share of R raised, towards theirs.
    ratios = (spread.max() / np.maximum(scale, 1e-100 * spread.max())) ** 2
    for jitter in 0, *np.logspace(-16, 4, 11):
        ridge = rounding * (1 + jitter * ratios)
        np.fill_diagonal(covariance, 1 + ridge)
        factor, failed = lapack.dpotrf(covariance.T, lower=1, clean=0, overwrite_a=1)
        if not failed:
            break
        for i in range(n):  # the other triangle is untouched
            covariance[i, i:] = covariance[i:, i]
    else:
        raise ValueError("the covariance of field is not positive semi-definite")
    draws = blas.dtrmm(1, factor, normals.T, lower=1).T
    draws -= ridge * blas.dtrsm(1, factor, normals.T, lower=1, trans_a=1).T
    draws *= spread
    return np.asarray(draws)


def _require_finite(array: Array) -> None:
    _inputs.require("field", "not overflow at these points", np.isfinite(array), array)
