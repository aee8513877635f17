"""Notebooks as students really hand them in, and the written answers in them."""

import copy
import json

import nbformat
import pytest
from nbgrader.utils import determine_grade

from coursework import intake
from coursework.course import PLACEHOLDER, CourseError
from coursework.reading import _answers
from samplewise_site._repository import Repository
from samplewise_site.downloads import _notebooks, _plain_markdown
from tests.coursework.conftest import stored_course

NAME = "cavalieri"
FIRST, SECOND = f"{NAME}--written-1", f"{NAME}--written-2"


@pytest.fixture
def rebuild(course, tmp_path):
    def through_a_file(notebook, documents=None):
        (tmp_path / "one.ipynb").write_text(json.dumps(notebook))
        cells = intake.read_cells(tmp_path / "one.ipynb")
        assert intake.recognise(cells, course.names) == NAME
        rebuilt, notes = intake.rebuild(cells, course.handout(NAME), documents)
        nbformat.validate(rebuilt)
        return rebuilt, notes

    return through_a_file


def automatic_marks(course, notebook):
    """What nbgrader gives the two answers: 0, or None if somebody must read them."""
    return [determine_grade(course.cell(notebook, f"written-{n}"))[0] for n in (1, 2)]


def test_only_a_true_blank_gets_zero(course, rebuild):
    notebook, notes = rebuild(course.answered(" \n", PLACEHOLDER))
    assert (automatic_marks(course, notebook), notes) == ([0, 0], [])


@pytest.mark.parametrize("kind", ["markdown", "raw", "code"])
@pytest.mark.parametrize(
    "after", ["written-2-text", "written-2-experiment", "written-2"]
)
def test_whatever_is_added_under_a_question_is_its_answer(course, rebuild, kind, after):
    given = course.answered("One.", PLACEHOLDER)
    course.add(given, after, "print('it jumps')", kind=kind)
    notebook, _ = rebuild(given)
    assert automatic_marks(course, notebook) == [None, None]
    assert sum("it jumps" in cell.source for cell in notebook.cells) == 1


@pytest.mark.parametrize(
    "part", ["written-2-text", "written-2-experiment", "written-2"]
)
def test_so_is_what_is_added_within_its_cells(course, rebuild, part):
    given = course.answered("One.", PLACEHOLDER)
    course.cell(given, part).source += "\n# It jumps."
    notebook, _ = rebuild(given)
    assert automatic_marks(course, notebook) == [None, None]
    assert sum("It jumps." in cell.source for cell in notebook.cells) == 1


def test_an_answer_that_may_be_elsewhere_is_left_empty(course, rebuild):
    under_a_task = course.answered(PLACEHOLDER, "Two.")
    course.add(under_a_task, "task-4", "The variance is $t^2/12$.", kind="markdown")
    printed = course.answered(PLACEHOLDER, "Two.")
    course.add(printed, "task-4", "print('The variance does not tremble at all here')")
    for given, documents in [
        (under_a_task, {}),
        (printed, {}),
        (course.answered(PLACEHOLDER, "**1)** No trembling.\n\n**2)** Across."), {}),
        (course.answered(PLACEHOLDER, "Question #1: no. And across."), {}),
        (course.answered(PLACEHOLDER, "As for the first question, no."), {}),
        (course.answered(PLACEHOLDER, "Q1: no trembling. Q2: across."), {}),
        (course.answered(PLACEHOLDER, "Two."), {"scan.pdf": "its digest"}),
    ]:
        notebook, notes = rebuild(given, documents)
        assert automatic_marks(course, notebook) == [None, None]
        assert "Mark question 1 yourself: it is blank" in notes[0]


def test_an_answer_in_several_cells_is_joined_with_its_pictures(course, rebuild):
    given = course.answered("![](attachment:image.png)", "Two.")
    first = course.cell(given, "written-1")
    first.attachments = {"image.png": {"image/png": "AAAA"}}
    second = copy.deepcopy(first)  # as Jupyter copies: the same metadata, and a new id
    second.id, second.attachments = "copy", {"image.png": {"image/png": "BBBB"}}
    given.cells.insert(given.cells.index(first) + 1, second)
    answer = course.cell(rebuild(given)[0], "written-1")
    assert answer.source == "![](attachment:image.png)\n\n![](attachment:1-image.png)"
    assert answer.attachments["1-image.png"] == {"image/png": "BBBB"}


def test_cells_are_known_by_their_content_when_their_ids_are_lost(course, rebuild):
    given = course.answered("One.", "Two.")
    expected, _ = rebuild(given)
    for number, cell in enumerate(given.cells):
        cell.id, cell.metadata = f"x{number}", {"id": f"y{number}"}
    notebook, notes = rebuild(given)
    assert intake.written_answers(notebook) == {FIRST: "One.", SECOND: "Two."}
    assert (_answers.versions(notebook), notes) == (_answers.versions(expected), [])


@pytest.mark.parametrize(
    "name", ["stratified", "adaptive", "cavalieri", "quasi", "project"]
)
def test_the_sites_download_is_not_taken_for_a_students_work(course, tmp_path, name):
    given = course.handout(name)
    converter = _plain_markdown.Converter(lambda text, address: text)
    for cell in given.cells:
        if cell.cell_type == "markdown":
            cell.source = converter.convert(cell.source)
    given.cells.insert(0, _notebooks._first_cell(Repository()))
    cells = intake.read_cells(course.save(tmp_path, {"a": given}) / "a")
    notebook, notes = intake.rebuild(cells, course.handout(name))
    assert intake.recognise(cells, course.names) == name
    assert (automatic_marks(course, notebook), notes) == ([0, 0], [])


@pytest.mark.parametrize("release", [2, 3])
@pytest.mark.parametrize("has_ids", [True, False])
def test_the_wording_of_a_released_handout_is_not_taken_for_an_answer(
    course, tmp_path, has_ids, release
):
    stored = stored_course(release, tmp_path)
    for name in course.names:
        cells = intake.read_cells(stored / f"handouts/{name}.ipynb")
        for cell in () if has_ids else cells:
            cell.metadata.origin = ""
        notebook, notes = intake.rebuild(cells, course.handout(name))
        assert not any(
            c.metadata.own and c.cell_type == "markdown" and c.metadata.section
            for c in notebook.cells
        )
        if has_ids:
            assert (automatic_marks(course, notebook), notes) == ([0, 0], [])
        assert not any(
            "Marked here" in c.source and c.metadata.own for c in notebook.cells
        )


def test_a_cell_from_another_assignment_is_just_a_cell(course, rebuild):
    given, other = course.solved(NAME), course.solved("stratified")
    given.cells.insert(2, course.cell(other, "task-1"))
    assert sum("def estimate" in cell.source for cell in rebuild(given)[0].cells) == 1
    given.cells += other.cells
    with pytest.raises(CourseError, match="mixes the assignments cavalieri and strat"):
        rebuild(given)


def test_a_version_changes_with_what_is_marked_and_nothing_else(course, rebuild):
    def versions(first="One two.", helper="scale = 1", figure="plot(1)"):
        given = course.answered(first, "Two.", (2, "period *", "scale * period *"))
        course.add(given, "imports", helper)
        course.add(given, "written-2", figure)
        return _answers.versions(rebuild(given)[0]).items()

    def changed(**edit):
        return [cell.partition("--")[2] for cell, _ in versions(**edit) - versions()]

    assert changed(first="One\ntwo. ") == []
    assert changed(first="One three.") == ["written-1"]
    assert changed(helper="scale = 2") == ["test-2"]
    assert changed(figure="plot(2)") == ["written-2"]


@pytest.mark.parametrize(
    "helper",
    [
        "from {} import period",
        "if True:\n    def period():\n        return '{}'",
        "period[0] += '{}'",
    ],
)
def test_code_changes_with_whatever_binds_its_names(course, rebuild, helper):
    def version(word):
        given = course.solved(NAME)
        course.add(given, "imports", helper.format(word))
        return _answers.versions(rebuild(given)[0])[f"{NAME}--test-2"]

    assert version("math") != version("numpy")


@pytest.mark.parametrize(
    ("answer", "follows"),
    [
        ("It is in the PDF.", True),
        ("![](IMG_0042.png)", True),
        ("Worked out in proof.docx", True),
        ("![](attachment:image.png)", False),
        ("It does not tremble.", False),
    ],
)
def test_an_answer_changes_with_a_file_that_it_points_to(
    course, rebuild, answer, follows
):
    given = course.answered(PLACEHOLDER, "Two.")
    course.add(given, "written-1", answer, kind="markdown")
    old, new = (_answers.versions(rebuild(given, {"a": x})[0])[FIRST] for x in "ab")
    assert (old != new) == follows


def test_and_with_text_that_it_points_to(course, rebuild):
    old, new = (course.answered("See below.", f"Q1: {x}. Q2: z.") for x in "xy")
    assert len({_answers.versions(rebuild(x)[0])[FIRST] for x in (old, new)}) == 2


def test_a_resized_picture_is_shown(course, rebuild):
    tag = '<img width=300 src="attachment:image.png" onload="alert(1)">'
    given = course.answered(tag, "")
    course.cell(given, "written-1").attachments = {"image.png": {"image/png": "AAAA"}}
    notebook, _ = rebuild(given)
    assert intake.written_answers(notebook)[FIRST] == "![picture](attachment:image.png)"


def test_a_notebook_with_huge_outputs_is_read(course, rebuild):
    given = course.solved(NAME)
    flood = nbformat.v4.new_output("stream", text="x" * 66_000_000)
    course.cell(given, "written-2-experiment").outputs = [flood]
    assert len(json.dumps(rebuild(given)[0])) < 100_000


def test_what_cannot_be_graded_has_a_cause_and_no_mark(course, home, tmp_path):
    files = {
        "shopping.ipynb": (nbformat.v4.new_notebook(), "none of the handouts' cells"),
        "essay.ipynb": (b"%PDF-1.7\n\xe2\xe3\x81", "not a notebook"),
        "empty.ipynb": (b"", "empty"),
        "cut.ipynb": (json.dumps(course.solved(NAME))[:900], "cut short"),
        "odd.ipynb": ({"cells": [{"cell_type": "Code"}]}, "damaged"),
        "ann.pdf": (b"%PDF-1.7", "No notebook was handed in, only ann.pdf"),
        "bob/work.zip": (b"PK\3\4", "zip is damaged"),
    }
    course.save(tmp_path, {name: content for name, (content, _) in files.items()})
    with pytest.raises(SystemExit, match="nothing was graded"):
        course.grade(tmp_path, home)
    rows = course.table(tmp_path, home)
    assert sorted(rows) == sorted(files)
    for name, row in rows.items():
        assert (row["status"], row["code"], row["total"]) == ("not graded", "", "")
        assert files[name][1] in row["notes"]


def test_a_wrong_folder_or_option_is_one_clear_line(course, tmp_path):
    (tmp_path / "empty").mkdir()
    for arguments, message in [
        ([tmp_path / "none"], "not a folder"),
        ([tmp_path], "apart"),
        ([tmp_path / "empty"], "holds no files"),
        ([tmp_path / "empty", "--jobs", 0], "at least 1"),
        ([tmp_path / "empty", "--gradebook", tmp_path / "none.csv"], "none.csv"),
    ]:
        with pytest.raises(SystemExit, match=f"^error: .*{message}"):
            course.grade(arguments[0], tmp_path / "course", *arguments[1:])


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Zoë’s".encode("cp1252"), "Zoë’s"),
        ("λ = 2  # Zo".encode() + "ë".encode("cp1252"), "λ = 2  # Zoë"),
    ],
)
def test_bytes_from_an_old_editor_spoil_nothing_else(tmp_path, written, meant):
    path = tmp_path / "old.ipynb"
    path.write_bytes(b'{"cells": [{"cell_type": "code", "source": "%s"}]}' % written)
    assert [cell.source for cell in intake.read_cells(path)] == [meant]
