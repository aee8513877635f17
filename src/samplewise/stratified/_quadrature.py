"""Stratified Monte Carlo quadrature, the method of Abramowicz and Seleznjev."""

import math

from samplewise import _inputs, designs
from samplewise._functions import Integrand, on_arrays
from samplewise._inputs import Edges, Seed
from samplewise._results import Estimate, replicated_error
from samplewise.stratified import _interval


def integrate(
    f: Integrand,
    edges: Edges,
    *,
    replicates: int = 1,
    rng: Seed = None,
    vectorized: bool = True,
) -> Estimate:
    """Estimate an integral from one uniform random point in each cell of a grid.

    The estimate is unbiased for every integrable `f`.

    Parameters
    ----------
    f : callable
        Called once, with all the points: shape (n, d), or (n,) on a line.
    edges : array_like or sequence of d of them
        The increasing cell edges along each axis. Their ends give the box.
    replicates : int
        Points in each cell. With 2 or more, the spread within the cells gives a
        standard error, whose square is unbiased for the variance.
    rng : int or Generator, optional
        A seed or a generator for the points, which by default differ on every call.
    vectorized : bool
        If False, `f` is called on one point at a time: shape (d,), or a number.

    Returns
    -------
    Estimate
        Its confidence interval also compares neighbouring cells, so it exists for
        one replicate, and it allows for a jump that a cell's points all missed.

    Warns
    -----
    AccuracyWarning
        If a few values dominate the integral, as they do near a pole or an unresolved
        peak. The interval is then widened, but it may still be too short. The test is
        made on what remains of the values after a linear trend is removed.

        Also if all the values are the same, which says nothing about the error.

    See Also
    --------
    integrate_box : Chooses the grid itself, and is more accurate on a smooth function.
    mse : The exact mean squared error of this estimate.
    samplewise.designs.regular : Edges that follow a density.

    Notes
    -----
    The estimate is the sum over the cells of ``volume * f(point)``, averaged over the
    replicates. With N equal cells in d dimensions and a differentiable `f`, its error
    falls like ``N**-(1/2 + 1/d)``. With one replicate the standard error is ``nan``,
    but there is still a confidence interval.

    Use this function when you want to choose the grid, for example to grade it towards
    a singularity. For a smooth `f` on equal cells, `integrate_box` is more accurate.
    With only a few dozen cells, a pole inside the domain often escapes the warning.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Theorem 1.

    *Where to Sample*, chapter 1.

    Examples
    --------
    >>> import numpy as np
    >>> result = integrate(np.sin, np.linspace(0, np.pi, 501), replicates=2, rng=1)
    >>> round(result.value, 2), result.n_evaluations
    (2.0, 1000)
    >>> result.standard_error < 2e-4
    True
    """
    f = on_arrays(f, vectorized)
    axes = _inputs.grid_axes(edges)
    replicates = _inputs.count("replicates", replicates)
    n = replicates * math.prod(len(axis) - 1 for axis in axes)
    # These are the measured bytes for each value, which go mostly on the interval.
    _inputs.require_memory(n, 216 if len(axes) == replicates == 1 else 128)
    points = designs.stratified_points(axes, replicates=replicates, rng=rng)
    values = _inputs.evaluate("f", f, points).reshape(replicates, -1)
    volumes = designs.cell_volumes(axes)
    terms = values * volumes
    value, error = float(terms.mean(axis=0).sum()), replicated_error(terms)
    if n == 1:
        return Estimate(value, error, 1)
    return _interval.estimate(
        value,
        error,
        points,
        values,
        axes,
        lambda y: _interval.point_errors(y, volumes, axes),
    )
