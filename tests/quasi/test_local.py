import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate, spatial, stats

from samplewise import problems
from samplewise.quasi import QuasiInterpolant

each_degree = pytest.mark.parametrize("degree", [1, 2])


# For tests of the values at queries that may lie far from the sites.
anywhere = pytest.mark.filterwarnings("ignore:the fit is extrapolating")


def by_least_squares(x, y, query, h, degree, weights=1):
    u = (x - query) / h
    basis = [np.ones(len(x))] + [
        u[:, list(axes)].prod(axis=1)
        for k in range(1, degree + 1)
        for axes in itertools.combinations_with_replacement(range(x.shape[1]), k)
    ]
    root = np.sqrt(weights * np.exp(-np.sum(u**2, axis=1) / 2))
    return np.linalg.lstsq((root * basis).T, root * y)[0][0]


@pytest.mark.parametrize(
    ("dim", "n", "h"),
    [(1, 40, 0.1), (1, 3000, 0.001), (3, 900, 0.1), (8, 20_000, 0.07)],
)
def test_degree_1_against_statsmodels(dim, n, h):
    peer = pytest.importorskip("statsmodels.nonparametric.kernel_regression")
    rng = np.random.default_rng(dim)
    x, queries, y = rng.random((n, dim)), rng.random((30, dim)), 2 + rng.random(n)
    h = h * rng.uniform(1, 2, dim)
    model = peer.KernelReg(y, x, "c" * dim, reg_type="ll", bw=h, rng=0)
    expected = model.fit(queries)[0]
    found = QuasiInterpolant(x, y, bandwidth=h, degree=1)(queries)
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@each_degree
@pytest.mark.parametrize(
    ("dim", "n", "h"),
    [
        (1, 20_000, 2e-4),
        (2, 9000, [0.01, 0.02]),
        (3, 500, [0.2, 50, 0.3]),
        (5, 900, 0.3),
    ],
)
def test_against_weighted_least_squares(dim, n, h, degree):
    rng = np.random.default_rng(n)
    x, queries = rng.random((n, dim)), rng.uniform(0.05, 0.95, (1000, dim))
    y, w = rng.standard_normal(n), rng.uniform(0.2, 1, n)
    found = QuasiInterpolant(x, y, bandwidth=h, degree=degree, weights=w)(queries)
    expected = [by_least_squares(x, y, q, h, degree, w) for q in queries[::50]]
    np.testing.assert_allclose(found[::50], expected, atol=1e-7)


@given(st.integers(1, 4), st.integers(1, 2), st.floats(0.3, 100), st.integers(0, 999))
def test_polynomials_are_reproduced_in_any_units(dim, degree, h, seed):
    rng = np.random.default_rng(seed)
    x, queries = rng.random((200, dim)), rng.integers(2, size=(5, dim))
    a, unit = rng.standard_normal(dim), 10.0 ** rng.integers(-9, 9, dim)
    model = QuasiInterpolant(
        (x + 100) * unit, (1 + x @ a) ** degree, bandwidth=h * unit, degree=degree
    )
    expected = (1 + queries @ a) ** degree
    np.testing.assert_allclose(model((queries + 100) * unit), expected, atol=1e-7)


@each_degree
@pytest.mark.parametrize("thickness", [0, 1e-12, 1e-6, 1e-4])
@anywhere
def test_sites_on_a_line_say_nothing_of_the_slope_across_it(thickness, degree):
    rng = np.random.default_rng(0)
    t = rng.random(300)
    x = np.column_stack([t, t + thickness * rng.standard_normal(300)])
    y = 3 * t + 0.05 * rng.standard_normal(300)
    model = QuasiInterpolant(x, y, bandwidth=0.1, degree=degree)
    found = model([[0.5, 0.5], [0.6, 0.4], [0.4, 0.6], [0, 0]])
    np.testing.assert_allclose(found, [1.5, 1.5, 1.5, 0], atol=0.35)


@each_degree
@pytest.mark.parametrize("h", [1e-7, 1e-200])
@pytest.mark.parametrize("dim", [1, 2, 5])
@anywhere
def test_a_tiny_bandwidth_gives_the_nearest_value(dim, h, degree):
    rng = np.random.default_rng(0)
    x, y, queries = rng.random((50, dim)), rng.random(50), rng.uniform(-1, 2, (9, dim))
    found = QuasiInterpolant(x, y, bandwidth=h, degree=degree)(queries)
    np.testing.assert_allclose(found, y[spatial.KDTree(x).query(queries)[1]], atol=1e-5)


@given(
    st.integers(1, 4),
    st.integers(1, 12),
    st.integers(1, 2),
    st.floats(-4, 3),
    st.sampled_from([1, 30, 1e6, 1e300]),
    st.integers(0, 999),
)
@anywhere
def test_noise_is_never_magnified_beyond_the_limit(dim, n, degree, power, far, seed):
    rng = np.random.default_rng(seed)
    x = rng.random((n, dim)).round(rng.integers(0, 4))
    queries = far * rng.uniform(-1, 1, (4, dim))
    options = {"bandwidth": 10**power, "degree": degree}
    weights = np.array([QuasiInterpolant(x, y, **options)(queries) for y in np.eye(n)])
    assert np.abs(weights).max() <= 10.01
    if degree == 1:  # its regularisation does not depend on the values
        np.testing.assert_allclose(weights.sum(axis=0), 1, atol=1e-3)
        assert np.linalg.norm(weights, axis=0).max() <= 10.01


def test_a_quadratic_does_not_swing_on_rough_terrain():
    heights, rng = problems.terrain(), np.random.default_rng(0)
    cells = rng.permutation(np.argwhere(heights > 0))
    x, queries = cells[:2000], cells[2000:4000]
    constant, quadratic = (
        QuasiInterpolant(x, heights[*x.T], bandwidth=6, degree=degree)(queries)
        - heights[*queries.T]
        for degree in (0, 2)
    )
    assert quadratic.std() < constant.std()


@each_degree
def test_chosen_bandwidths_minimise_a_brute_force_error(degree):
    rng = np.random.default_rng(0)
    x = rng.random((200, 2))
    y = np.sin(6 * x[:, 0]) * np.cos(4 * x[:, 1]) + 0.1 * rng.standard_normal(200)

    def score(h):
        guesses = [by_least_squares(x, y, q, h, degree, 1 - e) for q, e in pairs]
        return np.sqrt(np.mean((guesses - y) ** 2))

    pairs = list(zip(x, np.eye(200), strict=True))
    model = QuasiInterpolant(x, y, degree=degree)
    least = score(model.bandwidth)
    assert model.leave_one_out_error == pytest.approx(least, rel=1e-6)
    for change in [1.15, 1], [0.85, 1], [1, 1.15], [1, 0.85]:
        assert least < score(model.bandwidth * change)


def test_degree_2_beats_scipy_on_the_piston():
    x = stats.qmc.Halton(7, scramble=False).random(513)[1:]
    y, queries = problems.piston(x), np.random.default_rng(0).random((300, 7))
    ours, theirs = (
        np.linalg.norm(model(queries) - problems.piston(queries))
        for model in (
            QuasiInterpolant(x, y, degree=2),
            interpolate.RBFInterpolator(x, y),
        )
    )
    assert ours < theirs / 2


@each_degree
@pytest.mark.parametrize(
    ("x", "y"), [([3], [7]), ([3, 3], [6, 8]), ([[1, 5], [3, 5]], [7, 7])]
)
def test_degenerate_data(x, y, degree):
    model = QuasiInterpolant(x, y, degree=degree)
    assert model(np.add(x, 0.3)) == pytest.approx(7)
    assert model(np.empty((0, len(model.bandwidth)))).shape == (0,)


@pytest.mark.parametrize(
    ("dim", "options", "message"),
    [
        (1, {"degree": 3}, "degree must be one of"),
        (1, {"degree": 1, "order": 4}, "unless order=2"),
        (1, {"degree": 2, "rational": False}, "rational=True"),
        (21, {"degree": 2}, "too large"),
    ],
)
def test_bad_input(dim, options, message):
    with pytest.raises(ValueError, match=message):
        QuasiInterpolant(np.eye(dim), np.ones(dim), **options)
