"""Bandwidths by leave-one-out cross-validation: predict each value from the others.

We scan one common bandwidth, and then improve each axis by a quasi-Newton search. The
search measures every coordinate in standard deviations.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from samplewise._inputs import Array, Indices
from samplewise.quasi._local import local_fit, local_fit_and_gradient
from samplewise.quasi._quasi_interpolation import kernel_sums
from samplewise.quasi._sites import Sites, spread_indices
from samplewise.quasi._sums import gaussian_sums
from samplewise.quasi._theory import kernel

# These limits keep the search to a few seconds. They were chosen by trial, with
# `python benchmarks/quasi.py` for time and `python benchmarks/simulators.py` for
# accuracy.
_MAX_SITES = 2**16
_MAX_PAIRS = 2**25  # the number of terms in one evaluation of the error
_PILOT_LEFT_OUT, _MAX_LEFT_OUT = 256, 4096
_PILOT_STEPS, _FINAL_STEPS = 20, 8
# Derived: at this many standard deviations, the kernel varies by less than 1 % across
# uniformly spread sites, so that the input is in effect ignored.
_MAX_BANDWIDTH = 30
# How far one round of the search may shrink a bandwidth. It was chosen by trial, and
# `python benchmarks/quasi_reliability.py --tune` prints its sensitivity.
_MAX_SHRINKAGE = 4


def choose_bandwidth(data: Sites, order: int, rational: bool, degree: int) -> Array:
    """One bandwidth for each axis, for values that are at most 1 in size."""
    n, dim = data.points.shape
    kept = spread_indices(n, _MAX_SITES)
    share_kept = len(kept) / n
    kept = kept[_is_inlier(data.points[kept])]
    points, unit = _standardised(data.points[kept])
    sample = Sites(points, data.values[kept], data.weights[kept] / share_kept, unit)
    resolution = 1e-4 * len(kept) ** (-1 / dim)  # closer sites count as repeats
    sites, _ = _merge_repeats(sample, np.round(points / resolution))
    n_sites = len(sites.points)
    if n_sites < 2:
        return unit
    least = np.array([_least_bandwidth(axis) for axis in sites.points.T])

    spacing = n_sites ** (-1 / dim)
    sizes = np.geomspace(spacing / 2, 4, 2 + int(np.log2(8 / spacing)))
    candidates = [np.maximum(h, least) for h in sizes]
    n_left_out = min(_MAX_LEFT_OUT, _MAX_PAIRS // n_sites)
    if degree == 2 and dim > 4:  # each prediction then needs hundreds of moments
        n_left_out = max(_PILOT_LEFT_OUT, n_left_out // 4)
    few, many = (spread_indices(n_sites, m) for m in (_PILOT_LEFT_OUT, n_left_out))
    if not rational:
        sites = replace(sites, weights=sites.weights / np.prod(unit))
        candidates = [np.maximum(h * f, least) for h in candidates for f in (0.7, 1)]
        best = min(candidates, key=partial(_score, sites, many, order, False, 0))
    else:
        centred = sites.values - sites.values.mean()
        sites = replace(sites, values=centred / (np.abs(centred).max() or 1))
        best = min(candidates, key=partial(_score, sites, few, 2, True, degree))
        best = _descend(sites, best, least, few, degree, _PILOT_STEPS)
        best = _descend(sites, best, least, many, degree, _FINAL_STEPS)
        if order == 4:
            # This error has poles, so we keep the shape for order 2 and scan the size.
            candidates = [best * f for f in (1, 1.3, 1.7, 2.2, 3, 4)]
            best = min(candidates, key=partial(_score, sites, many, 4, True, 0))
    # The best bandwidth for all the sites is smaller, by the rate for random sites.
    bias_order = 4 if degree == 2 else order
    return np.asarray(unit * best * share_kept ** (1 / (2 * bias_order + dim)))


def leave_one_out_error(sites: Sites, order: int, rational: bool, degree: int) -> float:
    """The root mean squared error in predicting a value from the other sites."""
    merged, place = _merge_repeats(sites, sites.points)
    if len(merged.points) < 2:
        return np.nan
    rows = spread_indices(len(sites.points), _MAX_LEFT_OUT)
    predictions, _ = _predict_left_out(merged, place[rows], order, rational, degree)
    squares = (predictions - sites.values[rows]) ** 2
    return float(np.average(squares, weights=sites.weights[rows]) ** 0.5)


def _is_inlier(points: Array) -> NDArray[np.bool_]:
    """False for a site with an outlying coordinate, such as -999 for a missing one.

    Such a site would set the scale of its axis, and no bandwidth could predict it. The
    test is Tukey's outer fence, with deciles in place of quartiles.
    """
    tail = len(points) // 10
    low, high = np.sort(points, axis=0)[[tail, -1 - tail]]
    fence = np.where(high > low, 3 * (high - low), np.inf)
    inside = ((low - fence <= points) & (points <= high + fence)).all(axis=1)
    return np.asarray(inside | (inside.mean() < 0.5))


def _standardised(points: Array) -> tuple[Array, Array]:
    """The points in standard deviations, and the size of one on each axis."""
    extent = np.ptp(points, axis=0)
    unit = np.where(extent > 0, extent, 1)
    in_cube = (points - points.min(axis=0)) / unit  # so that no square can overflow
    spread = np.where(extent > 0, in_cube.std(axis=0), 1)
    return in_cube / spread, unit * spread


def _least_bandwidth(coordinates: Array) -> float:
    """Half the typical spacing along an axis.

    On a grid, a left-out site has neighbours exactly in line with it, which a new
    point lacks. The error would go on falling at bandwidths too small to be of use.
    """
    gaps = np.diff(np.unique(coordinates))
    if len(gaps) <= 3:  # a switch or a category, whose levels may need keeping apart
        return float(gaps.min(initial=6) / 6)
    wide = gaps[gaps > gaps.max() / 2]
    nearly_a_grid = len(wide) > 3 and wide.sum() > 0.8 * gaps.sum()
    return float(np.median(wide if nearly_a_grid else gaps) / 2)


def _merge_repeats(sites: Sites, keys: Array) -> tuple[Sites, Indices]:
    """Merge the sites that have equal keys, and say where each one went.

    The repeats of a site must be left out together, or they would predict each other.
    With only a handful of distinct sites, however, the repeats are all we can go by.
    """
    _, first, place = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    if len(first) < 10:
        return sites, np.arange(len(keys))
    total = np.bincount(place.ravel(), sites.weights).astype(float)
    means = np.bincount(place.ravel(), sites.weights * sites.values) / total
    points = np.asfortranarray(sites.points[first])
    return Sites(points, means, total, sites.bandwidth), place.ravel()


def _predict_left_out(
    sites: Sites, rows: Indices, order: int, rational: bool, degree: int
) -> tuple[Array, NDArray[np.bool_]]:
    """Predict each of these sites from the others, and say where that is valid."""
    x, everywhere = sites.points[rows], np.full(len(rows), True)
    if degree:
        return local_fit(sites, x, degree, rows), everywhere
    sums = kernel_sums(sites, x, order, rows)
    if rational:
        return sums.rational_form(), sums.denominator > 0
    # The quadrature rule needs the missing term, for which we use the rational form.
    peak = kernel(np.zeros((1, x.shape[1])), order=order) / np.prod(sites.bandwidth)
    missing = np.clip(sums.rational_form(), -1, 1) * sites.weights[rows] * peak
    return sums.plain_form() + missing, everywhere


def _score(
    sites: Sites, rows: Indices, order: int, rational: bool, degree: int, h: Array
) -> tuple[float, float]:
    """The share of invalid predictions, which counts first, and the squared error."""
    trial = replace(sites, bandwidth=h)
    predictions, valid = _predict_left_out(trial, rows, order, rational, degree)
    residuals = (predictions - sites.values[rows])[valid]
    # We allow a few, as an isolated site has a negative denominator at any useful h.
    invalid = max(float(np.mean(~valid)), 0.002)
    return invalid, float(sites.weights[rows][valid] @ residuals**2)


def _predict_with_gradient(
    sites: Sites, rows: Indices, degree: int
) -> tuple[Array, Array]:
    """Left-out predictions of order 2, and their derivatives by log(bandwidth)."""
    x = sites.points[rows]
    if degree:
        return local_fit_and_gradient(sites, x, degree, rows)

    def columns(chunk: Indices) -> Array:
        t, weights = sites.points_at(chunk).T, sites.relative_weights(chunk)
        powers = np.vstack([weights, weights * t, weights * t**2])
        return np.vstack([powers, powers * sites.values[chunk]]).T

    sums, _ = gaussian_sums(sites, columns, x, rows)
    means, means_with_y = np.hsplit(sums / sums[:, :1], 2)
    # The derivative is the weighted covariance of y with ((t - x) / h)**2.
    covariances = means_with_y[:, 1:] - means_with_y[:, :1] * means[:, 1:]
    with_t, with_squares = np.hsplit(covariances, 2)
    return means_with_y[:, 0], (with_squares - 2 * x * with_t) / sites.bandwidth**2


def _descend(
    sites: Sites, start: Array, least: Array, rows: Indices, degree: int, steps: int
) -> Array:
    """Minimise the logarithm of the error over the logarithms of the bandwidths.

    At tiny bandwidths every prediction is the nearest value, and the error is flat. A
    long quasi-Newton step can cross the minimum and land on this plateau, where no
    gradient leads back. Each round is therefore confined to a trust region, and
    another round follows if it ends on the boundary.
    """
    weights = sites.weights[rows] / sites.weights[rows].mean()

    def objective(log_bandwidth: Array) -> tuple[float, Array]:
        trial = replace(sites, bandwidth=np.exp(log_bandwidth))
        predictions, gradient = _predict_with_gradient(trial, rows, degree)
        residuals = predictions - sites.values[rows]
        total = weights @ residuals**2 + 1e-28  # an exact fit has no logarithm
        return float(np.log(total)), 2 * (weights * residuals) @ gradient / total

    lower = np.maximum(least, start / _MAX_SHRINKAGE)
    found = optimize.minimize(
        objective,
        np.log(start),
        jac=True,
        method="L-BFGS-B",
        bounds=np.log([lower, np.maximum(least, _MAX_BANDWIDTH)]).T,
        options={"maxiter": steps, "maxfun": 2 * steps, "gtol": 3e-3, "ftol": 1e-4},
    )
    best = np.asarray(np.exp(found.x))
    if np.any((best < 1.01 * lower) & (lower > least)):
        return _descend(sites, best, least, rows, degree, steps)
    return best
