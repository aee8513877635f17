"""Readings as users have them: at numbers or timestamps, and some of them missing."""

import datetime
from typing import Any, TypeAlias

import numpy as np

from samplewise import _inputs
from samplewise._inputs import Array, NanPolicy
from samplewise._results import warn_inaccurate
from samplewise.periodic import _torus

Duration: TypeAlias = datetime.timedelta | np.timedelta64

# Derived: if the period is a day in seconds, a present date lies 2e7 periods from 1970
# when it is in milliseconds, and a thousand times as many when it is in microseconds.
_FAR = 1e7


def complete(
    points: Any, values: Any, period: Any, nan_policy: NanPolicy
) -> tuple[Array, Array, Array, int]:
    """The complete readings, and the number of the others.

    The readings are returned as points on the unit torus, values, and the number of
    periods from the earliest reading to each one, along the first axis.
    """
    _inputs.require_choice("nan_policy", nan_policy, _inputs.NAN_POLICIES)
    are_times = _inputs.is_time(_inputs.rectangular("points", points))
    if are_times or isinstance(period, Duration):
        points, period = _in_periods(points, period), 1
    given, y = _inputs.with_nans("points", points), _inputs.with_nans("values", values)
    x = _torus.unit_points(np.where(np.isnan(given), 0, given), period)
    _inputs.vector("values", np.where(np.isnan(y), 0, y))
    _inputs.require_length("values", y, len(x), "points")
    missing = np.isnan(y) | np.isnan(given).reshape(x.shape).any(axis=1)
    if nan_policy == "raise":
        advice = "Pass nan_policy='omit' to leave out missing or masked readings."
        for name, array in ("points", given), ("values", y):
            _inputs.require(name, "be finite", ~np.isnan(array), array, advice=advice)
    some = nan_policy != "omit" or not missing.all()
    _inputs.require("values", "hold a reading that is not missing", some, "only nan")
    periods = given.reshape(x.shape)[~missing] / period
    if len(periods) and not are_times:
        _warn_if_in_a_finer_unit(periods)
    elapsed = periods[:, 0] - periods[:, 0].min(initial=np.inf)
    return x[~missing], y[~missing], elapsed, int(missing.sum())


def _in_periods(points: Any, period: Any) -> Array:
    """The time since the first point, divided by the period."""
    times = np.asarray(points)
    expected = "times when period is a duration, such as np.array(texts, 'datetime64')"
    _inputs.require_type("points", expected, _inputs.is_time(times), points)
    no_none = times.dtype != object or all(t is not None for t in times.flat)
    _inputs.require("points", "mark a missing time by NaT", no_none, None)
    expected = "a duration when points are times, such as np.timedelta64(1, 'D')"
    _inputs.require_type("period", expected, isinstance(period, Duration), period)
    duration = np.timedelta64(period)
    fixed = np.datetime_data(duration.dtype)[0] not in ("Y", "M", "generic")
    expected = "be a positive, fixed duration, such as datetime.timedelta(days=365.25)"
    _inputs.require("period", expected, fixed and duration > 0 * duration, repr(period))
    if times.dtype.kind == "M":  # months and years have no fixed length
        times = times + np.timedelta64(0, "s")
    known = (times == times) & ~np.ma.getmask(points)  # NaT is not equal to itself
    periods = np.full(times.shape, np.nan)
    periods[known] = (times[known] - times[known][:1]).astype("timedelta64") / duration
    return periods


def _warn_if_in_a_finer_unit(periods: Array) -> None:
    """Catch timestamps that were turned into milliseconds or nanoseconds."""
    farthest, sparse = np.abs(periods).max(), np.ptp(periods) > len(periods)
    if farthest > (_FAR if sparse else 1000 * _FAR):
        warn_inaccurate(
            f"points lie {farthest:.0e} periods from 0, so they may be in a finer unit "
            "than period. Pass timestamps as they are, with a duration as the period, "
            "such as np.timedelta64(1, 'D'), or else move the origin to the first point"
        )
