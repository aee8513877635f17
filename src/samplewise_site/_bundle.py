"""A zip that installs without git: some notebooks, the package's wheel, and the pins.

The site's ``where-to-sample.zip`` and the students' kit are both made here.
"""

import io
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path

FOLDER = "where-to-sample"
ZIP = f"{FOLDER}.zip"
PYTHON = "{}.{}".format(*sys.version_info)

_INSTALLING = """\
## Installing, which you do once

You need Python, in any version from 3.11 to 3.15, and an internet connection while you
install. Unpack the zip, open a terminal in the folder that holds this file, and type
the two lines for your system. They install everything inside this folder, so nothing
else on your computer is changed.

On macOS or Linux:

    python3 -m venv .venv
    .venv/bin/python -m pip install -r requirements.txt

On Windows:

    py -m venv .venv
    .venv\\Scripts\\python -m pip install -r requirements.txt

If pip says that the package requires a different Python, as it will with the one that
comes with macOS, install a newer one from python.org, delete the folder `.venv`, and
start again. On Debian and Ubuntu you may first need `sudo apt install python3-venv`.
On Windows, unpack the zip near the top of a drive, because some of JupyterLab's files
have very long names. These instructions have been tested only on Linux."""


def archive(
    project: Path,
    wheel: tuple[str, bytes],
    files: Mapping[str, bytes],
    instructions: str,
    as_installed: Iterable[str] = (),
) -> bytes:
    """The zip. In `instructions`, {installing} and {python} are filled in.

    Whoever has this version of Python gets the libraries named in `as_installed` just
    as they are here. Everything else is pinned as in the project's constraints.txt.
    """
    texts = {
        "README.md": instructions.format(installing=_INSTALLING, python=PYTHON),
        "constraints.txt": (project / "constraints.txt").read_text("utf-8"),
        "requirements.txt": "--only-binary :all:\n--constraint constraints.txt\n"
        f"./{wheel[0]}[lab]\n",
    }
    for name in as_installed:
        pin = f'{name}=={version(name)}; python_version == "{PYTHON}"\n'
        texts["requirements.txt"] += pin
        lines = texts["constraints.txt"].splitlines()
        texts["constraints.txt"] = "".join(_for_other_pythons(x, name) for x in lines)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as bundle:
        encoded = [(name, text.encode()) for name, text in texts.items()]
        for name, content in *encoded, wheel, *files.items():
            bundle.writestr(f"{FOLDER}/{name}", content)
    return data.getvalue()


def _for_other_pythons(line: str, library: str) -> str:
    if line.startswith(f"{library}=="):
        line += f'{" and" if ";" in line else ";"} python_version != "{PYTHON}"'
    return line + "\n"


def wheel(project: Path) -> tuple[str, bytes]:
    """Its name and content. It is built from a copy, which holds no earlier build."""
    with tempfile.TemporaryDirectory() as copy:
        litter = shutil.ignore_patterns("__pycache__", "*.egg-info")
        shutil.copytree(project / "src", Path(copy, "src"), ignore=litter)
        for name in "pyproject.toml", "README.md", "LICENSE":
            shutil.copy(project / name, copy)
        code = "from setuptools import build_meta; build_meta.build_wheel('dist')"
        build = subprocess.run(
            [sys.executable, "-c", code], cwd=copy, capture_output=True, check=False
        )
        if build.returncode:
            cause = build.stderr.decode(errors="replace")[-2000:]
            raise ChildProcessError(f"the package could not be built:\n{cause}")
        [built] = Path(copy).glob("dist/*.whl")
        return built.name, built.read_bytes()
