import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from samplewise.stratified import integrate

axes = st.lists(st.integers(-50, 50), min_size=2, max_size=5, unique=True).map(sorted)


@pytest.mark.filterwarnings("ignore:all .* values are 3")
@given(st.lists(axes, min_size=1, max_size=4), st.integers(2, 4))
def test_constants_are_integrated_exactly(edges, replicates):
    result = integrate(
        lambda t: np.full(len(t), 3), edges, replicates=replicates, rng=0
    )
    assert_allclose(result.value, 3 * math.prod(e[-1] - e[0] for e in edges))
    assert result.standard_error == 0
    assert result.n_evaluations == replicates * math.prod(len(e) - 1 for e in edges)


@pytest.mark.parametrize("dim", [1, 2, 4])
def test_value_and_variance_are_unbiased(dim):
    edges = np.array([-1, 0.5, 2])

    def f(t):
        return np.exp(t.reshape(len(t), -1).sum(axis=1) / 4)

    first = 4 * np.diff(np.exp(edges / 4))
    second = 2 * np.diff(np.exp(edges / 2)) * np.diff(edges)
    variance = (second.sum() ** dim - (first**2).sum() ** dim) / 3

    rng = np.random.default_rng(0)
    runs = [integrate(f, [edges] * dim, replicates=3, rng=rng) for _ in range(1000)]
    for found, truth in [
        ([run.value for run in runs], first.sum() ** dim),
        ([run.standard_error**2 for run in runs], variance),
    ]:
        assert abs(np.mean(found) - truth) < 4 * np.std(found) / np.sqrt(1000)


def test_one_replicate_has_no_standard_error():
    assert math.isnan(integrate(np.exp, [0, 1, 2], rng=0).standard_error)


@pytest.mark.parametrize(
    ("edges", "shape"), [([0, 1, 2], (6,)), ([[0, 1]] * 2, (3, 2))]
)
def test_f_is_called_once_on_all_the_points(edges, shape):
    shapes = []
    integrate(
        lambda t: shapes.append(t.shape) or np.arange(len(t)), edges, replicates=3
    )
    assert shapes == [shape]


@given(st.sampled_from([0, -7, 1e6]), st.sampled_from([1e-200, 1e-9, 1, 1e200]))
def test_origin_and_units_do_not_matter(shift, unit):
    edges = np.array([0, 0.25, 1])
    plain = integrate(np.exp, edges, replicates=4, rng=5)
    moved = integrate(
        lambda t: unit * np.exp(t - shift), edges + shift, replicates=4, rng=5
    )
    assert_allclose(moved.value, unit * plain.value, rtol=1e-8)
    assert_allclose(moved.standard_error, unit * plain.standard_error, rtol=1e-8)


def test_inputs_and_the_global_generator_are_left_alone():
    def shifts_in_place(t):
        t -= 5
        return t

    edges = np.array([0.0, 1, 2])
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    integrate(shifts_in_place, edges)
    assert_array_equal(edges, [0, 1, 2])
    assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


@pytest.mark.parametrize(
    ("f", "edges", "error", "message"),
    [
        (np.exp, 10, TypeError, "edges must be an increasing array"),
        (np.exp, [], ValueError, "n >= 2"),
        (np.exp, [1], ValueError, "n >= 2"),
        (np.exp, [0, 2, 1], ValueError, "strictly increasing, got 2.0 then 1.0"),
        (np.exp, [[0, 1], [0, 0]], ValueError, r"edges\[1\] must be strictly"),
        (np.exp, [0, np.inf], ValueError, "edges must be finite"),
        (np.exp, [0, None], TypeError, "edges must be real"),
        (np.exp, [0, [1, 2]], ValueError, "edges must be a rectangular"),
        (np.exp, [np.arange(1000)] * 5, ValueError, "too large"),
        (3, [0, 1], TypeError, "f must be callable"),
        (np.sum, [0, 1, 2], ValueError, "one value a point"),
        (np.exp, [[0, 1, 2]] * 2, ValueError, r"expected shape \(4,\)"),
        (lambda t: t * np.nan, [0, 1], ValueError, "f must be finite, got nan at"),
        (lambda t: t * 1j, [0, 1], TypeError, "values of f must be real"),
        (np.ma.log, [-2, -1, 1], ValueError, "no masked entries"),
    ],
)
def test_bad_input_is_named(f, edges, error, message):
    with pytest.raises(error, match=message):
        integrate(f, edges)
