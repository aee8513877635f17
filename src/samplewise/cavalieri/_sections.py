"""Put a list of sections in order, and find the spacing that was intended."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise._inputs import Array, Indices
from samplewise._results import warn_inaccurate

MAX_SECTIONS = 1_000_000  # a limit on memory
# The number of empty sections added at each end, so that the two ends do not affect
# each other around the circle. Derived: the influence of a point on a spline of degree
# 7 falls by a factor 0.535 with each knot, and so to rounding error within 60.
PADDING = 60
# A design choice, which `volume` documents: the factor by which most of the gaps may
# differ from `spacing` without a warning.
_SPACING_TOLERANCE = 1.2
_SPACING_ADVICE = (
    "If the positions are the numbers of the sections, pass positions=spacing * "
    "numbers; otherwise correct spacing or leave it out"
)

# These lengths are in spacings. They were chosen by trial, and
# `python -m scripts.intervals.tune cavalieri._sections` prints their sensitivities.
_FARTHEST_EMPTY = 4.5  # an empty section further from the solid is left out
_CLOSE = 0.2  # sections nearer than this are repeated measurements


@dataclass(frozen=True)
class Series:
    """Sections with `PADDING`. Lengths are in spacings, and areas at most 1."""

    knots: Array
    areas: Array
    noise: Array  #: the variance of each area
    origin: float  #: the position of the knot 0, in the user's unit
    spacing: float  #: in the same unit
    unit_of_volume: float
    even: bool  #: whether every gap is one spacing, up to rounding
    lost_at_ends: Array  #: the numbers that are known to be missing at the two ends

    @property
    def period(self) -> float:
        return float(self.knots[-1] + 1)

    @cached_property
    def groups(self) -> Indices:
        """Which section of `pooled` each section belongs to."""
        knots = self.knots
        apart = np.append(True, np.diff(knots) >= _CLOSE * (1 - 1e-6))
        # A long run of close sections is cut into pieces, so that it keeps its shape.
        run = np.cumsum(apart) - 1
        first, last = knots[apart][run], knots[np.roll(apart, -1)][run]
        pieces = np.floor((last - first) / (2 * _CLOSE)) + 1
        along = (knots - first) / (last - first + 1e-300)
        piece = np.minimum(np.floor(along * pieces), pieces - 1)
        return np.cumsum(apart | (piece != np.roll(piece, 1))) - 1

    @cached_property
    def pooled(self) -> "Series":
        """The series in which very close sections are averaged.

        The slope between them is mostly error, which a spline would carry across the
        next gaps. Were they exact, averaging would cost next to nothing.
        """
        sizes = np.bincount(self.groups)
        return replace(
            self,
            knots=np.bincount(self.groups, self.knots) / sizes,
            areas=np.bincount(self.groups, self.areas) / sizes,
            noise=np.bincount(self.groups, self.noise) / sizes**2,
        )


def in_order(
    positions: ArrayLike, areas: ArrayLike, errors: ArrayLike | None, omit_nan: bool
) -> tuple[Array, Array, Array]:
    """The positions, areas and area errors, checked and sorted."""
    x, y = _inputs.with_nans("positions", positions), _inputs.with_nans("areas", areas)
    _inputs.vector("positions", np.where(omit_nan & np.isnan(x), 0, x))
    expected = f"have the shape of positions, {x.shape}"
    _inputs.require("areas", expected, y.shape == x.shape, y.shape)
    _inputs.refuse_beyond(MAX_SECTIONS, len(x), "sections")
    errors = _inputs.with_nans("area_errors", 0 if errors is None else errors)
    expected = f"be one number, or have the shape of areas, {y.shape}"
    good = errors.shape in ((), x.shape)
    _inputs.require("area_errors", expected, good, errors.shape)
    kept = np.flatnonzero(~(omit_nan & (np.isnan(x) | np.isnan(y))))
    kept = kept[np.argsort(x[kept])]
    x, y, errors = x[kept], y[kept], np.broadcast_to(errors, x.shape)[kept]
    expected = "be finite (leave a lost section out, or pass nan_policy='omit')"
    _inputs.require("areas", expected, np.isfinite(y), y, x)
    _inputs.require("areas", "be non-negative", y >= 0, y, x)
    usable = np.isfinite(errors) & (errors >= 0)
    _inputs.require("area_errors", "be finite and non-negative", usable, errors, x)
    if (repeated := x[1:][np.diff(x) == 0]).size:
        raise ValueError(
            f"positions must be distinct, got {repeated[0]} twice: average the areas "
            "of a section that was measured more than once"
        )
    return x, y, errors


def as_series(x: Array, y: Array, errors: Array, spacing: float | None) -> Series:
    """Sections that are `in_order`, rescaled and padded."""
    spacing = _nominal_spacing(x, y) if spacing is None else spacing
    spacing = _inputs.positive_number("spacing", spacing)
    if len(x) > 1:
        _check_spacing(spacing, np.diff(x))
    kept, lost_at_ends = _without_distant_empties(x, y, spacing)
    x, y, errors = x[kept], y[kept], errors[kept]
    gaps = np.diff(x) / spacing
    even = (np.abs(gaps - 1) <= 8 * np.spacing(np.abs(x).max()) / spacing + 1e-12).all()
    gaps = np.pad(np.ones_like(gaps) if even else gaps, PADDING, constant_values=1)
    knots = np.append(0, np.cumsum(gaps))
    representable = (np.diff(knots) > 0).all() and knots[-1] <= 100 * MAX_SECTIONS
    _require_comparable(bool(representable), np.diff(x), spacing)
    unit = float(max(y.max(), errors.max())) or 1.0
    return Series(
        knots,
        areas=np.pad(y / unit, PADDING),
        noise=np.pad(errors / unit, PADDING) ** 2,
        origin=x[0] - PADDING * spacing,
        spacing=spacing,
        unit_of_volume=spacing * unit,
        even=bool(even),
        lost_at_ends=lost_at_ends,
    )


def count_spacings(gaps: Array) -> int:
    """How many spacings the gaps amount to. Their jitter cancels in the sum."""
    return max(len(gaps), round(float(gaps.sum())))


def _nominal_spacing(x: Array, y: Array) -> float:
    """The spacing of which the gaps are nearest to being whole multiples."""
    gaps = np.diff(x)
    _inputs.require("spacing", "be given for a single section", len(gaps) > 0, None)
    inner = gaps[(y[1:] > 0) & (y[:-1] > 0)]
    if inner.size:  # the gaps between repeated measurements are no guide
        gaps = gaps[gaps > np.quantile(inner, 0.75, method="lower") / 10]
    spacing = np.quantile(gaps, 0.5, method="lower")
    for _ in range(3):
        spacing = gaps.sum() / np.maximum(1, np.round(gaps / spacing)).sum()
    return float(spacing)


def _check_spacing(spacing: float, gaps: Array) -> None:
    ratios, n = np.sort(gaps) / spacing, len(gaps)
    upper_quartile, median = ratios[-1 - (n - 1) // 4], ratios[(n - 1) // 2]
    _require_comparable(upper_quartile >= 1 / 3 and median <= 5, gaps, spacing)
    # Jitter and lost sections change some of the gaps, but not nine tenths of them.
    if n > 1 and max(ratios[n // 10], 1 / ratios[-1 - n // 10]) > _SPACING_TOLERANCE:
        warn_inaccurate(
            f"spacing = {spacing:g} contradicts the positions, whose gaps are about "
            f"{np.median(gaps):g}, and the volume follows the positions. "
            + _SPACING_ADVICE
        )


def _require_comparable(good: bool, gaps: Array, spacing: float) -> None:
    _inputs.require(
        "the gaps between positions",
        f"be comparable to spacing = {spacing:g}",
        good,
        f"{gaps.min(initial=np.inf):g} to {gaps.max(initial=0):g}",
        advice=f"Are they in the same unit? {_SPACING_ADVICE}",
    )


def _without_distant_empties(x: Array, y: Array, spacing: float) -> tuple[slice, Array]:
    """An empty section far from the solid says nothing of where the solid stops.

    A spline that had to reach it would fall far below zero on the way, so it is
    dropped, and the sections missing before it are counted, for each end.
    """
    full, long = np.flatnonzero(y), np.diff(x) > _FARTHEST_EMPTY * spacing
    if not full.size:
        return slice(None), np.zeros(2)
    first, last = full[0], full[-1]
    start = first if first > 0 and long[first - 1] else 0
    stop = last + 1 if last < len(long) and long[last] else len(x)
    gaps = np.pad(np.diff(x), 1, constant_values=spacing)[[start, stop]]
    return slice(start, stop), np.minimum(np.round(gaps / spacing), MAX_SECTIONS) - 1
