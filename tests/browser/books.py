"""The real book's pages, and a small book for tests that need no particular text."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build/html"
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
CHAPTERS = [name for name in PAGES if "/chapters/" in name]
NOTEBOOKS = [name for name in PAGES if (ROOT / f"{name}.ipynb").exists()]

FRONT_MATTER = "---\nnumbering: {equation: false, math: false}\n\n---\n\n"
FILLER = "A paragraph about $x_i^2$, to make the page long.\n\n" * 60
PROSE = rf"""
## Hölder's bound

See [the rate](#small-rate), [the end](#exercises), [the front](index.md#a-part) and
`[code](index.md)`. Here $[a](b)$ is a formula, and #text, @home and <b are text.

```{{prf:theorem}} the rate
:label: small-rate
:enumerator: 2

The error is
$e_N$, where

$$
e_N^2 = \frac{{1}}{{N^3}}. \tag{{1.1}}
$$ (small-eq-rate)
```

```{{prf:proof}} of Theorem 2, the rate
:enumerated: false
:class: dropdown

Telescope the sum.

$$
{" + ".join(f"a_{{{i}}}" for i in range(30))} = 1
$$
```

```{{prf:theorem}} another rate
:enumerator: 2.1

It is slower than in Theorem 2 unless f′ is zero.
```

{FILLER}

The *mean error* in [(1.1)](#small-eq-rate) is 5 % below
[the bound](index.md#front-bound), as [Figure 1.1](#small-fig-line) and
[Exercise 1](#small-product) show.
"""
SETUP = """\
import matplotlib.pyplot as plt

from samplewise.notebook import Slider, ask, check, explore, place, show"""
SLIDER = """\
def draw(slope):
    figure, axes = plt.subplots()
    axes.plot([0, 1], [0, slope])
    axes.set(xlim=(0, 1), ylim=(0, 5))
    return figure


explore(draw, alt="A line that grows steeper.", slope=Slider("slope", [1, 2, 3, 4]))
check.value("Theorem 2: the rate", 3, 3)"""
CAPTION = "(small-fig-line)=\n**Figure 1.1.** A line of slope $m$."
FRONT = r"""# Front

## A part

It costs \$5.

(front-bound)=
The bound is $\zeta \le \frac12$, as in [this part](#a-part).

<!-- not on paper -->

Click here.
"""
QUESTIONS = r"""
ask(
    "Is $x_1 < 2$ when <b>all</b> are 1?",
    {"Never.": "Compare $1$ with two.", "Always.": "One is `less` than two."},
    answer="B",
    computed=[1 >= 2, 1 < 2],
    label="small-question",
)
replies = {-1250: "Well halved.", 5: "That is a digit."}
ask("What is half of −2500?", replies, answer=-1250, computed=-2500 / 2)"""
# On eleven sites, a gap costs its length squared, or four times that beyond the middle.
GAMES = """\
costs = [[(j - i) ** 2 * (1 + 3 * (i >= 5)) for j in range(11)] for i in range(11)]
rivals = {"Even": [[0, 0.5, 1]] * 2, "<Method>": [[0, 0.4, 1]] * 2}
place([[0, 3, 1], [5, 0, 2]], [costs] * 2, rivals, alt="Two hidden curves.")
place([[0, 3, 1], [5, 0, 2]], [costs] * 2, rivals, alt="Two cells.", hidden=False)"""
TRY_THIS = """\
::::{admonition} Try this
:class: tip

What do you expect?

```{admonition} What happens
:class: dropdown

Nothing much happens.
```
::::"""
EXERCISE = """\
## Exercises

```{exercise} A product (★★)
:label: small-product

Multiply six by seven.
```"""
SOLUTION = "```{solution} small-product\n:class: dropdown\n\nCount on fingers.\n```"
ANSWER = """\
print("The answer is", 6 * 7)
show(draw(2), "A line with the slope two.")
with check.folded("More checks"):
    check.value("Exercise 1: the product", 6 * 7, 42)"""


def build(folder):
    """What went wrong, if anything."""
    main = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", main, "build", str(folder), "-W"]
    result = subprocess.run(command, capture_output=True, text=True)
    return result.stdout + result.stderr if result.returncode else ""


def write_small_book(folder):
    """It has the real configuration and the package, but no repository."""
    litter = shutil.ignore_patterns("__pycache__", "*.egg-info")
    for name in "src", ".binder":
        shutil.copytree(ROOT / name, folder / name, ignore=litter)
    (folder / "book").mkdir()
    for name in "pyproject.toml", "constraints.txt", "README.md", "LICENSE":
        shutil.copy(ROOT / name, folder)
    shutil.copy(ROOT / "book/favicon.svg", folder / "book")
    config = (ROOT / "_config.yml").read_text("utf-8")
    for name, value in ("url", "none"), ("baseurl", "https://book.example/here/"):
        config = re.sub(rf"(?m)^  {name}: .*", f'  {name}: "{value}"', config)
    (folder / "_config.yml").write_text(config, "utf-8")
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nparts:\n"
        "- caption: Chapters\n  chapters:\n  - file: book/chapter\n"
    )
    (folder / "book/index.md").write_text(FRONT)
    hidden = {"jupyter": {"source_hidden": True}}
    collapsed = {"jp-MarkdownHeadingCollapsed": True}
    cells = [
        new_markdown_cell(f"{FRONT_MATTER}# Chapter"),
        new_markdown_cell("Choose Run All.", metadata={"tags": ["remove-cell"]}),
        new_code_cell(SETUP),
        new_markdown_cell(PROSE),
        new_code_cell(SLIDER, metadata={"tags": ["hide-input"], **hidden}),
        new_markdown_cell(CAPTION),
        new_code_cell(QUESTIONS, metadata={"tags": ["remove-input"], **hidden}),
        new_code_cell(GAMES, metadata={"tags": ["remove-input"], **hidden}),
        new_markdown_cell(TRY_THIS),
        new_markdown_cell(EXERCISE),
        new_markdown_cell(SOLUTION),
        new_code_cell(ANSWER, metadata={"tags": ["solution"], **hidden}),
        new_markdown_cell(f"## Afterword\n\n{FILLER}", id="afterword"),
        new_markdown_cell("## The full story"),
        new_markdown_cell("### A lemma\n\nIt is technical.", metadata=collapsed),
        new_markdown_cell("(small-detail)=\nHere are the details."),
    ]
    write_notebook(folder / "book/chapter.ipynb", cells)


def write_notebook(path, cells):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
