"""What works for the student works for the grader. These tests start real kernels.

A kernel is slow to start, so each notebook has many faults at once.
"""

import copy
import json
from itertools import count, islice
from types import SimpleNamespace

import nbformat
import psutil
import pytest

from coursework import intake
from coursework.returning import _feedback
from coursework.running import _execution, _session, _verdicts
from tests.coursework.conftest import stored_course

NAME, FULL = "cavalieri", "14"
BEGIN = "### BEGIN SOLUTION"
SCRIPT = "<script>alert(1)</script>"


def before(course, notebook, task, code):
    cell = course.cell(notebook, f"task-{task}")
    cell.source = f"{code}\n{cell.source}"
    return cell


def clashing(course, stored):
    """Reuses names: the tests', its own, and everything by a reset.

    It is written in the oldest handout that was released.
    """
    notebook = nbformat.read(stored / "canvas/cy_12345_6789012_hw.ipynb", 4)
    task = course.cell(notebook, "task-2")
    assert "np.ones(len(x))" in task.source
    task.source = task.source.replace("np.ones(len(x))", "w(len(x))")
    install = nbformat.v4.new_code_cell("%pip install samplewise")
    notebook.cells.insert(0, install)
    before(course, notebook, 2, "def w(n):\n    return np.ones(n)")
    course.cell(
        notebook, "task-1"
    ).source += "\ntrapezoid_weights = trapezoid_weights(np.array([0.0, 1]), 2)"
    before(course, notebook, 3, "from numpy import *\nexpect = examined = abs = None")
    course.add(notebook, "test-2", "w = 3\ndef kernel_weights():\n    return 0")
    course.add(notebook, "test-4b", "np = None", "%reset -f", "exit()", "quit()")
    course.add(notebook, "written-2", "import matplotlib.pyplot as plt\nplt.plot([1]);")
    answer = course.cell(notebook, "written-1")
    answer.source = "![](attachment:Zo%C3%AB%201.png)"
    answer.attachments = {"Zoë 1.png": {"image/png": "PHOTOGRAPH00"}}
    return notebook


def noisy(course):
    """Writes on stderr by every route, and has errors beside its functions."""
    shout = (
        "logging.warning('a'); os.write(2, b'b'); print('c', file=sys.__stderr__)\n"
        "    warnings.warn('d'); display(0.0); np.exp(-1000.0)"
    )
    notebook = course.solved(NAME, (1, BEGIN, shout), (4, BEGIN, "return 3"))
    tick = nbformat.v4.new_output("display_data", {"text/plain": "✓ Task 4: done"})
    course.cell(notebook, "task-4-self-check").outputs = [tick]
    course.add(
        notebook,
        "imports",
        "import logging, os, sys, warnings\nlogging.basicConfig()",
        "warnings.simplefilter('error')\nnp.seterr(all='raise')",
    )
    before(course, notebook, 2, "period = float(input('period? '))")
    before(course, notebook, 3, "1 / 0\nsys.exit(1)\nexit()")
    course.cell(notebook, "written-1").source = f"My answer. {SCRIPT}"
    [cell] = course.add(
        notebook,
        "written-2",
        "from IPython.display import HTML\n"
        f"display(HTML('<b onclick=alert(2)>bold</b>' + {SCRIPT!r}))\n"
        "print('fresh', 2 * 617)",
    )
    cell.outputs = [nbformat.v4.new_output("stream", text="stale 4321")]
    return notebook


def messy(course):
    """Shuffled, with tasks answered in new cells, and stripped of metadata."""
    notebook = course.solved(NAME, (1, "np.argsort(x)", "later(x)"))
    moved = course.cell(notebook, "task-2")
    notebook.cells = [c for c in reversed(notebook.cells[2:]) if c is not moved]
    notebook.cells.append(copy.deepcopy(course.cell(notebook, "task-1")))
    added = moved.source, "from helpers import later", "del later"
    notebook.cells += map(nbformat.v4.new_code_cell, added)
    for part in "test-2", "written-2", "written-2-experiment":
        notebook.cells.remove(course.cell(notebook, part))
    for cell in notebook.cells:
        cell.metadata = {}
    return notebook


def wrong(course):
    notebook = course.solved(
        NAME,
        (2, BEGIN, "return 1 / 0"),
        (3, BEGIN, "import a_package_that_only_i_have"),
        (4, BEGIN, "return np.nan"),
    )
    course.cell(notebook, "written-1").source = "![](attachment:lost.png)"
    # The self-check sees this version, and not the right one above it.
    course.add(notebook, "task-1", "def trapezoid_weights(x, period):\n    return x")
    course.cell(notebook, "test-2").source = "3"
    return notebook


def tinkering(course):
    """Changes how the kernel behaves, and was written with an older NumPy."""
    notebook = course.solved(NAME, (3, BEGIN, "np.linspace(0, 1, 2.0)"))
    course.add(
        notebook,
        "imports",
        "text = get_ipython().display_formatter.formatters['text/plain']\n"
        "text.for_type(str, lambda s, printer, cycle: printer.text('a string'))",
        "%pdb on",
        "1 / 0",
        "get_ipython().kernel.do_shutdown(True)",
    )
    # With its self-check deleted, the name is used again for something else.
    notebook.cells.remove(course.cell(notebook, "task-1-self-check"))
    course.add(notebook, "written-2", "def trapezoid_weights(n):\n    return 1 / n")
    draft = course.cell(notebook, "task-2")
    course.add(notebook, "task-2-text", "%%time\n" + draft.source)
    draft.cell_type, draft.source = "raw", "def kernel_weights(*_):\n    return 0"
    stub = course.cell(notebook, "task-4")
    course.add(
        notebook, "task-4", "from numpy import a_fast_jit\n@a_fast_jit\n" + stub.source
    )
    stub.source = course.cell(course.handout(NAME), "task-4").source
    return notebook


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def graded(course, tmp_path_factory, new_home):
    folder, home = tmp_path_factory.mktemp("week") / "week 1", new_home()
    windows = noisy(course)
    windows.metadata.kernelspec.name = "conda-env-maths-py"
    for cell in windows.cells:
        cell.source = cell.source.replace("\n", "\r\n")
    files = {
        "clashing.ipynb": clashing(course, stored_course(1, folder.parent / "stored")),
        "Zoë Müller [2]/hw1 (2).ipynb": json.dumps(windows).encode("utf-8-sig"),
        "=SUM(A1)/hw.ipynb": json.dumps(messy(course)).encode("utf-16"),
        "=SUM(A1)/helpers.py": "from numpy import argsort as later",
        "wrong.ipynb": wrong(course),
        "tinkering.ipynb": tinkering(course),
        ".ipynb_checkpoints/wrong-checkpoint.ipynb": wrong(course),
    }
    untouched = contents(course.save(folder, files))
    rows = course.grade(folder, home, "--jobs", 2)
    assert contents(folder) == untouched and len(rows) == 5
    for row in rows.values():
        assert row["feedback"], row["notes"]
        row["page"] = (home / row["feedback"]).read_text(encoding="utf-8")
    return {row["student"]: row for row in rows.values()}


def test_reused_names_resets_and_exits_cost_nothing(graded):
    row = graded["clashing"]
    assert row["code"] == FULL
    assert row["notes"] == (
        "kernel_weights is defined again further down: the marks are for the earlier "
        "version."
    )


def test_noise_and_errors_elsewhere_cost_nothing_but_are_noted(graded):
    row = graded["Zoë Müller [2]"]
    for part in "task 1a", "task 1b", "task 2", "task 3a", "task 3b":
        assert row[part] == graded["clashing"][part]
    assert "(under task 2) calls input()" in row["notes"]
    assert "(under task 3) raised ZeroDivisionError" in row["notes"]


def test_the_marker_sees_the_outputs_and_no_script(graded):
    page = graded["Zoë Müller [2]"]["page"]
    for text in "My answer.", "fresh 1234", "stale 4321", "<b>bold</b>", "Not final":
        assert text in page
    assert SCRIPT not in page and "<b onclick" not in page
    for picture in "base64,iVBOR", "base64,PHOTOGRAPH00":
        assert picture in graded["clashing"]["page"]
    table = "cuts  classical   kernel  classical   kernel\n  10 "  # for question 2
    assert all(table in graded[name]["page"] for name in ("wrong", "tinkering"))


def test_the_feedback_names_each_part_and_survives_a_lost_picture(graded):
    page = graded["wrong"]["page"]
    assert '#cavalieri--test-1a">Task 1a</a>' in page and ">Question 2</a>" in page
    assert "Test cell" not in page and "Grade cell" not in page
    assert "Chapter 3" in page and "../chapters" not in page
    assert "A pasted picture is missing" in page
    assert "A picture is missing from cell" in graded["wrong"]["notes"]


def test_cells_added_moved_and_deleted_and_a_name_like_a_formula(graded):
    row = graded["'=SUM(A1)"]
    assert (row["code"], row["question 2"]) == (FULL, "")
    assert "question 2 yourself: its cell was deleted" in row["notes"]


def test_wrong_code_loses_its_own_marks_and_is_told_why(graded):
    row = graded["wrong"]
    assert [row[f"task {part}"] for part in ("1a", "1b", "2", "4a", "4b")] == ["0"] * 5
    assert "The test of task 2 raised ZeroDivisionError" in row["notes"]
    assert "test-2 was restored" in row["notes"]
    assert "cylinder should be 2 (to within 0.15), but you give nan." in row["page"]


def test_code_that_may_work_elsewhere_is_left_to_the_marker(graded):
    row = graded["wrong"]
    assert (row["task 3a"], row["code"], row["status"]) == ("", "", "code to mark")
    assert "a_package_that_only_i_have" in row["notes"]


def test_settings_drafts_and_another_numpy_cost_nothing(graded):
    row = graded["tinkering"]
    for part in "task 1a", "task 1b", "task 2":
        assert row[part] == graded["clashing"][part], row["notes"]
    assert (row["task 3a"], row["task 4a"], row["status"]) == ("", "", "code to mark")
    assert "crashed" not in row["notes"] and "input()" not in row["notes"]


def test_the_experiment_runs_in_place_for_a_student_who_uses_it(course):
    cell = course.cell(course.handout("stratified"), "written-2-experiment")
    cell.metadata.update(own=False, part="written-2-experiment")
    for code, alone in ("variance_ratio(np.sin, 8)", False), ("u = np.pi", True):
        assert (
            _execution._stands_alone(cell, [nbformat.v4.new_code_cell(code)]) == alone
        )


TICK, CROSS = "✓ Task 2: done", "✗ Task 2: running it raised TypeError: no"
STUB = ["NotImplementedError", ""]


@pytest.mark.parametrize(
    ("edit", "shown", "failure", "reason"),
    [
        ("", "", ["TypeError", "only 0-dimensional arrays"], "may work on the student"),
        ("", TICK, ["ValueError", "a message not yet written"], "may work on"),
        ("", "", ["NotImplementedError", "interp2d has been removed"], "may work on"),
        ("", "", ["MemoryError", ""], "may work on"),
        ("from numpy import *", "", ["NameError", "trapz"], "may work on"),
        ("raise NotImplementedError  # here\n", "", STUB, "left above the solution"),
        ("", CROSS, ["TypeError", "no"], None),
        ("", TICK, ["AssertionError", "wrong for another input"], None),
        ("", "", ["NameError", "weigths"], None),
        ("", "", ["ZeroDivisionError", ""], None),
        ("", "", STUB, None),
    ],
)
def test_only_a_failure_that_the_student_would_also_see_earns_zero(
    course, tmp_path, edit, shown, failure, reason
):
    given = course.solved(NAME, (2, BEGIN, edit))
    output = nbformat.v4.new_output("display_data", {"text/plain": shown})
    course.cell(given, "task-2-self-check").outputs = [output]
    cells = intake.read_cells(course.save(tmp_path, {"a": given}) / "a")
    notebook, _ = intake.rebuild(cells, course.handout(NAME))
    outcome = _verdicts.judge(notebook, {f"{NAME}--test-2": failure}, [], False)
    assert outcome.doubtful == [f"{NAME}--test-2"] * bool(reason)
    assert not reason or reason in outcome.notes[0]


def test_a_self_check_that_passed_only_at_home_is_left_to_the_marker(graded):
    row = graded["Zoë Müller [2]"]
    assert row["task 4a"] == row["task 4b"] == ""
    assert "task 4a yourself: its self-check passed on the student's" in row["notes"]


@pytest.mark.parametrize(("is_linux", "seconds"), [(True, 0.5), (False, 10)])
def test_a_blocked_process_uses_up_its_time_on_every_system(
    monkeypatch, is_linux, seconds
):
    """macOS and Windows say "running" of a sleeper. Linux means waiting for a core."""
    idle = SimpleNamespace(user=1.0, system=0.0)
    process = SimpleNamespace(
        cpu_times=lambda: idle, status=lambda: psutil.STATUS_RUNNING
    )
    monkeypatch.setattr(psutil, "LINUX", is_linux)
    monkeypatch.setattr(_session, "time", SimpleNamespace(monotonic=count().__next__))
    assert next(islice(_session._clock(process), 10, None)) == pytest.approx(seconds)


def test_a_feedback_template_that_our_edits_do_not_fit_is_reported(monkeypatch, capsys):
    _feedback._exporter.__wrapped__()
    assert capsys.readouterr().out == ""
    monkeypatch.setattr(_feedback, "_EDITED", ["words that the template lacks"])
    _feedback._exporter.__wrapped__()
    assert "in a new way" in capsys.readouterr().out
