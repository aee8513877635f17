"""The extension, on a tiny book that uses the real book's configuration."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from sphinx.errors import ConfigError, ExtensionError

from samplewise_site import setup
from samplewise_site.website import _theme
from samplewise_site.website._buttons import repository_url
from samplewise_site.website._ledger import Check, _ledger_rows

ROOT = Path(__file__).parents[2]
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
STATEMENT = "```{prf:theorem} the rate\n:enumerator: 4.3\n\nIt converges.\n```"


def build(folder, code, repository=None, front=""):
    (folder / "book").mkdir()
    for name in "_config.yml", "book/favicon.svg":
        shutil.copy(ROOT / name, folder / name)
    config = folder / "_config.yml"
    config.write_text(re.sub(r"(?m)^  url: .*", '  url: ""', config.read_text("utf-8")))
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n  - file: book/chapter\n"
    )
    front_matter = (ROOT / "book/index.md").read_text("utf-8").split("\n# ")[0]
    (folder / "book/index.md").write_text(front_matter + "\n# Front\n" + front)
    cells = [new_markdown_cell(f"# Chapter\n\n{STATEMENT}"), new_code_cell(code)]
    notebook = new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    nbformat.write(notebook, folder / "book/chapter.ipynb")
    return rebuild(folder, repository)


def rebuild(folder, repository=None):
    ours = ("GITHUB_REPOSITORY", "SAMPLEWISE_FRAMES")
    env = {name: value for name, value in os.environ.items() if name not in ours}
    if repository:
        env["GITHUB_REPOSITORY"] = repository
    main = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", main, "build", str(folder), "-W"]
    return subprocess.run(command, env=env, capture_output=True, text=True)


def page(folder, name):
    return (folder / f"_build/html/book/{name}.html").read_text("utf-8")


def test_without_an_address_there_is_no_link_to_a_repository(tmp_path):
    result = build(
        tmp_path, "import os; print('frames', os.getenv('SAMPLEWISE_FRAMES'))"
    )
    assert result.returncode == 0, result.stdout + result.stderr
    for name in "index", "chapter":
        assert not re.search(r'href="[^"]*(binder|colab|github)', page(tmp_path, name))
    text = re.sub("<[^>]*>", "", page(tmp_path, "chapter"))
    assert "Theorem 4.3 (the rate)" in text
    assert "frames 1" in text


def test_github_actions_turns_on_binder_for_notebooks(tmp_path):
    result = build(tmp_path, "1", "owner/name", front="```{code-cell}\n1\n```")
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.findall(r'href="([^"]*binder[^"]*)"', page(tmp_path, "chapter")) == [
        "https://mybinder.org/v2/gh/owner/name/HEAD?urlpath=lab/tree/book/chapter.ipynb"
    ]
    colab = "https://colab.research.google.com/github/owner/name/blob/notebooks/book"
    for name in "index", "chapter":
        assert f'href="{colab}/{name}.ipynb"' in page(tmp_path, name)
    assert 'href="https://mybinder.org/v2/gh/owner/name/HEAD"' in page(
        tmp_path, "index"
    )
    assert 'href="https://github.com/owner/name"' in page(tmp_path, "index")


def test_a_failed_check_fails_the_build(tmp_path):
    code = "from samplewise.notebook import check; check.value('Lemma 9', 1, 2)"
    result = build(tmp_path, code)
    assert result.returncode != 0
    assert "Lemma 9: measured 1, predicted 2" in result.stdout + result.stderr


def ledger(*names):
    lines = "".join(f"{name} | It <converges>. | Proved.\n" for name in names)
    return f"```{{ledger}} book/chapter\n{lines}```"


def test_the_ledger_follows_its_chapter_and_only_changed_pages_run_again(tmp_path):
    code = "from samplewise.notebook.check import *\n"
    code += "value('Theorem 4.3', 1.25, 1, atol=1, rivals={'<three>': 3})"
    assert build(tmp_path, code, front=ledger("Theorem 4.3")).returncode == 0
    row = re.findall(r"<td data-column[^>]*>(.*?)</td>", page(tmp_path, "index"))
    assert row == ["1", "1.25", "±1", "&lt;three&gt;"]
    assert "It &lt;converges&gt;." in page(tmp_path, "index")
    for anchor in re.findall(r'"chapter.html#([^"]+)"', page(tmp_path, "index")):
        assert f'id="{anchor}"' in page(tmp_path, "chapter")

    chapter = tmp_path / "book/chapter.ipynb"
    chapter.write_text(chapter.read_text().replace("1.25", "1.75"))
    result = rebuild(tmp_path)
    assert re.findall(r"(\w+\.\w+): Executed", result.stdout) == ["chapter.ipynb"]
    assert ">1.75</td>" in page(tmp_path, "index")

    # A page that is not written again still has its cells in its download.
    (tmp_path / "book/index.md").write_text("# Another front")
    assert rebuild(tmp_path).returncode == 0
    download = tmp_path / "_build/html/_sources/book/chapter.ipynb"
    assert "1.75" in nbformat.read(download, as_version=4).cells[-1].source


def test_a_change_to_the_package_runs_the_pages_again(tmp_path, monkeypatch):
    package = shutil.copytree(ROOT / "src/samplewise", tmp_path / "src/samplewise")
    monkeypatch.setenv("PYTHONPATH", str(package.parent))
    code = "import samplewise; print(getattr(samplewise, 'age', 'young') * 2)"
    assert build(tmp_path, code).returncode == 0
    with (package / "__init__.py").open("a") as file:
        file.write("age = 'old'")
    assert rebuild(tmp_path).returncode == 0
    assert "oldold" in page(tmp_path, "chapter")


def test_a_theorem_that_rules_nothing_out_fails_the_build(tmp_path):
    code = "from samplewise.notebook import check; check.value('Theorem 4.3', 1, 1)"
    result = build(tmp_path, code, front=ledger("Theorem 4.3"))
    assert result.returncode != 0
    assert "4.3 in book/chapter rule nothing out" in result.stdout + result.stderr


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        (["Theorem 4.3", "Theorem 4"], "no check in page covers Theorem 4"),
        ([], "does not list Theorem 4.3"),
    ],
)
def test_the_ledger_refuses_a_result_without_a_check_or_an_entry(listed, message):
    record = {
        "checks": [Check("here", "Theorem 4.3: the rate", "1", "1", "none", ["2"])],
        "statements": {"Theorem 4.3": "there"},
    }
    lines = [f"{name} | It converges. | Proved." for name in listed]
    with pytest.raises(ExtensionError, match=message):
        list(_ledger_rows(lines, record, "page", "page.html"))


def test_the_setting_wins_over_the_environment_and_is_validated(monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "fork/name")
    assert repository_url("https://github.com/a/b.git") == "https://github.com/a/b"
    with pytest.raises(ConfigError, match="must look like"):
        repository_url("git@github.com:a/b")


def test_a_link_that_leads_nowhere_fails_the_build(tmp_path):
    links = "[a](chapter.ipynb#cell-id=gone)"
    result = build(tmp_path, "1", front=links)
    assert result.returncode != 0 and "gone" in result.stdout + result.stderr


def test_a_change_to_the_theme_that_no_longer_applies_is_an_error(tmp_path):
    (scripts := tmp_path / "_static/scripts").mkdir(parents=True)
    (scripts / "pydata-sphinx-theme.js").write_text("// rewritten")
    with pytest.raises(ExtensionError, match="the theme has changed"):
        _theme.finish(tmp_path)


def test_the_released_name_of_the_extension_still_works():
    assert importlib.import_module("samplewise.notebook.sphinx").setup is setup
