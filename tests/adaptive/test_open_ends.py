import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from samplewise import AccuracyWarning, adaptive

# A function, its interval and its integral.
CASES = {
    "log": (np.log, (0, 1), -1),
    "sinc": (lambda x: np.sin(x) / x, (0, 1), special.sici(1)[0]),
    "entropy": (lambda x: x * np.log(x), (0, 1), -1 / 4),
    "pole": (lambda x: x**-0.5, (0, 4), 4),
    "pole on the right": (lambda x: (3 - x) ** -0.5, (2, 3), 2),
    "two poles": (lambda x: (1 - x**2) ** -0.5, (-1, 1), np.pi),
    "Planck": (lambda x: x**3 / np.expm1(x), (0, 40), np.pi**4 / 15),
    "far away": (lambda x: np.log(x - 1e6), (1e6, 1e6 + 1), -1),
    "tiny": (lambda x: 1e-200 * np.log(1e9 * x), (0, 1e-9), -1e-209),
}


@pytest.mark.parametrize("budget", [50, 400, 5000])
@pytest.mark.parametrize(("f", "bounds", "truth"), CASES.values(), ids=CASES)
def test_the_integral_converges_and_the_interval_holds_it(f, bounds, truth, budget):
    result = adaptive.integrate(f, budget, bounds=bounds)
    low, high = result.confidence_interval()
    assert low < truth < high and result.n_evaluations == budget
    assert (high - low) / abs(truth) < 200 / budget**1.8


def pole_with_a_value(x):
    return np.where(x, x, np.inf) ** -0.5


@pytest.mark.parametrize("budget", [200, 1000, 5000])
def test_a_pole_that_was_given_a_value_is_reported(budget):
    with pytest.warns(AccuracyWarning, match="let f return inf or nan there"):
        adaptive.integrate(pole_with_a_value, budget)


@pytest.mark.filterwarnings("ignore::samplewise.AccuracyWarning")
@pytest.mark.parametrize("budget", [50, 200, 1000, 5000])
def test_the_interval_allows_for_a_pole_that_was_given_a_value(budget):
    result = adaptive.integrate(pole_with_a_value, budget)
    low, high = result.confidence_interval()
    assert low < 2 < high < result.value + 3.5 * (2 - result.value)


@given(st.sampled_from(list(CASES)), st.integers(3, 500))
def test_the_line_holds_only_observations_and_reaches_both_ends(name, budget):
    (f, bounds, _), calls = CASES[name], []
    line = adaptive.reconstruct(
        lambda x: calls.append(x.copy()) or f(x), budget, bounds=bounds
    )
    assert len(calls) <= 5 and len(np.unique(np.concatenate(calls))) == budget
    assert len(line.points) + len(line.extrapolated) == budget
    np.testing.assert_allclose(line.values, f(line.points), rtol=1e-12)
    assert np.isfinite(line(bounds)).all() and np.isfinite(line.integral)


def test_a_removable_singularity_is_filled_in():
    line = adaptive.reconstruct(lambda x: np.sin(x) / x, 100)
    assert line(0) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("f", "truth"),
    [(math.log, -1), (lambda x: x**-0.5, 2), (lambda x: math.sin(x) / x, 0.946083)],
)
def test_a_scalar_function_may_raise_at_an_end(f, truth):
    for result in (
        adaptive.integrate(f, 300, vectorized=False),
        adaptive.integrate(np.vectorize(f), 300),
    ):
        assert result.value == pytest.approx(truth, rel=1e-3)


def test_but_not_inside():
    with pytest.raises(ValueError, match=r"math domain|positive input"):
        adaptive.integrate(math.log, 50, bounds=(-1, 1), vectorized=False)


@pytest.mark.parametrize("f", [np.reciprocal, lambda x: x**-2, lambda x: 1 / (x - 1)])
@pytest.mark.parametrize("budget", [50, 1000])
def test_a_divergent_integral_is_refused(f, budget):
    with pytest.raises(ValueError, match="f must be integrable"):
        adaptive.integrate(f, budget)
    assert np.isfinite(adaptive.reconstruct(f, budget)([0, 1])).all()


@pytest.mark.parametrize("f", [lambda x: 1 / np.sin(x), lambda x: 5 + 1 / (x - 1)])
@pytest.mark.parametrize("budget", [12, 17, 20])
def test_a_budget_too_small_to_confirm_divergence_gives_a_warning(f, budget):
    with pytest.warns(AccuracyWarning) as caught:
        adaptive.integrate(f, budget)
    assert any("may not be integrable" in str(w.message) for w in caught)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("f", "high"), [(np.log, 3), (lambda x: x / np.expm1(x), 10)])
def test_a_convergent_integral_is_not_suspected_on_a_small_budget(f, high):
    for budget in range(8, 21):
        assert adaptive.integrate(f, budget, bounds=(0, high)).value > 0


def test_a_pole_on_a_point_is_told_how_to_move_to_an_end():
    with pytest.raises(ValueError, match=r"inf at 0\.0\. .* split the interval"):
        adaptive.integrate(lambda x: np.abs(x) ** -0.5, 17, bounds=(-1, 1))


def test_a_pole_at_an_end_needs_a_point_inside():
    with pytest.raises(ValueError, match="budget must be at least 3 if f is not fin"):
        adaptive.integrate(np.log, 2)
    assert adaptive.integrate(np.log, 3).value < 0


@pytest.mark.parametrize(("slope", "level"), [(1e3, 0), (-1e6, 0), (0, 1e6), (30, -70)])
@pytest.mark.parametrize("end", [0, 1])
def test_a_straight_line_does_not_hide_divergence_at_an_end(slope, level, end):
    def f(x):
        return slope * x + level + 1 / (x - end)

    with pytest.raises(ValueError, match="f must be integrable"):
        adaptive.integrate(f, 1000)
    with pytest.warns(AccuracyWarning) as caught:
        adaptive.integrate(f, 12)
    assert any("may not be integrable" in str(w.message) for w in caught)
