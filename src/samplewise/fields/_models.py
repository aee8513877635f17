"""Covariance models.

Each model gives its variance and its increment variance E(X(s) - X(t))**2 by
formulas of their own. Subtracting covariances instead would lose every digit for
the close pairs of points on which quadrature errors depend.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise._inputs import Array, Function
from samplewise.fields._power import Power, length, power_difference


class Field(ABC):
    """What the fields of this module have in common.

    The methods take points of shape (n, dim), or (n,) on a line, and work pair by
    pair: they return n values, not a matrix. Either argument may be one point.
    """

    @property
    @abstractmethod
    def dim(self) -> int:
        """The number of coordinates of a point."""

    def covariance(self, s: ArrayLike, t: ArrayLike) -> Array:
        """E X(s) X(t)."""
        return self._covariance(*self._pairs(s, t))

    def increment_variance(self, s: ArrayLike, t: ArrayLike) -> Array:
        """E (X(s) - X(t))**2."""
        return self._increment_variance(*self._pairs(s, t))

    def _pairs(self, s: ArrayLike, t: ArrayLike) -> Sequence[Array]:
        first = _inputs.point_array("s", s, self.dim)
        second = _inputs.point_array("t", t, self.dim)
        lengths = len(first), len(second)
        good = len(first) == len(second) or 1 in lengths
        _inputs.require("s and t", "hold equally many points", good, lengths)
        return np.broadcast_arrays(first, second)

    @abstractmethod
    def _variance(self, t: Array) -> Array:
        """E X(t)**2, for points that have been checked and have shape (n, dim)."""

    @abstractmethod
    def _covariance(self, s: Array, t: Array) -> Array:
        """`covariance`, for two such arrays."""

    @abstractmethod
    def _increment_variance(self, s: Array, t: Array) -> Array:
        """`increment_variance`, for two such arrays."""


@dataclass(frozen=True, init=False)
class FractionalBrownian(Field):
    """A fractional Brownian field that is 0 at the origin.

    The coordinates fall into blocks, and E(X(s) - X(t))**2 is the sum over blocks
    j of the Euclidean distance within block j to the power ``alpha[j]``.

    Parameters
    ----------
    alpha : float or sequence of float
        One exponent in (0, 2) a block: twice the Hurst index. The default is
        Brownian motion.
    dims : int or sequence of int, optional
        Number of coordinates in each block; one each by default.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Example 3.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> field = FractionalBrownian((1, 0.5), dims=(2, 1))
    >>> field.increment_variance([0, 0, 0], [3, 4, 9])
    array([8.])
    """

    alpha: tuple[float, ...]
    dims: tuple[int, ...]

    def __init__(
        self,
        alpha: float | Sequence[float] = 1,
        dims: int | Sequence[int] | None = None,
    ) -> None:
        exponents, sizes = _inputs.blocks(alpha, dims)
        object.__setattr__(self, "alpha", exponents)
        object.__setattr__(self, "dims", sizes)

    @property
    def dim(self) -> int:
        return sum(self.dims)

    def _variance(self, t: Array) -> Array:
        blocks = zip(self.alpha, _inputs.block_slices(self.dims), strict=True)
        return np.asarray(sum(length(t[:, axes]) ** alpha for alpha, axes in blocks))

    def _covariance(self, s: Array, t: Array) -> Array:
        return (self._variance(s) + self._variance(t) - self._variance(t - s)) / 2

    def _increment_variance(self, s: Array, t: Array) -> Array:
        return self._variance(t - s)


@dataclass(frozen=True)
class Exponential(Field):
    """The stationary field with covariance ``exp(-|s - t|**alpha)``, 0 < alpha < 2.

    On a line, ``alpha=1`` is the Ornstein-Uhlenbeck process.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Examples 4 and 5.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> Exponential(1).increment_variance(0, 1e-20)
    array([2.e-20])
    """

    alpha: float = 1
    dim: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", _inputs.exponent(self.alpha))
        object.__setattr__(self, "dim", _inputs.count("dim", self.dim))

    def _variance(self, t: Array) -> Array:
        return np.ones(len(t))

    def _covariance(self, s: Array, t: Array) -> Array:
        return np.exp(-(length(t - s) ** self.alpha))

    def _increment_variance(self, s: Array, t: Array) -> Array:
        return -2 * np.expm1(-(length(t - s) ** self.alpha))


@dataclass(frozen=True)
class Scaled(Field):
    """The field t -> factor(t) X(t), where X is `field`.

    Parameters
    ----------
    field : Field
    factor : float or callable
        A number, or a function of the points.

    See Also
    --------
    TimeChanged : Changes the argument of a process instead of its value.
    Power : A factor whose increments keep full accuracy.

    Examples
    --------
    >>> Scaled(Exponential(1), lambda t: 1 + t).covariance(2, 2)
    array([9.])
    """

    field: Field
    factor: float | Function

    def __post_init__(self) -> None:
        require_field(self.field)
        if not callable(self.factor):
            factor = _inputs.finite_number("factor", self.factor)
            object.__setattr__(self, "factor", factor)

    @property
    def dim(self) -> int:
        return self.field.dim

    def _factor(self, t: Array) -> Array:
        return _inputs.evaluate("factor", self.factor, t)

    def _variance(self, t: Array) -> Array:
        return self._factor(t) ** 2 * self.field._variance(t)

    def _covariance(self, s: Array, t: Array) -> Array:
        return self._factor(s) * self._factor(t) * self.field._covariance(s, t)

    def _increment_variance(self, s: Array, t: Array) -> Array:
        base = self.field._increment_variance(s, t)
        if not callable(self.factor):
            return self.factor**2 * base
        at_s, at_t = self._factor(s), self._factor(t)
        if isinstance(self.factor, Power):
            rise = power_difference(s, t, self.factor.exponent)
        else:
            rise = at_t - at_s
        # Expand the square, write the covariance through `base`, and regroup so
        # that every term is small when s is near t.
        var_s, var_t = self.field._variance(s), self.field._variance(t)
        drift = rise * (rise * var_t + at_s * (var_t - var_s))
        return np.maximum(at_s * at_t * base + drift, 0)


@dataclass(frozen=True)
class TimeChanged(Field):
    """The process t -> X(clock(t)), where X is `field`, a process on a line.

    With a `Power` as the clock, increments keep full accuracy. With any other
    function they are as accurate as ``clock(t) - clock(s)`` in floating point.

    See Also
    --------
    Scaled : Changes the value of a field instead of its argument.

    Examples
    --------
    >>> TimeChanged(FractionalBrownian(1), Power(2)).increment_variance(1, 3)
    array([8.])
    """

    field: Field
    clock: Function

    def __post_init__(self) -> None:
        require_field(self.field)
        _inputs.require_callable("clock", self.clock)
        _inputs.require("field", "be a process on a line", self.dim == 1, self.field)

    @property
    def dim(self) -> int:
        return self.field.dim

    def _time(self, t: Array) -> Array:
        return _inputs.evaluate("clock", self.clock, t)[:, None]

    def _variance(self, t: Array) -> Array:
        return self.field._variance(self._time(t))

    def _covariance(self, s: Array, t: Array) -> Array:
        return self.field._covariance(self._time(s), self._time(t))

    def _increment_variance(self, s: Array, t: Array) -> Array:
        if isinstance(self.clock, Power) and has_stationary_increments(self.field):
            lag = power_difference(s, t, self.clock.exponent)[:, None]
            return self.field._increment_variance(np.zeros_like(lag), lag)
        return self.field._increment_variance(self._time(s), self._time(t))


def has_stationary_increments(field: Field) -> bool:
    """Whether the increment variance depends on s and t only through t - s."""
    if isinstance(field, Scaled):
        return not callable(field.factor) and has_stationary_increments(field.field)
    return isinstance(field, FractionalBrownian | Exponential)


def require_field(field: object) -> None:
    _inputs.require_type(
        "field",
        "a Field, such as fields.FractionalBrownian(1)",
        isinstance(field, Field),
        field,
    )
