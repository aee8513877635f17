"""Beyond the paper: the mean over a period, from readings with unknown noise.

The estimate itself is in ``_posterior.py``. This file prepares the readings, looks for
a stretch of the cycle that they miss, and allows for errors shared within a period.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import spatial

from samplewise import _gaps, _inputs
from samplewise._inputs import Array, Indices, NanPolicy
from samplewise._results import Estimate, warn_inaccurate, with_interval
from samplewise.periodic import _interval, _readings, _torus
from samplewise.periodic._posterior import posterior

# Limits on time. A fit to n points or bins takes O(n**3), which is 0.05 s for 300.
_MAX_BINS = 300  # on a circle
_MAX_READINGS = 3000  # on a torus of two or three dimensions
_MAX_CLUSTERS = 20  # the jackknife makes one more fit for each
_COARSE_BINS = 64  # for those fits, and for the search for gaps


def average(
    points: ArrayLike,
    values: ArrayLike,
    period: float | _readings.Duration,
    *,
    nan_policy: NanPolicy = "raise",
) -> Estimate:
    """Estimate the mean of a periodic function from values that may be noisy.

    Parameters
    ----------
    points : array_like, shape (n, d), or (n,) on a circle
        In any order. They may repeat, and may span many periods. A circle takes five
        million of them, and a torus 3000. They may be numbers, or the timestamps or
        durations of NumPy, pandas or Python's `datetime`.
    values : array_like, shape (n,)
    period : float or duration
        A number in the unit of `points` or, if they are times, a duration such as
        ``np.timedelta64(1, "D")``. For a cycle that follows the clock across a change
        to summer time, give local times without a time zone.
    nan_policy : {"raise", "omit", "propagate"}
        What a missing reading (``nan``, ``NaT`` or a masked entry) does: it is an
        error, or it is left out, or it makes the result ``nan``.

    Returns
    -------
    Estimate
        The mean, not the integral. Its standard error covers the noise, the gaps
        between the points and, on a circle, the differences between periods. It is
        ``nan`` with fewer than three distinct points.

    Warns
    -----
    AccuracyWarning
        If a stretch of the circle was never read, and is much longer than the spacing
        of the readings elsewhere. Among evenly spaced readings, that means more than
        about six spacings. A stretch below about a tenth of the period is ignored.

        Also if all the values are the same, or if numeric points lie so many periods
        from 0 that they may be in a finer unit than `period`, as timestamps in
        nanoseconds would be.

    See Also
    --------
    weights : The best weights for exact values.
    integrate : The integral of a function that can be evaluated anywhere.

    Notes
    -----
    The readings are modelled as a constant, plus a Gaussian process with a Sobolev
    kernel, plus independent noise of one size throughout. The estimate is the posterior
    mean of the constant, averaged over the smoothness and the level of the noise. Exact
    smooth values therefore get a spline's weights, exact rough ones the trapezoidal
    rule's, and pure noise equal weights. Long gaps also move the answer towards the
    trapezoidal rule's. Beyond 300 distinct points on a circle, the model is fitted to
    the means of up to 300 arcs, which are shortest where the readings are densest.

    If the readings on a circle span at least one and a half periods, we estimate the
    *long-run* mean, of which the periods that were read are only a sample. Readings
    from one period may then share an error, as those of a warm day do. We allow for
    this by the cluster jackknife, which repeats the estimate without each period in
    turn, and we keep its error bar if that is the wider. Periods are counted from the
    earliest reading, less than half a period at the end joins the one before it, and
    more than 20 periods are grouped into 20 runs. The interval uses Student's t with
    one degree of freedom fewer than there are clusters, so it is very wide for two or
    three. It is widened further if neighbouring clusters are correlated, but it cannot
    allow for changes that are slower than the whole record.

    If you want the mean of just the periods that were read, pass the points modulo the
    period. Their errors are then taken to be independent.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Theorem 4.3, which treats
    exact values.

    J. G. MacKinnon, M. Ø. Nielsen and M. D. Webb, "Leverage, influence, and the
    jackknife in clustered regression models: reliable inference using summclust",
    arXiv:2205.03288, 2022, as cited in the manual of the R package summclust, which
    calls this estimator of the variance CRV3J.

    *Where to Sample*, chapter 5, "One step further".

    Examples
    --------
    Two readings a minute apart disagree, which would throw a spline far off.

    >>> result = average([1, 7, 7.02, 16, 20], [11, 12, 12.5, 19, 16], period=24)
    >>> 14 < result.value < 15
    True

    Here are timestamps on different days, and one reading is missing.

    >>> times = ["2026-03-01T00", "2026-03-02T08", "2026-03-02T09", "2026-03-05T16"]
    >>> times, day = np.array(times, "datetime64"), np.timedelta64(1, "D")
    >>> round(average(times, [4, 9, np.nan, 8], day, nan_policy="omit").value, 3)
    7.0
    """
    x, y, elapsed, n_missing = _readings.complete(points, values, period, nan_policy)
    n = len(y)
    if n_missing and nan_policy == "propagate":
        return Estimate(np.nan, np.nan, n + n_missing)
    x, y, elapsed, n_distinct = _in_order(x, y, elapsed)
    if on_circle := x.shape[1] == 1:
        _warn_of_a_gap(x[:, 0])
    else:
        _inputs.refuse_beyond(_MAX_READINGS, n, "points")

    centre, unit = float(y.min() / 2 + y.max() / 2), float(y.max() / 2 - y.min() / 2)
    scaled = (y - centre) / (unit or 1)
    mean, variance, noise_share = posterior(x, scaled, _MAX_BINS if on_circle else n)
    value, error = centre + unit * mean, unit * variance**0.5
    if n_distinct < 3:
        return Estimate(value, np.nan, n)
    margin = _interval.of_average(error, noise_share, len(y))
    if on_circle and (clusters := _clusters(elapsed)).any():
        others = (clusters != cluster for cluster in np.unique(clusters))
        means = [posterior(x[kept], scaled[kept], _COARSE_BINS)[0] for kept in others]
        error, margin = _interval.with_jackknife(margin, np.array(means), unit)
    return with_interval(value, error, n, margin, values=y, size=abs(centre) + unit)


def _in_order(x: Array, y: Array, elapsed: Array) -> tuple[Array, Array, Array, int]:
    """Sort the points, count the distinct ones, and drop repeats if all agree exactly.

    Such a repeat is a copy, like midnight at both ends of a day. It would otherwise
    pass for proof that there is no noise. The earliest reading becomes the origin.
    """
    x = (x - x[elapsed.argmin()] + _torus.SAME) % 1
    order = np.lexsort((y, elapsed, *np.round(x / _torus.SAME).T))
    firsts = _torus.first_of_each(x[order])
    if not np.delete(np.diff(y[order]), firsts[1:] - 1).any():
        order = order[firsts]
    return x[order], y[order], elapsed[order], len(firsts)


def _warn_of_a_gap(x: Array) -> None:
    """Put the middle of the longest stretch without a reading to the test for gaps.

    The points are rounded first, or else a burst of readings would make the ordinary
    spacing beside it look like a gap.
    """
    gaps = _torus.gaps(x)
    start, length = x[gaps.argmax()], gaps.max()
    sites = np.unique(np.round(_COARSE_BINS * x) % _COARSE_BINS)
    tree = spatial.KDTree(sites[:, None], boxsize=_COARSE_BINS)
    if len(_gaps.rows_in_gaps(tree, np.array([[_COARSE_BINS * (start + length / 2)]]))):
        warn_inaccurate(
            f"a stretch of {length:.0%} of the cycle was never read, starting "
            f"{start:.2f} periods after the earliest reading. The mean and its "
            "interval assume that nothing unusual happens there: add readings in that "
            "stretch, or report the mean of only the part that was read"
        )


def _clusters(elapsed: Array) -> Indices:
    """Number the periods that have readings, or runs of them if there are many."""
    # Less than half a period at the end joins the period before it.
    last = max(np.floor(elapsed.max() + _torus.SAME - 1 / 2), 0)
    periods = np.minimum(np.floor(elapsed + _torus.SAME), last)
    distinct, numbers = np.unique(periods, return_inverse=True)
    return numbers * _MAX_CLUSTERS // max(len(distinct), _MAX_CLUSTERS)
