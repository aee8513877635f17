"""The integrators cover the truth, or warn that a few values dominate the integral."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samplewise import AccuracyWarning, adaptive, periodic, stratified
from samplewise._dominance import tail_allowance, without_trend
from scripts.intervals.frame import Family, measure

GRID = np.linspace(0, 1, 121)
METHODS = {
    "one replicate": lambda f, rng: stratified.integrate(f, GRID, rng=rng),
    "two": lambda f, rng: stratified.integrate(f, GRID[::2], replicates=2, rng=rng),
    "box": lambda f, rng: stratified.integrate_box(f, 120, rng=rng),
    "adaptive": lambda f, rng: adaptive.integrate(f, rng.integers(100, 200)),
    "shifts": lambda f, rng: periodic.integrate(
        f, GRID[:-1:3], np.full(40, 1 / 40), 1, replicates=4, rng=rng
    ),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
C = np.pi / 5


def score(method, f, truth, trials=40):
    return measure(Family("", "", lambda rng: (method(f, rng), truth)), trials, seed=0)


def reported(warning):
    """The place and the tail index in a warning."""
    found = re.search(r"near \((.*?)\).*index of ([\d.]+),", str(warning.message))
    return np.array(found[1].split(","), float), float(found[2])


@pytest.mark.parametrize("a", [0.5, 0.8, 1, 1.5])
def test_the_index_of_a_pole_is_its_exponent(a):
    """At the points i / n, Hill's estimate is a * log(4 / 6**(1/3)), or 0.79 a."""
    x = np.arange(1, 100_001) / 100_000
    weights = np.full(len(x), 1e-5)
    with pytest.warns(AccuracyWarning) as caught:
        tail_allowance(x, x**-a, weights, weights * x**-a / np.arange(1, 100_001), "")
    place, index = reported(caught[0])
    assert place == 1e-5 and index == pytest.approx(0.789 * a, abs=0.02)


@each_method
@pytest.mark.parametrize(
    ("f", "truth"),
    [
        (lambda x: abs(x - C) ** -0.7, (C**0.3 + (1 - C) ** 0.3) / 0.3),
        (lambda x: 500 - abs(x - C) ** -0.7, 500 - (C**0.3 + (1 - C) ** 0.3) / 0.3),
        (lambda x: 1 / (x - C), np.inf),
        (lambda x: (x - C) ** -2, np.inf),
        (lambda x: 1 / (1e-7 + (x - C) ** 2), np.pi / 1e-7**0.5 - 1 / C - 1 / (1 - C)),
    ],
    ids=["pole", "shifted pole", "1 / x", "1 / x**2", "narrow peak"],
)
def test_hard_functions_are_covered_or_reported(method, f, truth):
    assert score(method, f, truth, trials=20).covered_or_warned >= 0.9


@each_method
@pytest.mark.parametrize(
    ("f", "truth"),
    [
        (np.cbrt, 3 / 4),
        (lambda x: np.sqrt(1 - x**2), np.pi / 4),
        (lambda x: np.exp(-12 * x), -np.expm1(-12) / 12),
    ],
    ids=["cube root", "circle", "steep but smooth"],
)
def test_bounded_functions_are_covered_in_silence(method, f, truth):
    found = score(method, f, truth)
    assert found.coverage >= 0.85 and found.warned <= 0.05 and found.width < 3.5


@each_method
def test_rounding_error_is_not_a_heavy_tail(method):
    assert score(method, lambda x: np.sin(x) ** 2 + np.cos(x) ** 2, 1, 10).warned == 0


def test_the_warning_gives_the_place_and_points_at_the_callers_line():
    def f(x):
        return 1 / np.square(x - [5.3, -1.6]).sum(axis=1) ** 1.5

    with pytest.warns(AccuracyWarning, match="substitute a variable") as caught:
        stratified.integrate_box(f, 400, bounds=[(4, 6), (-2, 0)], rng=0)
    assert reported(caught[0])[0] == pytest.approx([5.3, -1.6], abs=0.1)
    assert caught[0].filename == __file__


def test_the_remedies_that_the_warnings_give_work():
    def pole(x):
        return x**-0.5

    def graded(f, rng):
        return stratified.integrate(f, np.linspace(0, 1, 101) ** 6, rng=rng)

    assert score(METHODS["one replicate"], pole, 2).warned > 1 / 2
    for found in (
        score(graded, pole, 2),
        score(METHODS["box"], lambda t: 4 * t**3 * pole(t**4), 2),
    ):
        assert found.coverage >= 0.85 and found.warned <= 0.05
    right = adaptive.integrate(lambda x: pole(x - C), 100, bounds=(C, 1))
    low, high = right.confidence_interval()
    assert low < 2 * np.sqrt(1 - C) < high


@given(st.sampled_from([1e-200, -7, 1e200]), st.sampled_from([0, 1e3]), st.integers(0))
def test_the_verdict_does_not_depend_on_units_or_level(unit, level, seed):
    def run(f):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            low, high = stratified.integrate_box(f, 60, rng=seed).confidence_interval()
        return len(caught), high - low

    count, width = run(lambda x: abs(x - C) ** -0.4)
    other_count, other = run(lambda x: unit * (level + abs(x - C) ** -0.4))
    assert other_count == count and other / abs(unit) == pytest.approx(width, rel=1e-6)


@pytest.mark.parametrize(("periods", "budget"), [(16, 33), (16, 50), (15.6, 50)])
def test_a_wave_that_later_points_reveal_is_allowed_for(periods, budget):
    k = np.pi * periods
    result = adaptive.integrate(lambda x: np.sin(k * x) ** 2, budget)
    low, high = result.confidence_interval()
    assert low < 1 / 2 - np.sin(2 * k) / 4 / k < high


def on_box(name, f, low, high, seed):
    """The number of warnings, and the width of the interval."""
    edges = np.linspace(low, high, {1: 120, 2: 15, 3: 8}[len(low)]).T
    with warnings.catch_warnings(record=True, action="always") as caught:
        if name == "box":
            bounds = np.transpose([low, high])
            result = stratified.integrate_box(f, 300, bounds=bounds, rng=seed)
        elif name == "adaptive":
            result = adaptive.integrate(f, 100 + seed, bounds=(*low, *high))
        else:
            replicates = {"one replicate": 1, "two": 2}[name]
            result = stratified.integrate(f, edges, replicates=replicates, rng=seed)
    return len(caught), np.ptp(result.confidence_interval())


@pytest.mark.parametrize(
    ("name", "dim"),
    [("adaptive", 1)]
    + [(name, dim) for name in ("one replicate", "two", "box") for dim in (1, 2, 3)],
)
def test_the_verdict_depends_on_no_trend_unit_or_origin(name, dim):
    """The poles range from harmless to divergent, so both verdicts must occur."""
    rng, verdicts = np.random.default_rng(dim), set()
    for seed, index in enumerate(np.linspace(0.02, 1.5, 12)):
        # The adaptive method treats a pole at an end differently, and has its own test.
        pole = rng.random(dim) * (name == "adaptive" or seed % 2)
        slopes = rng.normal(size=dim) * 10 ** rng.uniform(1, 6)
        unit, level = rng.choice([1e-150, -7, 1e150]), rng.normal(0, 1e4)
        low, sides = rng.normal(0, 100, dim), 10 ** rng.uniform(-2, 2, dim)
        sides = sides if name == "box" else np.full(dim, sides[0])

        def plain(x, pole=pole, index=index):
            distances = np.linalg.norm(x.reshape(-1, dim) - pole, axis=1)
            return distances ** -(index * dim)

        def changed(x, a=slopes, b=level, unit=unit, low=low, sides=sides):
            t = (x.reshape(-1, dim) - low) / sides
            return unit * (plain(t) + t @ a + b)

        count, width = on_box(name, plain, np.zeros(dim), np.ones(dim), seed)
        other_count, other = on_box(name, changed, low, low + sides, seed)
        assert other_count == count
        if name == "box":  # whose error the trend does not change either
            assert other / abs(unit) / sides.prod() == pytest.approx(width, rel=1e-4)
        verdicts.add(count)
    assert verdicts == {0, 1}


@each_method
@pytest.mark.parametrize("slope", [1e3, -1e7])
def test_a_steep_line_hides_no_pole_and_makes_none(method, slope):
    assert score(method, lambda x: slope * x + (x - C) ** -2, np.inf, 10).warned >= 0.9
    assert score(method, lambda x: slope * x + np.sqrt(x), 0, 10).warned == 0
    assert score(method, lambda x: slope * x + 0.1, 0, 10).warned == 0


def test_a_trend_is_removed_from_more_points_than_are_fitted():
    x = np.random.default_rng(0).random((20_000, 2))
    spike = 1e3 * (np.arange(len(x)) % 1000 == 0)
    rest = without_trend(x, x @ [3e4, -2e5] + 7 + spike, np.ones(len(x)))
    assert rest == pytest.approx(spike, abs=1e-3)


def test_the_flank_of_a_pole_is_not_taken_for_a_trend_in_a_small_sample():
    def ten_values(f, rng):
        return stratified.integrate_box(f, 10, rng=rng)

    assert score(ten_values, np.reciprocal, np.inf).warned >= 0.9
