"""Faults in the package.

Each fault is put into a copy of the package, alone. Its chapter must then stop at a
check: neither passing nor crashing will do.
"""

import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

from scripts._notebooks import ROOT, first_error

PACKAGE = ROOT / "src/samplewise"


class Fault(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str


# The first of each chapter is the one that the test suite runs.
FAULTS = {
    "stratified-quadrature": [
        Fault(
            "equal weights",
            "stratified/_quadrature.py",
            "terms = values * volumes",
            "terms = values * volumes.mean()",
        ),
        Fault(
            "a constant 3 % high",
            "stratified/_theory/distances.py",
            "return 2 / ((1 + alpha)",
            "return 2.06 / ((1 + alpha)",
        ),
        Fault(
            "the constant b 2 % high",
            "stratified/_theory/distances.py",
            "weights = _STEP * alpha",
            "weights = 1.02 * _STEP * alpha",
        ),
        Fault(
            "a wrong exponent in the best density",
            "stratified/_theory/constants.py",
            "(2 + exponents[block])",
            "(2.2 + exponents[block])",
        ),
        Fault(
            "a standard error divided by n",
            "_results.py",
            "replicates * (replicates - 1)",
            "replicates * replicates",
        ),
        Fault(
            "an increment variance 3 % high",
            "fields/_models.py",
            "return -2 * np.expm1(",
            "return -2.06 * np.expm1(",
        ),
    ],
    "adaptive-designs": [
        Fault(
            "an exact error 2 % high",
            "adaptive/_theory/errors.py",
            "float(unit * totals.sum()",
            "float(1.02 * unit * totals.sum()",
        ),
        Fault(
            "a second stage that ignores its data",
            "adaptive/_two_stage.py",
            "np.maximum(estimates, eps), n)",
            "np.ones_like(estimates), n)",
        ),
        Fault(
            "estimates 4 % high",
            "adaptive/_two_stage.py",
            "estimates = sizes.mean(",
            "estimates = 1.04 * sizes.mean(",
        ),
        Fault(
            "paths 3 % too rough",
            "adaptive/_theory/brownian.py",
            "steps = np.sqrt(",
            "steps = 1.03 * np.sqrt(",
        ),
        Fault(
            "a refinement that ignores its data",
            "adaptive/_refinement.py",
            "shares, gain = _roughness.shares_and_gain(line, power)",
            "shares, gain = np.diff(line.points), 1",
        ),
        Fault(
            "a wrong exponent in the refinement",
            "adaptive/_refinement.py",
            "power = 1 / (1 / 2 +",
            "power = 2 / (1 / 2 +",
        ),
        Fault(
            "an error bar a third too small",
            "adaptive/_interval.py",
            "cubes = widths**3 / 12",
            "cubes = widths**3 / 27",
        ),
    ],
    "cavalieri-kernels": [
        Fault(
            "a variance 2 % high",
            "periodic/_theory/errors.py",
            "return k, 2 * np.abs",
            "return k, 2.04 * np.abs",
        ),
        Fault(
            "equal weights from the dense solve",
            "periodic/_quadrature.py",
            "w = _by_solving(chosen, x)",
            "w = np.ones(len(x))",
        ),
        Fault(
            "equal weights from the splines",
            "periodic/_quadrature.py",
            "w = _by_splines(x[:, 0], chosen.smoothness)",
            "w = np.ones(len(x)) / len(x)",
        ),
        Fault(
            "a wrong exponent in Wendland's function",
            "periodic/_kernels.py",
            "(e + kernel.smoothness - 1)",
            "(e + kernel.smoothness)",
        ),
        Fault(
            "a worst-case error 3 % high",
            "periodic/_quadrature.py",
            "scale = (2 * np.pi)",
            "scale = 1.06 * (2 * np.pi)",
        ),
        Fault(
            "a standard error 3 % high",
            "cavalieri/_interval.py",
            "error = np.sqrt(placing",
            "error = 1.03 * np.sqrt(placing",
        ),
        Fault(
            "a volume 1 % high",
            "cavalieri/_volume.py",
            "return sections.unit_of_volume *",
            "return 1.01 * sections.unit_of_volume *",
        ),
    ],
    "quasi-interpolation": [
        Fault(
            "a bandwidth 2 % wide",
            "quasi/_interpolant.py",
            "bandwidth=excess * self._bandwidth",
            "bandwidth=1.02 * excess * self._bandwidth",
        ),
        Fault(
            "a wrong weight in the kernel of order 4",
            "quasi/_quasi_interpolation.py",
            "narrow_share = 9 / 8",
            "narrow_share = 9.1 / 8",
        ),
        Fault(
            "weights that are ignored",
            "quasi/_interpolant.py",
            "shares = given / given.max()",
            "shares = np.ones(n)",
        ),
        Fault(
            "a wrong exponent for random sites",
            "quasi/_theory.py",
            "float(n) ** (-1 / (2 * order + dim))",
            "float(n) ** (-1 / (order + dim))",
        ),
        Fault(
            "a wrong exponent for Halton points",
            "quasi/_theory.py",
            "logarithm / (order + dim)",
            "logarithm / (2 * order + dim)",
        ),
        Fault(
            "one bandwidth for all the axes",
            "quasi/_selection.py",
            "best = np.asarray(np.exp(found.x))",
            "best = start",
        ),
    ],
}


def faulty_source(fault: Fault) -> str:
    source = (PACKAGE / fault.file).read_text(encoding="utf-8")
    if source.count(fault.right) != 1:
        raise ValueError(f"{fault.file} must hold {fault.right!r} exactly once")
    return source.replace(fault.right, fault.wrong)


def outcome(chapter: str, fault: Fault) -> tuple[bool, str]:
    """Whether a check caught the fault, and what happened."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "samplewise")
        shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
        (copy / fault.file).write_text(faulty_source(fault), encoding="utf-8")
        error = first_error(ROOT / f"book/chapters/{chapter}.ipynb", PYTHONPATH=folder)
    if error is None:
        return False, "SURVIVED"
    name, message = error
    return (
        name == "CheckFailed",
        message if name == "CheckFailed" else f"CRASHED: {name}",
    )
