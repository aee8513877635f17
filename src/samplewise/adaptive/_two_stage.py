"""The two-stage method of Müller-Gronbach and Ritter, as printed, and its ideal."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplewise import _inputs, designs
from samplewise._functions import Integrand, on_arrays
from samplewise._inputs import Array, Function
from samplewise.adaptive._reconstruction import (
    MAX_POINTS,
    Reconstruction,
    observe,
    observe_more,
    subdivisions,
)


def regular_design(volatility: Function, n: int, *, power: float = 1) -> Array:
    """The n points, from 0 to 1, at the quantiles of ``volatility**power``.

    See Also
    --------
    two_stage : Estimates the volatility first.
    reconstruction_error, integration_error : The exact errors of a design.

    Notes
    -----
    This is the design to use when the volatility is known. The best power is
    ``1 / (1/2 + 1/p)`` for reconstruction in the p-norm, and 2/3 for integration. When
    the volatility is not known, use `reconstruct`.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, Theorem 1.

    *Where to Sample*, chapter 2.

    Examples
    --------
    >>> regular_design(lambda t: t, 3).round(4)
    array([0.    , 0.7071, 1.    ])
    """
    _inputs.require_callable("volatility", volatility)
    n = _inputs.count("n", n, at_least=2)
    power = _inputs.nonnegative_number("power", power)

    def density(t: Array) -> Array:
        return _inputs.evaluate_nonnegative("volatility", volatility, t) ** power

    return designs.regular(n - 1, density)


def two_stage(
    f: Integrand,
    n: int,
    *,
    k: int,
    delta: float,
    eps: float = 0,
    power: float = 1,
    vectorized: bool = True,
) -> Reconstruction:
    """Observe `f` on [0, 1] in k clusters, then at up to n points where it is rough.

    At most ``n + k * (k + 1) + 2`` values are used, in at most two calls.

    Parameters
    ----------
    f : callable
    n : int
        The budget of stage two. Rounding down leaves up to k of it unused.
    k : int
        The number of clusters. Each has k + 1 points.
    delta : float
        The spacing within a cluster, less than ``1 / k**2``.
    eps : float
        A floor under the estimates. If they and it are all 0, the estimates count
        as equal, which is the limit as the floor goes to 0.
    power : float
        The paper's lambda: see `regular_design`.
    vectorized : bool
        If False, `f` is called on one number at a time.

    Returns
    -------
    Reconstruction

    See Also
    --------
    cluster_estimates, two_stage_design : The two stages, one at a time.
    reconstruct : The same idea, with no parameters to choose.

    Notes
    -----
    Stage one estimates ``volatility**power`` from the increments within each cluster.
    Stage two places its points at the quantiles of the broken line through those
    estimates. For a process that satisfies the paper's conditions (A) to (F), and with
    parameters that change with n as its Theorem 1 requires, the error is asymptotically
    that of the best design for a known volatility.

    The clusters are costly, and the parameters must grow with n at the right rates, so
    for your own function `reconstruct` or `integrate` is usually the better choice.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, Theorem 1 and Corollary 1.

    *Where to Sample*, chapter 2.

    Examples
    --------
    >>> result = two_stage(np.exp, 16, k=3, delta=1 / 50)
    >>> np.bincount(result.stages)[1:], round(result.integral, 2)
    (array([14, 14]), 1.72)
    """
    f = on_arrays(f, vectorized)
    n = _inputs.count("n", n, at_least=0, limit=MAX_POINTS)
    power = _inputs.positive_number("power", power)
    eps = _inputs.nonnegative_number("eps", eps)
    clusters = _clusters(k, delta)
    first = observe(f, _with_ends(clusters))
    estimates = _estimates(first.values[1:-1].reshape(clusters.shape), delta, power)
    return observe_more(f, first, _stage_two(clusters, np.maximum(estimates, eps), n))


def cluster_estimates(
    f: Integrand, *, k: int, delta: float, power: float = 1, vectorized: bool = True
) -> Array:
    """Stage one of `two_stage`: estimates of ``volatility**power`` at k places.

    The places are the centres of k equal parts of [0, 1].

    See Also
    --------
    two_stage_design : The points that these estimates lead to.

    Notes
    -----
    Each estimate is the mean of ``abs(increment / sqrt(delta))**power`` over a cluster,
    divided by the same moment of a standard normal variable. It assumes that `f` is
    like Brownian motion at the scale `delta`.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, Lemma 3.

    *Where to Sample*, chapter 2.
    """
    f = on_arrays(f, vectorized)
    power = _inputs.positive_number("power", power)
    clusters = _clusters(k, delta)
    values = _inputs.evaluate("f", f, clusters.ravel())
    return _estimates(values.reshape(clusters.shape), delta, power)


def two_stage_design(estimates: ArrayLike, n: int, *, delta: float) -> Array:
    """All the points of `two_stage`, in order, given the k estimates of stage one.

    See Also
    --------
    cluster_estimates : The estimates of stage one.

    Notes
    -----
    The points between two clusters lie at the quantiles of the line that joins their
    two estimates. No function is evaluated, so that `reconstruction_error` can judge
    the design exactly.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, Lemma 4.

    *Where to Sample*, chapter 2.

    Examples
    --------
    >>> two_stage_design([1], 2, delta=0.2)
    array([0. , 0.2, 0.4, 0.6, 0.8, 1. ])
    """
    heights = _inputs.vector("estimates", estimates)
    _inputs.require("estimates", "not be negative", heights >= 0, heights)
    clusters = _clusters(len(heights), delta)
    later = _stage_two(
        clusters, heights, _inputs.count("n", n, at_least=0, limit=MAX_POINTS)
    )
    return np.sort(np.concatenate([_with_ends(clusters), later]), kind="stable")


def absolute_moment(order: float) -> float:
    """E|Z|**order for a standard normal Z."""
    return float(2 ** (order / 2) * special.gamma((order + 1) / 2) / np.sqrt(np.pi))


def _clusters(k: int, delta: float) -> Array:
    """The points of stage one, a row for each cluster."""
    k, delta = _inputs.count("k", k), _inputs.positive_number("delta", delta)
    _inputs.refuse_beyond(MAX_POINTS, k * (k + 1), "points in the clusters (k)")
    _inputs.require(
        "delta",
        f"be less than 1 / k**2 = {1 / k**2:g}, or the clusters overlap",
        delta < 1 / k**2,
        delta,
    )
    clusters = (np.arange(k)[:, None] + 0.5) / k + (np.arange(k + 1) - k / 2) * delta
    _inputs.require(
        "delta",
        "keep points apart in floating point",
        np.diff(_with_ends(clusters)).min() >= 1e-14,
        delta,
    )
    return clusters


def _with_ends(clusters: Array) -> Array:
    return np.concatenate([[0], clusters.ravel(), [1]])


def _estimates(values: Array, delta: float, power: float) -> Array:
    with np.errstate(over="ignore"):
        sizes = (np.abs(np.diff(values)) / np.sqrt(delta)) ** power
        estimates = sizes.mean(axis=1) / absolute_moment(power)
    _inputs.require(
        "power",
        "not make the increments of f overflow",
        np.isfinite(estimates).all(),
        power,
    )
    return np.asarray(estimates)


def _stage_two(clusters: Array, estimates: Array, n: int) -> Array:
    heights = estimates / estimates.max() if estimates.any() else estimates + 1
    starts, ends = np.append(0, clusters[:, -1]), np.append(clusters[:, 0], 1)
    shares = np.convolve(heights, [0.5, 0.5]) / heights.sum()
    # The factor keeps a share that is a whole number from being rounded below it.
    gap, level = subdivisions(np.floor(n * shares * (1 + 1e-14)).astype(np.int64))
    left, right = np.append(heights[0], heights), np.append(heights, heights[-1])
    left, right = left[gap], right[gap]
    # The quantile of a linear density, in a form that holds for left == right too.
    height_there = np.sqrt((1 - level) * left**2 + level * right**2)
    fraction = level * (left + right) / (left + height_there)
    return np.asarray(starts[gap] + (ends - starts)[gap] * fraction)
