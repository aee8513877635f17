"""Beyond the paper: one point in each cell of a box, with the slope taken out."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from samplewise import _inputs, _rules, designs
from samplewise._functions import Integrand, on_arrays
from samplewise._inputs import Array, Indices, Seed
from samplewise._results import Estimate, warn_inaccurate
from samplewise.stratified import _interval

_MAX_BUDGET = 10_000_000  # a limit on memory: each axis then takes about 0.5 GB
_NUMBERS_AT_ONCE = 2**18  # 2 MB, so that a block's fits stay in the processor's cache
_MOST_AXES_WITH_PRODUCTS = 6  # a limit on time: fitting every x_i x_j costs d**6 a cell

# These were chosen by trial, and `python -m scripts.intervals.tune stratified._box`
# prints how much the results depend on them.
_RIDGE = 0.01  # on the curvature, when it is fitted to five cells along each axis
_COARSE_RIDGE = 0.1  # the same for fewer cells, which barely determine the curvature
_RESIDUAL_SHARE = 2 / 3  # of a squared residual; the rest comes from the neighbours
_FACE_INFLATION = 2.0  # of a squared residual, if the cell's point is far from the face


def integrate_box(
    f: Integrand,
    budget: int,
    *,
    bounds: ArrayLike = (0, 1),
    rng: Seed = None,
    vectorized: bool = True,
) -> Estimate:
    """Integrate over a box, from at most `budget` values of `f`.

    The box is cut into equal cells, with one random point in each. The slope of `f`
    within each cell is estimated from the other cells and taken out, which lowers the
    error and leaves the estimate exactly unbiased.

    Parameters
    ----------
    f : callable
        Called once, with all the points: shape (n, d), or (n,) on a line.
    budget : int
        At least ``3**d``, and at least 4. The grid is as near to a cube as it can
        be, which may leave some of the budget unused.
    bounds : (low, high), or a sequence of d such pairs
        One pair for each axis, as in ``[(0, 2), (1, 4)]``. These are not the two
        corners that `scipy.integrate.qmc_quad` takes.
    rng : int or Generator, optional
        A seed or a generator for the points, which by default differ on every call.
    vectorized : bool
        If False, `f` is called on one point at a time: shape (d,), or a number.

    Returns
    -------
    Estimate
        The standard error is judged from how well each value is predicted by its
        neighbours. It errs on the high side where `f` is rough or the cells are few.

    Warns
    -----
    AccuracyWarning
        If a few values dominate the integral, as they do near a pole or an unresolved
        peak. The interval is then widened, but it may still be too short. The test is
        made on what remains of the values after a linear trend is removed.

        Also if all the values are the same, which says nothing about the error.

    See Also
    --------
    integrate : For a grid of your own, such as one graded towards a pole.
    samplewise.adaptive.integrate : On a line, puts more points where the function is
        rough.

    Notes
    -----
    The estimate is the volume of the box times the mean of ``f(x) - g @ (x - c)``,
    where c is the centre of the cell of x, and g is the gradient of a quadratic fitted
    to the values in the neighbouring cells. For a smooth `f` in d dimensions the error
    falls like ``budget**-(1/2 + 2/d)``, whereas that of `integrate` falls like
    ``budget**-(1/2 + 1/d)``.

    The method is at its best in one and two dimensions. From about four, Sobol points
    (`scipy.integrate.qmc_quad`) are usually more accurate. For a singular `f`, use
    `integrate` on a graded grid. The warning needs enough points to see a pole: with a
    few dozen it often misses even a divergent one, and with hundreds it sometimes
    misses one that lies along a diagonal.

    References
    ----------
    N. Chopin and M. Gerber, arXiv:2210.01554, study control variates of this kind.

    *Where to Sample*, chapter 5, "One step further".

    Examples
    --------
    >>> def f(x):
    ...     return np.sin(x[:, 0]) * x[:, 1] ** 2
    >>> result = integrate_box(f, 1000, bounds=[(0, np.pi), (0, 3)], rng=1)
    >>> round(result.value, 2), result.n_evaluations
    (18.0, 992)
    """
    f = on_arrays(f, vectorized)
    sides = _sides(bounds)
    counts = _counts(budget, len(sides))
    axes = [designs.regular(n, bounds=s) for n, s in zip(counts, sides, strict=True)]
    volume = math.prod(high - low for low, high in sides)
    _inputs.require("bounds", "give a representable volume", 0 < volume < np.inf, sides)
    points = designs.stratified_points(axes, rng=rng)
    values = _inputs.evaluate("f", f, points)

    corners = _rules.tensor_points([axis[:-1] for axis in axes])
    widths = _rules.tensor_points([np.diff(axis) for axis in axes])
    offsets = ((points.reshape(corners.shape) - corners) / widths - 1 / 2).T.copy()
    unit, n = float(np.abs(values).max()) or 1.0, len(values)
    corrections, residuals, curvature = _local_fits(values / unit, offsets, counts)
    value = unit * float(np.mean(values / unit - corrections)) * volume
    unexplained = _RESIDUAL_SHARE * residuals**2
    error = unit * (math.sqrt(np.sum(curvature + unexplained)) / n) * volume

    # Between a face and the nearest point, no value constrains f from the other side.
    unexplained *= 1 + _FACE_INFLATION * _gaps_to_faces(offsets, counts) ** 2
    errors = unit * (np.sqrt(curvature + unexplained) / n) * volume
    # A plane is fitted exactly, so the errors are the same with or without a trend.
    return _interval.estimate(
        value, error, points, values[None], axes, lambda _: errors[None], n_fitted=2
    )


def _sides(bounds: ArrayLike) -> list[tuple[float, float]]:
    """The interval along each axis, which must not be given as in `qmc_quad`."""
    pairs = _inputs.finite_ends("bounds", bounds)
    advice = ""
    if pairs.ndim == 2 and len(pairs) == 2 and (pairs[0] < pairs[1]).all():
        meant = list(zip(*pairs.tolist(), strict=True))
        advice = f"If these are the lower and upper corners, pass bounds={meant}."
    shaped = pairs.ndim in (1, 2) and pairs.shape[-1] == 2 and pairs.size > 0
    _inputs.require(
        "bounds",
        "be (low, high) with low < high, or one such pair for each axis",
        shaped and (pairs[..., 0] < pairs[..., 1]).all(),
        pairs.tolist(),
        advice=advice,
    )
    sides = [_inputs.interval("bounds", pair) for pair in pairs.reshape(-1, 2)]
    # In the plane both readings may be valid, and only the types hint at the mistake.
    like_corners = isinstance(bounds, tuple) and not isinstance(bounds[0], tuple)
    if advice and like_corners and sides != meant:
        warn_inaccurate(f"bounds were read as the pairs bounds={sides}. {advice}")
    return sides


def _counts(budget: int, dim: int) -> list[int]:
    """Cells along each axis: as many as the budget allows, differing by at most 1."""
    budget = _inputs.count("budget", budget, limit=_MAX_BUDGET)
    least = "4 on a line" if dim == 1 else f"3**{dim} in {dim} dimensions"
    _inputs.require(
        "budget",
        f"be at least {least}",
        budget >= max(3**dim, 4),
        budget,
        advice="Each cell needs neighbours. With fewer, use scipy.integrate.qmc_quad.",
    )
    counts = [max(int(budget ** (1 / dim)) - 1, 1)] * dim
    while math.prod(counts) // counts[-1] * (counts[-1] + 1) <= budget:
        counts = [counts[-1] + 1, *counts[:-1]]
    return counts


def _gaps_to_faces(offsets: Array, counts: list[int]) -> Array:
    """For a cell at a face, its point's distance from that face. Otherwise it is 0."""
    places = np.indices(counts).reshape(offsets.shape)
    outward = 1 * (places == np.c_[counts] - 1) - (places == 0)
    return np.asarray((np.abs(outward) / 2 - outward * offsets).max(axis=0))


def _local_fits(values: Array, offsets: Array, counts: list[int]) -> Array:
    """Fit a quadratic to the neighbours of each cell, by weighted least squares.

    The unit of length is a cell's width, and `offsets`, of shape (d, n), holds the
    points' offsets from the centres of their cells. The curvature keeps the slope right
    at a face, where the neighbours are all on one side. Three rows are returned: the
    slope times the offset, the residual of the cell's own value, and the variance of
    the fitted curvature within the cell.
    """
    dim = len(counts)
    window = np.minimum(counts, 5 if dim <= 2 else 3)
    products = dim <= _MOST_AXES_WITH_PRODUCTS
    # The neighbours are the other cells in the window whose places differ along one or
    # two axes. Those along two are needed only to fit the products x_i x_j.
    steps = np.indices(window.tolist(), dtype=np.int8).reshape(dim, -1)[:, 1:]
    steps = steps[:, np.count_nonzero(steps, axis=0) <= 1 + products]
    i, j = np.triu_indices(dim) if products else np.diag_indices(dim)
    n_terms = 1 + dim + len(i)
    linear, quadratic = slice(1, 1 + dim), np.arange(1 + dim, n_terms)
    # The variances of u_i**2 and of u_i u_j, for u uniform in a cell.
    spreads = np.where(i == j, 1 / 180, 1 / 144)

    def monomials(x: Array, factor: Array | float, out: Array) -> Array:
        """Fill `out` with `factor` times 1, each x_i, and each x_i x_j."""
        out[0] = factor
        np.multiply(x, factor, out=out[linear])
        for row, a, b in zip(quadratic, i, j, strict=True):
            np.multiply(out[1 + a], x[b], out=out[row])
        return out

    results = np.empty((3, len(values)))
    block = max(_NUMBERS_AT_ONCE // (n_terms * steps.shape[1]), 256)
    for cells in _inputs.chunks(len(values), block):
        others, moves = _neighbours(cells, counts, window, steps)
        x, y = moves + offsets.take(others, axis=1), values.take(others)
        root_weights = 1 / np.einsum("mkc,mkc->kc", x, x)  # weights are distance**-4
        rows = monomials(x, root_weights, np.empty((n_terms + 1, *y.shape)))
        # The level has no effect on the slope, and would add rounding error to it.
        rows[-1] = root_weights * (y - y[0])
        normal = np.empty((n_terms, n_terms + 1, x.shape[-1]))
        for r in range(n_terms):
            normal[r, r:] = np.einsum("kc,tkc->tc", rows[r], rows[r:])
        # Only the curvature is regularised, so that a plane is fitted exactly.
        normal[quadratic, quadratic] += _RIDGE if window.min() == 5 else _COARSE_RIDGE
        coefficients = _solve(normal)
        terms = coefficients * monomials(offsets[:, cells], 1, coefficients.copy())
        results[0, cells] = terms[linear].sum(axis=0)
        results[1, cells] = values[cells] - y[0] - terms.sum(axis=0)
        results[2, cells] = spreads @ coefficients[quadratic] ** 2
    return results


def _neighbours(
    cells: slice, counts: list[int], window: Indices, steps: NDArray[np.int8]
) -> tuple[Indices, Indices]:
    """The indices (k, n) of the cells' neighbours, and the moves (d, k, n) to them."""
    places = np.unravel_index(np.arange(cells.start, cells.stop), counts)
    moves = np.empty((*steps.shape, len(places[0])), dtype=np.intp)
    others = np.zeros_like(moves[0])
    for m, (place, count, size) in enumerate(zip(places, counts, window, strict=True)):
        # The window slides inwards at a face, and the steps wrap around within it.
        within = place - np.clip(place - size // 2, 0, count - size)
        table = (np.arange(size) + steps[m, :, None]) % size - np.arange(size)
        moves[m] = table.take(within, axis=1)
        others = others * count + place + moves[m]
    return others, moves


def _solve(systems: Array) -> Array:
    """Gaussian elimination on many positive definite systems at once, in place.

    The systems lie along the last axis. Each is given by its upper triangle, with its
    right-hand side as a further column. For systems as small as these,
    `numpy.linalg.solve` spends most of its time in going from one to the next.
    """
    for i, pivot_row in enumerate(systems):
        ratios = pivot_row[i + 1 :] / pivot_row[i]
        for j in range(i + 1, len(systems)):
            systems[j, j:] -= pivot_row[j] * ratios[j - i - 1 :]
        pivot_row[i + 1 :] = ratios
    for i in reversed(range(len(systems))):
        systems[:i, -1] -= systems[:i, i] * systems[i, -1]
    return systems[:, -1]
