import datetime
import warnings
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from samplewise import AccuracyWarning, periodic
from scripts.intervals import sections
from scripts.intervals.frame import measure


def cycle(x):
    """Its mean is 0."""
    return np.exp(np.sin(2 * np.pi * x)) - special.i0(1)


def errors(f, n, noise, trials, span=1):
    """The root mean square errors of the average and of the trapezoidal rule."""
    rng, rows = np.random.default_rng(0), []
    for _ in range(trials):
        x = (rng.random() + span * rng.random(n)) % 1
        y = f(x) + noise * rng.standard_normal(n)
        trapezoidal = periodic.weights(x, 1, smoothness=1) @ y
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # gaps
            rows.append((periodic.average(x, y, 1).value, trapezoidal))
    return np.sqrt(np.mean(np.square(rows), axis=0))


@pytest.mark.parametrize(
    ("n", "noise", "trials", "limit"),
    [
        (12, 0, 100, 0.5),
        (12, 0.03, 100, 1),
        (12, 0.3, 200, 1.1),
        (12, 3, 200, 1.1),
        (60, 0, 10, 0.01),
        (400, 0, 5, 0.05),
        (3000, 0, 5, 0.5),
    ],
)
def test_against_the_trapezoidal_rule(n, noise, trials, limit):
    ours, theirs = errors(cycle, n, noise, trials)
    assert ours < limit * theirs


@pytest.mark.parametrize(("n", "span"), [(6, 1), (12, 0.6)])
@pytest.mark.parametrize(
    "f",
    [
        lambda x: (x < 0.4) - 0.4,
        lambda x: np.exp(4 * np.sin(2 * np.pi * x)) - special.i0(4),
    ],
    ids=["jumps", "a peak"],
)
def test_long_gaps_do_no_harm(f, n, span):
    ours, theirs = errors(f, n, 0, 150, span)
    assert ours < 1.1 * theirs


@pytest.mark.parametrize(("n", "trials"), [(24, 100), (3000, 5), (50_000, 3)])
def test_exact_rough_values_get_the_trapezoidal_rule(n, trials):
    grid = np.linspace(0, 1, 100_001)
    walk = np.append(0, np.cumsum(np.random.default_rng(0).standard_normal(100_000)))
    bridge = walk - grid * walk[-1]
    bridge -= bridge[1:].mean()
    ours, theirs = errors(lambda x: np.interp(x, grid, bridge), n, 0, trials)
    assert ours == pytest.approx(theirs, rel=0.1)


@pytest.mark.parametrize("n", [3, 24])
def test_even_times_give_the_plain_mean(n):
    y = np.random.default_rng(n).standard_normal(n)
    assert periodic.average(np.arange(n), y, n).value == pytest.approx(
        y.mean(), abs=1e-6
    )


@pytest.mark.parametrize("days", [20, 365])
@pytest.mark.parametrize("hours", [np.arange(24), np.r_[0:12, 12:24:3]])
def test_readings_repeated_daily_have_the_standard_error_of_a_mean(hours, days):
    x = np.add.outer(24 * np.arange(days), hours).ravel()
    y = cycle(x / 24) + np.random.default_rng(0).standard_normal(len(x))
    result = periodic.average(x % 24, y, 24)
    assert 0.8 < result.standard_error * np.sqrt(len(x)) < 1.45
    # The jackknife's own standard error is uncertain, as it comes from 20 clusters.
    ratio = periodic.average(x, y, 24).standard_error / result.standard_error
    assert 1 - 1e-6 < ratio < np.sqrt(stats.chi2.ppf(0.999, 19) / 19)
    assert abs(result.value) < 4 * result.standard_error
    assert result.n_evaluations == len(x)


def test_order_units_and_origin_do_not_matter():
    rng = np.random.default_rng(0)
    x = rng.random(15)
    y = cycle(x) + 0.1 * rng.standard_normal(15)
    expected = periodic.average(x, y, 1).confidence_interval()
    for length, origin, unit, level in (1e-9, 0, 1e-200, 0), (24, 1e6, 1e200, 1e6):
        other = periodic.average(
            origin - length * x[::-1], unit * (level + y[::-1]), length
        )
        found = np.array(other.confidence_interval()) / unit - level
        assert found == pytest.approx(expected, abs=1e-5)


def test_close_readings_that_disagree_leave_the_mean_among_the_readings():
    for gap in 0, 1e-9, 1e-3, 0.03:
        result = periodic.average([2, 9, 9 + gap, 15, 21], [10, 14, 13.4, 18, 13], 24)
        assert result.value == pytest.approx(13.7, abs=0.4)


def test_a_copied_reading_is_no_proof_that_there_is_no_noise():
    x, y = [0.1, 5, 9, 14, 20], [3, 5, 4, 7, 2]
    once, twice = periodic.average(x, y, 24), periodic.average([*x, 24.1], [*y, 3], 24)
    assert twice.confidence_interval() == pytest.approx(once.confidence_interval())


def test_few_or_equal_readings():
    assert periodic.average([1], [5], 24).value == 5
    two = periodic.average([1, 2], [5, 7], 24)
    assert two.value == 6 and np.isnan(two.standard_error)
    assert np.isnan(periodic.average([1, 1, 1], [5, 6, 7], 24).standard_error)
    with pytest.warns(AccuracyWarning, match="all 3 values are 5"):
        same = periodic.average([1, 8, 15], [5, 5, 5], 24)
    assert same.confidence_interval() == pytest.approx((5, 5), rel=1e-14)
    with pytest.warns(AccuracyWarning, match="all 4 values are 1"):
        periodic.integrate(np.ones_like, [0, 1], [1, 1], 2, replicates=2, rng=0)


def unlike_days(days, daily, seed=0):
    """Times in hours, and a table of readings with one row for each day."""
    rng, t = np.random.default_rng(seed), np.arange(days * daily) * 24 / daily
    table = cycle(t / 24).reshape(days, daily) + rng.standard_normal((days, 1))
    return t, table + 0.1 * rng.standard_normal(table.shape)


@pytest.mark.parametrize(("days", "daily"), [(2, 24), (3, 12), (10, 12), (20, 6)])
def test_whole_days_get_at_least_students_interval_of_the_daily_means(days, daily):
    t, table = unlike_days(days, daily)
    result, means = periodic.average(t, table.ravel(), 24), table.mean(axis=1)
    assert result.value == pytest.approx(means.mean(), abs=1e-6)
    assert result.standard_error == pytest.approx(stats.sem(means), rel=0.05)
    student = stats.ttest_1samp(means, 0).confidence_interval()
    ratio = np.ptp(result.confidence_interval()) / np.ptp(student)
    assert 0.95 < ratio < (1.05 if days == 2 else 2)


def test_a_run_of_warm_days_widens_the_interval_but_not_the_standard_error():
    t, table = unlike_days(12, 8)
    mixed = periodic.average(t, table.ravel(), 24)
    run = periodic.average(t, table[table.mean(axis=1).argsort()].ravel(), 24)
    assert run.standard_error == pytest.approx(mixed.standard_error)
    assert np.ptp(run.confidence_interval()) > 2 * np.ptp(mixed.confidence_interval())


def test_a_few_hours_beyond_one_day_make_no_second_cluster():
    t, table = unlike_days(2, 24)
    t, y = t[:30], table.ravel()[:30]
    expected = periodic.average(t % 24, y, 24).to_dict()
    assert periodic.average(t, y, 24).to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("jitter", [0, 1])
@pytest.mark.parametrize(("days", "daily"), [(3, 8), (7, 60), (45, 9)])
def test_over_many_days_order_units_and_origin_do_not_matter(days, daily, jitter):
    rng, (t, table) = np.random.default_rng(1), unlike_days(days, daily)
    t, y = t + jitter * rng.random(len(t)), table.ravel()
    expected, order = periodic.average(t, y, 24), rng.permutation(len(t))
    for hour, origin, unit, level in (1 / 24, -0.37, 1e-9, 0), (3600, 1.7e9, 1e9, 1e3):
        times, values = origin + hour * t[order], unit * (level + y[order])
        found = periodic.average(times, values, 24 * hour).confidence_interval()
        found = np.divide(found, unit) - level
        assert found == pytest.approx(expected.confidence_interval(), abs=1e-4)


@pytest.mark.parametrize("start", [0, 8, 19.5])
@pytest.mark.parametrize("days", [1, 30])
def test_a_stretch_that_was_never_read_is_reported(start, days):
    t = start + np.add.outer(24 * np.arange(days), np.arange(13)).ravel()
    y = np.random.default_rng(0).standard_normal(len(t))
    with pytest.warns(AccuracyWarning, match="50% of the cycle.*starting 0.50 periods"):
        periodic.average(t, y, 24)


def test_bursts_dropouts_and_loose_schedules_are_not_gaps():
    rng = np.random.default_rng(0)
    for t in (
        np.r_[np.arange(24), rng.uniform(11, 11.1, 5000)],
        np.r_[0:9:0.01, 10:24:0.01],
        np.arange(0, 720, 4) + rng.uniform(-0.1, 0.1, 180),
    ):
        with warnings.catch_warnings(action="error"):
            periodic.average(t, rng.standard_normal(len(t)), 24)


@pytest.mark.parametrize("extra", [280, 600, 20_000])
def test_more_readings_of_a_peak_do_no_harm(extra):
    def error(n):
        rng = np.random.default_rng(0)
        t = np.r_[np.arange(24) + rng.random(), rng.uniform(11, 14, n)]
        result = periodic.average(t, np.exp(-((t - 12.5) ** 2)), 24)
        low, high = result.confidence_interval()
        assert low < np.sqrt(np.pi) / 24 < high
        return abs(result.value - np.sqrt(np.pi) / 24)

    assert error(extra) < 1.5 * error(270)


@pytest.mark.parametrize("n", [300, 301, 5000])
def test_bins_cost_a_smooth_cycle_no_digits(n):
    assert errors(cycle, n, 0, 2)[0] < 1e-10


def test_a_torus():
    x = np.random.default_rng(0).random((80, 2))
    result = periodic.average(x, 3 + cycle(x[:, 0]) + np.cos(2 * np.pi * x[:, 1]), 1)
    assert abs(result.value - 3) < 3 * result.standard_error < 0.03


@pytest.mark.parametrize(
    "family",
    [
        family
        for family in sections.FAMILIES
        if family.method.startswith("periodic")
        and family.name != "every 2 h from 8 to 22 h"
    ],
    ids=lambda family: family.name,
)
def test_the_interval_covers_and_is_not_padded(family):
    # These trials find a broken interval. The script measures the targets themselves.
    slow = any(word in family.name for word in ("500", "burst", "day"))
    score = measure(family, trials=30 if slow else 100, seed=0)
    covered = score.covered_or_warned if family.hard else score.coverage
    assert covered >= 0.8 and score.width < 1.3 * family.widest
    assert family.hard or score.warned <= 0.1


def test_bad_input():
    with pytest.raises(ValueError, match="one entry for each of the 3 points, got 2"):
        periodic.average([0, 1, 2], [1, 2], 3)
    with pytest.raises(ValueError, match="the limit is 3,000"):
        periodic.average(np.ones((4000, 2)), np.ones(4000), 3)


MINUTES = np.random.default_rng(0).integers(0, 30 * 1440, 20)
TIMES = np.datetime64("2026-02-01") + MINUTES.astype("timedelta64[m]")
VALUES = cycle(MINUTES / 1440) + 0.1 * np.random.default_rng(1).standard_normal(20)
DAY = np.timedelta64(1, "D")


def assert_like_numbers(result, kept=slice(None)):
    expected = periodic.average(MINUTES[kept], VALUES[kept], 1440)
    assert result.to_dict() == pytest.approx(expected.to_dict(), abs=1e-6)


@pytest.mark.parametrize("period", [DAY, datetime.timedelta(hours=24)])
@pytest.mark.parametrize(
    "points", [TIMES, TIMES.astype("datetime64[ns]"), TIMES.tolist(), TIMES - TIMES[3]]
)
def test_times_give_the_result_of_numbers(points, period):
    assert_like_numbers(periodic.average(points, VALUES, period))


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_column_of_pandas_with_a_missing_time(zone):
    pd = pytest.importorskip("pandas")
    column = pd.Series(TIMES).dt.tz_localize(zone).mask(np.arange(20) == 0)
    result = periodic.average(column, VALUES, pd.Timedelta(days=1), nan_policy="omit")
    assert_like_numbers(result, slice(1, None))


def test_months_stand_for_their_first_days():
    months = np.arange("2020-01", "2021-09", dtype="datetime64[M]")
    year = datetime.timedelta(days=365.25)
    by_day = periodic.average(months.astype("datetime64[D]"), VALUES, year)
    assert periodic.average(months, VALUES, year) == by_day


LOST = np.arange(20) % 7 == 0


@pytest.mark.parametrize(
    ("points", "values", "period"),
    [
        (MINUTES, np.where(LOST, np.nan, VALUES), 1440),
        (np.where(LOST, np.nan, MINUTES), VALUES, 1440),
        (MINUTES, np.ma.masked_array(VALUES, LOST), 1440),
        (np.where(LOST, np.datetime64("NaT", "m"), TIMES), VALUES, DAY),
        (np.ma.masked_array(TIMES, LOST), VALUES, DAY),
    ],
)
def test_each_policy_for_missing_readings(points, values, period):
    call = partial(periodic.average, points, values, period)
    assert_like_numbers(call(nan_policy="omit"), ~LOST)
    assert np.isnan(call(nan_policy="propagate").value)
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        call()


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_timestamps_in_a_finer_unit_than_the_period_are_reported(unit):
    with pytest.warns(AccuracyWarning, match="finer unit.*timedelta64"):
        periodic.average(TIMES.astype(f"datetime64[{unit}]").view(int), VALUES, 86400)
    seconds = TIMES.astype("datetime64[s]").view(int)
    assert_like_numbers(periodic.average(seconds, VALUES, 86400))


@pytest.mark.parametrize(
    ("points", "values", "period", "message"),
    [
        (TIMES, VALUES, 86400, "period must be a duration"),
        (MINUTES, VALUES, DAY, "points must be times"),
        (TIMES.astype(str), VALUES, DAY, "datetime64"),
        (TIMES, VALUES, np.timedelta64(1, "Y"), "days=365.25"),
        (TIMES, VALUES, -DAY, "period must be a positive"),
        (TIMES, VALUES * np.nan, DAY, "got only nan"),
        (TIMES, VALUES * np.inf, DAY, "values must be finite"),
    ],
)
def test_bad_times_are_named(points, values, period, message):
    with pytest.raises((TypeError, ValueError), match=message):
        periodic.average(points, values, period, nan_policy="omit")


def test_none_among_timestamps_is_named():
    times = [datetime.datetime(2026, 3, 1, hour) for hour in (0, 8, 16)] + [None]
    with pytest.raises(ValueError, match="missing time by NaT, got None"):
        periodic.average(times, [1, 2, 3, 4], datetime.timedelta(days=1))
