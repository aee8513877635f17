"""A mark belongs to one student, and to the text that was marked."""

import shutil

import pytest

from coursework import course as nbgrader_course
from tests.coursework.conftest import stored_course

EDIT = "### BEGIN SOLUTION", "pass"


def marks(row):
    return row["question 1"], row["question 2"], row["task 2"], row["status"]


def test_a_late_file_takes_nobodys_marks(course, home, tmp_path, runs):
    course.save(tmp_path, {"all of them/bob.ipynb": course.answered("B1", "B2")})
    [bob] = course.grade(tmp_path, home).values()
    course.enter(home, bob, {"written-1": 4.5, "written-2": 0})
    course.save(tmp_path, {"all of them/ann.ipynb": course.answered("A1", "A2")})
    ann, bob = course.grade(tmp_path, home).values()
    assert (ann["student"], ann["written"]) == ("ann", "")
    assert (bob["student"], bob["total"], bob["status"]) == ("bob", "18.5", "graded")
    assert "Score: 18.5 / 25" in (home / bob["feedback"]).read_text(encoding="utf-8")
    assert (home / f"marks-{tmp_path.name}.old-1.csv").exists()
    assert len(runs) == 2  # so Bob's was not run again
    (home / bob["feedback"].replace("feedback", "autograded")).with_suffix(
        ".ipynb"
    ).unlink()
    assert course.grade(tmp_path, home)[bob["file"]] == bob and len(runs) == 3


def test_two_students_of_one_name_are_kept_apart(course, home, tmp_path, runs):
    one = course.save(tmp_path / "a/in", {"Li Wei.ipynb": course.answered("A1", "A2")})
    two = course.save(tmp_path / "b/in", {"Li Wei.ipynb": course.answered("B1", "B2")})
    [first] = course.grade(one, home).values()
    course.enter(home, first, {"written-1": 1, "written-2": 2})
    [second] = course.grade(two, home).values()
    assert second["written"] == "" and "may be somebody else" in second["notes"]
    assert "A1" in (home / first["feedback"]).read_text(encoding="utf-8")
    course.enter(home, second, {"written-1": 3, "written-2": 4})
    moved = shutil.move(one, tmp_path / "moved")
    for folder, written in (moved, "3"), (two, "7"):
        assert course.grade(folder, home)["Li Wei.ipynb"]["written"] == written
    assert len(runs) == 2


def test_a_resubmission_keeps_what_is_unchanged_and_flags_the_rest(
    course, home, tmp_path, runs, no_pages
):
    old = {"ann_12345_6789012_hw.ipynb": course.answered("One.", "Two.")}
    new = {"ann_LATE_12345_6790555_hw-1.ipynb": course.answered("One.", "", (2, *EDIT))}
    old, new = (
        course.save(tmp_path / "a.zip", old),
        course.save(tmp_path / "b.zip", new),
    )
    [row] = course.grade(old, home).values()
    course.enter(
        home, row, {"written-1": 5, "written-2": 4, "test-2": 1, "test-1a": 0.5}
    )
    for _ in range(2):  # a warning that is given once is easily missed
        [row] = course.grade(new, home).values()
        assert marks(row) == ("5", "", "", "code to mark")
        assert (row["task 1a"], row["total"], row["late"]) == ("0.5", "", "yes")
        assert "written answer has changed since question 2 was given 4" in row["notes"]
        assert "code has changed since task 2 was given 1" in row["notes"]
    course.enter(home, row, {"written-2": 0, "test-2": 3})
    [row] = course.grade(new, home).values()
    assert marks(row) == ("5", "0", "3", "graded")
    assert row["notes"] == "Late. Resubmitted, with changes to task 2, question 2."
    # The first download once more, as if by mistake: its own marks come back with it.
    [row] = course.grade(old, home).values()
    assert marks(row) == ("5", "4", "1", "graded") and len(runs) == 3


@pytest.mark.parametrize(
    ("prefix", "second"),
    [("ann/", "ann/helpers.py"), ("ann_1_1000{}_", "ann_1_10003_helpers-1.py")],
)
def test_an_override_does_not_outlive_the_students_module(
    course, home, tmp_path, runs, no_pages, prefix, second
):
    notebook = course.answered("One.", "Two.")
    course.add(notebook, "imports", "import helpers")
    course.save(tmp_path, {f"{prefix.format(1)}hw.ipynb": notebook})
    course.save(tmp_path, {f"{prefix.format(2)}helpers.py": "a = 1"})
    [row] = course.grade(tmp_path, home).values()
    course.enter(home, row, {"written-1": 5, "test-2": 1})
    course.save(tmp_path, {second: "a = 2"})
    [row] = course.grade(tmp_path, home).values()
    assert marks(row) == ("5", "", "", "code to mark")


@pytest.fixture
def released(tmp_path):
    """A course folder and its two downloads, in format 1.

    Its handout for assignment 3 was solved for Ada and Ben, in one wrapping folder,
    and for Cy, from Canvas. Ben's second answer is in a new cell. The n-th of them was
    given n and n + 0.5 for the questions, n - 1 for task 2, and a comment. The feedback
    and the executed notebooks are left out.
    """
    return stored_course(1, tmp_path)


def test_a_released_course_keeps_its_marks_under_the_new_identities(
    course, released, runs
):
    home = released / "course"
    course.save(released / "week 6", {"handed in/abe.ipynb": course.answered("1", "2")})
    abe, ada, ben = course.grade(released / "week 6", home).values()
    assert [row["student"] for row in (abe, ada, ben)] == ["abe", "ada", "ben"]
    assert marks(abe) == ("", "", "3", "written answers to mark")
    assert marks(ada) == ("1", "1.5", "0", "graded") and ada["notes"] == ""
    assert marks(ben) == ("2", "2.5", "1", "graded") and ben["notes"] == ""
    assert "Comment 2." in (home / ben["feedback"]).read_text(encoding="utf-8")

    again = nbgrader_course.read(released / "canvas/cy_12345_6789012_hw.ipynb")
    course.cell(again, "written-2").source = "Second thoughts."
    download = course.save(released / "new.zip", {"cy_12345_6790555_hw-1.ipynb": again})
    [cy] = course.grade(download, home).values()
    assert marks(cy) == ("3", "", "2", "written answers to mark")
    assert cy["id"] == "12345" and "was given 3.5" in cy["notes"]


def test_what_the_release_passed_over_is_no_change(course, released, runs, no_pages):
    path = released / "canvas/cy_12345_6789012_hw.ipynb"
    notebook = nbgrader_course.read(path)
    course.cell(notebook, "test-2").source += "\nperiod = 2"
    course.save(path.parent, {path.name: notebook})
    [cy] = course.grade(path.parent, released / "course").values()
    assert marks(cy) == ("3", "3.5", "2", "graded")


def test_it_does_so_without_its_tables_too(course, released, runs, no_pages):
    for table in released.glob("course/*.csv"):
        table.unlink()
    rows = course.grade(released / "week 6", released / "course").values()
    assert [row["written"] for row in rows] == ["2.5", "4.5"]


def test_a_course_of_format_2_keeps_every_mark(course, tmp_path, runs):
    """It was made by commit a2116f8, and holds the handouts of that commit too.

    Ann resubmitted after she was marked. Canvas had renamed Bob's module, so his first
    task was marked by hand. Cy wrote in the cell that sets the question.
    """
    home = stored_course(2, tmp_path) / "course"
    before = course.table(tmp_path / "second", home)
    after = course.grade(tmp_path / "second", home)
    assert [row["total"] for row in after.values()] == ["14", "17.5", "17"]
    for file, row in after.items():
        assert row | {"notes": ""} == before[file] | {"notes": ""}
    [ann] = course.grade(tmp_path / "first", home).values()
    assert marks(ann) == ("1", "4", "0.5", "graded")
    assert "Comment for Ann." in (home / ann["feedback"]).read_text(encoding="utf-8")


def test_a_course_of_format_3_keeps_every_mark(course, tmp_path, runs):
    """It was made by commit 534d12e, and holds the handouts of that commit too.

    Its questions have since been reworded. Bob's third task was marked by hand, and
    his second answer is still to be marked.
    """
    home = stored_course(3, tmp_path) / "course"
    before = course.table(tmp_path / "first", home)
    ann, bob = course.grade(tmp_path / "first", home).values()
    assert [ann, bob] == list(before.values())
    assert (ann["total"], bob["task 3"], bob["question 1"]) == ("23.5", "1", "2")
    assert "Say why." in (home / ann["feedback"]).read_text(encoding="utf-8")
