"""Soto's method: the best weights for given points, and a random shift of the rule."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from samplewise import _inputs
from samplewise._functions import Integrand, on_arrays
from samplewise._inputs import Array, Seed
from samplewise._results import (
    Estimate,
    replicated_error,
    warn_inaccurate,
    with_interval,
)
from samplewise.periodic import _interval, _kernels, _splines, _torus
from samplewise.periodic._kernels import Kernel, KernelName

_EPS = float(np.finfo(float).eps)
_MAX_VALUES = 20_000_000  # a limit on memory
# The levels from which the docstring of `weights` promises a warning.
_WEIGHT_TOLERANCE = 1e-4
_MAX_NOISE_GAIN = 5
# LAPACK only estimates the condition number, so the true error can be a few times that
# number times _EPS. These two were chosen by trial, and
# `pytest tests/periodic/test_weights.py` checks them against solutions in high
# precision.
_SAFETY = 16
_HUGE = 1e7  # a spline's weight, divided by the widest gap


def weights(
    points: ArrayLike,
    period: float,
    *,
    smoothness: int = 2,
    kernel: KernelName = "sobolev",
    radius: float | None = None,
    unbiased: bool = True,
) -> Array:
    """The weights with the least worst-case error in a kernel's space.

    Parameters
    ----------
    points : array_like, shape (n, d), or (n,) on a circle
        In any order, and distinct modulo the period.
    period : float
    smoothness : {1, 2, 3, 4}
        The order of the kernel's space.
    kernel : {"sobolev", "wendland", "matern"}
        These are described under `kernel_matrix`.
    radius : float, optional
        The length scale of "wendland" or "matern".
    unbiased : bool
        Whether the weights must add up to ``period**d``. Without that constraint
        they are the *Bayesian* weights, which are smaller by a common factor.

    Returns
    -------
    ndarray, shape (n,)
        In the order of `points`.

    Warns
    -----
    AccuracyWarning
        If the system is so ill conditioned that the weights may be off by 1e-4. If
        they may have no correct digit, that is a ValueError.

        Also if noise in the values would come out over five times as large as with
        the trapezoidal rule, or with equal weights if d > 1. That takes points that
        are much closer than the rest. It does no harm if the values are exact.

    See Also
    --------
    average : The mean of values that may be noisy.
    integrate : Apply the weights to a function, under a random shift.
    worst_case_error : The quantity that these weights minimise.

    Notes
    -----
    The weights are proportional to the solution w of ``K @ w = 1``, where K is the
    `kernel_matrix`. On a circle, the Sobolev kernel's weights are those of the periodic
    spline of degree ``2 * smoothness - 1``, and take O(n) time. All other cases solve
    the dense system, for at most 8192 points, with nothing added to its diagonal. The
    values that you weight are assumed to be exact.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Theorem 4.3.

    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> weights([3, 0, 1], period=4, smoothness=1)  # the trapezoidal rule
    array([1.5, 1. , 1.5])
    """
    x = _torus.unit_points(points, period)
    chosen = _kernels.choose(kernel, smoothness, x.shape[1], radius)
    _torus.require_distinct(x)
    if _has_splines(chosen):
        w = _by_splines(x[:, 0], chosen.smoothness)
        if not unbiased:
            w /= 1 + squared_error(chosen, x, w)[0]
    else:
        w = _by_solving(chosen, x)
        w *= 1 / w.sum() if unbiased else _kernels.mean(chosen)
    _warn_if_noise_is_magnified(x, w)
    return np.asarray(w * float(period) ** x.shape[1])


def integrate(
    f: Integrand,
    points: ArrayLike,
    weights: ArrayLike,
    period: float,
    *,
    replicates: int = 1,
    rng: Seed = None,
    vectorized: bool = True,
) -> Estimate:
    """Estimate the integral of `f` over [0, period)**d by a randomly shifted rule.

    Parameters
    ----------
    f : callable
        The integrand, which is called at points in that cube.
    points : array_like, shape (n, d), or (n,) on a circle
    weights : array_like, shape (n,)
        The estimate is unbiased if they add up to ``period**d``.
    period : float
    replicates : int
        The number of independent shifts. The estimate is their mean, and if there are
        two or more, their spread gives the standard error.
    rng : int or numpy.random.Generator, optional
        The source of the random shifts, or a seed for it. By default they differ from
        call to call.
    vectorized : bool
        Whether `f` is called once with all the points, or else once for each point.

    Warns
    -----
    AccuracyWarning
        If there are two or more replicates, and either a few values dominate the
        integral or all the values are the same.

    See Also
    --------
    weights : The best weights for given points.
    variance : The exact variance of this estimate, from the Fourier transform of `f`.

    Notes
    -----
    Each replicate is ``weights @ f(points + shift)``, with the shift uniform on the
    torus. If the points are given and cannot be shifted, use `average`.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Proposition 4.1.

    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> result = integrate(lambda x: np.sin(x) ** 2, [0, 1], [np.pi / 2] * 2, np.pi)
    >>> result.n_evaluations, result.standard_error
    (2, nan)
    """
    f = on_arrays(f, vectorized)
    x, w, volume = _torus.unit_rule(points, weights, period)
    replicates = _inputs.count("replicates", replicates)
    _inputs.refuse_beyond(_MAX_VALUES, replicates * len(x), "values (replicates x n)")
    shifts = _inputs.generator(rng).random((replicates, 1, x.shape[1]))
    shifted = ((x + shifts) % 1 * period).reshape(-1, x.shape[1])
    values = _inputs.evaluate("f", f, shifted)
    estimates = values.reshape(replicates, -1) @ w * volume
    value, error = float(estimates.mean()), replicated_error(estimates)
    if replicates == 1:
        return Estimate(value, error, len(shifted))
    margin = _interval.of_shifts(shifted, values, np.abs(w) * volume, error)
    size = np.abs(values).reshape(replicates, -1).mean(axis=0) @ np.abs(w) * volume
    return with_interval(value, error, len(shifted), margin, values=values, size=size)


def _has_splines(kernel: Kernel) -> bool:
    return kernel.name == "sobolev" and kernel.dim == 1


def _by_splines(x: Array, smoothness: int) -> Array:
    order, w = np.argsort(x), np.empty(len(x))
    gaps = _torus.gaps(x[order])
    advice = (
        f"two points are only {gaps.min():.0e} periods apart: merge them, or use a "
        "lower smoothness"
    )
    try:
        w[order] = _splines.spline_weights(x[order], 1, smoothness)
    except np.linalg.LinAlgError:
        raise ValueError(f"the weights cannot be found, because {advice}") from None
    if not np.abs(w).max() < _HUGE * gaps.max():
        warn_inaccurate(f"some weights are huge and inaccurate, because {advice}")
    return w


def _warn_if_noise_is_magnified(x: Array, w: Array) -> None:
    if w.min() >= 0:
        return
    rule, plain = "equal weights", np.full(len(x), 1 / len(x))
    if x.shape[1] == 1:
        rule = "the trapezoidal rule"
        plain = _torus.trapezoidal_weights(np.sort(x[:, 0]))
    gain = np.linalg.norm(w) / np.linalg.norm(plain)
    if gain > _MAX_NOISE_GAIN:
        warn_inaccurate(
            f"these weights magnify noise in the values {gain:,.0f} times as much as "
            f"{rule}, most of all at index {np.abs(w).argmax()}. Unless the values are "
            "exact, use periodic.average, or find the close points and merge them"
        )


def _dense_matrix(kernel: Kernel, x: Array) -> Array:
    _inputs.refuse_beyond(_kernels.MAX_DENSE, len(x), "points for a dense matrix")
    return _kernels.matrix(kernel, x, x)


def _by_solving(kernel: Kernel, x: Array) -> Array:
    matrix = _dense_matrix(kernel, x).T  # the same, in the order that LAPACK wants
    size = lapack.dlange("1", matrix)
    factor, failed = lapack.dpotrf(matrix, overwrite_a=1, clean=0)
    error = np.inf if failed else _EPS / max(lapack.dpocon(factor, size)[0], 1e-300)
    if _SAFETY * error > _WEIGHT_TOLERANCE:
        advice = "use a lower smoothness, or fewer or better separated points"
        if kernel.name != "sobolev":
            advice += ", or a smaller radius"
        if kernel.dim == 1:
            advice += ", or kernel='sobolev', which needs no such matrix"
        if error > 1:
            raise ValueError(f"the kernel matrix is singular to rounding: {advice}")
        warn_inaccurate(
            f"the kernel matrix is ill conditioned, so the weights may be off by "
            f"{_SAFETY * error:.0e} of their size: {advice}"
        )
    return np.asarray(lapack.dpotrs(factor, np.ones(len(x)))[0])


def squared_error(kernel: Kernel, x: Array, w: Array) -> tuple[float, float]:
    """The square on the unit torus, and the level below which it is only rounding."""
    total = float(w.sum())
    if _has_splines(kernel):
        order, s = np.argsort(x[:, 0], kind="stable"), kernel.smoothness
        energy = _splines.peano_energies(x[order, 0], w[order], 1, s).sum()
        scale = (2 * np.pi) ** (2 * s)
        # Summing n weights leaves a rounding error of this size in the first term.
        rounding = (_EPS * np.abs(w).sum()) ** 2
        return float((total - 1) ** 2 + scale * energy), float(rounding)
    matrix, mean = _dense_matrix(kernel, x), _kernels.mean(kernel)
    rounding = 4 * _EPS * np.abs(w).sum() ** 2 * matrix[0, 0] / mean
    return float(w @ matrix @ w / mean - 2 * total + 1), float(rounding)
