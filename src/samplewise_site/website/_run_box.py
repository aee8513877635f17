"""The box "Run this page", which stands under the title of every page that has code."""

from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from samplewise_site._bundle import ZIP
from samplewise_site.downloads._whole_book import has_package

_TITLE, _ANCHOR = "Run this page", "run-this-page"


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _add_box, priority=550)  # before boxes are folded


def _add_box(app: Sphinx, doctree: Any, page: str) -> None:
    has_code = any("cell" in x["classes"] for x in doctree.findall(nodes.container))
    if not (has_code and (ways := _ways(app, page))):
        return
    for title in list(doctree.findall(nodes.title)):
        if title.astext() == "Try this":
            title += nodes.reference("", _TITLE, refid=_ANCHOR, classes=["sw-run"])
    box = nodes.admonition(ids=[_ANCHOR], classes=["dropdown", "sw-run"])
    box += [nodes.title("", _TITLE), nodes.raw("", "".join(ways), format="html")]
    heading = doctree.next_node(nodes.title)
    heading.parent.insert(heading.parent.index(heading) + 1, box)


def _ways(app: Sphinx, page: str) -> list[str]:
    """A paragraph for each way that is open to the reader, with the easiest first."""
    repository, ways = app.config.samplewise_repository, []
    notebook = f"{page}.ipynb"
    # Binder has only the sources, and cannot run a page that is written in Markdown.
    is_notebook = Path(app.env.doc2path(page)).suffix == ".ipynb"
    if binder := repository.binder(notebook if is_notebook else ""):
        ways.append(
            f'<p><a href="{escape(binder)}"><strong>Open '
            f"{'it' if is_notebook else 'the book'} on Binder</strong></a>, which "
            "needs no account. It may take a few minutes to start, and it does not "
            "keep your changes.</p>"
        )
    if colab := repository.colab(page):
        ways.append(
            f'<p><a href="{escape(colab)}"><strong>Open it in Colab</strong></a>, if '
            "you have a Google account.</p>"
        )
    if has_package(app):
        ways.append(
            f'<p><a href="{"../" * page.count("/")}{ZIP}" download><strong>Download '
            f"{ZIP}</strong></a> to run the book on your own computer, which needs "
            "Python 3.11 to 3.15. Unpack it, type the three commands that its README "
            f"gives, and open <code>{escape(notebook.partition('/')[2])}</code>.</p>"
        )
    return ways
