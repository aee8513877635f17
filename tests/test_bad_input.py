"""Every argument of every public function, spoiled in every way that fits its kind.

Each call must raise our own error, naming the argument. Unsorted and repeated points,
which have right answers, are tested with their modules.
"""

import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

import samplewise
from samplewise import (
    adaptive,
    cavalieri,
    designs,
    fields,
    periodic,
    problems,
    quasi,
    stratified,
)

X, Y, W = [0.1, 0.4, 0.8], [1.0, 2.0, 1.5], [0.3, 0.3, 0.4]
FIELD, PROCESS = fields.Exponential(1), adaptive.Process()
RULE = {"points": X, "weights": W, "period": 1.0}
KERNEL = {
    "points": X,
    "period": 1.0,
    "smoothness": 2,
    "kernel": "matern",
    "radius": 1.0,
}
CLUSTERS = {"f": np.exp, "k": 3, "delta": 0.01, "power": 1.0}
MODEL = quasi.QuasiInterpolant(X, Y, bandwidth=0.2)


def evaluated(make, *points):
    """For objects that meet their callables only when they are used."""

    def call(**arguments):
        return make(**arguments).covariance(*points)

    call.__wrapped__ = make
    return call


CALLS = [
    (adaptive.cluster_estimates, CLUSTERS),
    (adaptive.integrate, {"f": np.exp, "budget": 30, "bounds": [0.0, 1.0]}),
    (adaptive.integration_error, {"process": PROCESS, "points": X}),
    (adaptive.reconstruct, {"f": np.exp, "budget": 30, "p": 2.0, "bounds": [0.0, 1.0]}),
    (adaptive.reconstruction_error, {"process": PROCESS, "points": X, "p": 2.0}),
    (adaptive.regular_design, {"volatility": np.exp, "n": 5, "power": 1.0}),
    (adaptive.two_stage, CLUSTERS | {"n": 9, "eps": 0.1}),
    (adaptive.two_stage_design, {"estimates": Y, "n": 9, "delta": 0.01}),
    (
        evaluated(adaptive.Process, X, X),
        {"scale": np.exp, "clock": np.sin, "base": "brownian"},
    ),
    (
        cavalieri.point_count_errors,
        {"counts": np.array(Y), "area_per_point": 1.0, "shape_factor": 4.0},
    ),
    (cavalieri.variance_constant, {"q": 0.5}),
    (
        cavalieri.volume,
        {
            "positions": X,
            "areas": Y,
            "spacing": 0.35,
            "area_errors": 0.1,
            "nan_policy": "raise",
            "method": "kernel",
            "smoothness": 2,
            "q": 0.5,
        },
    ),
    (designs.cell_volumes, {"edges": X}),
    (designs.cross_regular, {"counts": 3, "dims": 2}),
    (designs.regular, {"n": 3, "density": np.exp, "bounds": [0.0, 1.0]}),
    (designs.stratified_points, {"edges": X, "replicates": 2}),
    (fields.Exponential, {"alpha": 1.0, "dim": 2}),
    (fields.FractionalBrownian, {"alpha": 1.0, "dims": 2}),
    (fields.Power, {"exponent": 0.5}),
    (evaluated(fields.Scaled, X, Y), {"field": FIELD, "factor": np.exp}),
    (evaluated(fields.TimeChanged, X, Y), {"field": FIELD, "clock": np.exp}),
    (fields.sample, {"field": FIELD, "points": X, "size": 2}),
    (
        periodic.average,
        {"points": X, "values": Y, "period": 1.0, "nan_policy": "raise"},
    ),
    (periodic.equidistant_grid, {"m": 3, "period": 1.0, "dim": 2}),
    (periodic.geometry, {"points": X, "period": 1.0}),
    (periodic.integrate, RULE | {"f": np.exp, "replicates": 2}),
    (periodic.kernel_matrix, KERNEL | {"others": X}),
    (periodic.perturbed_grid, {"m": 3, "period": 1.0, "jitter": 0.1, "dim": 2}),
    (periodic.spectrum, RULE | {"modes": 3}),
    (periodic.variance, RULE | {"transform": problems.Dome(1).transform, "rtol": 0.01}),
    (periodic.weights, KERNEL),
    (periodic.worst_case_error, KERNEL | RULE),
    (problems.Dome, {"a": 1.0, "dim": 1}),
    (problems.borehole, {"points": [0.5] * 8}),
    (problems.pinched_field, {"alpha": 1.0}),
    (problems.piston, {"points": [0.5] * 7}),
    (problems.share_prices, {"name": "IBM"}),
    (problems.rushed_process, {"exponent": 0.5}),
    (
        quasi.QuasiInterpolant,
        {
            "points": X,
            "values": Y,
            "bandwidth": 0.2,
            "order": 2,
            "weights": W,
            "volume": 1.0,
        },
    ),
    (quasi.kernel, {"points": X, "order": 2}),
    (quasi.monte_carlo_bandwidth, {"n": 9, "dim": 2, "order": 2, "constant": 1.0}),
    (
        quasi.quasi_monte_carlo_bandwidth,
        {"n": 9, "dim": 2, "order": 2, "constant": 1.0},
    ),
    (
        stratified.allocate,
        {"v": [1.0], "alpha": 1.0, "dims": 1, "n": 9, "method": "best"},
    ),
    (stratified.cell_constant, {"alpha": 1.0, "sides": Y}),
    (stratified.error_constants, {"roughness": np.exp, "alpha": 1.0, "dims": 1}),
    (stratified.integrate, {"f": np.exp, "edges": X, "replicates": 2}),
    (stratified.integrate_box, {"f": np.exp, "budget": 30, "bounds": [0.0, 1.0]}),
    (stratified.mse, {"field": lambda s, t: abs(s - t), "edges": X, "rtol": 1e-6}),
    (stratified.optimal_density, {"roughness": np.exp, "alpha": 1.0, "dims": 1}),
]
# A formula, or the description of a field, costs nothing however large its numbers.
FREE = {
    "Exponential",
    "Dome",
    "monte_carlo_bandwidth",
    "quasi_monte_carlo_bandwidth",
}


def name_of(function):
    return inspect.unwrap(function).__name__


def spoiled(function, name, good):
    """Pairs of a description and a bad value of the same kind as `good`."""
    yield "text", "many"
    if isinstance(good, list):
        for bad in np.nan, np.inf, 1j:
            yield f"holding {bad}", [*good[:-1], bad]
        yield from [
            ("empty", []),
            ("3-d", np.ones((2, 2, 2))),
            ("ragged", [[1], [1, 2]]),
        ]
    elif isinstance(good, int | float):
        yield from [(str(bad), bad) for bad in (np.nan, np.inf, 1j, -1, [], [[1, 1]])]
        if isinstance(good, int):
            yield "a fraction", 1.5
            if name_of(function) not in FREE:
                yield "absurd", 10**30
    elif callable(good):
        for bad in np.nan, np.inf, *[1j] * (name != "transform"):
            yield f"giving {bad}", lambda t, *_, bad=bad: np.full(len(t), bad)
        yield "giving too few", lambda t, *_: np.ones(len(t) + 1)
        yield "giving nothing", lambda *_: None


CASES = [
    pytest.param(
        function, good | {name: bad}, name, id=f"{name_of(function)}-{name}-{how}"
    )
    for function, good in CALLS
    for name in good
    for how, bad in spoiled(function, name, good[name])
]


@pytest.mark.parametrize(("function", "arguments", "name"), CASES)
def test_bad_input_gets_our_own_error(function, arguments, name):
    with pytest.raises((ValueError, TypeError)) as caught:
        function(**arguments)
    assert "samplewise" in str(caught.traceback[-1].path)
    assert re.search(rf"\b{name}\b|^too large", str(caught.value))


@pytest.mark.parametrize(
    ("function", "good"), CALLS, ids=[name_of(f) for f, _ in CALLS]
)
def test_the_unspoiled_call_works_and_leaves_its_arrays_alone(function, good):
    arrays = {k: np.array(v) for k, v in good.items() if isinstance(v, list)}
    function(**good | arrays)
    assert all(array.tolist() == good[k] for k, array in arrays.items())


@pytest.mark.parametrize("bad", [np.nan, [0.5, np.inf], 1j, "many", [[1], [1, 2]]])
@pytest.mark.parametrize(
    "function",
    [
        MODEL,
        MODEL.numerator_and_denominator,
        PROCESS.path(0),
        adaptive.reconstruct(np.exp, 9),
        problems.Dome(1),
        problems.Dome(1).transform,
        fields.Power(2),
        stratified.optimal_density(np.exp, 1),
    ],
)
def test_the_functions_that_we_hand_back(function, bad):
    with pytest.raises((ValueError, TypeError), match="must be"):
        function(bad)


def test_no_public_function_is_left_out():
    tested = {inspect.unwrap(function) for function, _ in CALLS}
    results = {adaptive.Reconstruction, periodic.Geometry, fields.Field}
    for module in map(vars(samplewise).get, samplewise.__all__):
        for name in getattr(module, "__all__", []):
            item = getattr(module, name)
            assert item in tested | results or not inspect.signature(item).parameters, (
                name
            )


def in_a_table(kind, entries):
    """The entries as pandas or NumPy would hold them, with None marked as missing."""
    if kind == "masked":
        return np.ma.array([x or 0 for x in entries], mask=[x is None for x in entries])
    pd = pytest.importorskip("pandas")
    array = pd.array(entries, dtype="Float64")
    forms = {
        "array": array,
        "series": pd.Series(array),
        "objects": array.astype(object),
    }
    return forms.get(kind, array.tolist())


KINDS = ["masked", "array", "series", "objects", "list"]
LISTS = [
    pytest.param(function, good, name, id=f"{name_of(function)}-{name}")
    for function, good in CALLS
    for name in good
    if isinstance(good[name], list)
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("function", "good", "name"), LISTS)
def test_an_array_that_can_have_missing_entries(function, good, name, kind):
    function(**good | {name: in_a_table(kind, good[name])})
    with pytest.raises(ValueError, match=rf"\b{name} must"):
        function(**good | {name: in_a_table(kind, [*good[name][:-1], None])})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("spoiled", [0, 1])
@pytest.mark.filterwarnings("ignore::samplewise.AccuracyWarning")
def test_a_missing_entry_is_omitted_like_nan(kind, spoiled):
    columns = [list(range(9)), [0, 31, 58, 77, 80, 75, 60, 27, 0]]
    columns[spoiled][3] = None
    for function, *period in [cavalieri.volume], [periodic.average, 9]:
        given = [in_a_table(kind, column) for column in columns]
        expected = function(*np.array(columns, float), *period, nan_policy="omit")
        assert function(*given, *period, nan_policy="omit") == expected


def test_masks_are_not_lost_in_a_list_of_rows():
    with pytest.raises(ValueError, match="points must have no masked entries"):
        fields.Power(2)([np.ma.array([1, 2]), np.ma.array([3, 4], mask=[0, 1])])


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
def test_cells_that_would_not_fit_in_memory_are_refused_before_f_is_called():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)\n"
        "from samplewise import stratified\n"
        "stratified.integrate(exit, [range(7001)] * 2)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ValueError: too large: 49,000,000 values need about 6,272 MB" in run.stderr
