"""Arithmetic with estimates, and what copying, changing and comparing them does."""

import copy
import dataclasses
import math
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from samplewise import AccuracyWarning, Estimate, adaptive, cavalieri, stratified

LOPSIDED = cavalieri.volume([0, 1, 2.2, 3, 4], [1, 3, 4, 3, 1], area_errors=5)
NO_STANDARD_ERROR = stratified.integrate(np.cos, np.linspace(0, 1, 200), rng=0)
RESULTS = [
    LOPSIDED,
    NO_STANDARD_ERROR,
    adaptive.integrate(np.log, 50),
    stratified.integrate_box(np.sqrt, 40, rng=0),
    Estimate(3, 0.5, 7),
    LOPSIDED - stratified.integrate_box(np.exp, 9, rng=0),
]
each_result = pytest.mark.parametrize("a", RESULTS)
levels = st.floats(0.01, 0.999)
factors = st.floats(1e-100, 1e100) | st.floats(-1e100, -1e-100)


def ends(estimate, level=0.95):
    return np.array(estimate.confidence_interval(level))


def close(expected):
    return pytest.approx(expected, rel=1e-12, abs=0, nan_ok=True)


def test_the_examples_are_what_their_names_say():
    low, high = ends(LOPSIDED)
    assert low == 0 and high > 2 * LOPSIDED.value
    assert math.isnan(NO_STANDARD_ERROR.standard_error)
    assert np.isfinite(ends(NO_STANDARD_ERROR)).all()


@each_result
@given(factors, levels)
def test_the_interval_follows_a_factor(a, factor, level):
    for product in factor * a, a * factor, a / (1 / factor), np.float64(factor) * a:
        assert ends(product, level) == close(np.sort(factor * ends(a, level)))
        assert product.value == close(factor * a.value)
        assert product.standard_error == close(abs(factor) * a.standard_error)
        assert product.n_evaluations == a.n_evaluations


@each_result
@given(st.floats(-100, 100), levels)
def test_the_interval_follows_a_shift(a, shift, level):
    for moved in a + shift, shift + a, a - (-shift), np.float64(shift) + a:
        assert ends(moved, level) == pytest.approx(ends(a, level) + shift, abs=1e-12)
        assert moved.standard_error == close(a.standard_error)
        assert moved.n_evaluations == a.n_evaluations
    expected = shift - ends(a, level)[::-1]
    assert ends(shift - a, level) == pytest.approx(expected, abs=1e-12)


@each_result
@pytest.mark.parametrize("kind", [int, np.uint8, np.float32, Fraction, np.array])
def test_numbers_of_every_kind(a, kind):
    two = kind(2)
    assert two * a == a * two == a * 2.0 and a / two == a / 2.0
    assert two + a == a + 2.0 and a - two == a - 2.0 and two - a == 2.0 - a


@each_result
def test_the_identities_of_arithmetic(a):
    b = RESULTS[3]
    negative = -a
    assert a == 1 * a == a + 0 == sum([a]) == -negative
    assert a + b == b + a == sum([a, b]) == np.sum([a, b]) and a - b == -(b - a)
    assert (a + b) / 2 == a / 2 + b / 2 == np.mean([a, b])
    assert 0 * a == Estimate(0, 0, a.n_evaluations)


def test_normal_estimates_add_as_normal_variables():
    difference = Estimate(10, 3, 5) - Estimate(4, 4, 6)
    assert dataclasses.astuple(difference) == (6, 5, 11)
    assert ends(difference, 0.8) == close(stats.norm(6, 5).interval(0.8))


@each_result
def test_an_unknown_error_makes_that_of_a_sum_unknown(a):
    assert np.isnan(ends(a + Estimate(1, math.nan, 1))).all()


def test_a_sum_of_volumes_is_not_negative_but_a_difference_may_be():
    assert ends(LOPSIDED + LOPSIDED)[0] == 0 > ends(LOPSIDED - LOPSIDED)[0]


def test_a_shift_does_not_round_the_interval_away():
    low, high = ends(Estimate(1 / 3, 1e-12, 9) + 1e9)
    assert Fraction(low) < Fraction(1, 3) + 10**9 < Fraction(high)


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_a_difference_covers_when_one_term_has_few_degrees_of_freedom(level):
    """This is the kind of case in which Welch's interval is too short."""
    rng, runs = np.random.default_rng(0), 400
    covered = 0
    for _ in range(runs):
        few = stratified.integrate(np.positive, [0, 1], replicates=2, rng=rng)
        low, high = ends(few - Estimate(rng.normal(0, 0.1), 0.1, 1), level)
        covered += low < 1 / 2 < high
    assert stats.binom.cdf(covered, runs, level) > 1e-3


def test_a_long_sum():
    term = RESULTS[1]
    total = pickle.loads(pickle.dumps(sum([term] * 2000)))
    assert total.n_evaluations == 2000 * term.n_evaluations
    growth = np.ptp(ends(total)) / np.ptp(ends(term))
    assert growth == pytest.approx(2000**0.5, rel=1e-4)


@pytest.mark.parametrize(
    "bad", [math.nan, math.inf, np.ones(2), np.ones(1), [1], "2", 1j, None]
)
@pytest.mark.parametrize(
    "expression", ["a * x", "x * a", "a / x", "a + x", "x + a", "a - x", "x - a"]
)
def test_only_a_finite_number_will_do(expression, bad):
    with pytest.raises((TypeError, ValueError), match="of an estimate must"):
        eval(expression, {"a": LOPSIDED, "x": bad})


@pytest.mark.parametrize(
    "expression", ["a * a", "a / a", "1 / a", "np.float64(1) / a", "a**2", "np.exp(a)"]
)
def test_what_is_not_linear_is_refused(expression):
    with pytest.raises(TypeError, match="Estimate"):
        eval(expression, {"a": LOPSIDED, "np": np})


def test_division_by_zero_is_refused():
    with pytest.raises(ValueError, match="divisor of an estimate must not be 0"):
        LOPSIDED / 0


@each_result
def test_a_copy_is_equal_and_keeps_its_interval(a):
    stored = pickle.dumps(a)
    assert len(stored) < 500  # which leaves no room for a sample
    twins = [copy.copy(a), copy.deepcopy(a), pickle.loads(stored)]
    twins += [dataclasses.replace(twin) for twin in twins]
    assert {a, *twins} == {a}
    for twin in *twins, dataclasses.replace(a, n_evaluations=1):
        assert twin.confidence_interval(0.7) == a.confidence_interval(0.7)


@each_result
@pytest.mark.parametrize(
    "replace", [dataclasses.replace, getattr(copy, "replace", dataclasses.replace)]
)
@pytest.mark.parametrize(
    "names", [["value"], ["standard_error"], ["value", "standard_error"]]
)
def test_new_numbers_never_keep_the_old_interval(a, replace, names):
    changes = {name: 1000 * np.nan_to_num(getattr(a, name), nan=1) for name in names}
    for original in a, copy.deepcopy(a):
        changed = replace(original, **changes)
        normal = stats.norm(changed.value, changed.standard_error)
        assert ends(changed) == close(normal.interval(0.95))


def test_three_numbers_make_an_estimate_with_the_normal_interval():
    a = RESULTS[3]
    rebuilt = Estimate(*dataclasses.astuple(a))
    assert rebuilt == Estimate(**dataclasses.asdict(a)) != a != a.value
    assert ends(rebuilt) == close(stats.norm(a.value, a.standard_error).interval(0.95))


# The pickle of a volume, as earlier versions wrote it. Only its end varies.
OLD_PICKLE = (
    b"ccopy_reg\n_reconstructor\np0\n(csamplewise._results\nEstimate\np1\n"
    b"c__builtin__\nobject\np2\nNtp3\nRp4\n(dp5\nVvalue\np6\nF12.0\n"
    b"sVstandard_error\np7\nF0.14433756729740643\nsVn_evaluations\np8\nI5\n"
)
OLD_MARGIN = (
    b"sV_margin\np9\ng0\n(csamplewise._results\nMargin\np10\ng2\nNtp11\nRp12\n(dp13\n"
    b"Vscale\np14\nF0.06267831705280093\nsVdegrees_of_freedom\np15\nF4.0\n"
    b"sVbias\np16\nF0.0\nsVlowest\np17\nI0\n"
)


@pytest.mark.parametrize(
    ("end", "high"),
    [
        (b"sb.", 12.282896),
        (OLD_MARGIN + b"sbsb.", 12.174023),
        (OLD_MARGIN + b"sVmade_for\np18\nV0.14433756729740643\np19\nsbsb.", 12.174023),
    ],
)
def test_an_old_pickle_behaves_like_a_new_one(end, high):
    old = pickle.loads(OLD_PICKLE + end)
    assert ends(dataclasses.replace(old))[1] == pytest.approx(high)
    assert ends(-old)[0] == pytest.approx(-high)
    assert dataclasses.replace(old, value=-5) == Estimate(-5, old.standard_error, 5)


METHODS = {
    "stratified": lambda f, low, high: stratified.integrate(
        f, np.linspace(low, high, 30), replicates=2, rng=0
    ),
    "box": lambda f, *bounds: stratified.integrate_box(f, 60, bounds=bounds, rng=0),
    "adaptive": lambda f, *bounds: adaptive.integrate(f, 200, bounds=bounds),
}


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("level", [0, 0.1, -1e200])
def test_values_that_never_vary_are_reported(method, level):
    with pytest.warns(AccuracyWarning, match="nothing from which to judge") as caught:
        low, high = ends(method(lambda x: np.full(len(x), level), 0.1, 0.8))
    assert low <= Fraction(level) * (Fraction(0.8) - Fraction(0.1)) <= high
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("method", ["box", "adaptive"])
@pytest.mark.parametrize("origin", [0, -1.5, 1e6])
@pytest.mark.parametrize("cancels", [False, True])
def test_the_interval_of_an_exact_rule_allows_for_rounding(method, origin, cancels):
    for a, b in np.random.default_rng(0).uniform(1, 3, (20, 2)).tolist():
        b = -a * (origin + 1.5) if cancels else b
        with warnings.catch_warnings(action="error"):
            result = METHODS[method](lambda x, a=a, b=b: a * x + b, origin, origin + 3)
        truth = 3 * (Fraction(a) * Fraction(origin + 1.5) + Fraction(b))
        low, high = result.confidence_interval(0.9999)
        assert low < truth < high < low + 1e-12 * (abs(origin) + 3)
