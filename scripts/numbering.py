"""Number figures, equations and exercises in order: python -m scripts.numbering

The numbers stand in the text, so that JupyterLab shows them as the site does. Write a
question mark for a new one, as in ``\\tag{?}``, ``**Figure ?.**`` or
``[Figure ?](#label)``, and this script fills it in and corrects all the others.
It also corrects the links to them in the Markdown pages.
"""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from itertools import count
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from scripts._notebooks import NOTEBOOKS, ROOT

_NUMBER = r"(?:\?|[\dA-Z]+\.\d+|\d+)"
_EQUATION = re.compile(r"(\\tag\{)[^{}]*(\}[^$]*\$\$(?: \((?P<label>[\w-]+)\))?)")
_CAPTION = re.compile(rf"(\((?P<label>[\w-]+)\)=\n+\*\*Figure ){_NUMBER}(?=\.\*\*)")
_EXERCISE = re.compile(r"\{exercise\}.*\n(?::.*\n)*?:label: ([\w-]+)")
# A number is a reference only if it follows a word like "Figure", stands in brackets as
# an equation's does, or is the whole text. In "the bound for p = 2" it is not.
_BEFORE = r"|\(|[^\[\]$]*?(?:\s\(|\b(?i:figure|exercise|equation|solution)s?\s+)"
_LINK = re.compile(rf"\[({_BEFORE}){_NUMBER}(\)?\]\([^()#]*#(?:cell-id=)?([\w-]+)\))")


def number(notebook: NotebookNode) -> dict[str, str]:
    """Number what the notebook holds, in place, and return the number of each label."""
    # A page without a number, such as the primer, goes by its initial.
    title = re.search(r"(?m)^# (?:The |A )?(\d+|\w)", notebook.cells[0].source)
    chapter = title[1].upper() if title else ""
    equations, figures, exercises = count(1), count(1), 0
    numbers = {}

    def equation(match: re.Match[str]) -> str:
        numbers[match["label"]] = f"{chapter}.{next(equations)}"  # it may have no label
        return match[1] + numbers[match["label"]] + match[2]

    def caption(match: re.Match[str]) -> str:
        numbers[match["label"]] = f"{chapter}.{next(figures)}"
        return match[1] + numbers[match["label"]]

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _CAPTION.sub(caption, _EQUATION.sub(equation, cell.source))
            for label in _EXERCISE.findall(cell.source):
                exercises += 1
                numbers[label] = str(exercises)
        elif "solution" in cell.metadata.get("tags", []):  # the labels of its checks
            name = f'"Exercise {exercises}'
            cell.source = re.sub(rf'"Exercise {_NUMBER}', name, cell.source)
    return numbers


def with_numbered_links(text: str, numbers: Mapping[str, str]) -> str:
    def link(match: re.Match[str]) -> str:
        known = match[3] in numbers
        return f"[{match[1]}{numbers[match[3]]}{match[2]}" if known else match[0]

    return _LINK.sub(link, text)


def outdated() -> Iterator[tuple[Path, str]]:
    """The pages whose numbers are wrong, each with the text that it should have."""
    stored = {path: nbformat.read(path, as_version=4) for path in NOTEBOOKS.values()}
    notebooks, numbers = deepcopy(stored), {}
    for notebook in notebooks.values():
        numbers |= number(notebook)
    for path, notebook in notebooks.items():
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = with_numbered_links(cell.source, numbers)
        if notebook != stored[path]:
            yield path, nbformat.writes(notebook) + "\n"
    for path in *ROOT.glob("book/*.md"), *ROOT.glob("book/reference/*.md"):
        text = path.read_text("utf-8")
        if (right := with_numbered_links(text, numbers)) != text:
            yield path, right


if __name__ == "__main__":
    for path, text in outdated():
        path.write_text(text, "utf-8", newline="\n")
        print(f"Renumbered {path.name}")
