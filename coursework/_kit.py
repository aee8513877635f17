"""One zip with all that a student needs, and none of the solutions."""

import tempfile
from pathlib import Path

import nbformat

from coursework import _display, course
from coursework.course import CourseError
from samplewise_site import _bundle

_ROOT = Path(__file__).parents[1]
_LIBRARIES = "numpy", "scipy", "matplotlib", "threadpoolctl"


def write(path: Path) -> Path:
    if path.suffix != ".zip":
        raise CourseError(f"the kit is a zip, so its name must end in .zip, not {path}")
    with tempfile.TemporaryDirectory() as scratch:
        for handout in course.write_handouts(Path(scratch, "assignments")):
            notebook = course.read(handout)
            title = notebook.cells[0]
            title.source = _display.without_chapter_links(title.source)
            course.save(handout, nbformat.writes(notebook))
        found = filter(Path.is_file, sorted(Path(scratch).rglob("*")))
        files = {f.relative_to(scratch).as_posix(): f.read_bytes() for f in found}
    page = (_ROOT / "coursework/kit-instructions.md").read_text("utf-8")
    wheel = _bundle.wheel(_ROOT)
    course.save(path, _bundle.archive(_ROOT, wheel, files, page, _LIBRARIES))
    return path
