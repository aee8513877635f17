"""A real JupyterLab: as on Binder, and without jupyterlab-myst."""

import json
import re
import shutil

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell
from playwright.sync_api import expect

from samplewise_site.sources._front_matter import without_front_matter
from tests.browser import books, practice
from tests.browser.jupyter import PATIENCE, jupyter_server
from tests.browser.visits import new_page

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("small book")]

BINDER = books.ROOT / ".binder"
RAW = r"\{prf:|:enumerator:|\{exercise\}|\$\$|Unknown (Directive|Role)|numbering:"


def prose_of(name):
    cells = nbformat.read(books.ROOT / f"{name}.ipynb", as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def render_every_cell(home):
    settings = home / "config/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')


@pytest.fixture(scope="module")
def home(small_book, tmp_path_factory):
    home = tmp_path_factory.mktemp("lab")
    shutil.copytree(books.ROOT / "book", home / "book")
    shutil.copy(small_book / "book/chapter.ipynb", home)
    # What the server opens on is replaced by something that is quick to show.
    shutil.copy(home / "chapter.ipynb", home / "book/primer.ipynb")
    render_every_cell(home)
    shutil.copy(BINDER / "jupyter_lab_config.json", home / "config")
    return home


@pytest.fixture(scope="module")
def lab(browser, home):
    """One tab of a JupyterLab that has Binder's settings."""
    arguments = [
        f"--LabApp.app_settings_dir={BINDER}",
        f"--ServerApp.root_dir={home}",
        "--LabApp.expose_app_in_browser=True",
    ]
    with (
        jupyter_server(home, "jupyterlab", *arguments) as (url, token),
        new_page(browser) as page,
    ):
        page.goto(f"{url}?token={token}")
        expect(page.get_by_text("| Idle")).to_be_visible(timeout=PATIENCE)
        page.first_title = page.title()
        yield page


def open_file(lab, path):
    """The panel that shows it, as after a double click."""
    panel = lab.evaluate(
        """path => jupyterapp.commands.execute('docmanager:open', {path})
            .then(panel => panel.id)""",
        path,
    )
    return lab.locator(f"[id='{panel}']")


def test_it_opens_on_the_primer(lab):
    assert lab.first_title.startswith("primer")


def test_run_all_gives_live_sliders_and_keeps_solutions_folded(lab):
    notebook = open_file(lab, "book/primer.ipynb")
    lab.get_by_role("menuitem", name="Run", exact=True).click()
    lab.locator(".lm-Menu [data-command='runmenu:run-all']").click()
    solution = notebook.locator(".jp-CodeCell").last
    expect(solution.locator(".sw-check")).to_contain_text("✓", timeout=PATIENCE)
    answer = solution.get_by_text("The answer is 42")
    expect(answer).to_be_hidden()
    expect(solution.locator("img")).to_be_hidden()
    solution.get_by_text("Show the solution's output").click()
    expect(answer).to_be_visible()

    picture = notebook.locator("img[alt*='Shown for slope']")
    before = picture.get_attribute("src")
    notebook.locator(".noUi-handle").press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before)
    assert picture.evaluate("i => i.decode().then(() => i.width > 0)")


@pytest.mark.parametrize("use", practice.USES)
def test_questions_and_games_work_after_run_all(lab, use):
    use(lab, open_file(lab, "book/primer.ipynb"))


def test_a_saved_notebook_holds_the_figure_of_a_slider(lab, home):
    open_file(lab, "book/primer.ipynb")
    lab.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => {})")
    cells = nbformat.read(home / "book/primer.ipynb", as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert any("slope = 2" in x.get("data", {}).get("text/html", "") for x in outputs)


def test_a_collapsed_section_starts_shut_and_a_link_finds_its_cell(lab, home):
    link = new_markdown_cell("[There](chapter.ipynb#cell-id=afterword)")
    books.write_notebook(home / "link.ipynb", [link])
    open_file(lab, "link.ipynb").get_by_role("link", name="There").click()
    chapter = open_file(lab, "chapter.ipynb")
    expect(chapter.get_by_role("heading", name="Afterword")).to_be_in_viewport()
    expect(chapter.get_by_text("It is technical.").last).to_be_visible()
    expect(chapter.locator("#small-detail")).to_be_hidden()


def test_statements_render_with_one_number_for_an_equation(lab):
    notebook = open_file(lab, "book/primer.ipynb")
    theorem = notebook.locator("#small-rate")
    expect(theorem).to_contain_text("Theorem 2")
    expect(theorem.locator(".katex-html").last).to_contain_text("(1.1)")
    assert set(re.findall(r"\([\d.]+\)", theorem.inner_text())) == {"(1.1)"}
    expect(notebook.get_by_text(re.compile(r"Proof\s+\(of Theorem 2"))).to_be_visible()
    expect(notebook.locator("p", has_text="Telescope")).to_be_hidden()


@pytest.mark.parametrize("name", books.NOTEBOOKS)
def test_a_notebook_turns_off_the_numbers_of_jupyterlab(name):
    prose = prose_of(name)
    # A handout numbers no equations, and must read well without jupyterlab-myst.
    assert (
        "$$" not in prose
        or "/assignments/" in name
        or prose.startswith(books.FRONT_MATTER)
    )
    assert not re.search(r"\{prf:proof\}.*\n(?!(:.*\n)*:enumerated: false)", prose)


def test_the_prose_of_every_notebook_renders(lab, home):
    texts = [without_front_matter(prose_of(name)) for name in books.NOTEBOOKS]
    text = "\n\n".join([books.FRONT_MATTER, *texts, "That was the last."])
    books.write_notebook(home / "prose.ipynb", [new_markdown_cell(text)])
    notebook = open_file(lab, "prose.ipynb").element_handle()
    read = "panel => panel.querySelector('.myst')?.textContent ?? ''"
    lab.wait_for_function(
        f"panel => ({read})(panel).includes('That was the last.')",
        arg=notebook,
        polling=500,
        timeout=PATIENCE,
    )
    assert re.findall(f".{{0,40}}(?:{RAW})", notebook.evaluate(read)) == []
    faults = "[...panel.querySelectorAll('.katex-error, .text-red-500')]"
    assert notebook.evaluate(f"panel => {faults}.map(x => x.textContent)") == []
    lab.evaluate("jupyterapp.shell.currentWidget.dispose()")


@pytest.mark.parametrize("name", sorted(set(books.PAGES) - set(books.NOTEBOOKS)))
def test_a_markdown_page_renders(lab, name):
    page = open_file(lab, f"{name}.md")
    expect(page.locator("h1")).to_be_visible()
    expect(page.get_by_text(re.compile("Unknown Directive|<!--"))).to_have_count(0)
    if name.endswith("ledger"):
        expect(page.get_by_role("cell", name="Theorem 1").first).to_be_visible()
    if name.endswith("index"):
        expect(page.get_by_role("img").first).to_have_js_property("complete", True)
        expect(page.get_by_role("img").first).not_to_have_js_property("naturalWidth", 0)
    lab.evaluate("jupyterapp.shell.currentWidget.dispose()")


def test_a_download_reads_well_without_the_extension(page, small_book, tmp_path):
    shutil.copy(small_book / "_build/html/_sources/book/chapter.ipynb", tmp_path)
    render_every_cell(tmp_path)
    (folder := tmp_path / "config/labconfig").mkdir()
    off = {"disabledExtensions": {"jupyterlab-myst": True}}
    (folder / "page_config.json").write_text(json.dumps(off))
    with jupyter_server(tmp_path, "jupyterlab", tmp_path) as (url, token):
        page.goto(f"{url}lab/tree/chapter.ipynb?token={token}")
        notebook = page.locator(".jp-Notebook")
        expect(notebook.locator("mjx-mfrac")).to_have_count(1, timeout=PATIENCE)
        expect(notebook.locator(".myst, mjx-merror")).to_have_count(0)
        expect(
            notebook.locator("strong", has_text="Theorem 2 (the rate).")
        ).to_be_visible()
        expect(notebook.locator(".jp-OutputArea img:visible")).to_have_count(3)
        # Until it is run, its scripts are not trusted, but the answers still fold.
        expect(notebook.get_by_text("Always.").first).to_be_visible()
        expect(notebook.get_by_text("Well halved")).to_be_hidden()
        assert not re.search(RAW, notebook.inner_text())

        solution = notebook.locator("details", has_text="Solution to Exercise 1")
        expect(solution.get_by_text("The answer is 42")).to_be_hidden()
        solution.get_by_text("Solution to Exercise 1").click()
        expect(solution.get_by_text("The answer is 42")).to_be_visible()
        assert solution.locator("img").evaluate("image => image.naturalWidth") > 0

        notebook.get_by_role("link", name="the end").click()
        expect(notebook.get_by_role("heading", name="Exercises")).to_be_in_viewport()
