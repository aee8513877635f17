"""The repository's address, what follows from it, and how the book is published."""

import io
import subprocess
import tomllib
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from packaging.requirements import Requirement
from sphinx.errors import ConfigError

from samplewise_site import _bundle
from samplewise_site._repository import find
from samplewise_site.downloads._plain_markdown import Converter
from samplewise_site.sources._comments import for_the_site

ROOT = Path(__file__).parents[2]


@pytest.fixture
def repository(monkeypatch):
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)

    def repository(url, branch="HEAD", site="", clone=None):
        options = {"repository_url": url, "repository_branch": branch}
        options["launch_buttons"] = {"binderhub_url": "https://hub.example/"}
        config = SimpleNamespace(html_theme_options=options, html_baseurl=site)
        return find(config, clone)

    return repository


def test_github_gives_colab_a_site_and_an_install(repository):
    found = repository("https://github.com/Ann/book.git", "v1")
    assert found.requirement.endswith(" @ https://github.com/Ann/book/archive/v1.zip")
    assert found.binder("") == "https://hub.example/v2/gh/Ann/book/v1"
    assert found.colab("a/b").endswith("/github/Ann/book/blob/notebooks/a/b.ipynb")
    assert found.page("a/b", ".md", "c") == "https://ann.github.io/book/a/b.html#c"
    found = repository("https://github.com/Ann/ann.github.io")
    assert found.page("a", ".md") == "https://ann.github.io/a.html"


@pytest.mark.parametrize(
    ("url", "page"),
    [
        ("", ""),
        ("https://git.example.org/a/b.git", ""),
        ("https://gitlab.com/a/b", "https://gitlab.com/a/b/blob/HEAD/p.md"),
    ],
)
def test_no_address_is_made_up_away_from_github(repository, url, page):
    found = repository(url)
    assert (found.colab("p"), found.page("p", ".md")) == ("", page)
    assert bool(found.binder("p.ipynb")) == ("gitlab" in url)


@pytest.mark.parametrize(
    ("url", "site", "source"),
    [
        ("", "", ""),
        ("https://gitlab.com/a/b", "", "https://gitlab.com/a/b/-/archive/HEAD/"),
        ("", "https://uni.example/book/", "https://uni.example/book/samplewise-"),
        ("https://git.example/a", "https://uni.example", "https://uni.example/sample"),
        ("https://git.example/a", "", "git+https://git.example/a"),
    ],
)
def test_git_is_needed_only_where_nothing_else_is_known(repository, url, site, source):
    found = repository(url, site=site).requirement.partition(" @ ")[2]
    assert found.startswith(source) and bool(found) == bool(source)


def clone_of(origin, folder):
    subprocess.run(["git", "init", "-q", folder], check=True)
    subprocess.run(["git", "-C", folder, "remote", "add", "origin", origin], check=True)
    return folder


@pytest.mark.parametrize(
    ("origin", "url"),
    [
        ("https://github.com/a/b.git", "https://github.com/a/b"),
        ("git@github.com:a/b.git", "https://github.com/a/b"),
        ("git@github.com:2026/b", "https://github.com/2026/b"),
        ("ssh://git@ssh.github.com:443/a/b.git/", "https://github.com/a/b"),
        ("https://SECRET@www.GitHub.com/a/b/", "https://github.com/a/b"),
        ("https://me:SE@CRET@github.com/a/b?token=SECRET", "https://github.com/a/b"),
        ("https://oauth2:SECRET@gitlab.com/a/b/c.git", "https://gitlab.com/a/b/c"),
        ("https://me:SECRET@git.example.org/a/b", ""),
        ("https://github.com.example.org/a/b", ""),
        ("https://github.com:SECRET@example.org/a/b", ""),
        ("https://example.org/me@github.com/a/b", ""),
        ("https://github.com/a", ""),
        ("/home/me/github.com/a/b", ""),
        ("github.com/a/b", ""),  # to git, this is a folder
        ("file:///home/me/book", ""),
    ],
)
def test_the_origin_gives_a_public_address_or_none(repository, tmp_path, origin, url):
    assert repository("", clone=clone_of(origin, tmp_path)).url == url


def test_the_origin_counts_only_for_its_own_clone_and_can_be_overruled(
    repository, tmp_path
):
    clone = clone_of("git@gitlab.com:a/b/c", tmp_path)
    assert "/v2/gl/a%2Fb%2Fc/HEAD?" in repository("", clone=clone).binder("p.ipynb")
    assert repository("none", clone=clone).url == ""
    assert repository("https://github.com/x/y", clone=clone).url.endswith("x/y")
    (clone / "unpacked").mkdir()
    assert repository("", clone=clone / "unpacked").url == ""


def test_a_token_in_the_setting_is_refused_without_being_printed(repository):
    with pytest.raises(ConfigError) as refusal:
        repository("https://me:SECRET@github.com/a/b")
    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize(
    "url", ["https://github.com/a", "a/b", "file:///a b", "ftp://a/b"]
)
def test_a_bad_address_is_refused(repository, url):
    with pytest.raises(ConfigError, match="must look like"):
        repository(url)


def test_the_branch_for_colab_holds_the_latest_downloads_only(tmp_path):
    remote, folder = tmp_path / "remote", tmp_path / "downloads/book"
    subprocess.run(["git", "init", "-q", "--bare", remote], check=True)
    folder.mkdir(parents=True)
    for name in "old", "new":
        for suffix in "md", "ipynb":
            (file := folder / f"{name}.{suffix}").write_text("{}")
        script = ROOT / "scripts/publish_notebooks.sh"
        subprocess.run(["bash", script, folder.parent, remote], check=True)
        file.unlink()
    listing = ["git", "-C", remote, "ls-tree", "-r", "--name-only", "notebooks"]
    assert subprocess.check_output(listing, text=True).split() == ["book/new.ipynb"]


def test_the_workflow_that_publishes_has_no_schedule():
    text = (ROOT / ".github/workflows/book.yml").read_text()
    triggers = yaml.safe_load(text)[True]  # YAML reads "on" as true
    assert "deploy-pages" in text and "push" in triggers and "schedule" not in triggers


def pins_for(python, lines):
    """The version of each library, which must have only one."""
    wanted = [Requirement(x) for x in lines.splitlines() if x[0].isalpha()]
    here = {"python_version": python}
    pins = [x for x in wanted if not x.marker or x.marker.evaluate(here)]
    assert len({pin.name for pin in pins}) == len(pins)
    return {pin.name: str(pin.specifier) for pin in pins}


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14", "3.15"])
def test_a_kit_has_the_graders_versions_only_for_the_graders_python(
    python, monkeypatch
):
    monkeypatch.setattr(_bundle, "PYTHON", "3.12")
    monkeypatch.setattr(_bundle, "version", lambda name: "99")
    data = _bundle.archive(ROOT, ("a.whl", b""), {}, "", ["numpy", "matplotlib"])
    kit = zipfile.Path(io.BytesIO(data), "where-to-sample/")
    lists = [(kit / f"{x}.txt").read_text() for x in ("requirements", "constraints")]
    expected = pins_for(python, (ROOT / "constraints.txt").read_text())
    assert {"numpy", "scipy", "jupyterlab"} <= set(expected)
    if python == "3.12":
        expected |= {"numpy": "==99", "matplotlib": "==99"}
    assert pins_for(python, "".join(lists)) == expected


@pytest.mark.parametrize(
    ("target", "extra"), [("book", "book"), ("lab", "lab"), ("grade", "teach")]
)
def test_a_target_installs_only_its_own_extra(target, extra):
    plan = subprocess.check_output(["make", "-nB", target], cwd=ROOT, text=True)
    assert plan.count("pip install") == 1 and f"'.[{extra}]'" in plan
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert extra in project["optional-dependencies"]


def test_comments_say_what_is_for_the_site():
    text = (
        "<!-- off the site -->\n\nNot\nthis.\n\n<!-- on the site\nThis.\n-->\n\n"
        "<!-- ledger a/b -->\n\n| A | B | C |\n|---|---|---|\n| x | y | z |\n\nEnd.\n"
    )
    assert for_the_site(text).split() == [
        "This.",
        "```{ledger}",
        "a/b",
        "x",
        "|",
        "y",
        "|",
        "z",
        "```",
        "End.",
    ]


def test_boxes_within_boxes_become_plain_and_code_is_left_alone():
    source = (
        "::::{admonition} Why $x$?\n:class: dropdown\n\n```{prf:lemma}\n"
        ":enumerator: A\nSee [this](a.md).\n```\n\n```python\nf[i](a.md)\n```\n::::"
    )
    plain = Converter(lambda text, address: text).convert(source)
    assert plain.startswith("<details>") and plain.endswith("</details>")
    for part in (
        "**Why $x$?**",
        "**Lemma A.**\n\nSee this.",
        "```python\nf[i](a.md)\n```",
    ):
        assert part in plain


@pytest.mark.parametrize("source", ["```{figure} a.png\n```", "{cite}`a`"])
def test_what_has_no_plain_form_is_kept(source):
    assert Converter(lambda text, address: text).convert(source) == source
