"""The papers' test problems."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplewise import _inputs, fields
from samplewise._inputs import Array
from samplewise.adaptive import Process


def anisotropic_field() -> fields.Field:
    """A fractional Brownian field with the exponents 3/2, 3/2 and 1/2.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Example 3.
    """
    return fields.FractionalBrownian((1.5, 0.5), dims=(2, 1))


def fading_process() -> fields.Field:
    """The Ornstein-Uhlenbeck process, divided by t + 0.1.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Example 4.
    """
    return fields.Scaled(fields.Exponential(1), lambda t: 1 / (t + 0.1))


def pinched_field(alpha: float) -> fields.Field:
    """A field in the plane that is 0 at the origin.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Example 5.
    """
    pinched = fields.Scaled(fields.Exponential(alpha, dim=2), fields.Power(0.1))
    return fields.Scaled(pinched, 10**0.5)


def rushed_process(exponent: float) -> fields.Field:
    """The process 5 B(t**exponent), where B is fractional Brownian of exponent 3/2.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Example 6.
    """
    rushed = fields.TimeChanged(fields.FractionalBrownian(1.5), fields.Power(exponent))
    return fields.Scaled(rushed, 5)


def bursting_process() -> Process:
    """A process that is calm, but for a burst around t = 0.4.

    References
    ----------
    T. Müller-Gronbach and K. Ritter, "Spatial adaption for predicting random
    functions", *Annals of Statistics* 26, 2264-2288, 1998, equation (4).
    """
    return Process(
        mean=lambda t: 2 * t,
        scale=lambda t: 0.5 + 5 * t**2,
        clock=lambda t: (np.tanh(15 * t - 5) + 1) / 2,
        base="triangular",
    )


@dataclass(frozen=True)
class Dome:
    """The function ``pi (1 - |x|**2)**a`` on the unit ball, and 0 outside.

    On a line it gives the areas of the sections of a solid of revolution: a cylinder
    for a = 0, a ball for a = 1, and a spindle for larger a.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, equation (24).

    Examples
    --------
    >>> round(Dome(1).volume / np.pi, 4)
    1.3333
    """

    a: float
    dim: int = 1

    def __post_init__(self) -> None:
        _inputs.nonnegative_number("a", self.a)
        _inputs.count("dim", self.dim)

    def __call__(self, points: ArrayLike) -> Array:
        inside = 1 - self._lengths("points", points) ** 2
        return np.where(inside > 0, np.pi * np.abs(inside) ** self.a, 0)

    @property
    def volume(self) -> float:
        """The integral."""
        return float(
            np.pi ** (1 + self.dim / 2) / special.poch(self.a + 1, self.dim / 2)
        )

    def transform(self, frequencies: ArrayLike) -> Array:
        """The Fourier transform. It falls like the power ``a + (dim + 1) / 2``."""
        order = self.a + self.dim / 2
        z = np.maximum(np.pi * self._lengths("frequencies", frequencies), 1e-9)
        shape = special.gamma(order + 1) * special.jv(order, 2 * z) / z**order
        return np.asarray(self.volume * shape)

    def _lengths(self, name: str, points: ArrayLike) -> Array:
        if self.dim == 1:
            return np.abs(_inputs.finite_array(name, points))
        return np.asarray(
            np.linalg.norm(_inputs.point_array(name, points, self.dim), axis=1)
        )


def piston(points: ArrayLike) -> Array:
    """A piston's cycle time in seconds, on [0, 1]**7.

    The axes are its weight, its area, the initial volume of gas, the spring's
    stiffness, the air's pressure and temperature, and the gas's temperature.

    References
    ----------
    W. Gao, G. E. Fasshauer, X. Sun and X. Zhou, "Optimality and regularization
    properties of quasi-interpolation: deterministic and stochastic approaches", *SIAM
    Journal on Numerical Analysis*, 2020, doi:10.1137/19M1266496, Example 1.
    """
    mass, area, start, spring, pressure, air, gas = _in_ranges(
        points,
        (30, 0.005, 0.002, 1000, 9e4, 290, 340),
        (60, 0.02, 0.01, 5000, 11e4, 296, 360),
    )
    force = pressure * area + 19.62 * mass - spring * start / area
    work = pressure * start * air / gas
    volume = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * work) - force)
    return np.asarray(2 * np.pi * np.sqrt(mass / (spring + area**2 * work / volume**2)))


def borehole(points: ArrayLike) -> Array:
    """The yearly flow through a borehole, on [0, 1]**8.

    The axes are its radius, the radius of influence, the transmissivity and head of the
    upper aquifer, those of the lower one, and its length and conductivity.

    References
    ----------
    W. Gao, G. E. Fasshauer, X. Sun and X. Zhou, "Optimality and regularization
    properties of quasi-interpolation: deterministic and stochastic approaches", *SIAM
    Journal on Numerical Analysis*, 2020, doi:10.1137/19M1266496, Example 2.
    """
    radius, reach, upper, top, lower, bottom, length, conductivity = _in_ranges(
        points,
        (0.05, 100, 63070, 990, 63.1, 700, 1120, 9855),
        (0.15, 50000, 115600, 1110, 116, 820, 1680, 12045),
    )
    resistance = np.log(reach / radius) * (1 / upper + 1 / lower)
    resistance += 2 * length / (radius**2 * conductivity)
    return np.asarray(2 * np.pi * (top - bottom) / resistance)


def _in_ranges(points: ArrayLike, low: Sequence[float], high: Sequence[float]) -> Array:
    unit = _inputs.within(
        "points", _inputs.point_array("points", points, len(low)), 0, 1
    )
    return np.asarray(low + unit * np.subtract(high, low)).T
