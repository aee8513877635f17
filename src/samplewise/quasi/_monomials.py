"""Monomials in d variables, by degree, and within a degree in dictionary order."""

import math
from functools import cache
from itertools import chain, combinations_with_replacement

import numpy as np

from samplewise._inputs import Array, Indices


def count(dim: int, degree: int) -> int:
    return math.comb(dim + degree, degree)


def evaluate(x: Array, degree: int, factor: Array | float = 1, spare: int = 0) -> Array:
    """A column for each monomial, times `factor`, and then `spare` empty columns."""
    n, dim = x.shape
    out = np.empty((count(dim, degree) + spare, n))
    out[0], filled = factor, 1
    for lower in range(degree):
        end = filled
        for axis in range(dim):
            # In the degree below, the monomials without an earlier axis come last.
            tail = math.comb(dim - axis - 1 + lower, lower)
            np.multiply(out[end - tail : end], x[:, axis], out=out[filled:][:tail])
            filled += tail
    return out.T


@cache
def products(dim: int, degree: int) -> Indices:
    """The place of each product of two monomials among those of twice the degree."""
    # We write a monomial as a sorted tuple of axes, so that x * z**2 is (0, 2, 2).
    degrees = range(2 * degree + 1)
    by_degree = (combinations_with_replacement(range(dim), k) for k in degrees)
    place = {axes: i for i, axes in enumerate(chain(*by_degree))}
    basis = list(place)[: count(dim, degree)]
    return np.array([[place[tuple(sorted(a + b))] for b in basis] for a in basis])


def shift(origins: Array, degree: int) -> Array:
    """For each origin, the matrix that takes monomials in x to those in x - origin."""
    n, dim = origins.shape
    matrices = np.tile(np.eye(count(dim, degree)), (n, 1, 1))
    matrices[:, :, 0] = evaluate(-origins, degree)
    if degree == 2:
        a, b = np.triu_indices(dim)
        rows = 1 + dim + np.arange(len(a))
        matrices[:, rows, 1 + a] -= origins[:, b]
        matrices[:, rows, 1 + b] -= origins[:, a]
    return matrices
