"""The notebooks behind the download button."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter

from samplewise_site import _articles
from samplewise_site._repository import Repository
from samplewise_site.downloads._notebooks import _first_cell
from tests.browser.books import HTML, NOTEBOOKS, PAGES, ROOT
from tests.coursework.conftest import SECRET, Course

SMALL = pytest.mark.xdist_group("small book")


def download(html, name):
    return nbformat.read(html / f"_sources/{name}.ipynb", as_version=4)


@pytest.fixture(scope="module")
def view():
    """Shows a notebook as nbconvert does, which knows nothing of MyST."""
    exporter = HTMLExporter(template_name="basic", exclude_anchor_links=True)
    return lambda nb: BeautifulSoup(exporter.from_notebook_node(nb)[0], "html.parser")


@pytest.mark.parametrize("name", PAGES)
def test_a_download_has_all_of_its_page_in_plain_markdown(site, view, name):
    notebook = download(HTML, name)
    article = _articles.read(HTML / f"{name}.html", formulas=False)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    if any(cell.cell_type == "code" for cell in notebook.cells):
        assert "import samplewise" in notebook.cells[0].source

    shown = view(notebook)
    assert shown.h1.get_text() == article.h1.get_text()
    for ours, theirs in [
        ("h2", "h2"),
        (".sw-check", ".sw-check"),
        ("img[src^='data:image/png']", ".sw-explore > img, div > img.sw-figure"),
        (".text_cell details:not(.sw-checks)", ".sw-fold"),
    ]:
        assert len(shown.select(ours)) == len(article.select(theirs)), ours
    anchors = {tag["id"] for tag in shown.select("[id]")}
    for link in shown.select("a[href]"):
        assert link["href"].startswith("http") or link["href"][1:] in anchors
    for code in shown.select("pre, code"):
        code.decompose()
    text = shown.get_text()
    assert not re.search(
        r"```|\{prf:|:label:|:class:|\)=\n|numbering:|\]\(\S+\.ipynb", text
    )
    for box in article.select("div.admonition"):
        title = box.select_one(".admonition-title").get_text()
        assert re.match(r"[\w .]*?(?=\s*[(,]|$)|", title)[0][:10] in text


def test_downloaded_assignments_still_grade(site, tmp_path):
    def graded(notebook):
        cells = [cell for cell in notebook.cells if "nbgrader" in cell.metadata]
        return [(c.id, c.metadata, c.cell_type == "code" and c.source) for c in cells]

    course = Course()
    for name in course.names:
        notebook = download(HTML, f"book/assignments/{name}")
        assert graded(notebook) == graded(course.handout(name))

    model, notebook = course.solved("quasi"), download(HTML, "book/assignments/quasi")
    answers = {c.id: c.source for c in model.cells if c.metadata.nbgrader.solution}
    for cell in notebook.cells:
        cell.source = answers.get(cell.id, cell.source)
    (folder := tmp_path / "week").mkdir()
    nbformat.write(notebook, folder / "downloaded.ipynb")
    row = course.grade(folder, tmp_path / "course")["downloaded.ipynb"]
    code = [c.metadata.nbgrader for c in model.cells if c.cell_type == "code"]
    assert float(row["code"]) == sum(cell.get("points", 0) for cell in code) > 0


@SMALL
def test_titles_links_and_solutions_of_a_download(small_book, view):
    shown = view(download(small_book / "_build/html", "book/chapter"))
    titles = [tag.get_text() for tag in shown.select("p > strong, summary > b")]
    assert titles == [
        "Theorem 2 (the rate).",
        "Proof of Theorem 2, the rate",
        "Theorem 2.1 (another rate).",
        "Figure 1.1.",
        "Question.",
        "Question.",
        "Try this.",
        "What happens",
        "Exercise 1 (A product) ★★",
        "Solution to Exercise 1",
    ]
    assert [link["href"] for link in shown.select("a[href]")] == [
        "#small-rate",
        "#exercises",
        "https://book.example/here/book/index.html#a-part",
        "#small-eq-rate",
        "https://book.example/here/book/index.html#front-bound",
        "#small-fig-line",
        "#small-product",
    ]
    assert shown.find(id="exercises").find_next("h2").get_text() == "Exercises"
    assert "[code](index.md). Here $[a](b)$ is" in shown.get_text()
    solution = shown.find("b", string="Solution to Exercise 1").find_parent("details")
    assert solution.img and "The answer is 42" in solution.extract().get_text()
    assert "42" not in shown.get_text()


@pytest.fixture
def run_without_the_package(tmp_path):
    """Runs code in an environment that has the libraries, but no index and no git."""
    venv.create(tmp_path / "env", symlinks=True)
    [packages] = tmp_path.glob("env/lib/*/site-packages")
    (libraries := tmp_path / "libraries").mkdir()
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if "samplewise" not in entry.name:
            (libraries / entry.name).symlink_to(entry)
    (packages / "libraries.pth").write_text(str(libraries))
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    python = tmp_path / "env/bin" / Path(sys.executable).name
    env |= {"PIP_NO_INDEX": "1", "PATH": str(python.parent), "MPLBACKEND": "agg"}
    env |= {"no_proxy": "127.0.0.1"}
    return lambda code: subprocess.run(
        [python, "-c", code], env=env, cwd=tmp_path, capture_output=True, text=True
    )


@SMALL
@pytest.mark.parametrize("source", ["the zip beside it", "the site"])
def test_a_download_installs_the_package_once_without_git(
    small_book, small_site, run_without_the_package, tmp_path, source
):
    html = small_book / "_build/html"
    first, *cells = download(html, "book/chapter").cells
    if source == "the site":
        first = _first_cell(Repository(site=small_site))
    else:
        shutil.copy(html / "where-to-sample.zip", tmp_path)
    code = "\n".join(c.source for c in [first, *cells] if c.cell_type == "code")
    result = run_without_the_package(code)
    assert "Installed samplewise" in result.stdout, result.stderr
    assert "✓ Theorem 2" in result.stdout, result.stderr
    again = run_without_the_package(first.source)
    assert (again.returncode, again.stdout) == (0, "")


def test_a_download_that_cannot_install_says_what_to_do(
    run_without_the_package, tmp_path
):
    for repository, cause in [
        (Repository(), "samplewise is not installed"),
        (Repository(site=(tmp_path / "missing").as_uri()), "Cannot install"),
    ]:
        complaint = run_without_the_package(_first_cell(repository).source).stderr
        assert f"ImportError: {cause}" in complaint
        assert f"where-to-sample.zip. Put it in the folder {tmp_path}," in complaint


def test_the_zip_has_every_page_with_code_and_no_solution_of_an_assignment(site):
    with zipfile.ZipFile(HTML / "where-to-sample.zip") as book:
        files = {x.partition("/")[2]: book.read(x) for x in book.namelist()}
    for name in NOTEBOOKS:
        assert files[f"{name}.ipynb"] == (ROOT / f"{name}.ipynb").read_bytes()
    assert b'"cell_type": "code"' in files["book/index.ipynb"]
    [wheel] = [name for name in files if name.endswith(".whl")]
    assert wheel.encode() in files["requirements.txt"]
    assert b"pip install -r requirements.txt" in files["README.md"]
    assert not any(map(SECRET.search, files.values()))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_with_code_says_how_to_run_it(site, name):
    html = (HTML / f"{name}.html").read_text("utf-8")
    has_code = any(c.cell_type == "code" for c in download(HTML, name).cells)
    assert html.count('id="run-this-page"') == has_code
    assert html.count('href="#run-this-page"') == html.count('title">Try this')
    zips = re.findall(r'href="([^"]*where-to-sample.zip)" download', html)
    assert len(zips) == has_code
    assert all(((HTML / name).parent / address).exists() for address in zips)
