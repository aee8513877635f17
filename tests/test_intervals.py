"""Estimates, and their intervals from the methods that choose their own points."""

import importlib
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import samplewise
from samplewise import Estimate, stratified
from scripts.intervals import frame, held_out, integrals, limits, sums, tune


@pytest.mark.parametrize("method", sorted({row.method for row in integrals.FAMILIES}))
def test_a_short_run_of_the_battery(method):
    """So few trials can judge only the means. `make intervals` judges each family."""
    rows = [row for row in integrals.FAMILIES if row.method == method]
    scores = np.array([frame.measure(row, 20, seed=1) for row in rows])
    coverage, warned, either, width, _ = scores.T
    hard = np.array([row.hard for row in rows])
    assert coverage[~hard].mean() > frame.LEAST_MEAN_COVERAGE
    assert warned[~hard].mean() < frame.MOST_WARNINGS / 2
    assert either[hard].mean() > 0.94 and either.min() >= 0.7
    assert (width[~hard] < 1.5 * np.array([row.widest for row in rows])[~hard]).all()


@pytest.mark.parametrize(("factor", "good"), [(0.5, False), (1, True), (2, False)])
def test_the_battery_rejects_narrow_and_padded_intervals(factor, good):
    row = frame.Family("", "", lambda rng: (Estimate(rng.normal(), factor, 1), 0), 1.5)
    assert frame.meets_targets(row, frame.measure(row, 500, seed=0)) == good


@pytest.mark.parametrize("hard", [False, True])
def test_a_warning_excuses_a_miss_only_on_a_hard_family(hard):
    def trial(rng):
        return stratified.integrate_box(np.reciprocal, 100, rng=rng), np.inf

    row = frame.Family("", "", trial, hard=hard)
    assert frame.meets_targets(row, frame.measure(row, 20, seed=0)) == hard


@pytest.mark.parametrize(("name", "draw", "dim", "hard"), held_out.PROBLEMS)
def test_the_held_out_truths_against_gauss_rules(name, draw, dim, hard):
    f, truth = draw(np.random.default_rng(0), dim)
    panels = {1: 50_000, 2: 2, 4: 2}[dim]
    nodes, weights = special.roots_sh_legendre(6)
    t = np.add.outer(np.arange(panels), nodes).ravel() / panels
    x = np.stack(np.meshgrid(*[t] * dim), axis=-1).reshape(-1, dim)
    w = np.prod(np.meshgrid(*[np.tile(weights, panels) / panels] * dim), axis=0)
    found = w.ravel() @ f(x.squeeze())
    assert found == pytest.approx(truth, rel=1e-3 if hard else 1e-5)


@pytest.mark.parametrize(("name", "draw", "dim", "n", "hard"), limits.PROBLEMS)
def test_the_truths_of_the_known_limits_against_gauss_rules(name, draw, dim, n, hard):
    f, truth = draw(np.random.default_rng(0), dim)
    nodes, weights = special.roots_sh_legendre({1: 100, 3: 25}[dim])
    t, w = np.append(nodes, nodes + 1) / 2, np.tile(weights, 2) / 2
    x = np.stack(np.meshgrid(*[t] * dim), axis=-1).reshape(-1, dim)
    found = np.prod(np.meshgrid(*[w] * dim), axis=0).ravel() @ f(x.squeeze())
    assert found == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("family", sums.FAMILIES, ids=lambda family: family.name)
def test_sums_and_differences_cover(family):
    assert frame.measure(family, 30, seed=1).coverage >= 0.85


def test_every_command_that_a_constant_names_finds_that_constant():
    package = Path(samplewise.__file__).parent
    for path in package.rglob("*.py"):
        for name in re.findall(r"intervals\.tune ([\w.]+)`", path.read_text("utf-8")):
            module = importlib.import_module(f"samplewise.{name}")
            assert Path(module.__file__) == path and tune.tuned_constants(module)


def test_a_jump_that_the_replicates_miss():
    edges = np.linspace(0, 1, 501)
    result = stratified.integrate(lambda x: x > 0.3007, edges, replicates=2, rng=1)
    low, high = result.confidence_interval()
    assert result.standard_error == 0 and 0.697 < low < 0.6993 < high < 0.703


@pytest.mark.parametrize("n", [2, 5, 30])
def test_one_cell_gives_students_interval(n):
    seen = []
    result = stratified.integrate(
        lambda x: seen.extend(x) or x, [0, 1], replicates=n, rng=0
    )
    expected = stats.ttest_1samp(seen, 0).confidence_interval(0.9)
    assert result.confidence_interval(0.9) == pytest.approx(tuple(expected))


def test_one_value_gives_no_interval():
    assert np.isnan(stratified.integrate(np.exp, [0, 1]).confidence_interval()).all()


grids = st.lists(
    st.lists(st.integers(-20, 20), min_size=2, max_size=7, unique=True).map(sorted),
    min_size=1,
    max_size=3,
)


@pytest.mark.filterwarnings("ignore::samplewise.AccuracyWarning")
@given(grids, st.integers(2, 3), st.sampled_from([1e-200, -3, 1e200]))
def test_intervals_are_nested_and_follow_the_units(edges, replicates, unit):
    def run(factor):
        return stratified.integrate(
            lambda x: factor * np.exp(x.reshape(len(x), -1).sum(axis=1) / 9),
            edges,
            replicates=replicates,
            rng=0,
        )

    plain = run(1)
    (a, d), (b, c) = plain.confidence_interval(0.99), plain.confidence_interval(0.5)
    assert a < b < plain.value < c < d
    scaled = np.sort(np.divide(run(unit).confidence_interval(0.99), unit))
    assert scaled == pytest.approx((a, d))


@pytest.mark.parametrize("tiny", [1e-20, 1e-200])
@pytest.mark.parametrize("replicates", [1, 2])
def test_cells_of_wildly_different_sizes_have_an_interval(tiny, replicates):
    edges = [-1, -tiny, 0, tiny, 2 * tiny, 3 * tiny, 1]
    result = stratified.integrate(np.exp, edges, replicates=replicates, rng=0)
    assert np.isfinite(result.confidence_interval()).all()


def test_values_of_wildly_different_sizes_neither_underflow_nor_overflow():
    edges = np.append(0, np.logspace(-200, 0, 400))
    result = stratified.integrate(lambda x: x**-0.9, edges, replicates=2, rng=0)
    low, high = result.confidence_interval()
    assert -np.inf < low < 10 < high < np.inf


RESULT = stratified.integrate(np.cos, np.linspace(0, 1, 200), rng=0)


def test_an_estimate_as_a_number_and_as_a_row():
    result = RESULT
    assert float(result) == result.value and f"{result:>6.2f}" == "  0.84"
    assert f"{result}" == str(result)
    row = result.to_dict(0.5)
    assert (row["low"], row["high"]) == result.confidence_interval(0.5)


def test_a_notebook_shows_the_interval():
    pretty = pytest.importorskip("IPython.lib.pretty")
    assert pretty.pretty(RESULT) == str(RESULT)


@given(st.floats(1e-100, 1e100), st.floats(1e-100, 1e100))
def test_a_printed_value_keeps_a_significant_digit(value, error):
    text = str(Estimate(value, error, 9))
    power = re.search(r"\)(e[-+]\d+)", text)
    shown = float(text.lstrip("(").split(" ")[0] + (power[1] if power else ""))
    assert shown == pytest.approx(value, rel=0.35, abs=0)


@pytest.mark.parametrize("level", [0, 1, 95, -0.5, math.nan, "high"])
def test_a_bad_level_is_named(level):
    with pytest.raises((ValueError, TypeError), match="confidence_level"):
        Estimate(1, 1, 1).confidence_interval(level)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1882989.3, 12345, "1883000 ± 24000 ("),
        (1e-9 / 3, 1e-12, "(3.333 ± 0.020)e-10 ("),
        (1e200 / 3, 1e197, "(3.333 ± 0.020)e+199 ("),
        (-1e-7, 0.5, "-1e-07 ± 0.98 ("),
        (412.3, 1e5, "410 ± 200000 ("),
        (0, 0.5, "0.00 ± 0.98 ("),
        (0.1 + 0.2, 0, "0.3 ± 0 ("),
        (1 / 3, math.nan, "0.333333 (error unknown"),
    ],
)
def test_printing_shows_the_digits_that_matter(value, error, text):
    assert str(Estimate(value, error, 9)).startswith(text)
