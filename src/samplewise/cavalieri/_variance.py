"""The variance of a rule under the placing of its sections, judged from one sample."""

import numpy as np

from samplewise import _rules
from samplewise._inputs import Array
from samplewise.cavalieri._sections import Series
from samplewise.cavalieri._theory import variance_constant
from samplewise.periodic._splines import peano_energies


def peano(series: Series, weights: Array) -> Array:
    """The integrals over each gap of a rule's two squared Peano kernels, as rows.

    The error is the integral of a Peano kernel times f' or f''. Take that derivative
    to be white noise, for q = 0 or 1, with an `intensity` that the data show.
    """
    return np.array(
        [peano_energies(series.knots, weights, series.period, k)[:-1] for k in (1, 2)]
    )


def intensity(series: Series, span: int, lag: int = 1) -> Array:
    """Squared differences of order `span`, divided by their variances for q = 0, 1.

    What the known noise in the areas adds to the squares is taken off.
    """
    count = len(series.knots) - span * lag
    windows = np.arange(count) + lag * np.arange(span + 1)[:, None]
    knots = series.knots[windows]
    factors = _rules.divided_difference(np.diff(knots, axis=0))
    squares = (factors * series.areas[windows]).sum(axis=0) ** 2
    squares -= (factors**2 * series.noise[windows]).sum(axis=0)
    # On such differences, -|h| / 2 and |h|**3 / 12 act as the two covariances.
    variances = np.zeros((2, count))
    for i in range(1, span + 1):
        distances = knots[i:] - knots[:-i]
        terms = factors[i:] * factors[:-i] * distances
        variances[0] -= terms.sum(axis=0)
        variances[1] += (terms * distances**2).sum(axis=0) / 6
    return np.asarray(squares / variances)


def extreme_variances(energies: Array, intensities: Array) -> list[float]:
    """A rule's variance for q = 0 and for q = 1, from `peano` and `intensity`."""
    span = energies.shape[1] - intensities.shape[1] + 1
    return [
        max(0.0, float(row @ np.convolve(energy, np.ones(span), "valid")) / span)
        for energy, row in zip(energies, intensities, strict=True)
    ]


def sampling_variance(series: Series, energies: Array, q: float | None) -> float:
    """The classical formula, carried over to unequal gaps.

    Between 0 and 1, the variance is interpolated geometrically in q.
    """
    knots, second = series.knots, intensity(series, 2)
    if q is None:
        # Looking at every other section multiplies the bending energy by 4**(q - 1).
        near = second[1] @ (knots[2:] - knots[:-2])
        far = intensity(series, 2, lag=2)[1] @ (knots[4:] - knots[:-4]) / 2
        q = 1 + np.log2(np.clip(far / near, 1 / 4, 1)) / 2 if near > 0 else 1
    rough, smooth = extreme_variances(energies, second)
    return float(variance_constant(q) * (12 * rough) ** (1 - q) * (240 * smooth) ** q)
