"""Integrate an increment variance over all pairs of points that share a cell.

Along each axis a pair is described by its *lag*, the distance between the two
points, and its *position*, where that lag sits in the cell. The cusp of a rough
field is then at lag 0, and a singular corner at position 0 or 1: both on the
boundary, where graded rules handle them.

Each cell is integrated by a sequence of ever finer rules, called levels, until two in a
row agree. Most cells stop at the first levels, and all the cells at one level are
evaluated together. SciPy's `cubature` and `tanhsinh` would spend the effort of the
hardest cell or direction on all of them.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from samplewise import _inputs, _rules
from samplewise._inputs import Array
from samplewise._results import warn_inaccurate
from samplewise._rules import Rule, gauss, graded, lobatto, tanh_sinh, tensor_points

# Limits on time and memory. Refining stops before a step that would take more than
# _STEP_BUDGET pairs of points, and also more than _STEP_FACTOR times the second level.
_PAIRS_AT_ONCE = 2**13  # few enough to stay in the processor's cache
_MAX_PAIRS_IN_RULE = 6_000_000
_MAX_PAIRS = 4_000_000_000
_STEP_BUDGET = 50_000_000
_STEP_FACTOR = 20

# These guard against two rules that agree by chance, as they can at a kink. They were
# chosen by trial, and `python -m scripts.intervals.tune stratified._theory.cubature`
# prints how much the results depend on them.
_MIN_PAIRS = 8000  # with few cells, the cheapest levels could miss a feature
_SAFETY = 4  # the error is taken to be this many times the change between two levels
_RECHECKED = 4  # at the end, this many of the hardest cells get one more level
_ERRATIC_LEVEL = 5  # beyond this level, convergence is taken to be slow and erratic,
_LARGEST_DROP = 30  # so that the error is not believed to fall by more in one step


@dataclass(frozen=True, eq=False)
class Cells:
    """Boxes, each standing for `copies` cells. Without corners, only lags matter."""

    corners: Array | None
    widths: Array
    copies: Array


_Level = tuple[Rule, Rule]  # for the lag and for the position


def integrate_pairs(
    increment_variance: Callable[[Array, Array], Array], cells: Cells, rtol: float
) -> float:
    """Half the double integral over each cell, summed over the cells."""
    n_cells, dim = cells.widths.shape
    levels = _levels(dim, stationary=cells.corners is None)
    costs = np.array([_cost(level, dim) for level in levels])
    step_budget = max(_STEP_BUDGET, _STEP_FACTOR * n_cells * costs[1])
    first = 0
    while first + 4 < len(levels) and n_cells * costs[first + 1] < _MIN_PAIRS:
        first += 1

    active = np.arange(n_cells)
    values = _apply(increment_variance, cells, active, levels[first])
    changes, errors = np.zeros((2, n_cells))
    reached = np.full(n_cells, first)
    confirmed = False
    while active.size:
        reached[active] += 1
        for k in np.unique(reached[active]):
            group = active[reached[active] == k]
            finer = _apply(increment_variance, cells, group, levels[k])
            least = changes[group] / _LARGEST_DROP if k > _ERRATIC_LEVEL else 0
            changes[group] = np.abs(finer - values[group])
            errors[group] = _SAFETY * np.maximum(changes[group], least)
            values[group] = finer
        active = _worst(errors, allowed=rtol * abs(values.sum()))
        if not active.size and not confirmed:
            # A chance agreement at a kink still stands out among smooth cells.
            active, confirmed = np.argsort(errors)[-_RECHECKED:], True
            active = active[costs[reached[active]] < _MIN_PAIRS]
        active = active[reached[active] + 1 < len(levels)]
        if costs[reached[active] + 1].sum() > step_budget:
            break
    if cells.corners is not None:
        # Far from the origin, rounding moves every rule's nodes alike.
        rounding = np.abs(np.spacing(cells.corners)) / cells.widths
        errors = np.maximum(errors, np.abs(values) * rounding.max(axis=1) / 4)
    value, error = float(values.sum()), float(errors.sum())
    _inputs.require("field", "be non-negative on average", not value < 0, value)
    if error > rtol * value:
        _warn(cells, int(errors.argmax()), error / max(value, error), rtol)
    return value


def _warn(cells: Cells, hardest: int, reached: float, rtol: float) -> None:
    message = f"mse reached a relative accuracy of about {reached:.0e}, not {rtol:.0e}."
    if cells.corners is not None:
        message += (
            f" The hardest cell starts at {cells.corners[hardest].squeeze()}. "
            "Usual causes are a jump, kink or singular point inside a cell (put an "
            "edge there), cancellation in the increment variance, and cells too "
            "narrow for their distance from 0 (move the origin)."
        )
    warn_inaccurate(message + " A larger rtol accepts this result.")


def require_feasible(n_cells: int, dim: int, *, stationary: bool) -> None:
    levels = _levels(dim, stationary=stationary)
    _inputs.require(
        "edges",
        "allow this field to be integrated numerically",
        len(levels) >= 2,
        f"{dim} axes, too many for that",
        advice="Only a FractionalBrownian field works in every dimension.",
    )
    _inputs.refuse_beyond(
        _MAX_PAIRS,
        n_cells * (_cost(levels[0], dim) + _cost(levels[1], dim)),
        "evaluations of field for these edges",
    )


def _levels(dim: int, *, stationary: bool) -> list[_Level]:
    if dim == 1:
        levels = [
            # Enough where the field is like Brownian motion within a cell.
            (gauss(3), gauss(2)),
            (lobatto(4), lobatto(3)),
            # Any cusp at lag 0.
            (tanh_sinh(4, 13), gauss(4)),
            (tanh_sinh(5, 14), lobatto(5)),
        ]
        # A singularity at an end of the cell as well.
        fineness = [(6, 20), (9, 30), (16, 45), (32, 60), (64, 80), (160, 100)]
        levels += [(tanh_sinh(n, k), tanh_sinh(n, k)) for n, k in fineness]
    else:
        levels = [
            (graded(gauss(5), 2), gauss(2)),
            (graded(gauss(7), 2), lobatto(3)),
            (graded(gauss(10), 3), gauss(4)),
            (graded(gauss(12), 3), lobatto(7)),
        ]
        fineness = [(3, 8), (4, 9), (5, 10), (7, 12)]
        levels += [(tanh_sinh(n, k), tanh_sinh(n, 2 * k)) for n, k in fineness]
    if stationary:
        levels = [(lags, gauss(1)) for lags, _ in levels]
    return [level for level in levels if _cost(level, dim) <= _MAX_PAIRS_IN_RULE]


def _cost(level: _Level, dim: int) -> int:
    """Pairs of points in one cell: half of those with either order on each axis."""
    lags, positions = level
    return int((2 * len(lags.nodes) * len(positions.nodes)) ** dim // 2)


def _worst(errors: Array, allowed: float) -> np.ndarray:
    """The cells to refine so that the others leave half the allowed error free."""
    if errors.sum() <= allowed:
        return np.empty(0, dtype=int)
    order = np.argsort(errors)
    return order[np.cumsum(errors[order]) > allowed / 2]


def _pair_rule(level: _Level, dim: int) -> tuple[Array, Array, Array]:
    """Points s and t in the unit cube, each (dim, n), and the weights of the pairs."""
    lag, position = tensor_points([rule.nodes for rule in level]).T
    weights = _rules.tensor_weights([rule.weights for rule in level]) * (1 - lag)
    lower = (1 - lag) * position
    upper = lower + lag
    # Swapping s and t changes nothing, so s < t on the first axis covers half the
    # double integral. On the other axes both orders are needed.
    s = tensor_points([lower] + [np.append(lower, upper)] * (dim - 1))
    t = tensor_points([upper] + [np.append(upper, lower)] * (dim - 1))
    products = _rules.tensor_weights([weights] + [np.tile(weights, 2)] * (dim - 1))
    return s.T, t.T, products


def _apply(
    increment_variance: Callable[[Array, Array], Array],
    cells: Cells,
    chosen: np.ndarray,
    level: _Level,
) -> Array:
    dim = cells.widths.shape[1]
    unit_s, unit_t, weights = _pair_rule(level, dim)
    if cells.corners is None:
        unit_s, unit_t = np.zeros_like(unit_s), unit_t - unit_s
    sums = np.zeros(len(chosen))
    for some, pairs in itertools.product(
        _inputs.chunks(len(chosen), _PAIRS_AT_ONCE // len(weights)),
        _inputs.chunks(len(weights), _PAIRS_AT_ONCE),
    ):
        widths = cells.widths[chosen[some]].T[:, :, None]
        s, t = widths * unit_s[:, None, pairs], widths * unit_t[:, None, pairs]
        if cells.corners is not None:
            corners = cells.corners[chosen[some]].T[:, :, None]
            s += corners
            t += corners
        found = increment_variance(s.reshape(dim, -1).T, t.reshape(dim, -1).T)
        sums[some] += found.reshape(s.shape[1:]) @ weights[pairs]
    return np.asarray(sums * cells.copies[chosen] * cells.widths[chosen].prod(1) ** 2)
