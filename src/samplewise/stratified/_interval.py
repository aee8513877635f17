"""The confidence intervals of `integrate` and `integrate_box`.

Each estimator supplies the standard error that every point contributes. `estimate` adds
these up, and allows for what they cannot show: a singular face, and a heavy tail.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import linalg

from samplewise import _dominance, _ends, _rules
from samplewise._inputs import Array
from samplewise._results import Estimate, Margin, degrees_of_freedom, with_interval

# Both were chosen by trial, and `python -m scripts.intervals.tune stratified._interval`
# prints how much the results depend on them.
_SINGULAR_BELOW = 0.6  # the exponent below which a power law at a face is allowed for
_FACE_FACTOR = 1.0  # times the integral that such a law puts beyond the points

# Derived: three layers of cells at a face determine a power law, and one confirms it.
_LAYERS = 4
_ADVICE = (
    "Use stratified.integrate with edges that crowd towards that place, such as "
    "np.linspace(0, 1, 101)**6 for a pole at 0, or substitute a variable that flattens "
    "f, such as x = t**4."
)


def estimate(
    value: float,
    error: float,
    points: Array,
    values: Array,
    axes: Sequence[Array],
    errors_of: Callable[[Array], Array],
    *,
    n_fitted: int = 0,
) -> Estimate:
    """The result with its interval, from `values` with one row for each replicate.

    `errors_of` gives the standard error that each value contributes. It is also applied
    to the values without their trend, beside whose error that of a pole could seem too
    small to matter. Each of the `n_fitted` parameters costs a degree of freedom.
    """
    replicates, n_cells = values.shape
    errors, each = errors_of(values), max(replicates - 1, 1)
    freedom = degrees_of_freedom(np.hypot.reduce(errors, axis=0), each)
    volumes = _rules.tensor_weights([np.diff(axis) for axis in axes])
    weights = np.tile(volumes / replicates, replicates)
    rest = _dominance.without_trend(points, values.ravel(), weights)
    at_faces, index = _singular_faces(points, rest, axes)
    in_tail = _dominance.tail_allowance(
        points,
        rest,
        weights,
        lambda: errors_of(rest.reshape(values.shape)).ravel(),
        _ADVICE,
        known_index=index,
    )
    margin = Margin(
        float(linalg.norm(errors.ravel())),
        min(freedom, n_cells * each - n_fitted),
        at_faces + in_tail,
    )
    size = float(weights @ np.abs(values.ravel()))
    return with_interval(value, error, values.size, margin, values=values, size=size)


def point_errors(values: Array, volumes: Array, axes: Sequence[Array]) -> Array:
    """The standard error that each value adds to the plain stratified estimate.

    The replicates in a cell are too few to be trusted by themselves, so each cell is
    also compared with its neighbours.
    """
    replicates = len(values)
    # This unit lies between the largest value and a typical one, so that both can be
    # squared without overflow or underflow.
    sizes = np.abs(values).max(axis=0)
    unit = math.sqrt(sizes.max()) * math.sqrt(sizes @ (volumes / volumes.sum())) or 1.0
    scaled = values / unit
    means = scaled.mean(axis=0).reshape([len(axis) - 1 for axis in axes])
    between = _squared_differences(means, axes, 3).ravel()
    # A line that rises by D across a cell has the variance D**2 / 12 there, and its
    # first differences have the mean square D**2 / 2.
    slopes = _squared_differences(means, axes, 1) / 6
    if replicates == 1:
        # A cell at a face has little weight in a third difference, so we use its slope.
        slopes[tuple(slice(1, -1) if n > 1 else slice(1) for n in means.shape)] = 0
        variances = np.maximum(between, slopes.ravel())
        return np.asarray(unit * volumes * np.sqrt(variances[None]))
    # A jump shows in differences of every order, and a trend mostly in one.
    between = np.minimum(between, _squared_differences(means, axes, 2).ravel())
    # If all r points miss a jump J, it cuts off a share of their cell whose mean
    # square is 2 / ((r + 2) (r + 3)), and it adds about J**2 / 3 to `between`.
    missed = between * 6 / ((replicates + 2) * (replicates + 3))
    # Points that happen to fall close together show too little of the slope, so at
    # least a third of the variance that it causes is assumed.
    least = np.maximum(missed, slopes.ravel() / 3 / replicates)
    within = (scaled - means.ravel()) ** 2 / (replicates * (replicates - 1))
    shortfall = np.maximum(least - within.sum(axis=0), 0)
    return np.asarray(unit * volumes * np.sqrt(within + shortfall / replicates))


def _squared_differences(values: Array, axes: Sequence[Array], order: int) -> Array:
    """For each cell, a squared difference whose mean is about the cell's variance.

    `values` has the shape of the grid, with an independent random value in each
    cell. Differences of this order remove a polynomial trend of lower degree.
    Whatever else varies from cell to cell, such as a jump, counts as variance.
    """
    widths = [np.diff(edges) / (edges[-1] - edges[0]) for edges in axes]
    # Nearby cells are taken to have variances in proportion to their squared sizes.
    sizes = reduce(np.add.outer, [width**2 for width in widths]) + 1e-200
    total, weight = np.zeros_like(values), 0
    for m, width in enumerate(widths):
        if len(width) > 1:
            y, size = values.swapaxes(m, -1), sizes.swapaxes(m, -1)
            # The finest axes see the least of the trend.
            total += len(width) ** 2 * _along(y, size, width, order).swapaxes(m, -1)
            weight += len(width) ** 2
    return total / weight if weight else total


def _along(values: Array, sizes: Array, widths: Array, order: int) -> Array:
    """The same along the last axis, from the run of cells centred on each cell."""
    length = min(order + 1, len(widths))
    n_runs = len(widths) - length + 1
    shifts = [slice(j, j + n_runs) for j in range(length)]
    between_centres = (widths[1:] + widths[:-1]) / 2
    gaps = np.array([between_centres[j] for j in shifts[:-1]])
    # The floor keeps the factors finite on the most steeply graded grids.
    factors = _rules.divided_difference(np.maximum(gaps / gaps.sum(axis=0), 1e-80))
    terms = list(zip(shifts, factors / np.abs(factors).max(axis=0), strict=True))
    differences = sum(values[..., j] * factor for j, factor in terms)
    noise = sum(sizes[..., j] * factor**2 for j, factor in terms)
    nearest = np.clip(np.arange(len(widths)) - (length - 1) // 2, 0, n_runs - 1)
    shares = sizes / np.take(noise, nearest, axis=-1)
    return np.asarray(np.take(differences, nearest, axis=-1) ** 2 * shares)


def _singular_faces(
    points: Array, values: Array, axes: Sequence[Array]
) -> tuple[float, float]:
    """An allowance for a pole or a steep root along a face, and its tail index.

    Much of the integral may lie closer to the face than any point. A whole layer of
    cells then shares the shortfall, so that no single value stands out, and it takes
    a power law through the means of the layers to reveal it.
    """
    widths = [np.diff(axis) for axis in axes]
    shape = -1, *map(len, widths)
    allowance, index = 0.0, 0.0
    for m, edges in enumerate(axes):
        if len(widths[m]) < _LAYERS:
            continue
        areas = _rules.tensor_weights([np.ones(1), *widths[:m], *widths[m + 1 :]])
        places = points.reshape(-1, len(axes))[:, m]
        for end, layers in (0, np.arange(_LAYERS)), (-1, -1 - np.arange(_LAYERS)):
            x, y = (
                np.moveaxis(array.reshape(shape), m + 1, 0)[layers]
                for array in (places, values)
            )
            means = y.reshape(_LAYERS, -1, len(areas)).mean(axis=1) @ areas
            distances = np.abs(x - edges[end])
            if law := _ends.singularity(distances, means, below=_SINGULAR_BELOW):
                # With more points in the first layer, less of it is left unexplored.
                reach = float(distances[0].mean()) / math.sqrt(distances[0].size)
                allowance += reach * abs(law.mean(reach) - law.at(reach))
                index = max(index, -law.exponent)
    return _FACE_FACTOR * allowance, index
