"""The posterior distribution of the mean of a cycle, given noisy readings.

The readings are modelled as a constant, plus a Gaussian process with a Sobolev kernel,
plus noise. Each smoothness and each ratio of noise to signal has its best rule, and
the rules are averaged with the likelihoods of their models as weights. Points lie on
the unit torus, and are sorted.
"""

import numpy as np
from scipy import linalg, special

from samplewise._inputs import Array
from samplewise.periodic import _kernels, _torus

_SMOOTHNESS = (1, 2, 3, 4)  # derived: all the orders that the kernels offer
# Derived: the ratios of the variances run from rounding error to pure noise.
_NOISE_RATIOS = np.geomspace(1e-12, 1e3, 61)

# A few readings too easily fit a smooth curve by chance, so the prior favours rough
# functions and noticeable noise. Its logarithm is _NOISE_PRIOR * log(noise ratio) up to
# the ratio _NOTICEABLE, less _SMOOTHNESS_PRIOR * smoothness. These were chosen by
# trial, and `python -m scripts.intervals.tune periodic._posterior` prints their
# sensitivities.
_NOISE_PRIOR = 0.25
_NOTICEABLE = 0.01
_SMOOTHNESS_PRIOR = 1.0
_SHRINKAGE = 20.0  # gaps that leave 1/20 of the readings' variance shrink by half


def posterior(x: Array, y: Array, max_bins: int) -> tuple[float, float, float]:
    """The mean, its variance, and the share of that variance which is due to noise.

    More than `max_bins` distinct points, which must then lie on a circle, are binned.
    """
    if len(y) < 3 or not np.ptp(y):
        return float(y.mean()), 0, 0
    # Repeats of a point matter only through their mean and their scatter about it.
    firsts = _torus.first_of_each(x)
    x, counts = x[firsts], np.diff(firsts, append=len(y))
    means = np.add.reduceat(y, firsts) / counts
    observations, signal = (x[None], np.ones((1, len(x))), means, 1.0 * counts), 0.0
    if len(x) > max_bins:
        observations, signal = _binned(x[:, 0], means, 1.0 * counts, max_bins)
    mean, variance, noise_share, chance_rough = _fit(
        *observations,
        scatter=np.sum((y - means.repeat(counts)) ** 2),
        n_repeats=len(y) - len(x),
        crowding=max(1, len(y) / max_bins),
    )
    if x.shape[1] > 1:
        return mean, variance, noise_share

    # Bins hide the detail of a rough cycle, whose best rule is the trapezoidal rule on
    # all the points. We use it as far as that detail is signal, and not noise.
    trust, weights = signal * chance_rough, _torus.trapezoidal_weights(x[:, 0])
    mean += trust * float(weights @ means - mean)
    variance += trust * float(
        weights**2 @ (np.roll(means, 1) - means) ** 2 / 2 - variance
    )

    # If the gaps leave much of the cycle unknown, the readings may look smooth only
    # because they missed a peak or a jump, so again we move towards that rule.
    odds = _SHRINKAGE * variance * max(1 - noise_share, 0) / y.var()
    move = (weights @ means - mean) * odds / (1 + odds)
    return float(mean + move), float(variance + move**2), noise_share


def _fit(
    nodes: Array,
    shares: Array,
    y: Array,
    counts: Array,
    *,
    scatter: float,
    n_repeats: int,
    crowding: float,
) -> tuple[float, ...]:
    """The three numbers of `posterior`, and the probability that the smoothness is 1.

    Each y[i] is ``shares[:, i] @ f(nodes[:, i])`` plus the mean of counts[i] errors.
    `scatter` is the sum of squares among the repeats. The noise ratios apply to a mean
    of `crowding` readings, which keeps them in range however many there are.
    """
    roots, freedom = np.sqrt(counts / crowding), len(y) - 1 + n_repeats
    means, variances, noises, logs = np.empty((4, len(_SMOOTHNESS), len(_NOISE_RATIOS)))
    for row, smoothness in enumerate(_SMOOTHNESS):
        # The answer is the model's constant, found by generalised least squares.
        matrix = _covariances(smoothness, np.vstack(list(nodes)), roots * shares)
        eigenvalues, vectors = linalg.eigh(matrix, driver="evd")
        precisions = 1 / (np.maximum(eigenvalues, 0) + _NOISE_RATIOS[:, None])
        ones, data = roots @ vectors, (roots * y) @ vectors
        information = precisions @ ones**2
        means[row] = precisions @ (ones * data) / information
        residuals = data - means[row, :, None] * ones
        squares = (
            np.vecdot(precisions, residuals**2)
            + scatter / crowding / _NOISE_RATIOS
            + 1e-200
        )
        variances[row] = squares / freedom / information
        noises[row] = squares / freedom * _NOISE_RATIOS / (roots @ roots)
        determinants = np.log(precisions).sum(axis=1) - np.log(information)
        logs[row] = (
            determinants - freedom * np.log(squares) - n_repeats * np.log(_NOISE_RATIOS)
        )
    log_prior = np.add.outer(
        -_SMOOTHNESS_PRIOR * np.array(_SMOOTHNESS),
        _NOISE_PRIOR * np.log(np.minimum(_NOISE_RATIOS, _NOTICEABLE)),
    )
    chances = special.softmax(logs / 2 + log_prior)
    mean = float(np.sum(chances * means))
    variance = float(np.sum(chances * (variances + (means - mean) ** 2)))
    return mean, variance, np.sum(chances * noises) / variance, chances[0].sum()


def _covariances(smoothness: int, nodes: Array, shares: Array) -> Array:
    """Between weighted sums of the process, whose kernel has no constant term."""
    kernel = _kernels.choose("sobolev", smoothness, nodes.shape[1], None)
    matrix = (_kernels.matrix(kernel, nodes, nodes) - 1).reshape(shares.shape * 2)
    return np.asarray(np.einsum("ai,aibj,bj->ij", shares, matrix, shares))


def _binned(
    x: Array, y: Array, counts: Array, max_bins: int
) -> tuple[tuple[Array, Array, Array, Array], float]:
    """The means of short arcs, and the share of the scatter about them that is signal.

    Each bin holds a small share both of the circle and of the points, so that a burst
    of readings is divided finely, while sparse readings keep a bin each.
    """
    labels = np.floor(max_bins * (x + np.arange(len(x)) / len(x)) / 2)
    _, starts, bins = np.unique(labels, return_index=True, return_inverse=True)
    totals = np.add.reduceat(counts, starts)
    centres, means = np.add.reduceat(counts * [x, y], starts, axis=1) / totals
    u, residuals = x - centres[bins], y - means[bins]

    # A bin's mean is not the value at its centre. The model therefore sees the bin as
    # Gauss's rule with two nodes, which has the same first three moments as its points.
    second, third = (
        np.add.reduceat(counts * [u * u, u * u * u], starts, axis=1) / totals
    )
    shift = third / (2 * second + 1e-100)
    radius = np.sqrt(second + shift**2 + 1e-100)
    nodes = centres + shift + np.array([-radius, radius])
    shares = np.array([radius + shift, radius - shift]) / (2 * radius)

    # The noise's variance is the variogram, continued from the lags 2 and 1 to lag 0.
    noise = np.mean(np.diff(y) ** 2) - np.mean((y[2:] - y[:-2]) ** 2) / 2
    scatter = residuals @ residuals / (len(y) - len(means))
    signal = float(np.clip(1 - noise / (scatter or 1), 0, 1))
    return (nodes[..., None], shares, means, totals), signal
