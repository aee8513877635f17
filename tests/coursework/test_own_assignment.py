"""An ordinary nbgrader notebook as an assignment, and the sandbox that it runs in."""

import os
import re
import shutil
import signal
import socket
import sys
import textwrap
from functools import cache
from pathlib import Path

import nbformat
import pytest

from coursework import course as nbgrader_course
from coursework.__main__ import main
from coursework.running import _sandbox, _session

TEACHING = Path(__file__).parents[2] / "book/reference/teaching.md"
SOLUTION = "### BEGIN SOLUTION\n{}\n### END SOLUTION"


def cell(kind, source, name=None, *roles, **more):
    made = getattr(nbformat.v4, f"new_{kind}_cell")(source)
    if name:
        flags = {
            role: role in roles for role in ("grade", "solution", "locked", "task")
        }
        made.metadata.nbgrader = dict(flags, grade_id=name, schema_version=3, **more)
    return made


def sheet():
    """The example of the teaching page, and then nbgrader's other kinds of cell."""
    blocks = re.findall(r"(?s)```python\n(.*?)\n *```", TEACHING.read_text("utf-8"))
    task, test = map(textwrap.dedent, blocks)
    cells = [
        cell("markdown", "# Sheet 5"),
        cell("code", task, "midpoint", "solution"),
        cell("code", test, "midpoint_tests", "grade", "locked", points=2),
        cell("code", "size = int(open('size.txt').read())", "setup", "locked"),
        cell("markdown", "Make a list of squares."),
        cell("code", SOLUTION.format("squares = [0, 1, 4]"), "squares", "solution"),
        cell(
            "code",
            "%time n = len(squares)\nassert n == size",
            "long",
            "grade",
            points=1,
        ),
        cell(
            "code",
            "sum(squares[i] == i * i for i in range(n))",
            "each",
            "grade",
            points=3,
        ),
        cell(
            "code", SOLUTION.format("print(1)"), "plot", "grade", "solution", points=4
        ),
        cell("markdown", "Why?"),
        cell("markdown", "Because.", "why", "grade", "solution", points=5),
        cell("markdown", "Be tidy.", "tidy", "task", "locked", points=6),
    ]
    return nbformat.v4.new_notebook(cells=cells)


@pytest.fixture
def source(course, tmp_path, monkeypatch):
    files = {"week 5/sheet.ipynb": sheet(), "week 5/size.txt": "3"}
    monkeypatch.setattr(
        nbgrader_course, "SOURCE", course.save(tmp_path / "source", files)
    )
    yield tmp_path / "source"
    nbgrader_course.source.cache_clear()


@pytest.fixture
def handout(source, tmp_path):
    main(["handouts", "--to", str(tmp_path / "out")])
    assert (tmp_path / "out/size.txt").read_text() == "3"
    return nbformat.read(tmp_path / "out/week-5-sheet.ipynb", 4)


def test_it_is_handed_out_and_graded(course, handout, home, tmp_path, no_pages):
    assert "Because" not in str(handout) and "HIDDEN" not in str(handout)
    course.save(tmp_path / "in", {"blank.ipynb": handout})
    ann = sheet()  # with the instructor's ids, as nbgrader itself would hand it out
    ann.cells[3].source = "size = 4"
    ann.cells[5].source = "squares = [0, 1, 5]"
    ann.cells[2].source = ann.cells[2].source.partition("\n### BEGIN")[0]
    course.save(tmp_path / "in", {"ann.ipynb": ann})
    ann, blank = course.grade(tmp_path / "in", home).values()
    parts = "midpoint_tests", "long", "each", "plot", "why", "tidy"
    assert [ann[part] for part in parts] == ["2", "1", "2", "", "", ""], ann["notes"]
    assert ann["notes"] == "The edited cell setup was restored."
    assert [blank[part] for part in parts] == ["0", "0", "0", "0", "0", ""]
    course.enter(home, ann, {"plot": 4, "why": 5, "tidy": 6})
    ann, _ = course.grade(tmp_path / "in", home).values()
    assert (ann["total"], ann["out of"], ann["status"]) == ("20", "21", "graded")


def test_a_crash_or_an_endless_loop_costs_only_the_task_that_causes_it(
    course, source, home, tmp_path, no_pages
):
    """With self-checks, as in our own assignments, but far quicker to restart."""
    cells = [cell("markdown", "# Four"), cell("code", "import os, time", "imports")]
    for f in "abcd":
        cells += [
            cell("code", f"def {f}():\n    return 1", f, "solution"),
            cell("code", f"@self_check('{f}')\ndef _():\n    {f}()", f"{f}-self-check"),
            cell("code", f"assert {f}() == 1", f"{f}-test", "grade", points=1),
        ]
    notebook = nbformat.v4.new_notebook(cells=cells)
    course.save(source, {"four.ipynb": notebook})
    a, b, c, d = notebook.cells[2::3]
    a.source = "def a():\n    while True: print('again')"
    b.source = "def b():\n    os._exit(1)"
    c.source = f"os._exit(1)\n{c.source}"
    d.source = f"time.sleep(1000)\ntime.sleep(1000)\n{d.source}"
    folder = course.save(tmp_path / "in", {"ann.ipynb": notebook})
    [row] = course.grade(folder, home, "--timeout", 1).values()
    assert [row[f"{f}-test"] for f in "abcd"] == ["0", "0", "1", "1"], row["notes"]
    assert row["notes"] == (
        "Cell 9 (under c) crashed Python. Cell 12 (under d) was stopped after 1 s. "
        "The test of a-test was stopped after 1 s. The test of b-test crashed Python."
    )


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (cell("code", "### AUTOTEST f(1)", "a", "grade", points=1), "AUTOTEST"),
        (cell("code", "1", "setup", "locked"), "Duplicate grade id"),
        (cell("code", "1", "a", "grade"), "does not have points"),
        (cell("code", SOLUTION.format(1)), "non-solution cell"),
    ],
)
def test_a_faulty_notebook_is_refused_by_name(course, source, tmp_path, extra, cause):
    notebook = sheet()
    notebook.cells.append(extra)
    course.save(source, {"faulty.ipynb": notebook})
    with pytest.raises(SystemExit, match=f"faulty.*{cause}"):
        main(["handouts", "--to", str(tmp_path / "out")])


def test_rough_work_is_not_handed_out(course, source, tmp_path):
    rough = nbformat.v4.new_notebook(cells=[cell("code", "answer = 42")])
    course.save(source, {"week 5/Untitled.ipynb": rough})
    with pytest.raises(SystemExit, match=r"Untitled.*none of its cells has points"):
        main(["handouts", "--to", str(tmp_path / "out")])


@pytest.mark.parametrize("confined", [True, False])
def test_the_sandbox(
    course, source, handout, home, tmp_path, monkeypatch, capsys, no_pages, confined
):
    """Without the sandbox every attempt succeeds, which shows that each can."""
    if confined and _sandbox.obstacle() and not os.environ.get("CI"):
        pytest.skip(f"there is no sandbox, because {_sandbox.obstacle()}")
    library = course.save(tmp_path / "library", {"module.py": ""})
    installed = _sandbox._installation()
    monkeypatch.setattr(_sandbox, "_installation", lambda: [*installed, str(library)])
    monkeypatch.setenv("COURSE_PASSWORD", "made up")
    with socket.create_server(("127.0.0.1", 0)) as server:
        attempts = {
            "scratch": "open('mine.txt', 'w').close()",
            "library": f"open({str(library / 'module.py')!r}).close()",
            "install": f"open({str(library / 'module.py')!r}, 'a').close()",
            "solutions": f"open({str(source / 'week 5/sheet.ipynb')!r}).close()",
            "gradebook": f"open({str(home / 'gradebook.db')!r}, 'ab').close()",
            "download": f"open({str(tmp_path / 'in/ann.ipynb')!r}).close()",
            "network": f"socket.create_connection({server.getsockname()}, 5).close()",
            "variables": "os.environ['COURSE_PASSWORD']",
            "memory": f"mmap.mmap(-1, {_sandbox.MEMORY}).close()",  # never touched
        }
        code = "import mmap, os, socket\n"
        code += "".join(f"print('<{name}>', {x})\n" for name, x in attempts.items())
        course.cell(handout, "plot").source = code
        folder = course.save(tmp_path / "in", {"ann.ipynb": handout})
        [row] = course.grade(folder, home, *["--no-sandbox"] * (not confined)).values()
    result = nbformat.read((home / row["feedback"]).with_suffix(".ipynb"), 4)
    printed = "".join(o.get("text", "") for o in course.cell(result, "plot").outputs)
    succeeded = re.findall(r"<(\w+)>", printed)
    assert succeeded == (["scratch", "library"] if confined else list(attempts))
    assert capsys.readouterr().out.count("There is no sandbox") == (not confined)


def test_without_bubblewrap_it_says_so_and_ctrl_c_keeps_what_is_done(
    course, handout, home, tmp_path, monkeypatch, capsys, no_pages
):
    monkeypatch.setattr(shutil, "which", lambda *_, **__: None)
    monkeypatch.setattr(_sandbox, "obstacle", _sandbox.obstacle.__wrapped__)
    folder = course.save(tmp_path / "in", {"ann.ipynb": handout})
    course.add(handout, "plot", "import time; time.sleep(1000)")
    course.save(folder, {"bob.ipynb": handout})
    run = _session.Session.run

    def interrupted(session, code, *rest):
        if "sleep(1000)" in code:
            signal.raise_signal(signal.SIGINT)
        return run(session, code, *rest)

    monkeypatch.setattr(_session.Session, "run", interrupted)
    with pytest.raises(SystemExit, match="130"):
        course.grade(folder, home, "--jobs", 1, "--timeout", 900)
    assert capsys.readouterr().out.count("There is no sandbox, because") == 1
    ann, bob = course.table(folder, home).values()
    assert (ann["code"], bob["status"], bob["code"]) == ("0", "not graded", "")
    (folder / "bob.ipynb").unlink()
    assert course.grade(folder, home)["ann.ipynb"] == ann
    assert "1 found, 0 to run" in capsys.readouterr().out


@pytest.mark.skipif(sys.platform != "linux", reason="the sandbox needs Linux")
@pytest.mark.parametrize(
    ("complaint", "apparmor", "explanation"),
    [
        ("loopback: Failed RTM_NEWADDR: Operation not permitted", "1", "AppArmor"),
        ("setting up uid map: Permission denied", "1", "AppArmor"),
        ("No permissions to create new namespace", "0", "forbids it to make user"),
        ("Unknown option --as-pid-1", "1", "does not work here (bwrap: Unknown"),
    ],
)
def test_a_forbidden_bubblewrap_is_explained_with_its_remedy(
    course,
    handout,
    home,
    tmp_path,
    monkeypatch,
    capsys,
    complaint,
    apparmor,
    explanation,
):
    script = f"#!/bin/sh\necho 'bwrap: {complaint}' >&2\nexit 1\n"
    fakes = course.save(tmp_path / "bin", {"bwrap": script, "setting": apparmor})
    (fakes / "bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", f"{fakes}:{os.environ['PATH']}")
    monkeypatch.setattr(_sandbox, "_APPARMOR", fakes / "setting")
    monkeypatch.setattr(_sandbox, "obstacle", cache(_sandbox.obstacle.__wrapped__))
    course.grade(course.save(tmp_path / "in", {"ann.ipynb": handout}), home)
    printed = capsys.readouterr().out
    assert explanation in printed and "sysctl" not in printed
    remedy = re.findall("sudo .*", printed)
    manual = TEACHING.read_text("utf-8")
    assert bool(remedy) == (explanation == "AppArmor")
    assert all(command in manual for command in remedy)
