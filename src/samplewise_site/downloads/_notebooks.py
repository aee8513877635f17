"""Each page as a notebook that stands alone: executed, plain, and self-installing."""

import posixpath
import re
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import nbformat
from bs4 import Tag
from markdownify import MarkdownConverter
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from samplewise_site._bundle import ZIP
from samplewise_site._repository import Repository
from samplewise_site.downloads import _plain_outputs
from samplewise_site.downloads._plain_markdown import END_OF_FOLD, Converter, anchor
from samplewise_site.sources._front_matter import without_front_matter
from samplewise_site.website._folds import without_mark
from samplewise_site.website._links import TO_A_CELL

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_INSTALL = """\
# This page needs the package samplewise. The cell installs it if it is missing.
try:
    import samplewise.notebook
except ImportError:
    import importlib, os, subprocess, sys, tempfile, zipfile

    source = {requirement!r}
    if os.path.exists({zip!r}):
        with zipfile.ZipFile({zip!r}) as book:
            [wheel] = [name for name in book.namelist() if name.endswith(".whl")]
            source = book.extract(wheel, tempfile.mkdtemp()) + "[notebook]"
    advice = (
        "On the book's website, open 'Run this page' and download {zip}. "
        f"Put it in the folder {{os.getcwd()}}, and run this cell again."
    )
    if not source:
        raise ImportError(f"samplewise is not installed. {{advice}}") from None
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--prefer-binary", source]
    result = subprocess.run(pip, capture_output=True, text=True, errors="replace")
    if result.returncode:
        cause = result.stderr + advice
        raise ImportError(f"Cannot install {{source}}:\\n{{cause}}") from None
    importlib.invalidate_caches()
    print("Installed samplewise. If an import fails below, restart the kernel.")"""


def write(app: Sphinx, articles: Mapping[str, Tag]) -> None:
    anchors = {
        page: {str(tag["id"]): tag for tag in article.select("[id]")}
        for page, article in articles.items()
    }
    for page, article in articles.items():
        links = _Links(app.env, app.config.samplewise_repository, anchors, page, set())
        executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")  # type: ignore[attr-defined]
        try:
            if "kernelspec" in app.env.metadata[page] and executed.exists():
                notebook = _from_notebook(nbformat.read(executed, as_version=4), links)
            else:
                notebook = _from_article(article, links)
        except ValueError as error:
            raise ExtensionError(
                f"cannot make the download of {page}: {error}"
            ) from None
        target = Path(app.outdir, "_sources", f"{page}.ipynb")
        target.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, target)


@dataclass(frozen=True)
class _Links:
    """Points the links of one page at the site. With no address, they become text."""

    env: Any
    repository: Repository
    anchors: Mapping[str, Mapping[str, Tag]]
    page: str
    used: set[str]  # the anchors on this page that it links to

    def __call__(self, text: str, address: str) -> str:
        if urlsplit(address).scheme:
            return f"[{text}]({address})"
        page, name = self._resolve(unquote(address))
        if page is None:
            return text
        text = text or self._title(page, name)
        if page == self.page and name:
            self.used.add(name)
            return f"[{text}](#{name})"
        url = self.repository.page(page, Path(self.env.doc2path(page)).suffix, name)
        return f"[{text}]({url})" if url else text

    def _resolve(self, address: str) -> tuple[str | None, str]:
        path, _, name = address.replace(TO_A_CELL, "").partition("#")
        stem = re.sub(r"\.(ipynb|md|html)$", "", path)
        page = posixpath.normpath(posixpath.join(posixpath.dirname(self.page), stem))
        if path and page in self.anchors:
            return page, self._section(page, name)
        # A label is known throughout the book, but this page's own comes first.
        name = self._section(self.page, name or path)
        pages = [self.page, *self.anchors]
        return next((p for p in pages if name in self.anchors[p]), None), name

    def _section(self, page: str, slug: str) -> str:
        """MyST's name for a heading is not always the one on the site."""
        known = self.env.metadata[page].get("myst_slugs", {})
        return known[slug][1] if slug in known else slug

    def _title(self, page: str, name: str) -> str:
        tag = self.anchors[page].get(name)
        heading = tag and tag.select_one("h1, h2, h3, h4, .admonition-title")
        title = heading.get_text() if heading else self.env.titles[page].astext()
        return " ".join(title.partition(" (")[0].split())


def _from_notebook(notebook: NotebookNode, links: _Links) -> NotebookNode:
    converter = Converter(links)
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if cell.cell_type == "markdown":
            source = cell.source if cells else without_front_matter(cell.source)
            cell.source = converter.convert(without_mark(source))
        elif cell.cell_type == "code":
            cell.outputs = list(_plain_outputs.plain(cell.outputs))
            tags = cell.metadata.get("tags", [])
            if "solution" in tags:
                _add_to_solution(cells[-1], cell)
                continue
            if {"hide-input", "remove-input"} & set(tags):
                _fold(cell)
        cells.append(cell)
    _anchor_headings(cells, links)
    if any(cell.cell_type == "code" for cell in cells):
        cells.insert(0, _first_cell(links.repository))
    return _notebook(cells)


def _fold(cell: NotebookNode) -> None:
    """The first key is for JupyterLab and VS Code, and the second for Colab."""
    cell.metadata.update(jupyter={"source_hidden": True}, cellView="form")


def _add_to_solution(solution: NotebookNode, cell: NotebookNode) -> None:
    """No viewer folds a cell with its output, but all fold what is in ``<details>``."""
    parts = [
        solution.source.removesuffix(END_OF_FOLD),
        ""
        if "```python" in solution.source
        else "*To run this, first run all the cells and then paste it into a new one.*",
        _plain_outputs.fenced(cell.source, "python"),
        *map(_plain_outputs.as_markdown, cell.outputs),
    ]
    solution.source = "\n\n".join(filter(None, parts)) + END_OF_FOLD


def _anchor_headings(cells: list[NotebookNode], links: _Links) -> None:
    """Each viewer names headings in its own way, so name those that are linked to."""
    prose = [cell for cell in cells if cell.cell_type == "markdown"]
    for name in sorted(links.used):
        if any(anchor(name) in cell.source for cell in prose):
            continue
        headings = [
            (cell, heading.start())
            for cell in prose
            for heading in re.finditer(r"(?ms)^(`{3,}).*?^\1|^#+ ", cell.source)
            if not heading[1]
        ]
        target = links.anchors[links.page][name]
        section = target if target.name == "section" else target.find_parent("section")
        first = section and section.find(re.compile(r"^h\d$"))
        earlier = len(first.find_all_previous(re.compile(r"^h\d$"))) if first else 0
        cell, at = headings[min(earlier, len(headings) - 1)]
        cell.source = f"{cell.source[:at]}{anchor(name)}\n\n{cell.source[at:]}"


def _first_cell(repository: Repository) -> NotebookNode:
    source = _INSTALL.format(requirement=repository.requirement, zip=ZIP)
    cell: NotebookNode = new_code_cell(source, id="install-samplewise")
    _fold(cell)
    return cell


class _Markdown(MarkdownConverter):
    def __init__(self, links: _Links) -> None:
        super().__init__(heading_style="atx", bullets="-")
        self._links = links

    def convert_span(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        tex = tag.get("data-tex")
        return text if tex is None else f"${tex}$"

    def convert_div(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        tex = tag.get("data-tex")
        return f"\n\n{text.strip()}\n\n" if tex is None else f"\n\n$$\n{tex}\n$$\n\n"

    def convert_a(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        address = str(tag.get("href", "#"))
        return text if address.startswith("#") else self._links(text, address)

    def convert_dt(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        words = " ".join(tag.get_text().split())
        return f"\n\n**`{words}`**\n\n" if tag.get("id") else f"\n\n*{words}*\n\n"

    def convert_dd(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        return f"\n\n{text.strip()}\n\n"

    def escape(self, text: str, parent_tags: set[str]) -> str:
        return re.sub(r"[\\*_|`]", r"\\\g<0>", text).translate(_ENTITIES)


_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", "$": "&#36;"})


def _from_article(article: Tag, links: _Links) -> NotebookNode:
    """A page with no cells is taken from the site, which has filled in its tables."""
    article = copy(article)
    for heading in article.select("tbody th"):  # Markdown has them in the top row only
        heading.name = "td"
        for name in heading.select("a"):
            name.wrap(Tag(name="strong"))
    text = _Markdown(links).convert_soup(article)
    cells = [new_markdown_cell(re.sub(r"\n{3,}", "\n\n", text).strip(), id="page")]
    return _notebook(cells)


def _notebook(cells: list[NotebookNode]) -> NotebookNode:
    metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    notebook: NotebookNode = new_notebook(cells=cells, metadata=metadata)
    return notebook
