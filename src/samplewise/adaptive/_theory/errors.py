"""Exact errors of linear interpolation and the trapezoidal rule on a fixed design."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy import special

from samplewise import _inputs, _rules
from samplewise._inputs import Array
from samplewise._results import warn_inaccurate
from samplewise.adaptive._reconstruction import MAX_POINTS, subdivisions
from samplewise.adaptive._theory.process import BASES, Process, require_process
from samplewise.adaptive._two_stage import absolute_moment

# Both are design choices.
_RTOL = 1e-6  # the accuracy that the docstrings promise
_PANELS = 64  # for each unit of length, so a bump much narrower than this can be missed
_NODES_AT_ONCE = 2**16  # a limit on memory
_MAX_P = 50  # derived: an error of 1e-6 to this power is near the smallest float


def reconstruction_error(process: Process, points: ArrayLike, *, p: float = 2) -> float:
    """The error ``(E integral of |Y - line|**p) ** (1/p)`` of linear interpolation.

    Parameters
    ----------
    process : Process
    points : array_like
        The design, in [0, 1] and in any order. Beyond its outermost points the
        line is level.
    p : float
        From 1 to 50.

    Warns
    -----
    AccuracyWarning
        If a relative accuracy of 1e-6 was not reached.

    See Also
    --------
    integration_error : The error of the trapezoidal rule on the same points.

    Notes
    -----
    At each t the error is a normal variable with a known mean and variance, so its
    moments are integrated numerically and nothing is simulated. The design is taken as
    fixed, which means that it must not depend on the path whose error is measured.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, Lemma 2 and Theorem 1.

    *Where to Sample*, chapter 2.

    Examples
    --------
    Brownian motion on N equal intervals has the squared error 1 / (6 N).

    >>> round(reconstruction_error(Process(), np.linspace(0, 1, 11)) ** -2, 6)
    60.0
    """
    require_process(process)
    design, p = _design(points), _inputs.finite_number("p", p, at_least=1)
    _inputs.require("p", f"be at most {_MAX_P}", p <= _MAX_P, p)
    # Long intervals are cut into panels, or all the nodes could miss a narrow bump.
    edges = np.union1d(design, [0, 1])
    interval, fraction = subdivisions((np.diff(edges) * _PANELS).astype(np.int64))
    edges = np.union1d(edges, edges[interval] + np.diff(edges)[interval] * fraction)
    intervals = np.stack([edges[:-1], edges[1:]])
    after = np.searchsorted(design, edges[:-1], side="right")
    anchors = design.take([after - 1, after], mode="clip")
    # A unit near the largest error keeps the p-th powers in range.
    bias, spread = _pointwise(process, anchors, intervals.mean(axis=0)[:, None])
    unit = float(np.hypot(bias, spread).max()) or 1.0

    def integrals(which: np.ndarray, order: int) -> Array:
        # Substituting sin**2 removes the cusps (t - a)**(p/2) at the two ends.
        rule = _rules.gauss(order)
        nodes = np.sin(np.pi / 2 * rule.nodes) ** 2
        weights = np.pi / 2 * np.sin(np.pi * rule.nodes) * rule.weights
        parts = []
        for i in np.array_split(which, 1 + len(which) * order // _NODES_AT_ONCE):
            start, width = intervals[0, i], intervals[1, i] - intervals[0, i]
            t = np.minimum(start[:, None] + width[:, None] * nodes, 1)
            bias, spread = _pointwise(process, anchors[:, i], t)
            parts.append(width * (_moment(bias / unit, spread / unit, p) @ weights))
        return np.concatenate(parts)

    unsettled = np.arange(len(edges) - 1)
    totals = integrals(unsettled, 10)
    for order in 14, 32, 96, 512:
        finer = integrals(unsettled, order)
        change = np.abs(finer - totals[unsettled])
        totals[unsettled] = finer
        allowed = _RTOL * totals.sum()
        if change.sum() <= allowed / 2:
            break
        unsettled = unsettled[change > allowed / (8 * len(change))]
    else:
        _warn(float(change.sum() / totals.sum()))
    return float(unit * totals.sum() ** (1 / p))


def integration_error(process: Process, points: ArrayLike) -> float:
    """The root mean squared error of the trapezoidal rule, in O(n) time.

    The arguments and the accuracy are those of `reconstruction_error`.

    See Also
    --------
    reconstruction_error : The error of linear interpolation on the same points.

    Notes
    -----
    The error is a linear functional of the process, so its mean and variance follow
    from the covariance. If the mean, scale and clock are smooth, then for n points at
    the quantiles of ``volatility**(2/3)``, it tends to the 2/3-norm of the volatility
    divided by ``n * sqrt(12)``.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, Theorem 1.

    *Where to Sample*, chapter 2.

    Examples
    --------
    Brownian motion on N equal intervals has the squared error 1 / (12 N**2).

    >>> round(integration_error(Process(), np.linspace(0, 1, 11)) ** -2, 6)
    1200.0
    """
    require_process(process)
    design = _design(points)
    halfway = np.concatenate([[0], (design[1:] + design[:-1]) / 2, [1]])
    for n_panels in 128, 2048, 32768:
        edges = np.union1d(design, np.linspace(0, 1, n_panels + 1))
        weights = np.zeros(len(edges))
        weights[np.searchsorted(edges, design)] = np.diff(halfway)
        rough, fine = (_trapezoid_error(process, edges, weights, m) for m in (4, 5))
        if abs(fine - rough) <= _RTOL * fine:
            return fine
    _warn(abs(fine - rough) / max(fine, rough))
    return fine


def _design(points: ArrayLike) -> Array:
    given = _inputs.within("points", _inputs.vector("points", points), 0, 1)
    _inputs.refuse_beyond(MAX_POINTS, len(given), "points")
    return np.unique(given)


def _warn(reached: float) -> None:
    warn_inaccurate(
        f"the error could be computed only to about {reached:.0e}: the mean, scale or "
        "clock of process is not smooth, or the error is at the level of rounding"
    )


def _pointwise(process: Process, anchors: Array, t: Array) -> tuple[Array, Array]:
    """The mean and the standard deviation of Y - line, at a row of t an interval."""
    base = BASES[process.base]
    a, b = anchors[:, :, None]
    share = np.divide(t - a, b - a, out=np.zeros_like(t), where=b > a)
    mean_a = process._mean(a)
    bias = process._mean(t) - mean_a - share * (process._mean(b) - mean_a)

    # The error is  left (X(t) - X(a)) + right (X(t) - X(b)) + remainder X(t),  in which
    # every term is small, so that nothing large has to cancel.
    left, right = (1 - share) * process._scale(a), share * process._scale(b)
    remainder = process._scale(t) - left - right
    u_a, u, u_b = process._time(a), process._time(t), process._time(b)
    to_a, to_b, across = map(base.increment_variance, (u - u_a, u_b - u, u_b - u_a))
    var_a, var, var_b = (base.covariance(v, v) for v in (u_a, u, u_b))
    variance = (
        left**2 * to_a
        + right**2 * to_b
        + left * right * (to_a + to_b - across)
        + remainder * (left * (to_a + var - var_a) + right * (to_b + var - var_b))
        + remainder**2 * var
    )
    return bias, np.sqrt(np.maximum(variance, 0))


def _moment(mean: Array, spread: Array, p: float) -> Array:
    """E|mean + spread Z|**p for a standard normal Z."""
    if p == 2:
        return mean**2 + spread**2
    spread = np.maximum(spread, 1e-5 * np.abs(mean))  # changes it by 1e-10 p**2
    ratio = np.divide(mean, spread, out=np.zeros_like(mean), where=spread > 0)
    shift = special.hyp1f1(-p / 2, 0.5, -(ratio**2) / 2)
    return np.asarray(absolute_moment(p) * (spread * shift ** (1 / p)) ** p)


@cache
def _tail_integrals(order: int) -> Array:
    """The matrix that takes values at the Gauss nodes to integrals from them to 1."""
    x = 2 * _rules.gauss(order).nodes - 1
    cardinal = np.linalg.inv(legendre.legvander(x, order - 1))
    return np.asarray(-legendre.legval(x, legendre.legint(cardinal, lbnd=1)) / 2)


def _trapezoid_error(
    process: Process, edges: Array, weights: Array, order: int
) -> float:
    """Write Y as G(t) W(T(t)) and the error as an integral against dW.

    The integrand at time T(s) is the rule's error on G restricted to t >= s, which
    we call `tail`, so the variance is the integral of tail**2 dT. It is taken by
    parts on each panel, because the derivative of the clock is not at hand.
    """
    base, rule, widths = BASES[process.base], _rules.gauss(order), np.diff(edges)

    def factor_and_time(t: Array) -> tuple[Array, Array]:
        u = process._time(t)
        return process._scale(t) * base.factor(u), base.time(u)

    factor_at_edges, time_at_edges = factor_and_time(edges)
    area, mean_area, moment, second_moment = np.empty((4, len(widths)))
    for i in _inputs.chunks(len(widths), _NODES_AT_ONCE):
        t = edges[i, None] + widths[i, None] * rule.nodes
        factor, time = factor_and_time(t)
        lagged = factor * (time - time_at_edges[i, None])
        area[i] = widths[i] * (factor @ rule.weights)
        mean_area[i] = widths[i] * (process._mean(t) @ rule.weights)
        moment[i] = widths[i] * (lagged @ rule.weights)
        within = factor @ _tail_integrals(order)
        second_moment[i] = widths[i] ** 2 * ((lagged * within) @ rule.weights)

    residuals = np.append(area, 0) - weights * factor_at_edges
    tails = np.cumsum(residuals[::-1])[::-1]
    whole, tail, elapsed = tails[0], tails[1:], np.diff(time_at_edges)
    variance = whole**2 * time_at_edges[0] + np.sum(
        tail**2 * elapsed + 2 * tail * moment + 2 * second_moment
    )
    # The term tilt (Z - W(1)) adds its own variance, and its covariance with the rest.
    with_end = whole * time_at_edges[0] + np.sum(tail * elapsed + moment)
    variance += 2 * base.tilt * whole * (base.tilt * whole - with_end)
    bias = np.sum(np.append(mean_area, 0) - weights * process._mean(edges))
    return float(np.hypot(bias, np.sqrt(max(variance, 0))))
