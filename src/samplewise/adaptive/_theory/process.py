"""Processes Y = mean + scale * X(clock) on [0, 1], and their sample paths."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise._inputs import Array, Function, Seed
from samplewise.adaptive._theory.brownian import BrownianPath

# Derived: a cumulative sum of some millions of terms can round a clock by this much.
_ROUNDING = 1e-9


class Base(NamedTuple):
    """X(u) = factor(u) W(time(u)) + tilt (Z - W(1)), with W Brownian and Z normal."""

    factor: Callable[[Array], Array]
    time: Callable[[Array], Array]
    tilt: float
    covariance: Callable[[Array, Array], Array]
    increment_variance: Callable[[Array], Array]  # of the lag


BASES = {
    "brownian": Base(np.ones_like, np.positive, 0, np.minimum, np.abs),
    "ornstein-uhlenbeck": Base(
        lambda u: np.exp(-u) / np.sqrt(2),
        lambda u: np.exp(2 * u),
        0,
        lambda u, v: np.exp(-np.abs(u - v)) / 2,
        lambda lag: -np.expm1(-np.abs(lag)),
    ),
    "triangular": Base(
        np.ones_like, np.positive, 0.5, lambda u, v: (1 - np.abs(u - v)) / 2, np.abs
    ),
}


@dataclass(frozen=True, kw_only=True)
class Process:
    """The Gaussian process Y(t) = mean(t) + scale(t) X(clock(t)), for 0 <= t <= 1.

    Over a short step, the increments of X have the variance of Brownian motion's,
    so those of Y are ``scale * sqrt(clock')`` times as large. That is its volatility.

    Parameters
    ----------
    mean : float or callable
        The expected value of Y.
    scale : float or callable
        The factor of X.
    clock : callable, optional
        Increasing, with values in [0, 1]. By default it is t itself.
    base : {"brownian", "ornstein-uhlenbeck", "triangular"}
        X, which has mean zero and the covariance ``min(u, v)``,
        ``exp(-|u - v|) / 2`` or ``(1 - |u - v|) / 2``.

    See Also
    --------
    reconstruction_error, integration_error : The exact errors of a design for it.

    Notes
    -----
    The paper's theorems also need the mean, the scale and the clock to be smooth, which
    is not checked here. For processes that are rougher or smoother than Brownian
    motion, see `samplewise.fields`.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, conditions (A) to (F).

    *Where to Sample*, chapter 2.

    Examples
    --------
    >>> Process(scale=3, clock=np.square).covariance(0.5, 1)
    array(2.25)
    """

    mean: float | Function = 0
    scale: float | Function = 1
    clock: Function | None = None
    base: Literal["brownian", "ornstein-uhlenbeck", "triangular"] = "brownian"

    def __post_init__(self) -> None:
        _inputs.require_choice("base", self.base, BASES)
        for name in "mean", "scale":
            if not callable(getattr(self, name)):
                _inputs.finite_number(name, getattr(self, name))
        if self.clock is not None:
            _inputs.require_callable("clock", self.clock)
            t = np.linspace(0, 1, 1025)
            steps = np.diff(self._time(t))
            _inputs.require(
                "clock",
                "be increasing, with no negative step",
                steps >= -_ROUNDING,
                steps,
                t,
            )

    def covariance(self, s: ArrayLike, t: ArrayLike) -> Array:
        """The covariance of Y(s) and Y(t). The two arrays are broadcast."""
        s, t = _inputs.within("s", s, 0, 1), _inputs.within("t", t, 0, 1)
        inner = BASES[self.base].covariance(self._time(s), self._time(t))
        return np.asarray(self._scale(s) * self._scale(t) * inner)

    def path(self, rng: Seed = None) -> Callable[[ArrayLike], Array]:
        """One realisation, as a function that can be asked for any points at any time.

        There is no underlying grid. Each new value is drawn exactly, given those
        already seen, and is then remembered, so the realisation depends on `rng`
        and on the order of the requests. A batch of n points takes O(n log n) time
        and O(n) memory, besides the time to copy the values that are already known.

        Parameters
        ----------
        rng : int or Generator, optional
            A seed or a generator for the path. By default it differs on every call.

        Examples
        --------
        >>> path = Process().path(rng=1)
        >>> first = path(0.3)
        >>> bool(path([0.1, 0.3, 0.7])[1] == first)
        True
        """
        base = BASES[self.base]
        # A stream of its own, so that later draws from `rng` leave the path alone.
        stream = np.random.default_rng(_inputs.generator(rng).integers(2**63, size=2))
        end = float(base.time(np.ones(1))[0])
        brownian = BrownianPath(end, stream)
        level = base.tilt * (stream.standard_normal() - brownian.at_end)

        def path(t: ArrayLike) -> Array:
            points = _inputs.within("t", t, 0, 1)
            u = self._time(points.ravel())
            x = base.factor(u) * brownian(np.minimum(base.time(u), end)) + level
            return self._mean(points) + self._scale(points) * x.reshape(points.shape)

        return path

    def _mean(self, t: Array) -> Array:
        return _values("mean", self.mean, t)

    def _scale(self, t: Array) -> Array:
        return _values("scale", self.scale, t)

    def _time(self, t: Array) -> Array:
        if self.clock is None:
            return t
        u = _values("clock", self.clock, t)
        _inputs.require(
            "clock",
            "be in [0, 1]",
            np.abs(u.ravel() - 0.5) <= 0.5 + _ROUNDING,
            u.ravel(),
            t.ravel(),
        )
        return np.clip(u, 0, 1)


def _values(name: str, given: float | Function, t: Array) -> Array:
    return _inputs.evaluate(name, given, t.ravel()).reshape(t.shape)


def require_process(process: object) -> None:
    _inputs.require_type(
        "process", "an adaptive.Process", isinstance(process, Process), process
    )
