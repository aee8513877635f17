"""Ends of the interval at which the function is undefined or infinite."""

from dataclasses import replace

import numpy as np

from samplewise import _dominance, _ends, _inputs
from samplewise._inputs import Array, Function
from samplewise._results import warn_inaccurate
from samplewise.adaptive._reconstruction import Reconstruction, subset

# These were chosen by trial, and `python -m scripts.intervals.tune adaptive._open_ends`
# prints how much the results depend on them.
_SMOOTH_EXPONENT = 0.8  # from this exponent up, even spacing serves an end well enough
_STEEPEST_GRADED = -0.6  # steeper poles are graded as if they had this exponent
_LEAST_STEP = 0.1  # the relative increase in distance between the points of a fit

# A design choice: a little above -1, because a smooth factor shifts a fitted exponent.
_NEARLY_DIVERGENT = -0.95


def observe_with_ends(f: Function, points: Array) -> tuple[Reconstruction, list[int]]:
    """The first stage, and which of the indices 0 and -1 had no finite value."""
    with np.errstate(divide="ignore", invalid="ignore"):
        values = _inputs.call("f", f, points).copy()  # f may reuse its buffer
    good = np.isfinite(values)
    open_ends = [end for end in (0, -1) if not good[end]]
    _inputs.require(
        "budget",
        "be at least 3 if f is not finite at an end, so that a point is inside",
        len(points) > 2 or good.all(),
        len(points),
    )
    good[open_ends] = True
    _inputs.require(
        "f",
        "be finite",
        good,
        values,
        points,
        advice="If that point is a pole, split the interval so that it lies at an end.",
    )
    line = Reconstruction(points, values, np.ones(len(points), dtype=np.int64))
    return extrapolate_ends(line, open_ends), open_ends


def inner_points(line: Reconstruction, end: int) -> tuple[Array, Array]:
    """The distances and values of up to four inner points, nearest to the end first."""
    inward = 1 if end == 0 else -1
    distances = np.abs(line.points[1:-1][::inward] - line.points[end])
    # Points that are close together would say little about the gap before them.
    chosen = [0]
    for _ in range(3):
        least = (1 + _LEAST_STEP) * distances[chosen[-1]]
        if least <= distances[-1]:
            chosen.append(int(np.searchsorted(distances, least)))
    return distances[chosen], line.values[1:-1][::inward][chosen]


def gap_mean(distances: Array, values: Array, reach: float) -> float:
    """The mean of the function within `reach` of an end, by a power law if one fits."""
    law = _ends.power_law(distances, values)
    return float(values[0]) if law is None or law.exponent < -0.999 else law.mean(reach)


def extrapolate_ends(line: Reconstruction, open_ends: list[int]) -> Reconstruction:
    """Give each open end the height with which the last chord has the right area."""
    heights = line.values.copy()
    for end in open_ends:
        distances, values = inner_points(line, end)
        heights[end] = 2 * gap_mean(distances, values, distances[0]) - values[0]
    return replace(line, values=heights)


def observed_only(line: Reconstruction, open_ends: list[int]) -> Reconstruction:
    """The line as the user gets it, whose points and values are all observations."""
    ends = tuple((float(line.points[e]), float(line.values[e])) for e in open_ends)
    kept = np.delete(np.arange(len(line.points)), open_ends)
    return replace(subset(line, kept), extrapolated=ends)


def least_distance(ends: Array) -> Array:
    """How close to these ends a point may come, before rounding distorts the curve."""
    return np.asarray(1e6 * np.spacing(np.abs(ends)))


def graded_points(line: Reconstruction, open_ends: list[int], n: int) -> Array:
    """At most n new points, which crowd towards the open ends that look singular.

    Cutting intervals into equal parts would take many stages to come as close.
    """
    low, high = line.points[[0, -1]]
    new = [np.empty(0)]
    for end in open_ends:
        known, values = inner_points(line, end)
        law, top = _ends.power_law(known, values), known[0]
        if law is not None and law.exponent >= _SMOOTH_EXPONENT:
            continue
        # The grading with which the trapezoidal rule keeps its rate on this power.
        grading = 3 / (1 + np.clip(law.exponent if law else 0, _STEEPEST_GRADED, 0))
        # Skipping the first steps keeps each distance under twice the one before.
        steps = 2 * grading + np.arange(n // len(open_ends) + 1)
        distances = top * (steps[:-1] / steps[-1]) ** grading
        distances = distances[distances > least_distance(line.points[end])]
        new.append(low + distances if end == 0 else high - distances)
    return np.setdiff1d(np.concatenate(new), line.points)


def _without_line(line: Reconstruction, end: int) -> Array:
    """The values, less the straight line that could hide a pole at this end.

    The line is fitted to the first stage, together with a multiple of 1 / distance.
    """
    distances = np.abs(line.points - line.points[end]) / np.ptp(line.points)
    first = np.flatnonzero(line.stages == 1)[1:-1]
    level, slope, _ = _dominance.least_deviations(
        distances[first, None] ** [0, 1, -1], line.values[first], np.ones(len(first))
    )
    return np.asarray(line.values - level - slope * distances)


def require_integrable(line: Reconstruction, open_ends: list[int]) -> None:
    """Refuse a function that, very close to an end, grows like 1 / x or faster.

    If no point is very close, the growth may yet level off, and so we only warn. The
    values must then follow a power law, since a steep but smooth tail grows as fast.
    """
    for end in open_ends:
        rest = _without_line(line, end)
        distances, values = inner_points(replace(line, values=rest), end)
        # Values that merely pass through zero can fall as fast as those of a pole.
        large = abs(values[-1]) > np.median(np.abs(rest[line.stages == 1]))
        areas = distances**0.999 * np.abs(values)
        close = distances[0] < 1e-3 * (line.points[-1] - line.points[0])
        if close and large and len(areas) == 4 and (areas[:-1] > areas[1:]).all():
            raise ValueError(
                f"f must be integrable, but towards {line.points[end]:g} it grows at "
                "least as fast as 1 / distance"
            )
        if not close and _ends.singularity(distances, values, below=_NEARLY_DIVERGENT):
            warn_inaccurate(
                f"f may not be integrable, because towards {line.points[end]:g} it "
                "grows about as fast as 1 / distance. Raise the budget, so that the "
                "points come closer to that end"
            )
