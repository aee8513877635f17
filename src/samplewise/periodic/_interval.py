"""The confidence intervals of `integrate` and `average`, by Student's t."""

import numpy as np
from scipy import special

from samplewise import _dominance
from samplewise._inputs import Array
from samplewise._results import Margin

# The error between the points comes from only a few gaps. This number of degrees of
# freedom for it was chosen by trial, and
# `python -m scripts.intervals.tune periodic._interval` prints its sensitivity.
_GAP_FREEDOM = 2.0

_ADVICE = "Use more points, or substitute a variable that flattens f."


def of_shifts(points: Array, values: Array, weights: Array, error: float) -> Margin:
    """From all the replicates' values, the rule's weights and the standard error."""
    replicates = len(values) // len(weights)
    # Only the total error is known, so we put all of it down to the most extreme value.
    weights, errors = np.tile(weights / replicates, replicates), np.zeros(len(values))
    values = _dominance.without_trend(points, values, weights)
    errors[np.argmax(np.abs(values - np.median(values)))] = error
    tail = _dominance.tail_allowance(points, values, weights, errors, _ADVICE)
    return Margin(error, replicates - 1, tail)


def of_average(standard_error: float, noise_share: float, n: int) -> Margin:
    """`noise_share` of the variance comes from the noise in n readings."""
    freedom = 1 / (noise_share / (n - 1) + (1 - noise_share) / _GAP_FREEDOM)
    return Margin(standard_error, min(freedom, n - 1))


def with_jackknife(model: Margin, means: Array, unit: float) -> tuple[float, Margin]:
    """The larger of the model's standard error and the jackknife's, and their margin.

    `means` holds the estimates without each cluster in turn, in order of time.
    """
    n, spread = len(means), float(means.var())
    error = unit * ((n - 1) * spread) ** 0.5
    # A warm day tends to follow a warm day, and we may have cut the days at the wrong
    # hour. Both correlate the clusters. If neighbours have the correlation r, the
    # variance grows by about (1 + r) / (1 - r), and von Neumann's ratio is 2 (1 - r).
    ratio = np.sum(np.diff(means) ** 2) / (n * spread) if spread else 2
    jackknife = Margin(error * float(np.clip(4 / ratio - 1, 1, n)) ** 0.5, n - 1)
    # Of the two margins, we keep the one that gives the wider 95 % interval.
    return max(model.scale, error), max(
        model,
        jackknife,
        key=lambda m: m.scale * special.stdtrit(m.degrees_of_freedom, 0.975),
    )
