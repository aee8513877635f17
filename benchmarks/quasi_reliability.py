"""How reliable are the warning of extrapolation and the search for a bandwidth?

The constants behind both were chosen by trial on problems like these. With ``--tune``,
the tables are printed again with each of those constants changed in turn.
"""

import itertools
import sys
import warnings
from collections.abc import Callable
from unittest import mock

import numpy as np
from scipy import interpolate
from scipy.stats import qmc

from samplewise import AccuracyWarning, _gaps, problems
from samplewise.quasi import QuasiInterpolant, _selection

Function = Callable[[np.ndarray], np.ndarray]


def smooth(x: np.ndarray) -> np.ndarray:
    return np.exp(x[:, 0]) + np.sin(3 * x.sum(axis=1))


def evaluate(model: Function, queries: np.ndarray) -> tuple[np.ndarray, bool]:
    """The model's values, and whether it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        return model(queries), bool(caught)


def passes_in_gap(
    x: np.ndarray, width: float, degree: int, noise: float, rng: np.random.Generator
) -> bool:
    """Remove a ball of sites. Does the fit warn there, or do as well as it should?"""
    queries = rng.uniform(0.5 - width / 2, 0.5 + width / 2, (100, x.shape[1]))
    queries = queries[np.linalg.norm(queries - 0.5, axis=1) < width / 2]
    x = x[np.linalg.norm(x - 0.5, axis=1) >= width / 2]
    y = smooth(x) + noise * rng.standard_normal(len(x))
    found, warned = evaluate(QuasiInterpolant(x, y, degree=degree), queries)
    if x.shape[1] == 1:
        line = np.interp(queries[:, 0], x[:, 0], y)
    else:
        line = interpolate.LinearNDInterpolator(x, y)(queries)
    truth = smooth(queries)
    return warned or abs(found - truth).max() <= 2 * abs(line - truth).max()


def gaps(runs: int = 4) -> None:
    print("Share of fits that warn in a gap, or are within twice a straight line")
    print("sites, width of the gap: degrees 0, 1, 2 for exact values, then for noisy")
    rng = np.random.default_rng(0)
    layouts = {
        "150 evenly spaced": (lambda: np.linspace(0, 1, 150), (0.03, 0.05, 0.2)),
        "150 random": (lambda: np.sort(rng.random(150)), (0.05, 0.1, 0.2, 0.4)),
        "500 random, d = 2": (lambda: rng.random((500, 2)), (0.2, 0.3, 0.5)),
    }
    for name, (draw, widths) in layouts.items():
        for width in widths:
            print(f"{name:18} {width:4}:", end="")
            for noise, degree in itertools.product((0, 0.05), range(3)):
                samples = [np.c_[draw()] for _ in range(runs)]
                passed = [passes_in_gap(x, width, degree, noise, rng) for x in samples]
                print(f" {np.mean(passed):4.0%}", end="")
            print(flush=True)


def false_alarms() -> None:
    print("Fits that warn at any of 1000 random points and 50 corners of the cube")
    rng = np.random.default_rng(1)
    for f, dim, n, runs in [
        (smooth, 1, 20, 200),
        (smooth, 1, 200, 200),
        (smooth, 2, 500, 100),
        (smooth, 3, 500, 100),
        (problems.piston, 7, 500, 20),
        (problems.borehole, 8, 500, 20),
    ]:
        alarms = np.zeros(2, dtype=int)
        for _ in range(runs):
            corners = rng.integers(2, size=(50, dim))
            queries = np.vstack([rng.random((1000, dim)), corners])
            designs = rng.random((n, dim)), qmc.Halton(dim, rng=rng).random(n)
            alarms += [evaluate(QuasiInterpolant(x, f(x)), queries)[1] for x in designs]
        print(f"d = {dim}, n = {n}, of {runs}: {alarms[0]} random, {alarms[1]} Halton")


def search(runs: int = 200) -> None:
    def f(x: np.ndarray) -> np.ndarray:
        return np.sin(9 * x[:, 1]) * np.cos(7 * x[:, 4])

    rng, errors, narrowest = np.random.default_rng(2), [], []
    for _ in range(runs):
        x, queries = rng.random((2, 1000, 8))
        model = QuasiInterpolant(x, f(x) + 0.2 * rng.standard_normal(1000))
        errors.append(np.sqrt(np.mean((evaluate(model, queries)[0] - f(queries)) ** 2)))
        narrowest.append(model.bandwidth.min())
    print(
        f"{runs} searches with two of eight inputs that matter: median error "
        f"{np.median(errors):.3f}, largest {max(errors):.3f}, "
        f"least bandwidth {min(narrowest):.4f}"
    )


if __name__ == "__main__":
    gaps()
    false_alarms()
    search()
    if "--tune" in sys.argv:
        for module, name, values, tables in [
            (_gaps, "_MIN_DISTANCE", (1, 2), (gaps, false_alarms)),
            (_gaps, "_MIN_RATIO", (1.25, 2), (gaps, false_alarms)),
            (_gaps, "_NEIGHBOURS", (32, 512), (gaps, false_alarms)),
            (_selection, "_MAX_SHRINKAGE", (2, 16, np.inf), (search,)),
        ]:
            for value, table in itertools.product(values, tables):
                print(f"\nWith {name} = {value}")
                with mock.patch.object(module, name, value):
                    table()
