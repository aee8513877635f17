"""Scalar functions, and what is said when one is passed as if it took arrays."""

import math
import re
from functools import partial, wraps

import numpy as np
import pytest

from samplewise import adaptive, stratified

METHODS = {
    "stratified": partial(stratified.integrate, edges=[0, 0.5, 1], replicates=2, rng=0),
    "box": partial(stratified.integrate_box, budget=30, rng=0),
    "adaptive": partial(adaptive.integrate, budget=60),
    "reconstruct": partial(adaptive.reconstruct, budget=60),
    "two stages": partial(adaptive.two_stage, n=20, k=3, delta=0.01),
    "clusters": partial(adaptive.cluster_estimates, k=3, delta=0.01),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def ramp(x):
    return 0 if x < 0.5 else x


@each_method
def test_every_form_of_a_function_gives_the_same_result(method):
    expected = repr(method(lambda x: np.where(x < 0.5, 0, x)))
    assert repr(method(ramp, vectorized=False)) == expected
    assert repr(method(lambda x: np.array([ramp(x)]), vectorized=False)) == expected
    # By itself, np.vectorize would round every value, because the first is an int.
    assert repr(method(np.vectorize(ramp))) == expected


@each_method
@pytest.mark.parametrize("f", [math.sin, ramp, np.sum, lambda x: x.is_integer()])
def test_the_message_names_the_remedy(method, f):
    with pytest.raises((TypeError, ValueError), match="vectorized=False"):
        method(f)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("replicates", [1, 2, 3, 4])
def test_coordinates_are_never_mistaken_for_points(dim, replicates):
    call = partial(stratified.integrate, edges=[(0, 1)] * dim, replicates=replicates)
    with pytest.raises((TypeError, ValueError), match="vectorized=False"):
        call(lambda x: x[0] * x[1])
    scalar = call(lambda x: x[0] * x[1], vectorized=False, rng=0)
    assert scalar.value == call(lambda x: x[:, 0] * x[:, 1], rng=0).value


def test_a_simulators_own_exception_comes_through():
    class Diverged(ValueError):
        pass

    def simulator(x):
        raise Diverged

    for vectorized in True, False:
        with pytest.raises(Diverged):
            stratified.integrate_box(simulator, 9, vectorized=vectorized)


@pytest.mark.parametrize(
    ("f", "vectorized", "message"),
    [
        (np.exp, "no", "vectorized must be True or False"),
        (lambda x: (x, x), False, "one number for one point"),
        (lambda x: None, False, "values of f must be real"),
        (lambda x: math.nan, False, "f must be finite"),
    ],
)
def test_bad_input_is_named(f, vectorized, message):
    with pytest.raises((TypeError, ValueError), match=message):
        stratified.integrate_box(f, 9, vectorized=vectorized)


@each_method
@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize("f", [lambda x, y: x, np.hypot, np.vectorize(lambda x, y: x)])
def test_a_function_of_two_arguments_is_told_how_to_take_one(method, f, vectorized):
    with pytest.raises(TypeError, match=r"needs 2.*lambda p: f\(\*p.T\)"):
        method(f, vectorized=vectorized)


def test_further_arguments_may_be_supplied_in_any_way():
    def scaled(x, factor):
        return factor * x

    decorated = wraps(scaled)(lambda x: scaled(x, 2))
    for f in decorated, partial(scaled, factor=2), lambda x, a=2, *rest: a * x:
        assert METHODS["box"](f).value == pytest.approx(1)


@each_method
@pytest.mark.parametrize(
    ("f", "remedy"),
    [(lambda x: np.c_[x, x], "f(x)[:, 0]"), (lambda x: [x, x], "f(x)[0]")],
)
def test_a_vector_valued_function_is_told_to_take_components(method, f, remedy):
    with pytest.raises(ValueError, match=re.escape(remedy)) as caught:
        method(f)
    assert "vectorized" not in str(caught.value)


@pytest.mark.parametrize(
    "call",
    [
        partial(stratified.integrate, edges=[0, 1, np.inf]),
        partial(stratified.integrate_box, budget=30, bounds=[(0, 1), (-np.inf, 0)]),
        partial(adaptive.integrate, budget=30, bounds=(2, np.inf)),
    ],
)
def test_infinite_bounds_are_told_a_substitution_that_works(call):
    with pytest.raises(ValueError, match="must be finite") as caught:
        call(np.exp)
    advice = re.search(r"lambda t: .*\*\*2", str(caught.value))[0]
    substituted = eval(advice, {"f": lambda x: x**-3, "a": 2})
    assert adaptive.integrate(substituted, 200).value == pytest.approx(1 / 8, rel=1e-3)


@each_method
def test_a_function_of_several_variables_on_a_line_is_told_of_the_axes(method):
    with pytest.raises(TypeError, match="an axis for each"):
        method(lambda x: x[:, 0] * x[:, 1])


@each_method
def test_a_complex_function_is_told_to_take_its_parts(method):
    with pytest.raises(TypeError, match=r"np\.real and np\.imag"):
        method(lambda x: np.exp(1j * x))
