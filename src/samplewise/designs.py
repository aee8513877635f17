"""Grids of cells, and random points in them.

A grid is given by its `edges`: one increasing array on a line, or a sequence of
d of them in d dimensions. Cells are listed with the last axis changing fastest.
"""

import math
from collections.abc import Sequence

import numpy as np

from samplewise import _distribution, _inputs, _rules
from samplewise._inputs import Array, Edges, Function, Seed

__all__ = ["cell_volumes", "cross_regular", "regular", "stratified_points"]

_MAX_NUMBERS = 50_000_000  # a limit on memory: 400 MB, of which we hold a few copies


def regular(
    n: int, density: Function | None = None, *, bounds: tuple[float, float] = (0, 1)
) -> Array:
    """Edges of n cells that each hold the same share of a density.

    Parameters
    ----------
    n : int
        Number of cells.
    density : callable, optional
        Non-negative and integrable on `bounds`; it need not integrate to 1. It
        may jump, and it may be unbounded at 0 when the interval starts there.
        The default gives equal cells.
    bounds : (float, float)
        The interval.

    Returns
    -------
    ndarray, shape (n + 1,)

    See Also
    --------
    cross_regular : The same in several dimensions.
    samplewise.stratified.optimal_density : The best density for stratified quadrature.

    Notes
    -----
    Edge i is the quantile of the density at the level i / n, so the cells are narrow
    where the density is high. The quantiles keep their relative accuracy near 0. For a
    singularity elsewhere, move it to 0.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Theorems 1 and 4.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> regular(4, lambda t: t**-0.5)
    array([0.    , 0.0625, 0.25  , 0.5625, 1.    ])
    """
    n = _inputs.count("n", n, limit=_MAX_NUMBERS, of="cells")
    ends = _inputs.interval("bounds", bounds)
    edges = np.linspace(ends[0], ends[1], n + 1)
    if density is not None:
        _, quantiles = _distribution.tabulate("density", density, *ends)
        edges[1:-1] = quantiles(np.arange(1, n) / n)
    _inputs.require(
        "the cells",
        "not be too narrow for floating point",
        np.diff(edges) > 0,
        np.diff(edges),
        edges,
        advice=f"Use fewer than n = {n} cells, or a flatter density.",
    )
    return edges


def cross_regular(
    counts: int | Sequence[int],
    densities: Function | Sequence[Function | None] | None = None,
    *,
    dims: int | Sequence[int] | None = None,
) -> tuple[Array, ...]:
    """A grid on the unit cube whose axes are regular, and alike within each block.

    Parameters
    ----------
    counts : int or sequence of int
        Cells along each axis, one number a block.
    densities : callable or sequence of callables, optional
        One density for all blocks, or one each. None stands for uniform.
    dims : int or sequence of int, optional
        Number of axes in each block; one each by default.

    Returns
    -------
    tuple of ndarray
        The edges along each of the ``sum(dims)`` axes.

    See Also
    --------
    regular : The edges along one axis.

    Notes
    -----
    The grid is the product of `regular` grids, one for each axis.
    `samplewise.stratified.allocate` chooses the counts.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Theorem 1.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> [len(axis) - 1 for axis in cross_regular((3, 50), dims=(2, 1))]
    [3, 3, 50]
    """
    cells = _inputs.counts("counts", counts)
    sizes = _inputs.block_dims(dims, len(cells), like="counts")
    each = _inputs.per_block("densities", densities, len(cells))
    axes = [regular(n, density) for n, density in zip(cells, each, strict=True)]
    return tuple(axes[j].copy() for j, size in enumerate(sizes) for _ in range(size))


def cell_volumes(edges: Edges) -> Array:
    """The volume of every cell of a grid.

    See Also
    --------
    stratified_points : A random point in each cell, in the same order.

    Examples
    --------
    >>> cell_volumes([[0, 1, 3], [0, 10]])
    array([10., 20.])
    """
    widths = [np.diff(axis) for axis in _inputs.grid_axes(edges)]
    _inputs.refuse_beyond(_MAX_NUMBERS, math.prod(map(len, widths)), "cells in edges")
    return _rules.tensor_weights(widths)


def stratified_points(edges: Edges, *, replicates: int = 1, rng: Seed = None) -> Array:
    """One uniform random point in every cell of a grid, `replicates` times over.

    Parameters
    ----------
    edges : array_like or sequence of d of them
        The increasing cell edges along each axis.
    replicates : int
        Points in each cell.
    rng : int or Generator, optional
        A seed or a generator for the points, which by default differ on every call.

    Returns
    -------
    ndarray, shape (replicates * N, d), or (replicates * N,) on a line
        The N points of the first replicate, in the order of `cell_volumes`, then
        those of the second, and so on.

    See Also
    --------
    cell_volumes : The weights that go with these points.

    Notes
    -----
    The points are independent, so ``cell_volumes(edges) @ f(points)`` for one replicate
    is unbiased for the integral of f. `samplewise.stratified.integrate` computes that
    sum, and gives it a confidence interval.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> np.floor(stratified_points([0, 1, 2, 3], replicates=2, rng=1))
    array([0., 1., 2., 0., 1., 2.])
    """
    axes = _inputs.grid_axes(edges)
    replicates = _inputs.count("replicates", replicates)
    shape = (replicates, math.prod(len(axis) - 1 for axis in axes), len(axes))
    _inputs.refuse_beyond(
        _MAX_NUMBERS, math.prod(shape), "coordinates (replicates x cells x axes)"
    )
    points = _inputs.generator(rng).random(shape)
    points *= _rules.tensor_points([np.diff(axis) for axis in axes])
    points += _rules.tensor_points([axis[:-1] for axis in axes])
    return points.reshape(-1, len(axes)) if len(axes) > 1 else points.ravel()
