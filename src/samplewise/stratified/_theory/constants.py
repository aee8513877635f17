"""The constants in the asymptotic error, and the densities that minimise them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _distribution, _inputs, _rules
from samplewise._inputs import Array, Function
from samplewise._results import warn_inaccurate
from samplewise._rules import Rule, gauss, lobatto, tanh_sinh, tensor_points
from samplewise.stratified._theory import distances

_RTOL = 1e-7  # a design choice: the accuracy that the docstrings promise
# Limits on memory. A row of a table of moments takes a few kB while it is made.
_MAX_NODES = 3_000_000
_MAX_TABLE = 30_000
_POINTS_AT_ONCE = 2**16


def cell_constant(alpha: float, sides: ArrayLike = 1) -> float:
    """Half the mean of ``|S - T|**alpha``, for S and T uniform in a box.

    Parameters
    ----------
    alpha : float
        In (0, 2).
    sides : float or array_like
        The lengths of the sides of the box, which may have any dimension.

    See Also
    --------
    error_constants : The same constant, integrated over a whole grid.

    Notes
    -----
    This is the paper's constant b. For the unit interval it is the constant
    ``a = 1 / ((1 + alpha) * (2 + alpha))``. It is exact to rounding error in every
    dimension.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Theorem 1 and Corollary 1.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> round(cell_constant(1.5, [1, 1]), 7)
    0.2045633
    """
    lengths = _inputs.positive_numbers("sides", sides)
    table = distances.moment_table(_inputs.exponent(alpha), list(lengths[:, None]))
    return float(table.item()) / 2


def error_constants(
    roughness: float | Function | Sequence[float | Function],
    alpha: float | Sequence[float],
    dims: int | Sequence[int] | None = None,
    *,
    densities: Function | Sequence[Function | None] | None = None,
) -> Array:
    """The constants v_j in the asymptotic error ``sum(v[j] * n[j]**-alpha[j]) / N``.

    They are for a field on the unit cube and the grid
    ``designs.cross_regular(n, densities, dims=dims)``.

    Parameters
    ----------
    roughness : float, callable, or a sequence of them
        The local roughness c_j, one for all blocks or one each. A function takes
        points of the whole cube. It may have an integrable singularity at 0.
    alpha : float or sequence of float
        The blocks' exponents, in (0, 2).
    dims : int or sequence of int, optional
        Number of axes in each block; one each by default.
    densities : callable or sequence of callables, optional
        Positive, with any integral. None stands for uniform.

    Returns
    -------
    ndarray
        One constant a block.

    Warns
    -----
    AccuracyWarning
        If a relative accuracy of 1e-7 was not reached.

    See Also
    --------
    allocate : The best numbers of cells for these constants.
    optimal_density : The density that minimises one of them.

    Notes
    -----
    On a line, with the density h, the constant is `cell_constant` times the integral of
    ``roughness / h**(1 + alpha)``. The formula assumes that the increment variance over
    a short step is about ``roughness * step**alpha``, and it holds only in the limit of
    many cells. For the error on a given grid, use `mse`.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Theorem 1.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> error_constants(lambda t: 2 / (t + 0.1) ** 2, alpha=1).round(4)
    array([3.0303])
    """
    exponents, sizes = _inputs.blocks(alpha, dims)
    local = _inputs.per_block("roughness", roughness, len(sizes))
    widths = _relative_widths(densities, sizes)
    blocks = zip(local, exponents, _inputs.block_slices(sizes), strict=True)
    return np.array([_constant(*block, widths) for block in blocks])


def optimal_density(
    roughness: float | Function,
    alpha: float | Sequence[float],
    dims: int | Sequence[int] | None = None,
    *,
    block: int = 0,
    densities: Function | Sequence[Function | None] | None = None,
) -> Callable[[ArrayLike], Array]:
    """The density on [0, 1] that minimises the error constant of one block.

    Parameters
    ----------
    roughness : float or callable
        The local roughness of that block, as a function on the whole unit cube.
    alpha : float or sequence of float
        The blocks' exponents, in (0, 2).
    dims : int or sequence of int, optional
        Number of axes in each block; one each by default.
    block : int
        Which block, counting from 0. It must have a single axis.
    densities : callable or sequence of callables, optional
        As for `error_constants`. The block's own density is ignored.

    Returns
    -------
    callable
        The density, with integral 1.

    See Also
    --------
    error_constants : The constant that this density minimises.
    samplewise.designs.regular : The edges that follow it.

    Notes
    -----
    On a line the density is proportional to ``roughness ** (1 / (2 + alpha))``. In more
    dimensions the roughness is first averaged over the other axes. Pass the result to
    `samplewise.designs.regular` to get the edges.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Proposition 1.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> optimal_density(lambda t: t**3, alpha=1)([0.25, 0.5])
    array([0.5, 1. ])
    """
    exponents, sizes = _inputs.blocks(alpha, dims)
    _inputs.require(
        "block", f"be from 0 to {len(sizes) - 1}", block in range(len(sizes)), block
    )
    _inputs.require("block", "have a single axis", sizes[block] == 1, sizes[block])
    axis = sum(sizes[:block])
    others = _relative_widths(densities, sizes)
    del others[axis]
    average = partial(_average_over_others, roughness, axis, others)
    rule = gauss(1)
    if others:
        _, rule = _refine(partial(average, t=gauss(9).nodes), len(others))

    def shape(t: Array) -> Array:
        return average(rule, t) ** (1 / (2 + exponents[block]))

    mass, _ = _distribution.tabulate("the optimal density", shape, 0, 1)

    def density(t: ArrayLike) -> Array:
        points = _inputs.finite_array("t", t)
        return shape(points.ravel()).reshape(points.shape) / mass

    return density


_Width = Callable[[Array], Array]


def _relative_widths(densities: Any, dims: Sequence[int]) -> list[_Width]:
    """For each axis, 1 / density: a cell's width relative to that of equal cells."""
    each = _inputs.per_block("densities", densities, len(dims))
    by_block = [np.ones_like if h is None else _relative_width(h) for h in each]
    return [by_block[j] for j, size in enumerate(dims) for _ in range(size)]


def _relative_width(density: Function) -> _Width:
    mass, _ = _distribution.tabulate("densities", density, 0, 1)

    def width(t: Array) -> Array:
        values = _inputs.evaluate("densities", density, t)
        _inputs.require("densities", "be positive", values > 0, values, t)
        return mass / values

    return width


def _roughness_at(roughness: float | Function, points: Array) -> Array:
    if not callable(roughness):
        _inputs.positive_number("roughness", roughness)
    return _inputs.evaluate_nonnegative("roughness", roughness, points)


def _constant(
    roughness: float | Function, alpha: float, block: slice, widths: list[_Width]
) -> float:
    dim, size = len(widths), block.stop - block.start
    if not callable(roughness) and all(s is np.ones_like for s in widths):
        level = _roughness_at(roughness, np.zeros((1, dim))).item()
        return float(level * cell_constant(alpha, np.ones(size)))
    if dim == 1:

        def integrand(t: Array) -> Array:
            return _roughness_at(roughness, t) * widths[0](t) ** (1 + alpha)

        return (
            cell_constant(alpha)
            * _distribution.tabulate(
                "roughness / density**(1 + alpha)", integrand, 0, 1
            )[0]
        )

    def by_rule(rule: Rule) -> Array:
        sides = [width(rule.nodes) for width in widths]
        values = _roughness_at(roughness, tensor_points([rule.nodes] * dim))
        values = values * _rules.tensor_weights([rule.weights * side for side in sides])
        moments = distances.moment_table(alpha, sides[block]).ravel()
        by_block = values.reshape(len(rule.nodes) ** block.start, len(moments), -1)
        return np.asarray(by_block.sum(axis=(0, 2)) @ moments / 2)

    return float(_refine(by_rule, dim, block_size=size)[0])


def _average_over_others(
    roughness: float | Function, axis: int, others: list[_Width], rule: Rule, t: Array
) -> Array:
    """The paper's Q: roughness / (the other densities), integrated over their axes."""
    weights = _rules.tensor_weights(
        [np.ones(1)] + [rule.weights * s(rule.nodes) for s in others]
    )
    averages = np.empty(len(t))
    for part in _inputs.chunks(len(t), _POINTS_AT_ONCE // len(weights)):
        points = tensor_points([t[part]] + [rule.nodes] * len(others))
        points = np.insert(points[:, 1:], axis, points[:, 0], axis=1)
        values = _roughness_at(roughness, points).reshape(-1, len(weights))
        averages[part] = values @ weights
    return averages


def _refine(
    by_rule: Callable[[Rule], Array], dim: int, block_size: int = 1
) -> tuple[Array, Rule]:
    """Apply ever finer product rules over the cube until two in a row agree."""
    smooth = [gauss(4), lobatto(6), gauss(9), lobatto(14), gauss(20)]
    singular = [tanh_sinh(*r) for r in ((5, 30), (8, 45), (16, 60), (64, 70))]
    rules = [
        rule
        for rule in smooth + singular
        if len(rule.nodes) ** dim <= _MAX_NODES
        and len(rule.nodes) ** (block_size - 1) <= _MAX_TABLE
    ]
    _inputs.require(
        "dims",
        "give a cube that can be integrated over numerically",
        len(rules) >= 2,
        f"too many axes ({dim})",
        advice="There is no limit if roughness is a number and densities is None.",
    )
    value, change = by_rule(rules[0]), np.inf
    for rule in rules[1:]:
        previous, value = value, by_rule(rule)
        change = np.abs(value - previous).max() / max(value.max(), 1e-300)
        if change <= _RTOL:
            return value, rule
    warn_inaccurate(
        f"the integral of roughness reached a relative accuracy of about {change:.0e}, "
        f"not {_RTOL:.0e}: roughness or densities is not smooth, or not integrable"
    )
    return value, rules[-1]
