"""The handouts, and what the hidden tests make of right and wrong answers."""

import re
from functools import cache

import nbformat
import numpy as np
import pytest

from coursework import _cells
from coursework.__main__ import main
from coursework.course import assignments, source
from coursework.running import _execution, _kernel
from samplewise.notebook import tasks
from tests.coursework import solutions

NAMES = ["stratified", "adaptive", "cavalieri", "quasi", "project"]
BEGIN = "### BEGIN SOLUTION"
# For each assignment: plausible mistakes, and the parts that each must cost.
MISTAKES = {
    "stratified": [
        ((1, "ddof=1", "ddof=0"), ["1b"]),
        ((3, ".mean() / 2", ".mean()"), ["3"]),
        ((4, "fine * 4000**rate", "coarse * 4000**rate"), ["4b"]),
        ((2, "np.cumsum(h(", "np.cumsum(1 / h("), ["2"]),
    ],
    "adaptive": [
        ((1, "theta * (1 - theta) * ", "theta * "), ["1b"]),
        ((2, "np.sqrt(2 * delta)", "np.sqrt(delta)"), ["2b"]),
        ((3, BEGIN, "return np.round(n * weights / weights.sum())"), ["3"]),
        ((4, BEGIN, "return 0.408"), ["4a", "4b"]),  # the visible answer
    ],
    "cavalieri": [
        ((1, "weights[order] =", "weights[:] ="), ["1b"]),
        ((2, "period * bayesian / bayesian.sum()", "period * bayesian"), ["2"]),
        ((3, "2 * volume**2 * w.sum() / period", "2 * volume**2"), ["3b"]),
        ((4, BEGIN, "return 4"), ["4a", "4b"]),
    ],
    "quasi": [
        ((1, " - exponents.max(axis=1, keepdims=True)", ""), ["1b"]),
        ((2, "np.fill_diagonal(exponents, -np.inf)", "pass"), ["2"]),
        ((3, " + 0.5 / n", ""), ["3"]),
        ((4, "(0.04, 0.02)", "(2e-4, 1e-4)"), ["4b"]),
    ],
    "project": [
        ((1, " / volumes.mean()", ""), ["1"]),
        ((2, "standard_error / np.prod(size)", "standard_error"), ["2b"]),
        ((3, "alpha / 2", "alpha"), ["3"]),
        (
            (
                4,
                "rng.permutation(len(values)) % 5",
                "np.arange(len(values)) * 5 // len(values)",
            ),
            ["4b"],
        ),
    ],
}
# Wrong only on some kinds of input, which the self-check must therefore try.
NARROW = [
    ("stratified", (1, "low, high, m)", "max(low, 0), high, m)")),
    ("stratified", (2, BEGIN, "n = max(n, 2)")),
    ("stratified", (3, "D(s, t).mean()", "D(s - low, t - low).mean()")),
    ("stratified", (4, "np.log2(coarse / fine)", "round(np.log2(coarse / fine))")),
    ("adaptive", (1, "* np.diff(t))", "* (t[1] - t[0]))")),
    ("adaptive", (2, "** lam) / moment", ") ** lam / moment")),
    ("adaptive", (3, BEGIN, "n = max(n, 1)")),
    ("adaptive", (4, BEGIN, "p = 2")),
    ("cavalieri", (1, "x.min() + period", "period")),
    ("cavalieri", (2, BEGIN, "return trapezoid_weights(x, period)")),
    ("cavalieri", (3, "volume**2", "volume")),
    ("quasi", (1, BEGIN, "sites, x, h = sites[:, :1], x[:, :1], h[:1]")),
    ("quasi", (2, BEGIN, "t = np.sort(t)")),
    ("quasi", (3, "np.sort(t)", "np.sort(t).round(6)")),
    ("quasi", (4, BEGIN, "return 2")),
    ("project", (2, "for side in size", "for side in [size[0]] * 2")),
    ("project", (3, BEGIN, "return 1.5")),
    ("project", (4, "% 5", "% 4")),
]
TASKS = {
    task.names[0]: (name, task) for name in NAMES for task in _cells.tasks(source(name))
}


def run(notebook, *endings, namespace=None):
    """Run the imports, the tasks, and the cells whose ids have these endings."""
    namespace = {} if namespace is None else namespace
    for cell in notebook.cells:
        if _cells.is_task(cell) or cell.id.endswith(("imports", *endings)):
            exec(cell.source, namespace)
    return namespace


@cache
def model(name):
    return run(source(name))


def runner(function_name, function):
    imports = source(TASKS[function_name][0]).cells[1].source
    return lambda code: _kernel.run_test(imports, code, {function_name: function})


def lost(function_name, function):
    """The message of each hidden test that fails, by the name of its part."""
    tests, attempt = TASKS[function_name][1].tests, runner(function_name, function)
    found = {test.id.rpartition("-")[2]: attempt(test.source) for test in tests}
    return {part: ": ".join(failure) for part, failure in found.items() if failure}


def failures(name, notebook, only=None):
    namespace, found = run(notebook), {}
    for key, (assignment, task) in TASKS.items():
        if assignment == name and only in (None, task.section):
            found |= lost(key, namespace[key])
    return found


@pytest.fixture
def unwatched(monkeypatch):
    """Watching for calls to the package trebles the time, and is tested elsewhere."""

    def examined(function, *_):
        return lambda *args: function(
            *(x.copy() if type(x) is np.ndarray else x for x in args)
        )

    monkeypatch.setattr(tasks, "examined", examined)


@pytest.fixture
def said(monkeypatch):
    lines = []
    monkeypatch.setattr(tasks, "publish", lambda html, text: lines.append(text))
    return lines


def test_the_handouts_are_not_stale(course, tmp_path):
    main(["handouts", "--to", str(tmp_path)])
    assert sorted(path.stem for path in tmp_path.glob("*.ipynb")) == assignments()
    for name in NAMES:
        fresh = nbformat.read(tmp_path / f"{name}.ipynb", 4)
        assert fresh == course.handout(name), "run make handouts"
        assert not re.search("BEGIN|Marking guide", str(fresh))


@pytest.mark.parametrize("name", NAMES)
def test_the_stated_points_add_up(course, name):
    title = " ".join(course.handout(name).cells[0].source.split())
    total, code = re.search(r"(\d+), of which (\d+) for code", title).groups()
    roles = [
        (cell.cell_type, cell.metadata.nbgrader) for cell in course.source(name).cells
    ]
    assert sum(role.get("points", 0) for _, role in roles) == int(total)
    assert sum(r.get("points", 0) for kind, r in roles if kind == "code") == int(code)
    assert "30 seconds" in title and "Run All Cells" in title


@pytest.mark.parametrize("key", TASKS)
def test_the_model_passes_and_no_constant_or_input_earns_a_point(key, unwatched):
    """The constants include the very answers that the model gave in that test."""
    name, task = TASKS[key]
    solution = model(name)[key]
    for test in task.tests:
        answers = []

        def recorded(*arguments, answers=answers):
            answers.append(solution(*arguments))
            return answers[-1]

        assert runner(key, recorded)(test.source) == []
        guesses = [lambda *_, x=x: x for x in (0, 2, None, answers[0], answers[-1])]
        guesses += [
            lambda *given, i=i: given[i] for i in range(solution.__code__.co_argcount)
        ]
        for number, guess in enumerate(guesses):
            assert runner(key, guess)(test.source), f"{test.id} passes guess {number}"


def written(table, key):
    """The functions in a table of solutions, each of which is named after its task."""
    return [function for function in table if function.__name__.startswith(key)]


@pytest.mark.parametrize("key", TASKS)
def test_other_correct_solutions_get_full_marks(key, unwatched):
    others, task = written(solutions.RIGHT, key), TASKS[key][1]
    assert len(others) >= 2
    for solution in others:
        found, _ = _execution.trial(task, runner(key, solution))
        assert not any(found), (solution.__name__, found)


@pytest.mark.parametrize("key", TASKS)
def test_the_wrong_axis_or_direction_earns_nothing(key, unwatched):
    [mistake, *others] = written(solutions.WRONG_WAY, key)
    for function in mistake, *others:
        assert len(lost(key, function)) == len(TASKS[key][1].tests), function.__name__


def test_failing_the_self_check_costs_the_last_test():
    def wrong_for_period_4(x, period):  # which only the self-check tries
        return model("cavalieri")["trapezoid_weights"](x, period) * (period != 4)

    key = "trapezoid_weights"
    assert lost(key, wrong_for_period_4) == {}
    (first, last), _ = _execution.trial(TASKS[key][1], runner(key, wrong_for_period_4))
    assert first == [] and "for the period 4" in last[1] and "self-check" in last[1]


def test_the_packages_own_version_is_refused(course):
    borrowing = course.solved("stratified", (2, BEGIN, "return designs.regular(n, h)"))
    assert "write this yourself" in failures("stratified", borrowing, "task-2")["2"]


@pytest.mark.parametrize("name", NAMES)
def test_a_blank_notebook_runs_again_and_again_and_gets_nothing(course, said, name):
    handout = course.handout(name)
    # The third experiment is the slowest, and test_execution runs it.
    namespace = run(handout, "self-check", *["experiment"] * (name != "cavalieri"))
    handout.cells.reverse()
    run(handout, "self-check", namespace=namespace)
    assert len(said) == 8 and all("not started" in line for line in said)
    tests = sum(map(_cells.is_test, handout.cells))
    assert len(failures(name, course.handout(name))) == tests


@pytest.mark.parametrize("name", NAMES)
def test_mistakes_lose_exactly_their_points_and_are_explained(
    course, said, unwatched, name
):
    wrong = course.solved(name, *(change for change, _ in MISTAKES[name]))
    found = failures(name, wrong)
    assert set(found) == {part for _, parts in MISTAKES[name] for part in parts}
    for message in found.values():
        assert re.search(r"(?s)should .*\d.*, but you.* [-\[]*(\d|nan)", message)
    run(wrong, "self-check")
    assert all(line.startswith("✗") and "raised" not in line for line in said)


@pytest.mark.parametrize(("name", "change"), NARROW)
def test_the_self_check_tries_what_the_hidden_tests_try(
    course, said, unwatched, name, change
):
    notebook, task = course.solved(name, change), f"task-{change[0]}"
    assert failures(name, notebook, only=task)
    run(notebook, f"{task}-self-check")
    assert said[0].startswith("✗")


def test_a_function_may_spoil_its_input(course):
    spoiling = course.solved("cavalieri", (2, "    return", "    x[:] = 0\n    return"))
    assert failures("cavalieri", spoiling, only="task-2") == {}


@pytest.mark.parametrize(
    ("found", "expected", "message"),
    [
        (float("nan"), 2, "it should be 2, but you give nan."),
        (None, 2, "it should be 2, but you give None."),
        ([1, 2], 2, r"it should be one number, but yours has the shape \(2,\)"),
        (1, [1, 1], r"it should have the shape \(2,\), but yours has the shape \(\)"),
        ([1, 3], [1, 2], r"it should be \[1, 2\], but you give \[1, 3\]"),
        ([0] * 9 + [5], [0] * 10, "entry 9 of it should be 0, but you give 5."),
    ],
)
def test_a_failure_says_what_was_found_and_expected(found, expected, message):
    with pytest.raises(AssertionError, match=message):
        tasks.expect_close("it", found, expected)


def test_a_self_check_keeps_the_time_limit(said, monkeypatch):
    monkeypatch.setattr(tasks, "_TIME_LIMIT", 0)
    tasks.self_check("Task")(lambda: None)
    assert said[0].startswith("✗ Task: right, but it took")
