"""Moments of the distance between two uniform random points in a box.

For 0 < alpha < 2,

    |x|**alpha = alpha / Gamma(1 - alpha/2) * integral over r > 0 of
                 (1 - exp(-r**2 |x|**2)) r**-alpha dr / r.

The Gaussian is a product over the axes and its mean along each is known, so a
moment that is a 2d-fold integral becomes a single integral in any dimension d.
The trapezoidal rule in log r gives it to rounding error.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from samplewise import _inputs, _rules
from samplewise._inputs import Array

_STEP = 1 / 8  # derived: the trapezoidal error is about exp(-pi**2 / (2 * step))
_BLOCK = 1024  # a limit on memory
# Derived: the Taylor series of `_gaussian_loss` in z**2, to rounding error for z < 1/2.
_SERIES = [0.0] + [
    (-1) ** (k + 1) / (math.factorial(k + 1) * (2 * k + 1)) for k in range(1, 13)
]


def moment_table(alpha: float, sides: Sequence[Array]) -> Array:
    """E|S - T|**alpha for every box with one side length from each of `sides`."""
    if len(sides) == 1:
        return 2 / ((1 + alpha) * (2 + alpha)) * sides[0] ** alpha
    rates = _rate_rule(alpha, sides)
    losses = [_gaussian_loss(np.outer(axis, rates.nodes)) for axis in sides]
    return _combine(losses, rates.weights)


def mixed_moment(
    alpha: float, sides: Sequence[Array], chances: Sequence[Array]
) -> float:
    """E|S - T|**alpha in a box whose side m is drawn from sides[m] by chances[m]."""
    if len(sides) == 1:
        return float(chances[0] @ moment_table(alpha, sides))
    rates = _rate_rule(alpha, sides)
    losses = [np.zeros((1, len(rates.nodes))) for _ in sides]
    for loss, axis, chance in zip(losses, sides, chances, strict=True):
        for part in _inputs.chunks(len(axis), _BLOCK):
            loss += chance[part] @ _gaussian_loss(np.outer(axis[part], rates.nodes))
    return float(_combine(losses, rates.weights).item())


def _rate_rule(alpha: float, sides: Sequence[Array]) -> _rules.Rule:
    longest = max(axis.max() for axis in sides)
    # No box has a longest side shorter than this.
    shortest = max(axis.min() for axis in sides)
    log_rates = np.arange(np.log(1e-8 / longest), np.log(1e16 / shortest), _STEP)
    weights = _STEP * alpha / special.gamma(1 - alpha / 2) * np.exp(-alpha * log_rates)
    # Beyond the two ends the terms are geometric series, slow ones when alpha is
    # near 2 or 0. Their sums go into the end weights.
    weights[0] /= -np.expm1(-_STEP * (2 - alpha))
    weights[-1] /= -np.expm1(-_STEP * alpha)
    return _rules.Rule(np.exp(log_rates), weights)


def _gaussian_loss(z: Array) -> Array:
    """1 - E exp(-z**2 (S - T)**2) for S and T uniform on [0, 1]."""
    loss = np.empty_like(z)
    small = z < 0.5  # where the closed form would cancel
    loss[small] = np.polynomial.polynomial.polyval(z[small] ** 2, _SERIES)
    y = np.minimum(z[~small], 1e100)
    loss[~small] = 1 - np.sqrt(np.pi) * special.erf(y) / y - np.expm1(-(y**2)) / y**2
    return loss


def _combine(losses: Sequence[Array], weights: Array) -> Array:
    """Integrate 1 - prod(1 - loss) over the rates, by sums of positive terms."""
    lost = losses[0]
    for loss in losses[1:-1]:
        lost = lost[..., None, :] + (1 - lost[..., None, :]) * loss
    last = ((1 - lost) * weights) @ losses[-1].T
    return np.asarray((lost @ weights)[..., None] + last)
