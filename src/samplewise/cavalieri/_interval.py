"""The error of a Cavalieri estimate, judged from the one sample.

Lengths here are in spacings, and the areas have zeros added at both ends.
"""

import numpy as np

from samplewise._inputs import Array
from samplewise._results import Margin
from samplewise.cavalieri import _weights
from samplewise.cavalieri._sections import PADDING, Series, count_spacings
from samplewise.cavalieri._variance import (
    extreme_variances,
    intensity,
    peano,
    sampling_variance,
)

# Derived: with even gaps, the ratio of the variances for q = 1 and q = 0 that sixth
# differences give.
_EVEN_RATIO = 3 / 20

# These were chosen by trial, and
# `python -m scripts.intervals.tune cavalieri._interval` prints their sensitivities.
_FREEDOM = 4.0  # of the sampling variance, which comes from a few ends and corners
_STEEPEST_FALL = 0.03  # the least ratio of the variances by orders 4 and 2
_LONG_GAP_FACTOR = 3.0  # on the extra variance across long gaps
_TEXTURE = 1.5  # the extra weight of detail that is well inside the solid,
_DEPTH = 5  # which means that this many sections on either side are not empty
_FALSE_ALARM_RATE = 1 / 3  # how often an end seems to have lost a section, but has not
_LONGEST_LOSS = 8  # sections, beyond which three areas predict nothing


def error_and_margin(
    sections: Series, weights: Array, smoothness: int, q: float | None
) -> tuple[float, Margin]:
    """The standard error and the interval of ``weights @ areas``, in the user's units.

    The error has four parts: the placing of the sections, the noise in their areas,
    lost ends, and for equal weights their known difference from the trapezoidal rule.
    """
    pooled, total = sections.pooled, weights @ sections.areas
    noise, ends = weights**2 @ sections.noise, _unseen_ends(pooled)
    rule = _weights.regularised(pooled, smoothness)
    energies = peano(pooled, rule)
    placing = sampling_variance(pooled, energies, q)
    error = np.sqrt(placing + noise + ends + (total - rule @ pooled.areas) ** 2)

    # High differences miss the curvature that a cruder rule gets wrong. The cubic
    # spline's value shows that error, so the interval is measured from there.
    if smoothness == 1 and not sections.even:
        rule = _weights.regularised(pooled, 2)
        energies = peano(pooled, rule)
    bias, unit = float(abs(total - rule @ pooled.areas)), sections.unit_of_volume
    unknown = _cautious_variance(pooled, energies) + ends
    share = max(unknown / (unknown + noise or 1), 1e-3)
    freedom = float(
        _FREEDOM / share**2
    )  # Satterthwaite's, if the noise is known exactly
    scale = float(np.sqrt(unknown + noise))
    return unit * float(error), Margin(unit * scale, freedom, unit * bias, lowest=0)


def _cautious_variance(series: Series, energies: Array) -> float:
    """The variance for an interval, which must hold although q is not known.

    Second differences are swamped by the solid's overall curve, so fine detail hides
    in them and q comes out too high. Sixth differences see only the detail. We take
    it to be as rough as a jump, q = 0, and scale the variance down by as much as the
    estimate falls from second differences to fourth: for a true jump it does not.
    """
    second, fourth = (
        extreme_variances(energies, intensity(series, span))[0] for span in (2, 4)
    )
    fall = max(fourth / second, _STEEPEST_FALL) if fourth < second else 1
    # Detail well inside a solid is texture, which may repeat at about the spacing.
    window = np.ones(2 * _DEPTH + 1)
    inside = np.convolve(series.areas > 0, window, "same")[3:-3] == len(window)
    detail = intensity(series, 6) * (1 + _TEXTURE * inside)
    rough, smooth = extreme_variances(energies, detail)
    # Across a long gap, a curve strays further than jumps of the same strength do.
    in_long_gaps = max(0, smooth - _EVEN_RATIO * rough)
    return fall * rough + _LONG_GAP_FACTOR * in_long_gaps


def _unseen_ends(series: Series) -> float:
    """The squared error to expect from sections lost beyond the outermost ones.

    A parabola through the last three areas shows what such sections would have held.
    We know their number at an end where a distant empty section reveals them.

    Otherwise the loss leaves no gap, and the only sign is that the parabola stays
    positive for another spacing. A blunt end can do that too, so Bayes' rule weighs
    the two, with the share of losses seen between the sections.
    """
    positions, areas = series.knots[PADDING:-PADDING], series.areas[PADDING:-PADDING]
    gaps = np.diff(positions)
    lost = 1 - len(gaps) / count_spacings(gaps)
    chance = lost / (lost + (1 - lost) * _FALSE_ALARM_RATE)
    square = 0.0
    for last_three, count in zip(
        ([0, 1, 2], [-1, -2, -3]), series.lost_at_ends, strict=True
    ):
        x, y = positions[last_three], areas[last_three]
        steps = np.arange(1, (min(count, _LONGEST_LOSS) or 4) + 1)
        beyond = np.polyval(np.polyfit(np.abs(x - x[0]), y, 2), -steps)
        beyond = np.minimum.accumulate(np.clip(beyond, 0, y[0]))
        if count:
            # If the parabola does not come down, the solid ends anywhere in the gap.
            square += (beyond.sum() - len(steps) * beyond[-1] / 2) ** 2
        else:
            # A parabola that does not come down soon says little about what is missing.
            square += chance * (y[0] / 2 if beyond[-1] else beyond.sum()) ** 2
    return float(square)
