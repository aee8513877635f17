"""Translation-invariant kernels on the torus, scaled to have the mean 1."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.spatial import distance

from samplewise import _inputs, _rules
from samplewise._inputs import Array
from samplewise.periodic import _sobolev, _torus

KernelName: TypeAlias = Literal["sobolev", "wendland", "matern"]

MAX_DENSE = 8192  # a limit on memory: the matrix then takes 0.5 GB
_ENTRIES_AT_ONCE = 2**16  # few enough to stay in the processor's cache
# Derived: the polynomial factors of Matérn's kernels of the orders 1/2 to 7/2.
_MATERN = (1,), (1, 1), (1, 1, 1 / 3), (1, 1, 2 / 5, 1 / 15)


@dataclass(frozen=True)
class Kernel:
    name: KernelName
    smoothness: int
    dim: int
    radius: float


def choose(name: KernelName, smoothness: int, dim: int, radius: float | None) -> Kernel:
    _inputs.require_choice("kernel", name, ("sobolev", "wendland", "matern"))
    _inputs.require_choice("smoothness", smoothness, (1, 2, 3, 4))
    if radius is None:
        radius = 2 * dim**0.5 if name == "wendland" else 1
    elif name == "sobolev":
        raise ValueError("radius is for the kernels 'wendland' and 'matern' only")
    return Kernel(name, int(smoothness), dim, _inputs.positive_number("radius", radius))


def kernel_matrix(
    points: ArrayLike,
    period: float,
    others: ArrayLike | None = None,
    *,
    smoothness: int = 2,
    kernel: KernelName = "sobolev",
    radius: float | None = None,
) -> Array:
    """A kernel's values between `points` and `others`, which default to `points`.

    Parameters
    ----------
    points : array_like, shape (n, d), or (n,) on a circle
        The points of the rows.
    period : float
    others : array_like, shape (m, d), or (m,) on a circle, optional
        The points of the columns.
    smoothness : {1, 2, 3, 4}
        On a circle, the order s of the kernel's Sobolev space: its Fourier
        coefficients fall like ``|k|**(-2 s)``. In d dimensions the same profile has
        the order ``s = smoothness + (d - 1) / 2``.
    kernel : {"sobolev", "wendland", "matern"}
        "sobolev" has exactly those coefficients, and 1 at k = 0. The others are
        functions of the straight distance once each axis is bent into a circle of
        radius 1. They are positive definite in that space of 2 d dimensions.
    radius : float, optional
        In that space, the radius of Wendland's support (by default the diameter of
        the torus), or Matérn's length scale (by default 1).

    Returns
    -------
    ndarray, shape (len(points), len(others))
        The kernel is scaled so that its mean over the torus is 1.

    See Also
    --------
    weights : The weights that solve a system with this matrix.

    Notes
    -----
    The Sobolev kernel is ``1 + sum(|k|**(-2 s) * cos(2 pi k . (x - y) / period))``,
    summed over the whole vectors k other than 0. The matrix becomes ill conditioned
    quickly as the smoothness grows, so use `weights` rather than solving with it.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Proposition 4.2.

    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> kernel_matrix([0], 1, [0, 0.5], smoothness=1).round(4)  # 1 + 2 zeta(2), ...
    array([[ 4.2899, -0.6449]])
    """
    x = _torus.unit_points(points, period)
    y = x if others is None else _torus.unit_points(others, period, "others")
    expected = f"have the dimension of points, {x.shape[1]}"
    _inputs.require("others", expected, y.shape[1] == x.shape[1], y.shape[1])
    chosen = choose(kernel, smoothness, x.shape[1], radius)
    _inputs.refuse_beyond(MAX_DENSE**2, len(x) * len(y), "entries of the matrix")
    return matrix(chosen, x, y) / mean(chosen)


def matrix(kernel: Kernel, x: Array, y: Array) -> Array:
    """The kernel between unit points, not yet divided by its `mean`."""
    values = np.empty((len(x), len(y)))
    embedded = _embed(y)
    for rows in _inputs.chunks(len(x), _ENTRIES_AT_ONCE // len(y)):
        if kernel.name == "sobolev":
            values[rows] = _sobolev.near_part(kernel.smoothness, x[rows, None] - y)
        else:
            values[rows] = _profile(kernel, distance.cdist(_embed(x[rows]), embedded))
    if kernel.name == "sobolev" and kernel.dim > 1:
        _sobolev.add_far_part(values, kernel.smoothness, x, y)
    return values


@cache
def mean(kernel: Kernel) -> float:
    """The mean over the torus, by nested quadrature that stops at every kink."""
    if kernel.name == "sobolev":
        return 1.0
    # Half the chord along one axis is sin(angle), with the angle uniform to pi/2.
    reach = kernel.radius * (0.5 if kernel.name == "wendland" else 25)
    rule = _rules.tanh_sinh(16, 16)

    def average(used: Array, axes_left: int) -> Array:
        if axes_left == 0:
            return _profile(kernel, 2 * np.sqrt(used))
        room = np.clip(reach**2 - used[:, None] - np.arange(axes_left, -1, -1), 0, 1)
        room[:, 0] = 0
        breaks, total = np.arcsin(np.sqrt(room)), np.zeros(len(used))
        for low, width in zip(breaks.T, np.diff(breaks).T, strict=False):
            if width.any():
                angles = low[:, None] + width[:, None] * rule.nodes
                further = (used[:, None] + np.sin(angles) ** 2).ravel()
                inner = average(further, axes_left - 1).reshape(angles.shape)
                total += 2 / np.pi * width * (inner @ rule.weights)
        return total

    return float(average(np.zeros(1), kernel.dim)[0])


def _embed(x: Array) -> Array:
    return np.hstack([np.cos(2 * np.pi * x), np.sin(2 * np.pi * x)])


def _profile(kernel: Kernel, distances: Array) -> Array:
    r = distances / kernel.radius
    if kernel.name == "matern":
        z = np.sqrt(2 * kernel.smoothness - 1) * r
        return np.asarray(polyval(z, _MATERN[kernel.smoothness - 1]) * np.exp(-z))
    # The least exponent at which the function is positive definite in 2 d dimensions.
    e = kernel.dim + kernel.smoothness
    polynomials: list[list[float]] = [
        [1],
        [1, e + 1],
        [1, e + 2, (e + 1) * (e + 3) / 3],
        [1, e + 3, (2 * e**2 + 12 * e + 15) / 5, (e + 1) * (e + 3) * (e + 5) / 15],
    ]
    coefficients = polynomials[kernel.smoothness - 1]
    inside = np.maximum(1 - r, 0)
    return np.asarray(polyval(r, coefficients) * inside ** (e + kernel.smoothness - 1))
