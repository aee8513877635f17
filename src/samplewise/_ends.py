"""What a function does at an end of its interval, judged from the points near it."""

from typing import NamedTuple

from scipy import optimize, special

from samplewise._inputs import Array

_LOWEST = -1.3  # derived: a little beyond the integrable exponents, to recognise 1 / x

# These were chosen by trial, and `python -m scripts.intervals.tune _ends` prints how
# much the results depend on them.
_LEAST_MARGIN = 0.03  # above the exponent -1, where a rough fit's integral is infinite
_MOST_RISE = 0.7  # of the exponent from one fit to the next, as by a smooth factor
_MOST_FALL = 0.3  # of the same, beyond which the function is taken for a smooth tail


class PowerLaw(NamedTuple):
    """a + b * distance**exponent, where the exponent 0 stands for a logarithm."""

    exponent: float
    distance: float
    value: float  # at that distance
    rate: float  # of change there, against the logarithm of the distance

    def at(self, distance: float) -> float:
        rise = special.boxcox(distance / self.distance, self.exponent)
        return self.value + self.rate * float(rise)

    def mean(self, reach: float) -> float:
        """Its mean from the end up to the distance `reach`, if it is integrable."""
        rise = self.at(reach) - self.value
        return self.value + (rise - self.rate) / (1 + self.exponent)


def power_law(distances: Array, values: Array, below: float = 6) -> PowerLaw | None:
    """The law through the first three values, if its exponent is under `below`.

    Distances increase. Each may be a row of distances, over which its value is a mean.
    """
    if len(values) < 3:
        return None
    first, second, third = values[:3].tolist()
    if not (first < second < third or first > second > third):
        return None
    nearest, farthest = float(distances[0].min()), float(distances[2].max())
    if nearest <= 1e-40 * farthest:
        return None
    ratios = distances[:3].reshape(3, -1) / nearest

    observed_ratio = (second - first) / (third - second)

    def misfit(exponent: float) -> float:
        near, middle, far = special.boxcox(ratios, exponent).sum(axis=1).tolist()
        return float((far - middle) * observed_ratio - middle + near)

    if not (misfit(below) > 0 and misfit(_LOWEST) < 0):
        return None
    exponent = optimize.brentq(misfit, _LOWEST, below)
    near, middle = special.boxcox(ratios[:2], exponent).mean(axis=1).tolist()
    rate = (second - first) / (middle - near)
    return PowerLaw(exponent, nearest, first - rate * near, rate)


def singularity(distances: Array, values: Array, below: float) -> PowerLaw | None:
    """The same, if a fourth value confirms it. Its integral is always finite."""
    near = power_law(distances, values, below)
    far = near and power_law(distances[1:], values[1:], near.exponent + _MOST_RISE)
    if near is None or far is None or far.exponent < near.exponent - _MOST_FALL:
        return None
    return near._replace(exponent=max(near.exponent, _LEAST_MARGIN - 1))
