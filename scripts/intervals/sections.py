"""The families for the methods that are handed their points: sections and cycles."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import signal, special

from samplewise import Estimate, cavalieri, periodic, problems
from scripts.intervals.frame import Family

#: A function, and its integral or mean. Solids lie within [-1, 1], cycles in [0, 1].
Problem = tuple[Callable[[np.ndarray], np.ndarray], float]
Draw = Callable[[Generator], Problem]


def domes(*parts: tuple[float, float, float, float]) -> Draw:
    """A solid of parts, each with an exponent, a centre, a half-length and a scale."""

    def areas(x: np.ndarray) -> np.ndarray:
        return sum(k * problems.Dome(a)((x - c) / half) for a, c, half, k in parts)

    truth = sum(k * half * problems.Dome(a).volume for a, _, half, k in parts)
    return lambda rng: (areas, truth)


def lobes(rng: Generator) -> Problem:
    halves = rng.uniform(0.2, 0.7, rng.integers(2, 6))
    centres = (1 - halves) * np.append([-1, 1], rng.uniform(-1, 1, len(halves) - 2))
    scales = halves**2 * rng.uniform(0.5, 2, len(halves))
    return domes(*zip(np.ones_like(halves), centres, halves, scales, strict=True))(rng)


def cone(rng: Generator) -> Problem:
    return lambda x: np.where(abs(x) < 1, (1 + x) ** 2, 0), 8 / 3


@cache
def _profiles() -> list[np.ndarray]:
    table = np.loadtxt(Path(__file__).with_name("tissues.csv"), delimiter=",")
    columns = [*table.T, problems.brain_sections()[1]]
    return [np.pad(np.trim_zeros(column), 1) for column in columns]


def tissue(*columns: int) -> Draw:
    def draw(rng: Generator) -> Problem:
        areas = _profiles()[rng.choice(columns)]
        x = np.linspace(-1, 1, len(areas))
        return partial(np.interp, xp=x, fp=areas), np.trapezoid(areas, x)

    return draw


def cuts(
    rng: Generator, sections: tuple[int, int], jitter: float = 0, lost: float = 0
) -> np.ndarray:
    spacing = 2 / rng.uniform(*sections)
    slots = np.arange(-4, 2 / spacing + 3) + rng.random()
    slots += rng.uniform(-jitter, jitter, len(slots))
    return (spacing * slots - 1)[rng.random(len(slots)) >= lost]


def sliced(
    solid: Draw,
    rng: Generator,
    *,
    sections: tuple[int, int] = (14, 17),
    jitter: float = 0,
    lost: float = 0,
    noise: float = 0,
    empty_ends: bool = True,
    method: str = "kernel",
) -> tuple[Estimate, float]:
    """Slice a solid. The noise is a share of each area, and is declared."""
    f, truth = solid(rng)
    x = cuts(rng, sections, jitter, lost)
    x = x if empty_ends else x[abs(x) < 1]
    areas = f(x) * (1 + noise * rng.standard_normal(len(x)))
    return cavalieri.volume(x, areas, area_errors=noise * areas, method=method), truth


def counted(rng: Generator, *, points: int = 200) -> tuple[Estimate, float]:
    """An ellipsoid with the semi-axes 1.5, 1 and 1, under a square grid of points."""
    x, truth = cuts(rng, (9, 11)), 2 * np.pi
    side = np.sqrt(truth / (x[1] - x[0]) / points)
    line = np.arange(-1.5 - side, 1.5, side)
    shifts = side * (rng.random(len(x)) + 1j * rng.random(len(x)))
    grids = np.add.outer(shifts, np.add.outer(line, 1j * line).ravel())
    grids *= np.exp(2j * np.pi * rng.random((len(x), 1)))
    counts = np.sum((grids.real / 1.5) ** 2 + grids.imag**2 < 1 - x[:, None] ** 2, 1)
    errors = cavalieri.point_count_errors(counts, side**2, shape_factor=3.65)
    return cavalieri.volume(x, side**2 * counts, area_errors=errors), truth


def harmonics(rng: Generator, *, decay: float, count: int) -> Problem:
    k = np.arange(1, count + 1)
    sizes, phases = rng.standard_normal(count) / k**decay, rng.random(count)
    return lambda x: np.cos(2 * np.pi * (np.outer(x, k) + phases)) @ sizes, 0


def bump(rng: Generator) -> Problem:
    sharpness = rng.uniform(0.5, 4)
    mean = special.i0e(sharpness)
    return lambda x: np.exp(sharpness * (np.sin(2 * np.pi * x) - 1)), mean


def sunshine(rng: Generator) -> Problem:
    return lambda x: np.maximum(np.sin(2 * np.pi * x), 0), 1 / np.pi


def switch(rng: Generator) -> Problem:
    share = rng.uniform(0.3, 0.7)
    return lambda x: 1.0 * (x < share), share


def read(
    cycle: Draw, rng: Generator, *, noise: float = 0, n: int = 12, even: bool = False
) -> tuple[Estimate, float]:
    f, truth = cycle(rng)
    x = (np.arange(n) + rng.random()) / n if even else rng.random(n)
    return periodic.average(x, f(x) + noise * rng.standard_normal(n), 1), truth


def plateau(rng: Generator) -> Problem:
    """Like blood pressure, which is level by day and dips at night."""
    depth = rng.uniform(0.5, 2)

    def f(x: np.ndarray) -> np.ndarray:
        return depth * special.expit(48 * (1 / 3 - abs((x - 1 / 8) % 1 - 1 / 2)))

    return f, f(np.arange(4000) / 4000).mean()


def peak(rng: Generator) -> Problem:
    """A peak near noon, which is about an hour wide."""
    centre, width = rng.uniform(0.49, 0.55), rng.uniform(0.8, 1.2) / 24
    return lambda x: np.exp(-(((x % 1 - centre) / width) ** 2)), width * np.pi**0.5


def recorded(
    cycle: Draw,
    times: Callable[[Generator], np.ndarray],
    rng: Generator,
    *,
    noise: float = 0.1,
    shared: float = 0,
    persistence: float = 0,
) -> tuple[Estimate, float]:
    """Read a cycle at times in days. Each calendar day adds an error of its own.

    That error has the standard deviation `shared`, and the correlation `persistence`
    with the one of the day before.
    """
    (f, truth), t = cycle(rng), times(rng)
    shocks = rng.standard_normal(int(t.max()) + 1)
    shocks[1:] *= np.sqrt(1 - persistence**2)
    days = shared * signal.lfilter([1], [1, -persistence], shocks)
    y = f(t % 1) + days[t.astype(int)] + noise * rng.standard_normal(len(t))
    return periodic.average(t, y, 1), truth


def at_random(n: int, start: float, stop: float) -> Callable[[Generator], np.ndarray]:
    return lambda rng: rng.uniform(start, stop, n)


def evenly(
    days: int, daily: int, start: float = 0
) -> Callable[[Generator], np.ndarray]:
    return lambda rng: start + np.arange(days * daily) / daily


def in_shifts(days: int) -> Callable[[Generator], np.ndarray]:
    """Each day is read for eight hours, which follow those of the day before."""
    starts = np.arange(days) + np.arange(days) % 3 / 3
    return lambda rng: (starts[:, None] + rng.random((days, 6)) / 3).ravel()


def with_burst(n: int, hour: float) -> Callable[[Generator], np.ndarray]:
    """Hourly readings, and n more within three hours."""
    return lambda rng: (
        np.r_[np.arange(24) + rng.random(), hour + 3 * rng.random(n)] / 24
    )


def mostly_on_one_day(rng: Generator) -> np.ndarray:
    return np.r_[rng.random(40), rng.uniform(1, 5, 8)]


def once_a_day(rng: Generator) -> np.ndarray:
    return np.arange(14) + rng.random(14)


def shifted(rng: Generator, *, a: float, replicates: int) -> tuple[Estimate, float]:
    dome, x = problems.Dome(a), periodic.perturbed_grid(20, 2.3, jitter=0.2, rng=rng)
    w = periodic.weights(x, 2.3)
    result = periodic.integrate(
        lambda t: dome(t - 1), x, w, 2.3, replicates=replicates, rng=rng
    )
    return result, dome.volume


def shifted_pole(rng: Generator) -> tuple[Estimate, float]:
    a, x = rng.uniform(0.1, 0.9), periodic.equidistant_grid(40, 1)
    result = periodic.integrate(
        lambda t: abs(2 * t - 1) ** -a, x, np.full(40, 1 / 40), 1, replicates=5, rng=rng
    )
    return result, 1 / (1 - a)


ELLIPSOID, BLUNT = domes((1, 0, 1, 1)), domes((0.5, 0, 1, 1))
BALL_ON_ROD = domes((1, -0.3, 0.7, 1), (0, 0.4, 0.6, 0.2))
GREY, WHITE, BRAIN = tissue(0, 1, 2), tissue(3, 4, 5), tissue(6)
WAVES = partial(harmonics, decay=2, count=3)
UNTIDY = {"sections": (18, 22), "jitter": 0.15, "lost": 0.1}


def _volume(name: str, solid: Draw, widest: float = 3.5, **options: object) -> Family:
    return Family("cavalieri.volume", name, partial(sliced, solid, **options), widest)


def _average(name: str, cycle: Draw, widest: float = 3.5, **options: object) -> Family:
    return Family("periodic.average", name, partial(read, cycle, **options), widest)


def _record(
    name: str,
    cycle: Draw,
    times: Callable[[Generator], np.ndarray],
    widest: float = 3.5,
    *,
    hard: bool = False,
    known_miss: bool = False,
    **options: float,
) -> Family:
    trial = partial(recorded, cycle, times, **options)
    return Family("periodic.average", name, trial, widest, hard, known_miss)


# With two clusters, Student's t makes an honest interval over four times too wide.
TWO_DAYS = 7
FAMILIES = [
    _volume("ellipsoid", ELLIPSOID),
    _volume("blunt ends", BLUNT),
    _volume("spindle", domes((2, 0, 1, 1))),
    _volume("cone", cone),
    _volume("ball on a rod", BALL_ON_ROD),
    _volume("two to five lobes", lobes),
    _volume("whole brain", BRAIN),
    _volume("grey matter", GREY),
    _volume("white matter", WHITE),
    _volume("lobes, 8 sections", lobes, sections=(7, 9)),
    _volume("lobes, 50 sections", lobes, sections=(45, 55)),
    _volume("ellipsoid, lost sections", ELLIPSOID, **UNTIDY),
    _volume("grey matter, lost sections", GREY, **UNTIDY),
    _volume("blunt, lost, no empty ends", BLUNT, empty_ends=False, **UNTIDY),
    _volume("trapezoidal, lobes, lost", lobes, method="trapezoidal", **UNTIDY),
    _volume("classical, brain, lost", BRAIN, method="classical", **UNTIDY),
    _volume("5 % noise, strong jitter", ELLIPSOID, 1.6, noise=0.05, jitter=0.45),
    Family("cavalieri.volume", "point counts", counted, 1.6),
    _average("smooth, exact", bump),
    _average("smooth, a little noise", WAVES, noise=0.05),
    _average("smooth, much noise", WAVES, 1.6, noise=1),
    _average("smooth, even times, noise", WAVES, noise=0.1, even=True),
    _average("500 readings, noise", WAVES, 1.6, noise=0.3, n=500),
    _average("rough", partial(harmonics, decay=1, count=200), n=24),
    _average("corners", sunshine, n=24),
    _average("jumps", switch, n=24),
    _record("10 days, independent errors", bump, evenly(10, 24), 1.6),
    _record("10 unlike days", bump, at_random(60, 0, 10), 1.6, shared=0.3),
    _record("10 unlike days, from noon", bump, evenly(10, 6, 0.5), 1.6, shared=0.3),
    _record("3 unlike days", bump, at_random(24, 0, 3), shared=0.3),
    _record("2 unlike days", bump, at_random(24, 0, 2), TWO_DAYS, shared=0.3),
    _record("30 correlated days", bump, evenly(30, 6), shared=0.3, persistence=0.6),
    _record("one reading a day", bump, once_a_day, shared=0.3),
    _record("12 unlike days, in shifts", bump, in_shifts(12), shared=0.3),
    _record("3 unlike days, in shifts", bump, in_shifts(3), shared=0.3),
    _record("unlike days, most on one", bump, mostly_on_one_day, shared=0.3),
    _record("a burst on a peak", peak, with_burst(600, 11), noise=0.02),
    _record("a burst beside a peak", peak, with_burst(600, 2), noise=0.02),
    _record("read from 8 to 18 h", plateau, at_random(30, 8 / 24, 18 / 24), hard=True),
    _record("read from 7 to 23 h", plateau, at_random(30, 7 / 24, 23 / 24), hard=True),
    # A gap of five spacings is too short for the test, which wants more than six.
    _record(
        "every 2 h from 8 to 22 h",
        plateau,
        lambda rng: np.arange(8, 23, 2) / 24,
        hard=True,
        known_miss=True,
    ),
    # A few shifts may all keep away from the pole, and then no value stands out.
    Family(
        "periodic.integrate",
        "a pole, 5 shifts",
        shifted_pole,
        hard=True,
        known_miss=True,
    ),
    Family("periodic.integrate", "3 shifts", partial(shifted, a=1, replicates=3)),
    Family(
        "periodic.integrate", "jumps, 10 shifts", partial(shifted, a=0, replicates=10)
    ),
]
