"""How rough a function is, and where, judged from the kinks in its broken line.

A *kink* is the distance of a value from the chord through its two neighbours, in other
words its leave-one-out residual.
"""

import numpy as np
from scipy import signal

from samplewise._inputs import Array
from samplewise.adaptive._reconstruction import Reconstruction

# These were chosen by trial, and `python -m scripts.intervals.tune adaptive._roughness`
# prints how much the results depend on them.
FLOOR = 0.05  # of the mean density, so that parts which look flat still get points
_NARROWEST = 4  # neighbours on either side, in the narrowest moving average
_NEGLIGIBLE = 0.15  # of a typical kink

_EPS = float(np.finfo(float).eps)


def find_kinks(line: Reconstruction) -> tuple[Array, Array, float]:
    """The widths, and how far each inner value is from the chord of its neighbours.

    Widths are shares of the interval. Kinks are in the unit that is returned third.
    """
    unit = float(np.abs(line.values).max()) or 1.0
    length = line.points[-1] - line.points[0]
    widths, values = np.diff(line.points) / length, line.values / unit
    before, after, rises = widths[:-1], widths[1:], np.diff(values)
    kinks = (rises[:-1] * after - rises[1:] * before) / (before + after)
    # What rounding in the values or the positions could have made does not count.
    slopes = np.abs(rises[:-1] + rises[1:]) / (before + after)
    # Both are judged locally, because near a pole they span many powers of ten.
    inner, sizes = line.points[1:-1], np.abs(values)
    to_end = np.minimum(inner - line.points[0], line.points[-1] - inner)
    reach = np.abs(inner) / length + to_end / length
    level = sizes[:-2] + sizes[1:-1] + sizes[2:] + 2 * widths @ (sizes[:-1] + sizes[1:])
    kinks[np.abs(kinks) <= 4 * _EPS * (level + 2 * slopes * reach)] = 0
    return widths, kinks, unit


def volatilities(widths: Array, kinks: Array) -> Array:
    """Each kink divided by its standard deviation for Brownian motion."""
    return np.asarray(np.abs(kinks) * np.sqrt(1 / widths[:-1] + 1 / widths[1:]))


def shares_and_gain(line: Reconstruction, power: float) -> tuple[Array, float]:
    """Each interval's ideal share of the points, up to a factor, and the gain.

    The gain is the ratio of the 2-norm of the estimated volatility to its 1-norm:
    for reconstruction, the error of even spacing divided by that of the best.
    """
    widths, kinks, _ = find_kinks(line)
    if not kinks.any():
        return widths, 1
    sizes = volatilities(widths, kinks / np.abs(kinks).max()) ** power
    # A few jumps or corners in a smooth curve are not noise, to be averaged away.
    isolated = np.quantile(sizes, 2 / 3) < _NEGLIGIBLE**power * sizes.mean()
    density = _local_mean(sizes, 1 if isolated else _best_radius(sizes, widths))
    volatility, shares = density ** (1 / power), widths[:-1] + widths[1:]
    gain = np.sqrt(shares @ volatility**2 * shares.sum()) / (shares @ volatility)
    density = np.pad(density, 1, mode="edge")
    density = (density[:-1] + density[1:]) / 2
    return widths * (density / (density @ widths) + FLOOR), float(gain)


def _local_mean(sizes: Array, radius: int, *, leave_out: bool = False) -> Array:
    """A triangular moving average, over `radius` neighbours on either side."""
    window = 1 - np.abs(np.arange(-radius, radius + 1)) / (radius + 1)
    if leave_out:
        window[radius - 1 : radius + 2] = 0  # adjacent kinks share an interval
    # SciPy would take longer to choose between the two than the short sums take.
    convolve = np.convolve if radius * len(sizes) < 10**5 else signal.fftconvolve
    total = convolve(sizes, window)[radius:-radius]
    weight = convolve(np.ones_like(sizes), window)[radius:-radius]
    return np.asarray(np.maximum(total, 0) / weight)


def _best_radius(sizes: Array, widths: Array) -> int:
    """A wider window has less noise but blurs more. Cross-validation settles it."""
    shares = (widths[:-1] + widths[1:]) / 2

    def error(radius: int) -> float:
        density = _local_mean(sizes, radius, leave_out=True) + FLOOR * (sizes @ shares)
        return float(shares @ (sizes**2 / density) * (shares @ density))

    radii = [_NARROWEST * 2**i for i in range(int(np.log2(len(sizes))))]
    errors = np.array([error(radius) for radius in radii])
    # The narrowest of those that tie, so that rounding error has no say.
    return int(radii[np.argmax(errors <= errors.min() * (1 + 1e-6))])
