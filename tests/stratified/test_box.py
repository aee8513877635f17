import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from scipy.stats import qmc

from samplewise import AccuracyWarning
from samplewise.stratified import _box, integrate_box
from scripts.intervals import functions


@given(st.integers(1, 4), st.integers(81, 400), st.integers(0, 10**6))
def test_a_plane_is_exact_and_the_budget_is_kept(dim, budget, seed):
    rng, calls = np.random.default_rng(seed), []
    slopes, low, sides = rng.normal(size=dim), rng.normal(size=dim), 1 + rng.random(dim)

    def f(x):
        calls.append(x.shape)
        return 2 + x.reshape(len(x), -1) @ slopes

    result = integrate_box(f, budget, bounds=np.c_[low, low + sides], rng=rng)
    n, truth = result.n_evaluations, sides.prod() * (2 + slopes @ (low + sides / 2))
    assert calls == [(n, dim) if dim > 1 else (n,)] and 0.7 * budget < n <= budget
    assert result.value == pytest.approx(truth, abs=1e-9)
    assert result.standard_error < 1e-9


def test_many_dimensions():
    result = integrate_box(lambda x: x.sum(axis=1), 3**7, bounds=[(0, 1)] * 7, rng=0)
    assert result.value == pytest.approx(3.5, abs=1e-12)


@pytest.mark.parametrize("counts", [[4], [9], [3, 3], [7, 6], [4, 3, 3]])
def test_a_slope_does_not_depend_on_its_own_cell(counts):
    """So the correction is odd in the cell's offset, and its mean is exactly 0."""
    rng, n = np.random.default_rng(0), math.prod(counts)
    values, offsets = rng.normal(size=n), rng.random((len(counts), n)) - 0.5
    corrections, *_ = _box._local_fits(values, offsets, counts)
    for cell in range(n):
        others, mirrored = values.copy(), offsets.copy()
        others[cell], mirrored[:, cell] = 7, -offsets[:, cell]
        changed, *_ = _box._local_fits(others, mirrored, counts)
        assert changed[cell] == pytest.approx(-corrections[cell], abs=1e-12)


def test_no_bias_on_a_coarse_grid():
    rng = np.random.default_rng(0)
    values = [
        integrate_box(lambda x: np.exp(5 * x), 4, rng=rng).value for _ in range(400)
    ]
    assert abs(np.mean(values) - np.expm1(5) / 5) < 4 * np.std(values) / np.sqrt(400)


@pytest.mark.parametrize(("dim", "budget"), [(1, 500), (2, 900)])
def test_the_error_is_that_of_the_curvature_alone(dim, budget):
    """For |x|**2 it is sqrt(d / 180) h**2 in each cell: the second-order rate."""

    def f(x):
        return np.square(x.reshape(len(x), -1)).sum(axis=1)

    rng, bounds = np.random.default_rng(0), [(0, 1)] * dim
    runs = [integrate_box(f, budget, bounds=bounds, rng=rng) for _ in range(60)]
    theory = np.sqrt(dim / 180) * budget ** -(1 / 2 + 2 / dim)
    errors = [run.value - dim / 3 for run in runs]
    assert np.sqrt(np.mean(np.square(errors))) / theory == pytest.approx(1, abs=0.4)
    assert runs[0].standard_error / theory == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize(
    ("family", "runs"),
    [("gaussian", 8), ("product_peak", 8), ("continuous", 25), ("terrain", 100)],
)
def test_it_beats_sobol_points(family, runs, dim):
    rng, ours, theirs = np.random.default_rng(0), [], []
    for _ in range(runs if dim == 2 else 8):
        f, truth = getattr(functions, family)(rng, dim)
        result = integrate_box(f, 1024, bounds=[(0, 1)] * dim, rng=rng)
        ours.append(result.value / truth - 1)
        peer = integrate.qmc_quad(
            lambda x, f=f: f(x.reshape(dim, -1).T),
            np.zeros(dim),
            np.ones(dim),
            n_points=128,
            qrng=qmc.Sobol(dim, rng=rng),
        )
        theirs.append(peer.standard_error / truth)
    assert np.linalg.norm(theirs) > 1.3 * np.linalg.norm(ours)


@pytest.mark.parametrize(("shift", "unit"), [(1e6, 1e-200), (-7, 1e200)])
def test_origin_and_units_do_not_matter(shift, unit):
    plain = integrate_box(np.exp, 20, rng=5)
    moved = integrate_box(
        lambda x: unit * np.exp(x - shift), 20, bounds=(shift, shift + 1), rng=5
    )
    assert moved.value / unit == pytest.approx(plain.value, rel=1e-8)
    assert moved.standard_error / unit == pytest.approx(plain.standard_error, rel=1e-4)


@pytest.mark.parametrize(
    ("budget", "bounds", "message"),
    [
        (3, (0, 1), "at least 4 on a line"),
        (1000, [(0, 1)] * 10, r"3\*\*10 in 10 dimensions.*qmc_quad"),
        (100, [(0, 1), (1, 1)], "low < high"),
        (100, [(0, 0, 0), (1, 1, 1)], "one such pair for each axis"),
        (100, [(0, 1e200)] * 2, "volume"),
        (10**9, (0, 1), "too large"),
    ],
)
def test_bad_input_is_named(budget, bounds, message):
    with pytest.raises(ValueError, match=message):
        integrate_box(np.exp, budget, bounds=bounds)


@pytest.mark.filterwarnings("ignore:all 9 values are 1")
def test_corners_in_place_of_pairs_are_noticed():
    def area(bounds):
        return integrate_box(lambda x: np.ones(len(x)), 9, bounds=bounds).value

    with pytest.raises(ValueError, match=r"pass bounds=\[\(0.0, 1.0\), \(0.0, 2.0\)\]"):
        area(([0, 0], [1, 2]))
    with pytest.warns(AccuracyWarning, match=r"pass bounds=\[\(1.0, 3.0\), \(2.0, 7"):
        assert area(([1, 2], [3, 7])) == pytest.approx(4)
    assert area([(1, 2), (3, 7)]) == area(((1, 2), (3, 7))) == pytest.approx(4)


@pytest.mark.parametrize("size", [1, 3, 10])
def test_block_elimination_against_lapack(size):
    factors = np.random.default_rng(0).normal(size=(50, size + 1, 3 * size))
    systems = (factors @ factors.swapaxes(1, 2))[:, :size]
    expected = np.linalg.solve(systems[..., :size], systems[..., size:])[..., 0]
    found = _box._solve(np.moveaxis(np.triu(systems), 0, -1))
    np.testing.assert_allclose(found.T, expected, atol=1e-11)


def test_blocks_of_cells_leave_no_trace(monkeypatch):
    def run():
        return integrate_box(lambda x: np.cos(x).prod(1), 900, bounds=square, rng=0)

    square = [(0, 3)] * 2
    whole = run()
    monkeypatch.setattr(_box, "_NUMBERS_AT_ONCE", 1)
    assert run().confidence_interval() == pytest.approx(whole.confidence_interval())
