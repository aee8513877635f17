"""Turn what users pass into arrays we can trust, or say what is wrong with it.

Nearly every refusal goes through `require` or `require_type`, so that each message
names the argument, what was expected and what came.
"""

import datetime
import numbers
import reprlib
from collections.abc import Callable, Collection, Sequence, Sized
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Function: TypeAlias = Callable[[Array], ArrayLike]
Edges: TypeAlias = ArrayLike | Sequence[ArrayLike]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
NanPolicy: TypeAlias = Literal["raise", "omit", "propagate"]

NAN_POLICIES = get_args(NanPolicy)
_MAX_AXES = 1000  # a limit on time and memory
_SUBSTITUTION = (
    "To integrate from a to infinity, substitute x = a + t / (1 - t): integrate "
    "lambda t: f(a + t / (1 - t)) / (1 - t)**2 from 0 to 1. For minus infinity use "
    "f(a - t / (1 - t)) instead, and for the whole line add the two."
)


def require(
    name: str, expected: str, good: Any, got: Any, *at: Array, advice: str = ""
) -> None:
    """Unless `good`, raise "{name} must {expected}, got {got}".

    If `good` is an array, the message gives only the first entry of `got` that fails,
    with the corresponding points of `at`.
    """
    if isinstance(good, np.ndarray):
        if good.all():
            return
        i = np.argmin(good)
        where = " and ".join(str(points[i].squeeze().tolist()) for points in at)
        got = f"{got.flat[i]} at {where}" if at else got.flat[i]
    elif good:
        return
    raise ValueError(f"{name} must {expected}, got {got}{advice and '. '}{advice}")


def require_type(name: str, expected: str, good: bool, got: Any) -> None:
    if not good:
        raise TypeError(f"{name} must be {expected}, got {reprlib.repr(got)}")


def require_callable(name: str, value: Any) -> None:
    require_type(name, "callable", callable(value), value)


def require_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    good = isinstance(value, str | numbers.Real) and value in choices
    require(
        name, f"be one of {', '.join(map(repr, choices))}", good, reprlib.repr(value)
    )


def require_length(name: str, value: Sized, n: int, what: str) -> None:
    require(
        name, f"have one entry for each of the {n} {what}", len(value) == n, len(value)
    )


def refuse_beyond(limit: float, size: int, what: str) -> None:
    """Stop a request before it takes all the memory or all day."""
    if size > limit:
        raise ValueError(f"too large: {size:,} {what}, and the limit is {limit:,}")


def require_memory(n: int, bytes_each: int) -> None:
    """Ask the system for the memory before any work is done, without touching it."""
    try:
        np.empty((n, bytes_each), np.uint8)
    except (MemoryError, ValueError):  # the second is for more than any array holds
        raise ValueError(
            f"too large: {n:,} values need about {n * bytes_each // 10**6:,} MB of "
            "memory, which is not available. Split the region, and add the estimates"
        ) from None


def rectangular(name: str, value: Any) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except ValueError:
        raise ValueError(
            f"{name} must be a rectangular array, got {reprlib.repr(value)}"
        ) from None


def real_array(name: str, value: Any) -> Array:
    """`value` as an array of floats, which may share memory with it. NA is nan."""
    require(
        name,
        "have no masked entries",
        not any(map(_is_masked, value if isinstance(value, list | tuple) else [value])),
        "some",
        advice="Drop them, as in x[~x.mask], or fill them in with x.filled(value).",
    )
    array = rectangular(name, value)
    if array.dtype.kind not in "biuf":
        # The missing value of pandas is known by its name, as we do not import pandas.
        missing = [type(x).__name__ == "NAType" for x in array.flat]
        if any(missing):
            array = np.where(np.reshape(missing, array.shape), np.nan, array)
        real = all(isinstance(x, numbers.Real) for x in array.flat)
        advice = " (convert times t by (t - t.min()) / np.timedelta64(1, 's'))"
        expected = "real numbers" + advice * is_time(array)
        if array.dtype.kind == "c":
            expected += " (take np.real and np.imag one at a time)"
        require_type(name, expected, real and array.dtype == object, value)
    return array.astype(np.float64, copy=False)


def _is_masked(value: Any) -> bool:
    # By itself, NumPy's test would take an array of pandas for one of its own.
    return isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value)


def is_time(array: NDArray[Any]) -> bool:
    """Whether `array` holds timestamps or durations, of Python, NumPy or pandas."""
    kinds = np.datetime64, np.timedelta64, datetime.date, datetime.timedelta
    return isinstance(next(array.flat, None), kinds)


def with_nans(name: str, value: Any) -> Array:
    """`real_array` for a function with a `nan_policy`: masked entries become nan."""
    if _is_masked(value):
        return np.where(value.mask, np.nan, real_array(name, value.data))
    return real_array(name, value)


def finite_array(name: str, value: Any) -> Array:
    array = real_array(name, value)
    require(name, "be finite", np.isfinite(array), array)
    return array


def finite_number(name: str, value: Any, *, at_least: float = -np.inf) -> float:
    array = finite_array(name, value)
    require(name, "be one number", array.ndim == 0, f"shape {array.shape}")
    require(name, f"be at least {at_least}", array >= at_least, array)
    return float(array)


def positive_numbers(name: str, value: Any) -> Array:
    """One or more positive numbers, as a vector."""
    array = np.atleast_1d(finite_array(name, value))
    require(
        name,
        "be one or more numbers in a row",
        array.ndim == 1 and array.size > 0,
        f"shape {array.shape}",
    )
    require(name, "be positive", array > 0, array)
    return array


def positive_number(name: str, value: Any) -> float:
    return float(positive_numbers(name, finite_number(name, value))[0])


def nonnegative_number(name: str, value: Any) -> float:
    number = finite_number(name, value)
    require(name, "not be negative", number >= 0, number)
    return number


def fraction(name: str, value: Any) -> float:
    number = finite_number(name, value)
    require(name, "lie strictly between 0 and 1", 0 < number < 1, number)
    return number


def vector(name: str, value: Any, *, at_least: int = 1) -> Array:
    array = finite_array(name, value)
    require(
        name,
        f"have shape (n,) with n >= {at_least}",
        array.ndim == 1 and array.size >= at_least,
        array.shape,
    )
    return array


def finite_ends(name: str, value: Any) -> Array:
    """The ends of intervals or cells. Infinite ones call for a substitution."""
    array = real_array(name, value)
    require(name, "be finite", ~np.isinf(array), array, advice=_SUBSTITUTION)
    return finite_array(name, array)


def interval(name: str, value: Any) -> tuple[float, float]:
    ends = finite_ends(name, value)
    require(
        name,
        "be (low, high) with low < high",
        ends.shape == (2,) and 0 < float(ends[1]) - float(ends[0]) < np.inf,
        value,
    )
    return float(ends[0]), float(ends[1])


def within(name: str, value: Any, low: float, high: float) -> Array:
    array = finite_array(name, value)
    require(name, f"lie in [{low}, {high}]", (low <= array) & (array <= high), array)
    return array


def count(
    name: str,
    value: Any,
    *,
    at_least: int = 1,
    limit: float = np.inf,
    of: str = "points",
) -> int:
    """A whole number, up to a `limit` on its size. Floats such as 1e6 are welcome."""
    require_type(
        name,
        "a whole number",
        isinstance(value, numbers.Real) and not isinstance(value, bool),
        value,
    )
    require(
        name,
        f"be a whole number, at least {at_least}",
        at_least <= value < np.inf and value == int(value),
        value,
    )
    refuse_beyond(limit, int(value), f"{of} ({name})")
    return int(value)


def counts(name: str, value: Any) -> tuple[int, ...]:
    entries = list(value) if np.iterable(value) else [value]
    require(name, "hold at least one whole number", len(entries) > 0, "none")
    return tuple(count(name, entry) for entry in entries)


def exponents(value: Any) -> tuple[float, ...]:
    alpha = positive_numbers("alpha", value)
    require("alpha", "lie strictly between 0 and 2", alpha < 2, alpha)
    return tuple(alpha.tolist())


def exponent(value: Any) -> float:
    return exponents(finite_number("alpha", value))[0]


def block_dims(dims: Any, n_blocks: int, like: str) -> tuple[int, ...]:
    """The number of axes in each block; None means one each."""
    sizes = (1,) * n_blocks if dims is None else counts("dims", dims)
    refuse_beyond(_MAX_AXES, sum(sizes), "axes (dims)")
    require(
        "dims",
        f"have as many entries as {like} ({n_blocks})",
        len(sizes) == n_blocks,
        len(sizes),
    )
    return sizes


def blocks(alpha: Any, dims: Any) -> tuple[tuple[float, ...], tuple[int, ...]]:
    """The exponent and the number of axes of each block."""
    checked = exponents(alpha)
    return checked, block_dims(dims, len(checked), like="alpha")


def block_slices(dims: Sequence[int]) -> list[slice]:
    """Where each block's axes lie among all the axes."""
    ends = np.cumsum(dims).tolist()
    return [slice(end - size, end) for size, end in zip(dims, ends, strict=True)]


def per_block(name: str, value: Any, n_blocks: int) -> list[Any]:
    """One entry a block, from a sequence of them or from one that serves all."""
    entries = list(value) if np.iterable(value) else [value] * n_blocks
    require_length(name, entries, n_blocks, "blocks")
    return entries


def grid_axes(edges: Any) -> list[Array]:
    """The strictly increasing edges along each axis of a grid."""
    require_type(
        "edges",
        "an increasing array, such as designs.regular(n), or a sequence of them",
        np.iterable(edges),
        edges,
    )
    if not hasattr(edges, "ndim"):
        edges = list(edges)
    if not np.iterable(next(iter(edges), None)):
        return [_increasing("edges", edges)]
    return [_increasing(f"edges[{m}]", axis) for m, axis in enumerate(edges)]


def _increasing(name: str, value: Any) -> Array:
    axis = vector(name, finite_ends(name, value), at_least=2)
    i = np.argmin(axis[:-1] < axis[1:])
    require(
        name,
        "be strictly increasing",
        axis[i] < axis[i + 1],
        f"{axis[i]} then {axis[i + 1]} at index {i}",
    )
    return axis


def point_array(name: str, value: Any, dim: int) -> Array:
    """Points as an (n, dim) array, from one point or many."""
    array = finite_array(name, value)
    if dim > 1 or array.ndim > 1:
        require(
            name,
            "have shape (n,)" if dim == 1 else f"have shape (n, {dim})",
            array.ndim <= 2 and array.shape[-1:] == (dim,),
            array.shape,
        )
    return array.reshape(-1, dim)


def scattered_points(name: str, value: Any) -> Array:
    """One or more points as an (n, d) array, with d taken from their shape."""
    array = finite_array(name, value)
    require(
        name,
        "have shape (n,) or (n, d), with n >= 1",
        array.ndim in (1, 2) and array.size > 0,
        array.shape,
    )
    return array.reshape(len(array), -1)


def chunks(n: int, size: int) -> list[slice]:
    """Slices that cover ``range(n)`` in runs of about `size`, to bound the memory."""
    size = max(size, 1)
    return [slice(start, min(start + size, n)) for start in range(0, n, size)]


def call(name: str, function: Callable[..., ArrayLike], *points: Array) -> Array:
    """A user's function at n points: n real values, which need not be finite.

    Points on a line are passed as (n,). The function gets copies, because one
    that works in place (``t -= 0.5``) would otherwise move our nodes.
    """
    n = len(points[0])
    arguments = [p.flatten() if p.size == n else p.copy(order="K") for p in points]
    return one_each(name, function(*arguments), arguments[0].shape, n)


def one_each(
    name: str, result: Any, given: tuple[int, ...], n: int, advice: str = ""
) -> Array:
    """What a user's function returned for n points, as a vector of n real values."""
    values = real_array(f"the values of {name}", result)
    if values.size > n and (n == 1 or n in values.shape):
        advice = (
            "It may give only one number for one point, so take the components of a "
            f"vector one at a time: lambda x: {name}(x)[{':, ' * (len(values) == n)}0]."
        )
    require(
        name,
        f"return one value a point: expected shape ({n},) for input of shape {given}",
        values.shape in ((n,), (n, 1)) or values.size == n == 1,
        values.shape,
        advice=advice,
    )
    return values.reshape(n)


def evaluate(name: str, function: float | Function, points: Array) -> Array:
    """A user's function, or a constant in its place, at n points: n finite values."""
    if not callable(function):
        return np.full(len(points), finite_number(name, function))
    values = call(name, function, points)
    require(name, "be finite", np.isfinite(values), values, points)
    return values


def evaluate_nonnegative(name: str, function: float | Function, points: Array) -> Array:
    values = evaluate(name, function, points)
    require(name, "be non-negative", values >= 0, values, points)
    return values


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a non-negative whole number, a Generator or None, "
            f"got {reprlib.repr(rng)}"
        ) from None
