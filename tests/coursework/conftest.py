"""Submissions made from the handouts, and the instructor's command to grade them."""

import csv
import json
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

from coursework import _cells
from coursework import course as nbgrader_course
from coursework.__main__ import main
from coursework.returning import _feedback
from coursework.running import _execution, _verdicts

ROOT = Path(__file__).parents[2]
SECRET = re.compile(rb"BEGIN SOLUTION|BEGIN HIDDEN|Marking guide")


def read(path):
    """Without nbformat's validation, which takes longer than most of the tests."""
    return nbformat.v4.reads(path.read_text(encoding="utf-8"))


def stored_course(number, into):
    with tarfile.open(
        Path(__file__).with_name(f"course-format-{number}.tar.xz")
    ) as tar:
        for member in tar:
            (into / member.name).parent.mkdir(parents=True, exist_ok=True)
            (into / member.name).write_bytes(tar.extractfile(member).read())
    return into


class Course:
    names = ("stratified", "adaptive", "cavalieri", "quasi", "project")

    def source(self, name):
        return read(ROOT / f"coursework/source/{name}/{name}.ipynb")

    def handout(self, name):
        return read(ROOT / f"book/assignments/{name}.ipynb")

    def solved(self, name, *changes):
        """The handout with the model answers, and then each (task, old, new) change."""
        notebook = self.handout(name)
        for cell, model in zip(notebook.cells, self.source(name).cells, strict=True):
            if cell.metadata.nbgrader.solution:
                cell.source = model.source
        for task, old, new in changes:
            cell = self.cell(notebook, f"task-{task}")
            assert old in cell.source
            cell.source = cell.source.replace(old, new)
        return notebook

    def answered(self, first, second, *changes):
        """Assignment 3, solved, with these two written answers."""
        notebook = self.solved("cavalieri", *changes)
        self.cell(notebook, "written-1").source = first
        self.cell(notebook, "written-2").source = second
        return notebook

    def cell(self, notebook, part):
        [cell] = [c for c in notebook.cells if c.get("id", "").endswith(f"--{part}")]
        return cell

    def add(self, notebook, after, *sources, kind="code"):
        make = getattr(nbformat.v4, f"new_{kind}_cell")
        place = notebook.cells.index(self.cell(notebook, after)) + 1
        notebook.cells[place:place] = cells = [make(source) for source in sources]
        return cells

    def save(self, download, files):
        """Write notebooks, text or bytes, to a folder or a zip."""
        for name, content in files.items():
            content = json.dumps(content) if isinstance(content, dict) else content
            data = content.encode() if isinstance(content, str) else content
            if download.suffix == ".zip":
                with zipfile.ZipFile(download, "a", zipfile.ZIP_DEFLATED) as archive:
                    archive.writestr(name, data)
            else:
                (download / name).parent.mkdir(parents=True, exist_ok=True)
                (download / name).write_bytes(data)
        return download

    def start(self, *arguments):
        command = [sys.executable, "-m", "coursework", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, cwd=ROOT, text=True, **pipes)

    def grade(self, folder, home, *options):
        main(["grade", *map(str, [folder, "--course", home, *options])])
        return self.table(folder, home)

    def table(self, folder, home):
        with (home / f"marks-{folder.stem}.csv").open(encoding="utf-8-sig") as table:
            return {row["file"]: row for row in csv.DictReader(table)}

    def enter(self, home, row, marks):
        """Do what Formgrader does when a mark is typed in."""
        name, student = row["assignment"], row["feedback"].split("/")[1]
        with nbgrader_course.gradebook(home) as book:
            for part, score in marks.items():
                grade = book.find_grade(f"{name}--{part}", name, name, student)
                grade.manual_score, grade.needs_manual_grade = score, False
            book.db.commit()


@pytest.fixture(scope="session")
def course():
    return Course()


@pytest.fixture(scope="session")
def new_home(tmp_path_factory):
    """Makes course folders by copying, as nbgrader takes seconds to start one."""
    first = tmp_path_factory.mktemp("course")
    with pytest.MonkeyPatch.context() as patch:  # the browser tests start a real one
        patch.setattr("nbgrader.api.get_alembic_version", lambda: "unknown")
        nbgrader_course.release(first, "cavalieri")

    def copy():
        return shutil.copytree(first, tmp_path_factory.mktemp("my") / "Maths[2026]? 5%")

    return copy


@pytest.fixture
def home(new_home):
    return new_home()


@pytest.fixture
def no_pages(monkeypatch):
    """For tests that never read the feedback, whose pages are slow to make."""
    exporter = SimpleNamespace(from_notebook_node=lambda *_: ("", {}))
    monkeypatch.setattr(_feedback, "TemplateExporter", exporter)


@pytest.fixture
def runs(monkeypatch):
    """For tests of the book-keeping: a list of runs, which all pass with no kernel."""
    notebooks = []

    def execute(notebook, *_):
        notebook.cells = [c for c in notebook.cells if not _cells.is_self_check(c)]
        notebooks.append(notebook)
        return _verdicts.Outcome(notebook, [], [], stopped=False)

    monkeypatch.setattr(_execution, "execute", execute)
    return notebooks
