"""What students are given installs by itself, and holds no solutions."""

import os
import re
import shutil
import subprocess
import sysconfig
import venv
import zipfile
from pathlib import Path

import numpy as np
import pytest

from coursework.__main__ import main
from coursework.course import assignments
from tests.coursework.conftest import ROOT, SECRET

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links and bash")


def test_the_kit_installs_in_a_new_environment_with_no_network(course, tmp_path):
    main(["kit", "--to", str(tmp_path / "kit.zip")])
    shutil.unpack_archive(tmp_path / "kit.zip", tmp_path)
    kit = tmp_path / "where-to-sample"
    [wheel], handouts = kit.glob("*.whl"), list(kit.glob("assignments/*.ipynb"))
    assert {path.stem for path in handouts} == set(assignments())
    with zipfile.ZipFile(wheel) as archive:
        texts = [
            *map(archive.read, archive.namelist()),
            *map(Path.read_bytes, handouts),
        ]
    assert not any(map(SECRET.search, texts))
    assert not any(b"](../" in path.read_bytes() for path in handouts)
    assert f"numpy=={np.__version__}; " in (kit / "requirements.txt").read_text()
    assert "pip install -r requirements.txt" in (kit / "README.md").read_text()

    # In place of a download, it gets links to our libraries, but not to our package.
    venv.create(kit / ".venv", symlinks=True)
    [packages] = kit.glob(".venv/lib/*/site-packages")
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if not re.search(r"samplewise|\.pth$", path.name):
            (packages / path.name).symlink_to(path)

    def python(*arguments):
        clean = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        command = [kit / ".venv/bin/python", *arguments]
        return subprocess.check_output(command, cwd=kit, env=clean, text=True)

    options = "--isolated", "--no-index", "--no-deps", "--no-compile"
    python("-m", "pip", "install", *options, "-r", "requirements.txt")
    cells = course.solved("project", (1, "### BEGIN SOLUTION", "pass")).cells
    code = [c.source for c in cells if re.search("imports|task-1(-self|$)", c.id)]
    code += ["problems.terrain(), problems.brain_sections(); print(problems.__file__)"]
    printed = python("-c", "\n".join(code))
    assert "✓ Task 1" in printed and str(packages / "samplewise") in printed


def test_binder_shows_no_solutions(tmp_path):
    for folder in ".binder", "coursework", "tests/coursework", "book/assignments":
        shutil.copytree(ROOT / folder, tmp_path / "copy" / folder)
    venv.create(tmp_path / "env", symlinks=True)  # for the settings that it installs
    variables = {"HOME": str(tmp_path), "PATH": f"{tmp_path}/env/bin:{os.defpath}"}
    subprocess.run(
        ["bash", ".binder/postBuild"], cwd=tmp_path / "copy", env=variables, check=True
    )
    left = [path for path in (tmp_path / "copy").rglob("*") if path.is_file()]
    assert {path.parent.name for path in left} == {".binder", "assignments"}
