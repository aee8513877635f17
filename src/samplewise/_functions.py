"""The function that a user wants integrated, in whichever form it comes."""

import inspect
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from samplewise import _inputs
from samplewise._inputs import Array, Function

#: A function of an array of points or, with ``vectorized=False``, of one point.
Integrand: TypeAlias = Callable[[Any], Any]

_ADVICE = "If f takes one point at a time, pass vectorized=False."


def on_arrays(
    f: Integrand, vectorized: bool, *, may_fail_at: Collection[float] = ()
) -> Function:
    """`f` as a function of whole arrays, for `_inputs.evaluate`.

    At the points of a line in `may_fail_at`, an error like that of ``math.log(0)``
    gives NaN, as it would in NumPy.
    """
    _inputs.require_callable("f", f)
    _inputs.require_type(
        "vectorized",
        "True or False",
        isinstance(vectorized, bool | np.bool_),
        vectorized,
    )
    if (needed := _required_arguments(f)) > 1:
        raise TypeError(
            f"f must take the points as one argument, but it needs {needed}. If they "
            "are the coordinates, as in f(x, y), pass lambda p: f(*p.T). If they are "
            "parameters, pass lambda x: f(x, ...) with their values"
        )
    if not vectorized:
        return partial(_one_by_one, partial(_guarded, f, may_fail_at))
    if type(f) is np.vectorize and f.otypes is None and f.signature is None:
        # It would take the type of all its values from the first, which may be 0.
        f = np.vectorize(partial(_guarded, f.pyfunc, may_fail_at), otypes=[object])
    return partial(_all_at_once, f)


def _required_arguments(f: Integrand) -> int:
    try:
        # A decorator may supply some arguments, so we do not look through it.
        signature = inspect.signature(getattr(f, "pyfunc", f), follow_wrapped=False)
    except (TypeError, ValueError):  # built-in functions and ufuncs may have none
        return getattr(f, "nin", 1)
    return sum(
        p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        for p in signature.parameters.values()
    )


def _guarded(f: Integrand, may_fail_at: Collection[float], point: Any) -> Any:
    try:
        value = f(point)
    except (ArithmeticError, ValueError):
        if np.ndim(point) == 0 and point in may_fail_at:
            return np.nan
        raise
    if type(value) is float:  # the usual case, which needs no checks
        return value
    return _inputs.one_each("f", value, np.shape(point), 1).item()


def _one_by_one(f: Integrand, points: Array) -> Array:
    return np.array([f(x) for x in (points.tolist() if points.ndim == 1 else points)])


def _all_at_once(f: Integrand, points: Array) -> Array:
    n = len(points)
    if points.shape == (n, n) and n > 1:
        # On a square array, x[0] * x[1] has the right shape and the wrong meaning.
        return np.append(_all_at_once(f, points[:-1]), _all_at_once(f, points[-1:]))
    try:
        result = f(points)
    except Exception as error:
        given = f"f was given all its points in one array, of shape {points.shape}"
        if type(error) not in (TypeError, ValueError, IndexError, AttributeError):
            error.add_note(f"{given}. {_ADVICE}")  # the caller may be waiting for it
            raise
        kind = ValueError if type(error) is ValueError else TypeError
        advice = _ADVICE
        if type(error) is IndexError and points.ndim == 1:
            advice += " If it has several variables, the domain needs an axis for each."
        raise kind(f"{given}, and raised {error!r}. {advice}") from error
    return _inputs.one_each("f", result, points.shape, n, _ADVICE)
