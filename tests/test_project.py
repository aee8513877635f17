"""Rules that hold for the package and the notebooks as a whole."""

import re
import subprocess
import symtable
import sys
from collections import Counter
from pathlib import Path

import nbformat
import pytest

import samplewise
from samplewise_site._labels import names_result
from scripts import numbering

BOOK = Path(__file__).parents[1] / "book"
NOTEBOOKS = [p for p in BOOK.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts]
CHAPTERS = sorted(BOOK.glob("chapters/*.ipynb"))
each_page = pytest.mark.parametrize(
    "path", [*sorted(BOOK.glob("*.ipynb")), *CHAPTERS], ids=lambda path: path.stem
)


def test_the_package_loads_no_plotting_or_widgets():
    code = "import samplewise, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "samplewise.stratified" in loaded
    assert not {"matplotlib", "ipywidgets", "IPython"} & set(loaded)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_stored_clean(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    for cell in notebook.cells:
        assert not cell.get("outputs"), f"{cell.id} has stored output"
        assert "{cite" not in cell.source, f"JupyterLab cannot cite in {cell.id}"
        if {"hide-input", "solution"} & set(cell.metadata.get("tags", [])):
            # JupyterLab folds by this key, not by the tags.
            assert cell.metadata.jupyter.source_hidden, cell.id


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_numbered_statement_has_a_check(path):
    cells = nbformat.read(path, as_version=4).cells
    prose = prose_of(path)
    code = "\n".join(cell.source for cell in cells if "check." in cell.source)
    stated = re.findall(r"\{prf:(\w+)\}.*\n(?::.*\n)*?:enumerator: (\S+)", prose)
    assert len(stated) == prose.count(":enumerator:")
    labels = "\n".join(re.findall(r'".*', code))
    for kind, number in stated:
        assert names_result(labels, f"{kind.title()} {number}"), (kind, number)


def prose_of(path):
    cells = nbformat.read(path, as_version=4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def code_cells(path):
    return [c for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code"]


def names_of(cell):
    """The global names that a cell imports, binds otherwise, and takes from others."""
    top = symtable.symtable(cell.source, cell.id, "exec")
    imported = {s.get_name() for s in top.get_symbols() if s.is_imported()}
    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned()}
    read, scopes = set(), [top]
    for scope in scopes:
        scopes += scope.get_children()
        symbols = [s for s in scope.get_symbols() if s.is_referenced()]
        read |= {s.get_name() for s in symbols if scope is top or s.is_global()}
    return imported, bound, read - imported - bound


@each_page
def test_a_name_that_passes_between_cells_is_bound_once(path):
    """Otherwise a cell's verdict would depend on which cells ran before it."""
    names = [names_of(cell) for cell in code_cells(path)]
    times = Counter(name for _, bound, _ in names for name in bound)
    assert {name for *_, read in names for name in read if times[name] > 1} == set()


@each_page
def test_open_cells_use_no_name_from_a_folded_one(path):
    seen, hidden = set(), set()
    for cell in code_cells(path):
        imported, bound, read = names_of(cell)
        if "jupyter" in cell.metadata and cell.id != "imports":
            hidden |= imported | bound
        else:
            assert read & hidden - seen == set(), cell.id
            seen |= imported | bound


@each_page
def test_every_claim_has_a_number_and_every_proof_a_heading(path):
    prose = prose_of(path)
    claims = r"\{prf:(?:theorem|lemma|proposition|corollary)\}.*\n((?::.*\n)*)"
    assert all(":enumerator:" in options for options in re.findall(claims, prose))
    assert all(x.startswith(" of ") for x in re.findall(r"\{prf:proof\}(.*)", prose))


def test_figures_equations_and_exercises_are_numbered_in_order():
    assert list(dict(numbering.outdated())) == [], "run python -m scripts.numbering"


def test_numbering_changes_references_and_nothing_else(tmp_path, monkeypatch):
    text = (
        "# 7. A chapter\n\n$$ a \\tag{?} $$\n\n$$ b \\tag{?} $$ (b)\n\n"
        "[(?)](#b), [the bound (1.1)](#b), [equation 3](#b), [the bound for p = 2](#b)"
    )
    cells = [nbformat.v4.new_markdown_cell(text)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "a.ipynb")
    (page := tmp_path / "book/page.md").parent.mkdir()
    page.write_text("See [(?)](a.ipynb#cell-id=b) and [Figure 9](#other).")
    monkeypatch.setattr(numbering, "NOTEBOOKS", {"a": tmp_path / "a.ipynb"})
    monkeypatch.setattr(numbering, "ROOT", tmp_path)
    notebook, markdown = dict(numbering.outdated()).values()
    assert nbformat.reads(notebook, as_version=4).cells[0].source == (
        "# 7. A chapter\n\n$$ a \\tag{7.1} $$\n\n$$ b \\tag{7.2} $$ (b)\n\n"
        "[(7.2)](#b), [the bound (7.2)](#b), [equation 7.2](#b), "
        "[the bound for p = 2](#b)"
    )
    assert markdown == "See [(7.2)](a.ipynb#cell-id=b) and [Figure 9](#other)."


@each_page
def test_a_link_into_another_notebook_names_a_cell_that_it_has(path):
    """JupyterLab can follow no other kind, and the build checks only the anchor."""
    for other, anchor in re.findall(r"\]\(([^()]+\.ipynb)#([^()]+)\)", prose_of(path)):
        cells = nbformat.read(path.parent / other, as_version=4).cells
        assert anchor in {f"cell-id={cell.id}" for cell in cells}, other


@each_page
def test_every_mention_of_a_numbered_thing_is_a_link(path):
    numbered = (
        r"(?:Theorem|Lemma|Proposition|Corollar(?:y|ie)|Remark|Example|Figure|Exercise)"
        r"s?\s+(?:\d+|[A-Z])\b|(?<![\w)])\(\w\.\d+\)"
    )
    not_a_mention = (
        r"(?m)^ *(?:[`:]{3,}\{|#+ ).*$|\*\*Figure .*?\*\*"  # a title
        r"|\$\$[^$]+\$\$|\$[^$]+\$|\[[^\[\]]*\]\([^()]*\)"  # a formula, or a link
        rf"|(?:[Pp]aper's|[Tt]heir)\s+(?:\w+\s+)?(?:{numbered})"  # the paper's own
    )
    assert re.findall(numbered, re.sub(not_a_mention, " ", prose_of(path))) == []


def test_the_citation_names_this_release():
    citation = (BOOK.parent / "CITATION.cff").read_text("utf-8")
    assert f"\nversion: {samplewise.__version__}\n" in citation


@each_page
def test_only_its_own_checks_use_the_names_that_a_solution_binds(path):
    """In a download the solutions are text, so they may never have been run."""
    cells = nbformat.read(path, as_version=4).cells
    general, in_this_solution, in_solutions = set(), set(), set()
    for cell in cells:
        if cell.cell_type != "code":
            in_this_solution = set()
            continue
        imported, bound, read = names_of(cell)
        assert read & in_solutions - general - in_this_solution == set(), cell.id
        if "solution" in cell.metadata.get("tags", []):
            in_this_solution |= imported | bound
            in_solutions |= imported | bound
        else:
            general |= imported | bound
