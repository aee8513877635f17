"""Families on which the intervals are known to fall short, and were not tuned."""

from functools import cache, partial

import numpy as np
from numpy.random import Generator
from scipy import integrate, special

from samplewise import adaptive, stratified
from scripts.intervals.frame import Family
from scripts.intervals.functions import Problem
from scripts.intervals.integrals import trial

_HALF_SIDE = 5  # of the box around the hydrogen atom, in Bohr radii


def dose_curve(rng: Generator, dim: int) -> Problem:
    """The concentration of a drug that is absorbed within about the first cell."""
    rise, fall = rng.uniform(50, 300), rng.uniform(2, 6)
    truth = special.exprel(-fall) - special.exprel(-rise)
    return lambda t: np.exp(-fall * t) - np.exp(-rise * t), truth


def diffraction(rng: Generator, dim: int) -> Problem:
    """The square of sin(x) / x, from 0 over about twenty lobes."""
    end = np.pi * rng.uniform(19, 21)
    truth = (special.sici(2 * end)[0] - np.sin(end) ** 2 / end) / end
    return lambda t: np.sinc(end * t / np.pi) ** 2, truth


def hydrogen(rng: Generator, dim: int) -> Problem:
    """The density of the electron in the 1s state, which is bounded but peaked."""

    def density(t: np.ndarray) -> np.ndarray:
        radii = _HALF_SIDE * np.linalg.norm(2 * t - 1, axis=1)
        return np.exp(-2 * radii) / np.pi * (2 * _HALF_SIDE) ** 3

    return density, _probability_in_the_box()


@cache
def _probability_in_the_box() -> float:
    """The radius has a gamma distribution, and each face takes a solid angle."""

    def towards(u: float, v: float) -> float:
        length = np.sqrt(1 + u**2 + v**2)
        return special.gammainc(3, 2 * _HALF_SIDE * length) / length**3

    return 6 / (4 * np.pi) * integrate.dblquad(towards, -1, 1, -1, 1)[0]


SOLVERS = {
    "stratified.integrate": lambda dim, n, f, rng: stratified.integrate(
        f, [np.linspace(0, 1, round(n ** (1 / dim)) + 1)] * dim, rng=rng
    ),
    "stratified.integrate_box": lambda dim, n, f, rng: stratified.integrate_box(
        f, n, bounds=[(0, 1)] * dim, rng=rng
    ),
    "adaptive.integrate": lambda dim, n, f, rng: adaptive.integrate(f, n),
}

# A name, the draw, the dimension, the number of values, and whether it is hard.
PROBLEMS = [
    ("a dose curve with a quick rise", dose_curve, 1, 50, True),
    ("sinc² over twenty lobes", diffraction, 1, 50, True),
    ("hydrogen's 1s density", hydrogen, 3, 1000, False),
    ("hydrogen's 1s density", hydrogen, 3, 8000, False),
]

FAMILIES = [
    Family(
        method,
        f"{name}; {n}",
        partial(trial, draw, dim, partial(solve, dim, n)),
        hard=hard,
        known_miss=True,
    )
    for method, solve in SOLVERS.items()
    for name, draw, dim, n, hard in PROBLEMS
    if dim == 1 or method != "adaptive.integrate"
]
