"""The feedback on each submission, and the archives in which it is returned."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import nbformat
from nbconvert.exporters.html import HTMLExporter
from nbconvert.exporters.templateexporter import TemplateExporter
from nbconvert.filters.datatypefilter import DataTypeFilter
from nbconvert.filters.highlight import Highlight2HTML
from nbformat.v4 import new_markdown_cell
from nbgrader.converters import GenerateFeedback

from coursework import _cells, _files, course
from coursework.marking._records import Record
from coursework.report import Mark, Row

# The parts of nbgrader's template in which `write_page` puts the handout's own names.
_EDITED = '<li><a href="#{{', '}}">Comment</a>', "Grade cell: <code>{{"


@cache
def _exporter() -> HTMLExporter:
    """Set up as by ``nbgrader generate_feedback``, but once for the whole class."""
    converter = GenerateFeedback()
    exporter = HTMLExporter(config=converter.config)
    for step in converter.preprocessors:
        exporter.register_preprocessor(step, enabled=True)
    exporter.register_filter("highlight_code", Highlight2HTML("python"))
    exporter.register_filter("filter_data_type", DataTypeFilter())
    template = Path(str(exporter.template.filename)).read_text("utf-8")
    if not all(part in template for part in _EDITED):
        print(
            "This version of nbgrader lays out its feedback in a new way, so the pages "
            "may use its names for the tasks. The marks are not affected."
        )
    return exporter


def write_page(
    home: Path, record: Record, marks: Sequence[Mark], comments: Mapping[str, str]
) -> str:
    """The page's path within the course. It is made again only if it would differ.

    The same feedback is saved beside the page as a notebook, for Canvas.
    """
    path, twin = record.path("feedback", "html"), home / record.path("feedback")
    shown = _files.digest(record.result, str(marks), str(sorted(comments.items())))
    if shown == record.shown and (home / path).exists() and twin.exists():
        return path
    notebook = course.read(home / record.path("autograded"))
    if waiting := [mark.part for mark in marks if mark.score is None]:
        parts = ", ".join(waiting)
        text = f"**Not final. These show as 0, but are still to be marked: {parts}.**"
        notebook.cells.insert(0, new_markdown_cell(text, id="not-final"))
    resources = course.resources(home, record.assignment, record.id)
    # HTMLExporter's own method parses the page afterwards, which trebles the time.
    page, _ = TemplateExporter.from_notebook_node(_exporter(), notebook, resources)
    for cell in course.source(record.assignment).cells:
        label = _cells.label(cell.id).capitalize()
        page = re.sub(f'(?<=<li><a href="#{cell.id}">)[^<]*', label, page)
        link = f'"#comment-{cell.id}">Comment'
        page = page.replace(link, f"{link} on {_cells.label(cell.id)}")
        page = page.replace(f"Grade cell: <code>{cell.id}</code>", label)
    course.save(home / path, page)

    total = sum(mark.score or 0 for mark in marks)
    lines = [f"# Feedback: {total:g} out of {sum(mark.out_of for mark in marks):g}\n"]
    lines += (
        f"- {m.part.capitalize()}: {m.score or 0:g} out of {m.out_of:g}" for m in marks
    )
    lines += (f"\n**Comment on {_cells.label(k)}.** {v}" for k, v in comments.items())
    notebook.cells.insert(0, new_markdown_cell("\n".join(lines), id="marks"))
    course.save(twin, nbformat.writes(notebook))
    record.shown = shown
    return path


def write_archive(rows: Sequence[Row], home: Path, path: Path) -> Path:
    """Every page, named after its student."""
    pages: dict[str, Path] = {}
    for row in (row for row in rows if row.feedback):
        student = re.sub(r"[^\w '(),-]+", "_", row.student)[:60]
        user = re.sub(r"[^\w.@-]+", "_", row.id)[:60]
        name = " - ".join(filter(None, [student, user, row.assignment]))
        if f"{name}.html".casefold() in map(str.casefold, pages) or row.in_doubt:
            name += f" - {row.feedback.split('/')[1]}"
        pages[f"{name}.html"] = home / row.feedback
    return _files.save_zip(pages, path)


def for_platform(rows: Sequence[Row], home: Path) -> dict[str, Path]:
    """The final feedback, under the names that a bulk upload accepts.

    Canvas shows a returned file under the name of the one that was handed in, so it is
    sent a notebook, and only where a notebook was handed in.
    """
    files = {}
    for row in (row for row in rows if row.feedback and row.status == "graded"):
        page, handed_in = home / row.feedback, row.file.rpartition("/")[2]
        if row.platform == "moodle":
            student = re.sub(r"^\W+|_", " ", row.student).strip()
            name = f"{student}_{row.id}_assignsubmission_file_{row.assignment}-feedback"
            files[f"{name}.html"] = page
        elif row.platform == "canvas" and _canvas_accepts(handed_in, row.id):
            files[handed_in] = page.with_suffix(".ipynb")
    return files


def _canvas_accepts(name: str, user: str) -> bool:
    """It takes the first two numbers in the name for the student and the upload."""
    numbers = [word for word in name.split("_") if word.isdigit()]
    is_notebook = name.endswith(".ipynb") and "_question_" not in name
    return is_notebook and len(numbers) > 1 and numbers[0] == user
