"""The mass and the quantiles of a non-negative function on an interval.

SciPy's numerical inverses fail on a density with a gap, where it is zero on an
interval. They also control only the absolute error in probability, whereas the designs
here need the first quantiles of densities like t**-0.9 to full relative accuracy.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import elementwise

from samplewise import _inputs, _rules
from samplewise._inputs import Array, Function
from samplewise._results import warn_inaccurate

# Derived from double precision. Panels halve towards 0 down to about 1e-60, and what is
# left is taken as a power law: going further would overflow a density such as
# (t**-4) ** 0.2. After 53 rounds of bisection a panel is as narrow as rounding.
_HALVINGS = 192
_MAX_ROUNDS = 60
_PANEL_TOLERANCE = 1e-14
_PROMISED = 1e-9  # the relative accuracy of the mass, short of which we warn

# These are design choices, which trade time against memory and hardly affect results.
_ORDER = 10
_FIRST_PANELS = 128
_MAX_OPEN_PANELS = 20_000
_BLOCK = 8192


def tabulate(
    name: str, function: Function, low: float, high: float
) -> tuple[float, Callable[[Array], Array]]:
    """The integral of `function`, and its quantile function for levels in (0, 1).

    The function may be unbounded at `low` if that is 0.
    """
    _inputs.require_callable(name, function)
    masses = partial(_masses, name, function)
    breaks = np.linspace(low, high, _FIRST_PANELS + 1)
    tail, tail_power = 0.0, 1.0
    if low == 0:
        breaks = np.append(breaks[1] * 2.0 ** np.arange(-_HALVINGS, 0), breaks[1:])
        tail, tail_power = _power_law_tail(name, *masses(breaks[:2], breaks[1:3]))
    starts, in_panels = _bisect(name, masses, breaks, tail)
    breaks, below = np.append(starts, high), np.cumsum(np.append(tail, in_panels))
    _inputs.require(
        name,
        f"have a positive, finite integral over [{low:g}, {high:g}]",
        0 < below[-1] < np.inf,
        below[-1],
    )

    def excess(t: Array, left: Array, wanted: Array) -> Array:
        return np.asarray(masses(left, t) / wanted - 1)

    def quantiles(levels: Array) -> Array:
        targets = levels * below[-1]
        panels = np.searchsorted(below, targets) - 1
        points, in_tail = np.empty(len(levels)), panels < 0
        points[in_tail] = breaks[0] * (targets[in_tail] / tail) ** (1 / tail_power)
        rest = np.flatnonzero(~in_tail)
        for i in (rest[part] for part in _inputs.chunks(len(rest), _BLOCK)):
            left, right = breaks[panels[i]], breaks[panels[i] + 1]
            wanted = targets[i] - below[panels[i]]
            found = elementwise.find_root(
                excess, (left, right), args=(left, wanted), tolerances={"fatol": 1e-15}
            )
            # The bracket fails only when rounding puts the target just past the panel.
            points[i] = np.where(found.status == -1, right, found.x)
        return points

    return float(below[-1]), quantiles


def _masses(
    name: str, function: Function, left: Array, right: Array, *, ends: bool = False
) -> Array:
    rule = _rules.lobatto(_ORDER + 1) if ends else _rules.gauss(_ORDER)
    width = right - left
    nodes = left[:, None] + width[:, None] * rule.nodes
    values = _inputs.evaluate_nonnegative(name, function, nodes.ravel())
    return width * (values.reshape(nodes.shape) @ rule.weights)


def _power_law_tail(name: str, inner: float, outer: float) -> tuple[float, float]:
    """From two panels' masses, the mass below them and the power of t in its growth."""
    if inner == 0:
        return 0.0, 1.0
    growth = float(outer) / float(inner)
    power = float(np.log2(max(growth, 1e-300)))
    _inputs.require(
        name,
        "be integrable",
        growth >= 1 + 1e-6,
        f"a function like t**{power - 1:.3g} near 0",
    )
    return inner / (growth - 1), power


def _bisect(
    name: str, masses: Callable[..., Array], breaks: Array, tail: float
) -> tuple[Array, Array]:
    """Split panels until two rules agree on each; return their starts and masses."""
    left, right = breaks[:-1], breaks[1:]
    finished = np.empty((3, 0))  # rows of starts, masses and errors
    for rounds_left in reversed(range(_MAX_ROUNDS)):
        mass = masses(left, right)
        error = np.abs(mass - masses(left, right, ends=True))
        total = tail + finished[1].sum() + mass.sum()
        middle = left + (right - left) / 2
        split = (error > _PANEL_TOLERANCE * total) & (left < middle) & (middle < right)
        split &= rounds_left > 0 and split.sum() <= _MAX_OPEN_PANELS
        finished = np.hstack([finished, np.stack([left, mass, error])[:, ~split]])
        if not split.any():
            break
        left = np.append(left[split], middle[split])
        right = np.append(middle[split], right[split])
    starts, in_panels, errors = finished[:, np.argsort(finished[0], kind="stable")]
    if errors.sum() > _PROMISED * total:
        warn_inaccurate(
            f"{name} could be integrated only to about {errors.sum() / total:.0e}: it "
            f"is noisy or unbounded near {starts[errors.argmax()]:g}"
        )
    return starts, in_panels
