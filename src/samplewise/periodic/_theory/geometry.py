"""Point sets on the torus, and how evenly they fill it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import spatial

from samplewise import _inputs, _rules
from samplewise._inputs import Array, Seed
from samplewise.periodic import _torus

_MAX_COPIES = 600_000  # a limit on time, for the points in the Voronoi diagram


@dataclass(frozen=True)
class Geometry:
    """How evenly points fill the torus.

    Attributes
    ----------
    separation_radius : float
        Half the least distance between two points.
    fill_distance : float
        The radius of the largest ball with no point inside.
    """

    separation_radius: float
    fill_distance: float

    @property
    def mesh_ratio(self) -> float:
        """The fill distance over the separation radius."""
        return self.fill_distance / self.separation_radius


def equidistant_grid(m: int, period: float, *, dim: int = 1) -> Array:
    """The ``m**dim`` points of a cubic lattice with the spacing ``period / m``.

    See Also
    --------
    perturbed_grid : The same points, moved at random.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Corollary 4.4.

    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> equidistant_grid(4, 2)
    array([0. , 0.5, 1. , 1.5])
    """
    m, period = _inputs.count("m", m), _inputs.positive_number("period", period)
    _inputs.require_choice("dim", dim, _torus.DIMS)
    _inputs.refuse_beyond(_torus.MAX_POINTS, m ** int(dim), "points (m**dim)")
    axis = np.linspace(0, period, m, endpoint=False, dtype=np.float64)
    return axis if dim == 1 else _rules.tensor_points([axis] * int(dim))


def perturbed_grid(
    m: int, period: float, *, jitter: float, dim: int = 1, rng: Seed = None
) -> Array:
    """An `equidistant_grid` with each point moved at random, modulo the period.

    Parameters
    ----------
    m : int
        The number of points along each axis.
    period : float
    jitter : float
        The moves are uniform in a ball whose radius is `jitter` times the spacing. It
        must be below 1/2, so that no two points can meet.
    dim : {1, 2, 3}
    rng : int or numpy.random.Generator, optional
        The source of the random moves, or a seed for it. By default they differ from
        call to call.

    See Also
    --------
    equidistant_grid : The points before they are moved.
    geometry : How evenly the result fills the torus.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Corollary 4.4.

    *Where to Sample*, chapter 3.
    """
    lattice = equidistant_grid(m, period, dim=dim)
    small = 0 <= _inputs.finite_number("jitter", jitter) < 1 / 2
    _inputs.require("jitter", "be at least 0 and less than 1/2", small, jitter)
    generator = _inputs.generator(rng)
    moves = generator.standard_normal((len(lattice), int(dim)))
    lengths = jitter * period / m * generator.random(len(lattice)) ** (1 / dim)
    moves *= (lengths / np.linalg.norm(moves, axis=1))[:, None]
    return np.asarray((lattice + moves.reshape(lattice.shape)) % period)


def geometry(points: ArrayLike, period: float) -> Geometry:
    """The separation radius, fill distance and mesh ratio of two or more points.

    See Also
    --------
    perturbed_grid : Point sets whose mesh ratio stays bounded.

    Notes
    -----
    The paper's bounds on the variance are in terms of the fill distance, with constants
    that depend on the mesh ratio.

    References
    ----------
    F.-J. Soto, "Randomized quadrature with periodic kernels: applications to Cavalieri
    volume estimation", *Image Analysis and Stereology*, 2025, Theorem 4.3.

    *Where to Sample*, chapter 3.

    Examples
    --------
    >>> geometry([0, 1, 2], period=8)
    Geometry(separation_radius=0.5, fill_distance=3.0)
    """
    x = _torus.unit_points(points, period)
    _inputs.require("points", "hold at least two points", len(x) > 1, "one")
    _torus.require_distinct(x)
    dim = x.shape[1]
    if dim == 1:
        gaps = _torus.gaps(np.sort(x[:, 0]))
        return Geometry(float(period * gaps.min() / 2), float(period * gaps.max() / 2))
    _inputs.refuse_beyond(_MAX_COPIES // 3**dim, len(x), "points")
    tree = spatial.KDTree(x, boxsize=1)
    nearest = tree.query(x, k=2)[0][:, 1].min()
    # The centre of the largest empty ball is a vertex of the Voronoi diagram.
    shifts = _rules.tensor_points([np.array([-1.0, 0, 1])] * dim)
    vertices = spatial.Voronoi((x + shifts[:, None]).reshape(-1, dim)).vertices
    farthest = tree.query(vertices[np.abs(vertices - 0.5).max(axis=1) < 0.6])[0].max()
    return Geometry(float(period * nearest / 2), float(period * farthest))
