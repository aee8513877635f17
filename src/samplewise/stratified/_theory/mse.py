"""The exact mean squared error of the stratified estimator."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise._inputs import Array, Edges
from samplewise._rules import tensor_points, tensor_weights
from samplewise.fields import Field, FractionalBrownian, Scaled
from samplewise.fields._models import has_stationary_increments
from samplewise.stratified._theory import cubature, distances

_MAX_CELLS = 10_000_000  # a limit on memory

_Increments = Callable[[Array, Array], ArrayLike]


def mse(
    field: Field | Callable[[Array, Array], ArrayLike],
    edges: Edges,
    *,
    rtol: float | None = None,
) -> float:
    """Mean squared error of `integrate`, with one replicate, on a random field.

    Parameters
    ----------
    field : Field or callable
        A field, or a function ``(s, t) -> E(X(s) - X(t))**2`` of two arrays of
        points, each of shape (n, d), or (n,) on a line. For a fixed function f,
        that is ``(f(s) - f(t))**2``.
    edges : array_like or sequence of d of them
        The increasing cell edges along each axis. Put an edge at any jump, kink
        or singular point of the field.
    rtol : float, optional
        Relative accuracy: by default 1e-8 on a line and 1e-4 otherwise.
        Fractional Brownian fields are always exact to rounding error.

    Returns
    -------
    float

    Warns
    -----
    AccuracyWarning
        If that accuracy was not reached.

    See Also
    --------
    error_constants : The constants in the limit of many cells.

    Notes
    -----
    The error is half the integral of ``E(X(s) - X(t))**2`` over all pairs s, t that
    share a cell, so nothing is simulated. With r replicates, divide it by r. Beyond
    about four dimensions only a `FractionalBrownian` field is feasible, and
    `error_constants` gives the asymptotic error instead.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, identity (15).

    *Where to Sample*, chapter 1.

    Examples
    --------
    Brownian motion on N equal cells has the error 1 / (6 N**2).

    >>> round(1 / mse(lambda s, t: abs(s - t), np.linspace(0, 1, 11)), 4)
    600.0
    """
    axes = _inputs.grid_axes(edges)
    if rtol is None:
        rtol = 1e-8 if len(axes) == 1 else 1e-4
    rtol = _inputs.fraction("rtol", rtol)
    if isinstance(field, Field):
        error = _field_mse(field, axes, rtol)
    else:
        _inputs.require_type(
            "field",
            "a Field or a callable (s, t) -> E(X(s) - X(t))**2",
            callable(field) and not isinstance(field, type),
            field,
        )
        cells = _cells(axes, stationary=False)
        _require_increment_variance(field, axes)
        error = cubature.integrate_pairs(partial(_evaluate, field), cells, rtol)
    _inputs.require(
        "field and edges",
        "be scaled so as not to overflow",
        math.isfinite(error),
        error,
    )
    return error


def _field_mse(field: Field, axes: Sequence[Array], rtol: float) -> float:
    _inputs.require(
        "edges",
        f"have one axis for each of the field's {field.dim} dimensions",
        field.dim == len(axes),
        len(axes),
    )
    if isinstance(field, Scaled) and not callable(field.factor):
        return field.factor**2 * _field_mse(field.field, axes, rtol)
    if isinstance(field, FractionalBrownian):
        return _brownian_mse(field, axes)
    cells = _cells(axes, stationary=has_stationary_increments(field))
    return cubature.integrate_pairs(field._increment_variance, cells, rtol)


def _brownian_mse(field: FractionalBrownian, axes: Sequence[Array]) -> float:
    """A cell counts with its volume squared, and that factorises over the axes."""
    widths, copies = zip(*map(_distinct_widths, axes), strict=True)
    squares = [n * w**2 for n, w in zip(copies, widths, strict=True)]
    chances = [square / square.sum() for square in squares]
    blocks = zip(field.alpha, _inputs.block_slices(field.dims), strict=True)
    moment = sum(distances.mixed_moment(a, widths[j], chances[j]) for a, j in blocks)
    return math.prod(float(square.sum()) for square in squares) * moment / 2


def _evaluate(function: _Increments, s: Array, t: Array) -> Array:
    # Tiny lags round to 0, where a formula like -h log h is 0 but gives NaN.
    with np.errstate(divide="ignore", invalid="ignore"):
        values = _inputs.call("field", function, s, t)
    if not np.isfinite(values).all():
        values = np.where((s == t).all(axis=1), 0, values)
        _inputs.require("field", "be finite", np.isfinite(values), values, s, t)
    return values


def _require_increment_variance(function: _Increments, axes: Sequence[Array]) -> None:
    """Catch a covariance, or a forgotten abs, by trying pairs across the box."""
    low, high = np.array([axis[[0, -1]] for axis in axes]).T
    # Multiples of irrational numbers scatter the points without randomness.
    steps = np.sqrt(2 + np.arange(2 * len(axes)) * np.pi)
    shares = np.outer(np.arange(1, 33), steps) % 1
    s, t = (low + (high - low) * half for half in np.hsplit(shares, 2))
    forward, backward, same = (
        _evaluate(function, *pair) for pair in ((s, t), (t, s), (t, t))
    )
    slack = 1e-6 * np.abs(forward).max()
    zero, symmetric = np.abs(same) <= slack, np.abs(forward - backward) <= slack
    _inputs.require("field", "be 0 where s = t (not a covariance)", zero, same, t, t)
    _inputs.require("field", "be non-negative", forward >= -slack, forward, s, t)
    _inputs.require("field", "be symmetric in s and t", symmetric, forward, s, t)


def _distinct_widths(axis: Array) -> tuple[Array, Array]:
    """Distinct widths, with those that differ only by rounding averaged into one."""
    widths, copies = np.unique(np.diff(axis), return_counts=True)
    # Averaging over a spread of 1e-7 changes the result by the square of that.
    _, groups = np.unique(np.round(np.log(widths / widths[0]), 7), return_inverse=True)
    merged = np.bincount(groups, copies).astype(float)
    return np.bincount(groups, copies * widths) / merged, merged


def _cells(axes: Sequence[Array], *, stationary: bool) -> cubature.Cells:
    """The grid's cells; if only their shapes matter, one of each shape."""
    if stationary:
        widths, copies = zip(*map(_distinct_widths, axes), strict=True)
    else:
        widths = tuple(map(np.diff, axes))
        copies = tuple(map(np.ones_like, widths))
    n_cells = math.prod(map(len, widths))
    _inputs.refuse_beyond(_MAX_CELLS, n_cells, "different cells in edges")
    cubature.require_feasible(n_cells, len(axes), stationary=stationary)
    corners = None if stationary else tensor_points([axis[:-1] for axis in axes])
    return cubature.Cells(corners, tensor_points(widths), tensor_weights(copies))
