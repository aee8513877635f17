"""Outputs of the book's notebooks, kept so that the tests and the site share one run.

They are filed under everything that they depend on: the code cells, the package, the
seed and the versions of the libraries. So a change to the prose runs nothing, and a
change to anything else cannot leave them stale.
"""

import hashlib
import json
import os
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import samplewise
from samplewise.notebook._seed import SEED_VARIABLE

PACKAGE_FILES = ".py", ".csv", ".css", ".js"
_LIBRARIES = "numpy", "scipy", "matplotlib", "sympy"


def code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def load(root: Path, path: Path, key: str) -> list[Any] | None:
    """A list of outputs for each code cell, unless they are missing or stale."""
    try:
        stored = json.loads(_file(root, path).read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return None
    return stored["outputs"] if stored["key"] == key else None


def store(root: Path, path: Path, key: str, outputs: list[Any]) -> None:
    """`key` must have been taken before the run, in case a file changed during it."""
    file = _file(root, path)
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_suffix(f".{os.getpid()}")
    draft.write_text(json.dumps({"key": key, "outputs": outputs}), encoding="utf-8")
    draft.replace(file)


def key_of(notebook: Any) -> str:
    package = Path(samplewise.__file__).parent
    sources = [
        file.read_text(encoding="utf-8")
        for file in sorted(package.rglob("*"))
        if file.suffix in PACKAGE_FILES
    ]
    code = ["".join(cell["source"]) for cell in code_cells(notebook)]
    setting = os.environ.get(SEED_VARIABLE), sys.version, *map(version, _LIBRARIES)
    return hashlib.sha256(json.dumps([code, sources, setting]).encode()).hexdigest()


def _file(root: Path, path: Path) -> Path:
    return root / "_build/outputs" / path.relative_to(root).with_suffix(".json")
