"""What the methods hand back: an estimate, or a warning about one."""

import math
import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, InitVar, asdict, dataclass, replace
from decimal import Context, Decimal
from typing import Any

import numpy as np
from scipy import linalg, special

from samplewise import _inputs
from samplewise._inputs import Array

# One cell may carry all the variance, but its neighbours limit what it can hide, so the
# tails of Student's t with one or two degrees of freedom would be far too long. This
# number was chosen by trial, and `python -m scripts.intervals.tune _results` prints how
# much the results depend on it.
_LEAST_FREEDOM = 6

_ROUNDING = 2e-15  # derived: ten machine epsilons, the error that is left on a plane


@dataclass(frozen=True)
class Margin:
    """The half-width of an interval: Student's t times `scale`, plus `bias`."""

    scale: float
    degrees_of_freedom: float = math.inf
    bias: float = 0
    lowest: float = -math.inf  #: the truth is known not to be below this
    highest: float = math.inf  #: nor above this
    #: In a sum, the scale and the degrees of freedom of each term after the first.
    others: tuple[tuple[float, float], ...] = ()
    made_for: str | None = None  #: the value and the standard error that it goes with


@dataclass(frozen=True)
class Estimate:
    """An estimated integral, with its confidence interval.

    You can multiply, divide or shift an estimate by a number, and add or subtract two
    independent estimates. The result is another estimate, with its own interval.

    Attributes
    ----------
    value : float
        The estimate.
    standard_error : float
        Its estimated standard deviation, or ``nan`` where that cannot be known.
    n_evaluations : int
        The number of function values it took.

    Notes
    -----
    The half-width of a method's interval is a multiple of Student's t, plus an
    allowance for bias. In a sum or a difference, the multiples of t are added in
    quadrature at whichever level you ask for, which is a standard conservative solution
    of the Behrens-Fisher problem. The allowances are added in full, because biases need
    not cancel. The two terms always count as independent, so write ``2 * a`` and not
    ``a + a``, and do not give two random methods the same seed.

    An estimate that you construct yourself has the normal interval of its standard
    error, and so has one whose value or standard error you change with
    `dataclasses.replace`. That interval is usually narrower than the method's, so use
    arithmetic to convert units. Copying and pickling keep the method's interval, but
    `dataclasses.astuple` and `dataclasses.asdict` give only the three attributes. Two
    estimates are equal if their attributes and their 95 % intervals are the same.

    Examples
    --------
    Printing gives the 95 % confidence interval, to the digits that mean something,
    and so does ending a notebook's cell with the estimate.

    >>> result = Estimate(3.14159265, 0.00123, 500)
    >>> print(result)
    3.1416 ± 0.0024 (95 % confidence, 500 evaluations)

    With `float` or a format specification, an estimate stands for its value.

    >>> float(result), f"{result:.2f}"
    (3.14159265, '3.14')

    Here are two volumes in cubic millimetres, and their difference in millilitres.

    >>> before, after = Estimate(5200, 30, 12), Estimate(4700, 40, 11)
    >>> print((after - before) / 1000)
    -0.500 ± 0.098 (95 % confidence, 23 evaluations)
    """

    value: float
    standard_error: float
    n_evaluations: int
    _: KW_ONLY
    # `replace` passes an InitVar on, but `astuple` still sees only three numbers.
    _margin: InitVar[Margin | None] = None

    __array_ufunc__ = None  # so that NumPy leaves arithmetic to the methods below

    def __post_init__(self, _margin: Margin | None) -> None:
        numbers = f"{self.value} {self.standard_error}"  # as text, nan equals nan
        if _margin is not None and _margin.made_for in (None, numbers):
            object.__setattr__(self, "_margin", replace(_margin, made_for=numbers))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Tie the margin to these numbers, whichever version made the pickle."""
        vars(self).update(state)
        self.__post_init__(replace(self._own_margin, made_for=None))

    @property
    def _own_margin(self) -> Margin:
        return vars(self).get("_margin") or Margin(self.standard_error)

    @property
    def coefficient_of_error(self) -> float:
        """The standard error divided by ``abs(value)``, or ``nan`` if that is 0."""
        return self.standard_error / abs(self.value) if self.value else math.nan

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """The ends of an interval that should hold the truth with this probability.

        Each method allows here for what its standard error cannot, such as few
        degrees of freedom, or a jump that only the neighbouring cells reveal. No
        interval allows for a feature that all the points missed. The ends are
        ``nan`` where nothing can be said.

        Examples
        --------
        >>> low, high = Estimate(10, 1, 500).confidence_interval(0.99)
        >>> round(low, 2), round(high, 2)
        (7.42, 12.58)
        """
        level = _inputs.fraction("confidence_level", confidence_level)
        margin = self._own_margin
        terms = (margin.scale, margin.degrees_of_freedom), *margin.others
        parts = (s * special.stdtrit(freedom, (1 - level) / 2) for s, freedom in terms)
        reach = float(math.hypot(*parts) + margin.bias)
        reach += math.ulp(self.value) if reach else 0  # or rounding could swallow it
        low, high = self.value - reach, self.value + reach
        return max(low, margin.lowest), min(high, margin.highest)

    def to_dict(self, confidence_level: float = 0.95) -> dict[str, float]:
        """The three attributes and the ends of the interval, as a row of a table.

        A list of such rows can be passed to `pandas.DataFrame` or `csv.DictWriter`.

        Examples
        --------
        >>> list(Estimate(10, 1, 500).to_dict())
        ['value', 'standard_error', 'n_evaluations', 'low', 'high']
        """
        low, high = self.confidence_interval(confidence_level)
        return asdict(self) | {"low": low, "high": high}

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if not isinstance(other, Estimate):
            shift = _shift(other)
            other = Estimate(
                shift, 0, 0, _margin=Margin(0, lowest=shift, highest=shift)
            )
        a, b = self._own_margin, other._own_margin
        margin = Margin(
            a.scale,
            a.degrees_of_freedom,
            a.bias + b.bias,
            a.lowest + b.lowest,
            a.highest + b.highest,
            others=(*a.others, (b.scale, b.degrees_of_freedom), *b.others),
        )
        return Estimate(
            self.value + other.value,
            float(np.hypot(self.standard_error, other.standard_error)),
            self.n_evaluations + other.n_evaluations,
            _margin=margin,
        )

    def __mul__(self, factor: float) -> "Estimate":
        factor = _inputs.finite_number("the factor of an estimate", factor)
        if factor == 0:  # the product is exact, even if the error was unknown
            return Estimate(0 * self.value, 0.0, self.n_evaluations)
        return self._scaled(lambda x: x * factor)

    def __truediv__(self, divisor: float) -> "Estimate":
        divisor = _inputs.finite_number("the divisor of an estimate", divisor)
        _inputs.require("the divisor of an estimate", "not be 0", divisor, divisor)
        return self._scaled(lambda x: x / divisor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Estimate":
        return -1 * self

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + (-other if isinstance(other, Estimate) else -_shift(other))

    def __rsub__(self, other: float) -> "Estimate":
        return -self + other

    def _scaled(self, convert: Callable[[float], float]) -> "Estimate":
        old = self._own_margin
        margin = Margin(
            abs(convert(old.scale)),
            old.degrees_of_freedom,
            abs(convert(old.bias)),
            lowest=min(convert(old.lowest), convert(old.highest)),
            highest=max(convert(old.lowest), convert(old.highest)),
            others=tuple((abs(convert(s)), freedom) for s, freedom in old.others),
        )
        value, error = convert(self.value), abs(convert(self.standard_error))
        return Estimate(value, error, self.n_evaluations, _margin=margin)

    def _key(self) -> tuple[float | None, ...]:
        return tuple(None if math.isnan(x) else x for x in self.to_dict().values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Estimate) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, specification: str) -> str:
        return format(self.value, specification) if specification else str(self)

    def __str__(self) -> str:
        low, high = self.confidence_interval()
        reach = max(high - self.value, self.value - low)
        cost = f"{self.n_evaluations} evaluation{'s' * (self.n_evaluations != 1)}"
        if not math.isfinite(self.value + reach):
            return f"{self.value:.6g} (error unknown, {cost})"
        return f"{_plus_or_minus(self.value, reach)} (95 % confidence, {cost})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _shift(number: float) -> float:
    return _inputs.finite_number("the shift of an estimate", number)


def with_interval(
    value: float, error: float, n: int, margin: Margin, *, values: Array, size: float
) -> Estimate:
    """A method's result, which allows for rounding, and warns if `values` never vary.

    Rounding is in proportion to `size`, the sum of the magnitudes of the terms that
    make up the estimate, which may be far larger than the estimate itself.
    """
    if values.size > 1 and values.min() == values.max():
        warn_inaccurate(
            f"all {values.size} values are {values.flat[0]:g}, so the method has seen "
            "nothing from which to judge the error. The interval holds if the function "
            "is constant, but not if the points have missed a rare event or a narrow "
            "feature. Use more points, or put them where the function may differ."
        )
    margin = replace(margin, bias=margin.bias + _ROUNDING * size)
    return Estimate(value, error, n, _margin=margin)


def _plus_or_minus(value: float, reach: float) -> str:
    """Two digits of `reach`, and `value` to the same place or else to two digits."""
    if reach <= 1e-14 * abs(value):
        return f"{value:.15g} ± {reach:.1g}"
    last = Decimal(f"{reach:.1e}")
    if 0 < abs(value) < 10.0 ** (last.adjusted() - 1):
        return f"{float(f'{value:.1e}'):g} ± {float(last):g}"
    rounded = Decimal(float(value)).quantize(last, context=Context())
    power = max(abs(rounded), last).adjusted()
    if -5 < power < 9:
        return f"{rounded:zf} ± {last:f}"
    return f"({rounded.scaleb(-power):zf} ± {last.scaleb(-power):f})e{power:+03d}"


def degrees_of_freedom(errors: Array, each: float) -> float:
    """Satterthwaite's number, for independent standard errors with `each` apiece."""
    if not errors.any():
        return math.inf
    shares = (errors / linalg.norm(errors)) ** 2
    # The square of an estimated variance is too high by a factor (each + 2) / each.
    return max(float((each + 2) / (shares @ shares) - 2), _LEAST_FREEDOM)


def replicated_error(terms: Array) -> float:
    """The standard error of the mean of the sums of rows of independent terms."""
    replicates = len(terms)
    if replicates == 1:
        return math.nan
    # Adding the terms' variances has more degrees of freedom than the spread of the
    # sums has. SciPy's norm does not underflow.
    spread = float(linalg.norm((terms - terms.mean(axis=0)).ravel()))
    return spread / math.sqrt(replicates * (replicates - 1))


class AccuracyWarning(RuntimeWarning):
    """A result was returned, but it may be less accurate than documented."""


def warn_inaccurate(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the user's own line."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
