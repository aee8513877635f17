"""The exact errors of a rule: its worst case, and its variance under a random shift."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from samplewise import _inputs, _rules
from samplewise._inputs import Array
from samplewise._results import warn_inaccurate
from samplewise.periodic import _kernels, _quadrature, _torus

# Limits on time and memory.
_MAX_FREQUENCIES = 5_000_000
_MAX_TERMS = 40_000_000_000  # frequencies times points
_POINTS_AT_ONCE = 512


def worst_case_error(
    points: ArrayLike,
    weights: ArrayLike,
    period: float,
    *,
    smoothness: int = 2,
    kernel: _kernels.KernelName = "sobolev",
    radius: float | None = None,
) -> float:
    """The largest error of a rule over all functions of norm 1 in a kernel's space.

    Warns
    -----
    AccuracyWarning
        If rounding may have changed it by 1 %. It is then never reported as less
        than the level of rounding.

    See Also
    --------
    weights : The weights that minimise this error.
    variance : The error for one given function.

    Notes
    -----
    For the period 1, its square is ``w @ K @ w - 2 * sum(w) + 1``, where K is the
    `kernel_matrix`. It bounds the error for every function in the space, and is usually
    far above the error for a given one, which `variance` gives.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Proposition 4.2.

    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> round(worst_case_error([0], [1], 1, smoothness=1) ** 2, 4)  # 2 zeta(2)
    3.2899
    """
    x, w, volume = _torus.unit_rule(points, weights, period)
    chosen = _kernels.choose(kernel, smoothness, x.shape[1], radius)
    square, rounding = _quadrature.squared_error(chosen, x, w)
    if square < 50 * rounding:  # which changes the square root by 1 %
        warn_inaccurate(
            f"the worst-case error is near or below {volume * rounding**0.5:.0e}, the "
            "level of rounding: use a lower smoothness or fewer points to resolve it"
        )
    return volume * math.sqrt(max(square, rounding))


def spectrum(
    points: ArrayLike, weights: ArrayLike, period: float, modes: int
) -> tuple[Array, Array]:
    """How much of each frequency leaks into the variance of the shifted rule.

    The variance is the sum of ``leakage * abs(transform(frequencies))**2`` as
    `modes` grows, where `transform` is as in `variance`.

    Returns
    -------
    frequencies : ndarray, shape (m, d), or (m,) on a circle
        k / period, for the whole vectors k != 0 with no entry larger than `modes`.
        Of each pair k and -k, only one is listed.
    leakage : ndarray, shape (m,)
        ``2 * abs(sum(weights * exp(2j pi frequency . points)) / period**d)**2``.

    See Also
    --------
    variance : The sum of the series for a given function.

    Notes
    -----
    Equal weights on n evenly spaced points leak only the multiples of the frequency n /
    period. Uneven points leak every frequency, and good weights suppress the low ones.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Proposition 4.1.

    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> frequencies, leakage = spectrum([0, 1, 2], [1, 1, 1], 3, modes=6)
    >>> leakage.round(12)
    array([0., 0., 2., 0., 0., 2.])
    """
    x, w, _ = _torus.unit_rule(points, weights, period)
    k, leakage = _leakage(x, w, _inputs.count("modes", modes))
    return (k[:, 0] if x.shape[1] == 1 else k) / period, leakage


def variance(
    transform: Callable[[Array], ArrayLike],
    points: ArrayLike,
    weights: ArrayLike,
    period: float,
    *,
    rtol: float = 1e-3,
) -> float:
    """The variance of `integrate` with one shift, from its Fourier series.

    Parameters
    ----------
    transform : callable
        The Fourier transform of f, the integral of ``f(x) exp(-2j pi xi . x)``, at
        an array of frequencies xi. Only its modulus matters, so f may be centred
        anywhere. Its support must fit into one period.
    points : array_like, shape (n, d), or (n,) on a circle
    weights : array_like, shape (n,)
    period : float
    rtol : float
        The number of modes is doubled until the rest of the series, estimated as if
        the transform fell like a power, is this small.

    Warns
    -----
    AccuracyWarning
        If that takes more than five million frequencies.

    See Also
    --------
    spectrum : The factors in the series that depend only on the rule.
    worst_case_error : A bound for every function in a space.

    Notes
    -----
    The variance is the sum of the terms of `spectrum`, each times the squared modulus
    of the transform. Every term is positive, so even a tiny variance keeps its digits.
    If the transform is not known, simulate with `integrate`.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Lemma 3.1 and Proposition
    4.1.

    *Where to Sample*, chapter 3.

    Examples
    --------
    One point hits an interval of half the period with the probability 1/2.

    >>> round(variance(np.sinc, [0], [2], period=2), 2)
    1.0
    """
    _inputs.require_callable("transform", transform)
    x, w, _ = _torus.unit_rule(points, weights, period)
    rtol, dim = _inputs.positive_number("rtol", rtol), x.shape[1]

    def modulus(frequencies: Array) -> ArrayLike:
        values = transform(frequencies)
        return np.abs(values) if np.iscomplexobj(values) else values

    modes = max(16, 4 * math.ceil(len(x) ** (1 / dim)))
    while True:
        k, leakage = _leakage(x, w, modes)
        power = _inputs.evaluate("transform", modulus, k / period) ** 2
        size = np.abs(k).max(axis=1)
        octave = (size > modes / 4).astype(int) + (size > modes / 2)
        _, before, last = np.bincount(octave, power)
        total, tail = float(power @ leakage), math.inf if last else 0
        if last < before:
            # In the long run the leakage averages 2 sum(w**2), whatever it has been.
            level = max(2 * w @ w, leakage[octave == 2].mean())
            tail = float(level * last**2 / (before - last))
        if total <= 1e-24 * power.sum() and total < tail / 1e6:
            return total  # the transform vanishes wherever the rule leaks
        if tail <= rtol * total or tail <= 1e-30 * power.max():
            return total + tail
        modes *= 2
        count = _count(modes, dim)
        if count > _MAX_FREQUENCIES or count * len(x) > _MAX_TERMS:
            warn_inaccurate(
                f"the series converges too slowly: its sum is {total:.3g}, and the "
                f"rest is about {tail:.1g}. Raise rtol, or simulate with integrate"
            )
            return total + tail if tail < total else total


def _count(modes: int, dim: int) -> int:
    return int((2 * modes + 1) ** dim // 2)


def _leakage(x: Array, w: Array, modes: int) -> tuple[Array, Array]:
    """The exponential factorises over the axes, so the sums are a matrix product."""
    dim, count = x.shape[1], _count(modes, x.shape[1])
    _inputs.refuse_beyond(_MAX_FREQUENCIES, count, "frequencies (modes)")
    _inputs.refuse_beyond(_MAX_TERMS, count * len(x), "terms (frequencies x points)")
    if dim == 1:  # split k into two digits, and treat those as axes
        base = math.isqrt(modes) + 1
        axes, x = [base * np.arange(float(base)), np.arange(float(base))], x[:, [0, 0]]
        k = np.arange(1.0, modes + 1)[:, None]
    else:
        whole = np.arange(-modes, modes + 1.0)
        axes = [whole[modes:]] + [whole] * (dim - 1)
        k = _rules.tensor_points(axes)[-count:]

    def waves(axis: int, rows: slice) -> NDArray[np.complex128]:
        return np.exp(2j * np.pi * (np.outer(x[rows, axis], axes[axis]) % 1))

    sums = np.zeros((math.prod(map(len, axes[:-1])), len(axes[-1])), dtype=complex)
    for rows in _inputs.chunks(len(x), _POINTS_AT_ONCE):
        left = w[rows, None] * waves(0, rows)
        if dim == 3:
            left = (left[:, :, None] * waves(1, rows)[:, None]).reshape(len(left), -1)
        sums += left.T @ waves(-1, rows)
    wanted = sums.ravel()[1 : modes + 1] if dim == 1 else sums.ravel()[-count:]
    return k, 2 * np.abs(wanted) ** 2
