"""``where-to-sample.zip``, with which a reader runs the book, and the wheel alone."""

import re
from collections.abc import Collection
from pathlib import Path

from sphinx.application import Sphinx

from samplewise_site import _bundle

# A page with nbgrader's marker shows the solution of a task, and stays out of the zip.
_SOLUTION = re.compile(rb"BEGIN\s+SOLUTION")


def has_package(app: Sphinx) -> bool:
    """Another book may use this extension without holding the package's source."""
    return all(
        Path(app.srcdir, x).exists() for x in ("src/samplewise", "pyproject.toml")
    )


def write(app: Sphinx, pages: Collection[str]) -> None:
    """The notebooks are the book's own sources, so that their links work offline."""
    if not has_package(app):
        return
    project, site = Path(app.srcdir), Path(app.outdir)
    paths = [Path(app.env.doc2path(page)) for page in pages]
    paths += project.glob("book/*.svg")
    files = {path.relative_to(project).as_posix(): path for path in paths}
    for page in pages:
        # JupyterLab cannot run the code of a Markdown page, but it can its download.
        if "kernelspec" in app.env.metadata[page]:
            files.setdefault(f"{page}.ipynb", site / f"_sources/{page}.ipynb")
    files["settings/overrides.json"] = project / ".binder/overrides.json"
    contents = {name: path.read_bytes() for name, path in files.items()}
    contents = {name: x for name, x in contents.items() if not _SOLUTION.search(x)}
    instructions = Path(__file__).with_name("instructions.md").read_text("utf-8")
    name, wheel = _bundle.wheel(project)
    (site / name).write_bytes(wheel)
    bundle = _bundle.archive(project, (name, wheel), contents, instructions)
    (site / _bundle.ZIP).write_bytes(bundle)
