"""Families whose answer is a sum or a difference of independent estimates."""

from functools import partial

import numpy as np
from numpy.random import Generator

from samplewise import Estimate, adaptive, cavalieri, stratified
from scripts.intervals.frame import Family

Outcome = tuple[Estimate, float]


def _ball(noise: float, rng: Generator) -> Outcome:
    """About ten slightly uneven sections, whose areas may have errors."""
    radius = rng.uniform(4, 6)
    positions = np.arange(-7, 8) + rng.random() + rng.uniform(-0.1, 0.1, 15)
    areas = np.pi * np.maximum(radius**2 - positions**2, 0)
    measured = areas * (1 + noise * rng.standard_normal(15))
    result = cavalieri.volume(positions, measured, area_errors=noise * measured)
    return result, 4 / 3 * np.pi * radius**3


def _two_volumes(noise: float, rng: Generator) -> Outcome:
    (a, first), (b, second) = _ball(noise, rng), _ball(noise, rng)
    return a - b, first - second


def _split(adaptively: bool, rng: Generator) -> Outcome:
    """A pole inside the interval, with each side integrated by itself."""
    power, pole = rng.uniform(0.2, 0.5), rng.uniform(0.1, 0.9)

    def f(x: np.ndarray) -> np.ndarray:
        return abs(x - pole) ** -power

    def side(end: float) -> Estimate:
        if adaptively:
            return adaptive.integrate(f, 100, bounds=sorted([pole, end]))
        edges = pole + (end - pole) * np.linspace(0, 1, 101) ** 5
        return stratified.integrate(f, np.sort(edges), rng=rng)

    truth = (pole ** (1 - power) + (1 - pole) ** (1 - power)) / (1 - power)
    return side(0) + side(1), truth


def _pieces(rng: Generator) -> Outcome:
    pieces = [np.linspace(i, i + 1, 9) / 5 for i in range(10)]
    results = [stratified.integrate(np.sin, x, replicates=2, rng=rng) for x in pieces]
    return sum(results), 1 - np.cos(2)


FAMILIES = [
    Family("a - b", "two volumes", partial(_two_volumes, 0)),
    Family("a - b", "two volumes from noisy areas", partial(_two_volumes, 0.05)),
    Family("a + b", "split at a pole, adaptive", partial(_split, True), hard=True),
    Family(
        "a + b", "split at a pole, on graded grids", partial(_split, False), hard=True
    ),
    Family("sum", "ten pieces of a sine", _pieces),
]
