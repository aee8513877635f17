"""Connect the parts of the extension to the events of a Sphinx build."""

import gc
import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

import samplewise
from samplewise.notebook._explore import FRAMES_VARIABLE
from samplewise_site import _articles
from samplewise_site.downloads import _notebooks, _whole_book
from samplewise_site.sources import _comments, _execution, _front_matter, _outputs_cache
from samplewise_site.website import (
    _anchors,
    _buttons,
    _figures,
    _folds,
    _ledger,
    _links,
    _maths,
    _practice,
    _previews,
    _run_box,
    _search,
    _statements,
    _theme,
    _typography,
)


def setup(app: Sphinx) -> dict[str, Any]:
    # The kernels that execute the notebooks inherit this.
    os.environ[FRAMES_VARIABLE] = "1"
    # A page is a tree of a million objects, which the collector would keep walking.
    gc.set_threshold(200_000, 20, 20)
    app.connect("config-inited", _add_static_files)
    app.connect("source-read", _depend_on_package)
    app.add_css_file("book.css", priority=800)
    for script in "explore.js", "reading.js", "previews.js", "copy.js":
        app.add_js_file(script, loading_method="defer")
    app.connect("build-finished", _finish_site, priority=900)
    for part in _execution, _front_matter, _comments:
        part.setup(app)
    for part in _statements, _maths, _figures, _folds, _links, _anchors, _typography:
        part.setup(app)
    for part in _ledger, _practice, _search, _buttons, _run_box, _theme:
        part.setup(app)
    # The engine that typesets the formulas would not survive a fork.
    return {"parallel_read_safe": True, "parallel_write_safe": False}


def _finish_site(app: Sphinx, error: Exception | None) -> None:
    if error is not None or app.builder.name != "html":
        return
    site = Path(app.outdir)
    pages = app.env.collect_relations()  # in reading order
    articles = {page: _articles.read(site / f"{page}.html") for page in pages}
    _search.write(site, articles)
    _previews.write(site, articles)
    _notebooks.write(app, articles)
    _whole_book.write(app, pages)
    _theme.finish(site)


def _add_static_files(app: Sphinx, config: Config) -> None:
    config.html_static_path.append(str(Path(__file__).parent / "website/static"))


def _depend_on_package(app: Sphinx, docname: str, source: list[str]) -> None:
    """Run the pages again when the package changes, so no output goes stale."""
    for module in Path(samplewise.__file__).parent.rglob("*"):
        if module.suffix in _outputs_cache.PACKAGE_FILES:
            app.env.note_dependency(str(module))
