"""Beyond the paper: adaptive sampling of any function, with no parameters to choose.

The principle is the paper's: estimate the volatility, and sample in proportion to
a power of it. But the estimates come from the points that the reconstruction needs
anyway, so nothing is spent on clusters, and they are renewed in each of a few stages.
Until they promise a clear gain, all the points are taken from the even grid of the
whole budget, so that the design can still become that grid.
"""

import math

import numpy as np
from scipy import optimize

from samplewise import _inputs
from samplewise._functions import Integrand, on_arrays
from samplewise._inputs import Array, Indices
from samplewise._results import Estimate
from samplewise.adaptive import _open_ends, _reconstruction, _roughness
from samplewise.adaptive._interval import trapezoidal_estimate
from samplewise.adaptive._reconstruction import MAX_POINTS, Reconstruction, observe_more

# These were chosen by trial, and
# `python -m scripts.intervals.tune adaptive._refinement` prints how much the results
# depend on them. The last stage is long, because an interval cut into several parts can
# come closer to its ideal spacing.
_SPENT = (1 / 8, 1 / 4, 2 / 5)  # the share of the budget after each earlier stage
_FEWEST_AT_FIRST = 17
_JITTER = 0.4  # the range of the first stage's departures from even, in spacings
_CLEAR_GAIN = 1.5  # for which the even grid is left before the last stage

# Noise in the estimates looks like uneven roughness, so the even grid is given up only
# for an estimated gain that evenly rough terrain seldom reaches. These levels, for
# these numbers of points, were chosen by trial, and
# `python -m scripts.intervals.gains` prints how often the terrain exceeds them.
_GAIN_SIZES = (17, 32, 80, 1000)
_GAIN_LEVELS = (1.2, 1.28, 1.25, 1.1)

# Derived: any irrational number would do. Were running totals rounded at 1/2, every
# symmetric function would give a tie for rounding error to break.
_OFFSET = 1 / math.sqrt(5)


def reconstruct(
    f: Integrand,
    budget: int,
    *,
    p: float = 2,
    bounds: tuple[float, float] = (0, 1),
    vectorized: bool = True,
) -> Reconstruction:
    """Approximate `f` by a broken line, with more corners where it is rough.

    Parameters
    ----------
    f : callable
        Called at most four times, each with an array of new points. The ends of
        the interval are among them. It may be undefined or infinite at an end, as
        ``log(x)`` and ``sin(x) / x`` are at 0, which can take one more call. The
        line is then extrapolated to that end.
    budget : int
        The number of values of `f` to use, at least 2. All are used.
    p : float
        The error is to be small in the p-norm, with p >= 1.
    bounds : (float, float)
        The interval.
    vectorized : bool
        If False, `f` is called on one number at a time. At an end it may then raise
        `ValueError` or `ArithmeticError`, as ``math.log`` does.

    Returns
    -------
    Reconstruction
        It has `points` and `values`, and can be called.

    See Also
    --------
    integrate : The integral of the function, with a confidence interval.
    two_stage : The paper's method, exactly as it is printed.

    Notes
    -----
    The density of the points is proportional to ``volatility**(1 / (1/2 + 1/p))``,
    where the volatility is estimated from the values so far, in up to four stages.
    Where there is too little to gain, the points end up evenly spaced. Multiplying `f`
    by a constant does not change the points, nor does adding a straight line if `f` is
    finite at both ends.

    The first stage is a nearly even grid of an eighth of the budget, or 17 points if
    that is more, and a feature narrower than its spacing can be missed. For a smooth
    `f`, `scipy.interpolate.CubicSpline` on even points is far more accurate.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, Theorem 1, which gives the
    density.

    *Where to Sample*, chapter 2, and chapter 5, "One step further".

    Examples
    --------
    >>> line = reconstruct(np.sqrt, 100, bounds=(0, 4))
    >>> len(line.points), line([1, 2.25]).round(3)
    (100, array([1. , 1.5]))
    """
    return _open_ends.observed_only(*_refine(f, budget, p, bounds, vectorized))


def integrate(
    f: Integrand,
    budget: int,
    *,
    bounds: tuple[float, float] = (0, 1),
    vectorized: bool = True,
) -> Estimate:
    """Integrate `f` by the trapezoidal rule, with more points where it is rough.

    The arguments and the points are those of `reconstruct` with ``p=1``, so `f` may
    be undefined at an end, or infinite there if it is integrable.

    Returns
    -------
    Estimate

    Warns
    -----
    AccuracyWarning
        If a few values dominate the integral, as they do near a pole or an unresolved
        peak. The interval is then widened, but it may still be too short. The test is
        made on what remains of the values after a linear trend is removed.

        Also if all the values are the same, which says nothing about the error.

        And finally if `f` seems not to be integrable at an end. If the points come
        close enough to that end to confirm it, that is a ValueError.

    See Also
    --------
    reconstruct : The broken line itself.
    samplewise.stratified.integrate_box : An unbiased estimate, in any dimension.

    Notes
    -----
    Nothing here is random: the standard error is the error to expect if `f` is like
    Brownian motion between the points. Where the rule's estimated bias is larger, as on
    a smooth curve, it is that instead. It is ``nan`` for a budget of 2. The confidence
    interval allows for both, but not for a narrow feature that all the points missed,
    nor for a wave in step with all of them.

    For a smooth `f`, `scipy.integrate.quad` is far more accurate.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, Theorem 1, which gives the
    density.

    *Where to Sample*, chapter 2, and chapter 5, "One step further".

    Examples
    --------
    >>> result = integrate(np.sqrt, 200)
    >>> bool(abs(result.value - 2 / 3) < 2 * result.standard_error < 2e-5)
    True
    >>> round(integrate(math.log, 200, vectorized=False).value, 3)
    -1.0
    """
    line, open_ends = _refine(f, budget, 1, bounds, vectorized)
    _open_ends.require_integrable(line, open_ends)
    return trapezoidal_estimate(line, open_ends)


def _refine(
    f: Integrand, budget: int, p: float, bounds: tuple[float, float], vectorized: bool
) -> tuple[Reconstruction, list[int]]:
    """The broken line, and the ends (0, -1) at which its value is only extrapolated."""
    budget = _inputs.count("budget", budget, at_least=2, limit=MAX_POINTS)
    power = 1 / (1 / 2 + 1 / _inputs.finite_number("p", p, at_least=1))
    low, high = _inputs.interval("bounds", bounds)
    f = on_arrays(f, vectorized, may_fail_at=(low, high))
    finest = 4 * float(np.spacing(max(abs(low), abs(high))))
    _inputs.require(
        "bounds",
        f"be far enough apart for floating point to hold {budget} points",
        (high - low) / budget >= 8 * finest,
        bounds,
        advice="Shift the interval towards 0.",
    )

    fewest = min(budget, _FEWEST_AT_FIRST)
    totals = sorted({max(fewest, round(share * budget)) for share in (*_SPENT, 1)})
    grid = np.linspace(low, high, budget)
    line, open_ends = _open_ends.observe_with_ends(f, _first_stage(grid, totals[0]))
    graded = _open_ends.graded_points(line, open_ends, (budget - len(line.points)) // 3)
    line = _open_ends.extrapolate_ends(observe_more(f, line, graded), open_ends)
    on_grid = len(graded) == 0
    for total in totals[1:]:
        if total <= len(line.points):
            continue
        shares, gain = _roughness.shares_and_gain(line, power)
        needed = _CLEAR_GAIN if total < budget else worthwhile_gain(len(line.points))
        on_grid = on_grid and gain < needed
        if on_grid:
            new = _grid_points(line, shares, total, grid)
        else:
            new = _free_points(line, shares, total, finest, open_ends)
        line = _open_ends.extrapolate_ends(observe_more(f, line, new), open_ends)
    return line, open_ends


def worthwhile_gain(n_points: int) -> float:
    """The least estimated gain for which the last stage gives up even spacing."""
    return float(np.interp(np.log(n_points), np.log(_GAIN_SIZES), _GAIN_LEVELS))


def _first_stage(grid: Array, n: int) -> Array:
    """About n points of the grid, and not quite evenly spaced.

    Evenly spaced points can alias a periodic function, so that it looks constant.
    """
    places = np.linspace(0, len(grid) - 1, n)
    jitter = np.arange(1, n - 1) ** 2 * _OFFSET % 1 - 1 / 2
    places[1:-1] += _JITTER * jitter * places[1]
    return np.asarray(grid[np.unique(places.round().astype(np.int64))])


def _grid_points(line: Reconstruction, shares: Array, total: int, grid: Array) -> Array:
    """New points from the grid, on which all the known ones lie."""
    known = np.searchsorted(grid, line.points)
    if total == len(grid):
        return np.delete(grid, known)
    steps = np.diff(known)
    interval, fraction = _cuts(shares, steps, total - 1)
    onward = np.floor(steps[interval] * fraction + _OFFSET).astype(np.int64)
    return np.asarray(grid[known[interval] + onward])


def _free_points(
    line: Reconstruction, shares: Array, total: int, finest: float, open_ends: list[int]
) -> Array:
    """New points that cut each interval into equal parts, none below `finest`."""
    widths = np.diff(line.points)
    least = np.full(len(widths), finest)
    least[open_ends] = _open_ends.least_distance(line.points[open_ends])
    most = np.maximum(1, np.floor(widths / np.maximum(least, finest)))
    interval, fraction = _cuts(shares, most, total - 1)
    return np.asarray(line.points[interval] + widths[interval] * fraction)


def _cuts(shares: Array, most: Array, n_parts: int) -> tuple[Indices, Array]:
    """The interval and fraction of each new point, for `n_parts` parts in all."""

    def parts(factor: float) -> Array:
        return np.clip(factor * shares, 1, most)

    enough = 4 * n_parts / _roughness.FLOOR
    factor = optimize.brentq(lambda x: parts(x).sum() - n_parts, 0, enough)
    running = np.cumsum(parts(factor) - 1)
    running *= (n_parts - len(shares)) / running[-1]
    extra = np.diff(np.floor(running + _OFFSET), prepend=0).astype(np.int64)
    return _reconstruction.subdivisions(extra)
