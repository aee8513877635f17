"""Points as users pass them: in rows, or in tables whose columns have names."""

import math
from typing import Any

from samplewise import _inputs
from samplewise._inputs import Array
from samplewise._results import warn_inaccurate


def in_rows(points: Any, *, n: int | None = None, dim: int | None = None) -> Array:
    """An array that should hold n points, or points with `dim` coordinates.

    This catches a call such as ``model((x, y))``, which has one array for each axis.
    """
    for name in column_names(points) or ():
        _inputs.finite_array(f"column {name!r} of points", points[name])
    array = _inputs.finite_array("points", points)
    rows, row_size = math.prod(array.shape[:1]), math.prod(array.shape[1:])
    advice = "for one array of coordinates per axis, pass np.column_stack([x, y, ...])"
    if array.ndim > 1 and rows != row_size and (rows == dim or row_size == n):
        raise ValueError(
            "points must have shape (n, d), with one point in each row, got "
            f"{array.shape}: {advice}, after flattening any grids with np.ravel"
        )
    # When there are as many points as axes, only the type hints at the mistake.
    square = rows == row_size > 1
    if square and isinstance(points, tuple) and not isinstance(points[0], tuple):
        warn_inaccurate(
            f"points is a tuple of {rows} sequences, and each is read as one "
            f"point: {advice}, or pass np.array(points) if they are points"
        )
    return array


def column_names(table: Any) -> list[Any] | None:
    """The names of a table such as a DataFrame, if they tell the columns apart."""
    names = list(getattr(table, "columns", ()))
    return names if names and len(set(names)) == len(names) else None


def in_order(argument: str, table: Any, names: list[Any] | None) -> Any:
    """The named columns of a table, or the named entries of one row of it."""
    if names is None or not (hasattr(table, "columns") or hasattr(table, "keys")):
        return table
    is_table = hasattr(table, "columns")
    given = list(table.columns if is_table else table.keys())
    missing = [name for name in names if name not in given]
    if not missing:
        return table[names] if is_table else [table[name] for name in names]
    if len(names) == 1 or list(range(len(names))) in (names, given):
        return table  # default labels 0, 1, ... give only the position
    _inputs.require(
        argument,
        f"have the columns {names}",
        len(missing) == len(names) == len(given),
        f"{given}, without {missing}",
    )
    warn_inaccurate(
        f"{argument} has the columns {given}, none of them among {names}, so they are "
        "matched by position: rename them, or pass an array"
    )
    return table
