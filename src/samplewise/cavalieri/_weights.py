"""The weights for a series of sections, with safeguards that go beyond the paper.

The series is closed up into a circle, so that its best weights are those of `periodic`.
"""

import numpy as np

from samplewise._inputs import Array
from samplewise._results import warn_inaccurate
from samplewise.cavalieri._sections import PADDING, Series, count_spacings
from samplewise.cavalieri._variance import extreme_variances, intensity, peano
from samplewise.periodic._splines import spline_weights

# This was chosen by trial, and `python -m scripts.intervals.tune cavalieri._weights`
# prints its sensitivity.
_MAX_SWING = 0.2  # of the volume, between a spline and the trapezoidal rule


def spline(series: Series, smoothness: int) -> Array:
    """The weights that integrate a spline through the areas, with the safeguards.

    Very close sections count as one, whose weight they share.
    """
    weights = regularised(series.pooled, smoothness) / np.bincount(series.groups)
    return weights[series.groups]


def trapezoidal(series: Series) -> Array:
    return np.asarray(np.gradient(series.knots))


def equal(series: Series) -> Array:
    """The number of sections intended divided by the number seen, within the solid."""
    full = np.flatnonzero(series.areas)
    gaps = np.diff(series.knots[full[0] : full[-1] + 1]) if full.size else np.empty(0)
    intended = count_spacings(gaps) + 1
    return np.full(len(series.knots), intended / (len(gaps) + 1))


def regularised(series: Series, smoothness: int) -> Array:
    """A spline's weights, drawn towards the trapezoidal rule's where that helps."""
    plain = trapezoidal(series)
    if smoothness == 1:
        return plain
    weights = spline_weights(series.knots, series.period, smoothness)
    step = weights - plain
    if series.noise.any():
        # A share s of the step leaves (1 - s)**2 of the error that the whole step
        # would remove, and changes the noise. This s makes the sum least.
        _, gain = extreme_variances(peano(series, step), intensity(series, 2))
        cost = step**2 @ series.noise
        share = (gain - (plain * step) @ series.noise) / (gain + cost or 1)
        weights = plain + np.clip(share, 0, 1) * step
    return weights if _is_plausible(series, weights, plain) else plain


def spline_is_usable(sections: Series, smoothness: int) -> bool:
    """Whether the spline's volume can be used. Warns if the spline oscillates."""
    # Close sections that disagree make a spline oscillate. We warn of that, unless
    # declared errors explain the disagreement.
    series = sections.pooled if sections.noise.any() else sections
    weights = spline_weights(series.knots, series.period, smoothness)
    plain = trapezoidal(series)
    usable = _is_plausible(series, weights, plain)
    swings = abs((weights - plain) @ series.areas) > _MAX_SWING * plain @ series.areas
    if swings or weights.min() < -2 * np.diff(series.knots).max():
        worst = series.knots[PADDING + weights[PADDING:-PADDING].argmin()]
        remedy = "give area_errors if the areas are noisy, or use method='trapezoidal'"
        warn_inaccurate(
            f"the gaps near {series.origin + worst * series.spacing:g} are so unequal "
            "that the spline swings widely: "
            + (remedy if usable else "the trapezoidal rule was used instead")
        )
    return usable


def _is_plausible(series: Series, weights: Array, plain: Array) -> bool:
    """Whether the volume by these weights is near enough to that by the plain ones."""
    total, usual = weights @ series.areas, plain @ series.areas
    return bool((1 - _MAX_SWING) * usual <= total <= 2 * usual)
