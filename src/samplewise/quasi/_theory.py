"""The paper's kernels and bandwidth rules, as formulas."""

import math

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise._inputs import Array

ORDERS = (2, 4)  # the orders of the paper's two kernels


def kernel(points: ArrayLike, *, order: int = 2) -> Array:
    """The kernel psi at points of shape (n, d), or (n,) on a line.

    See Also
    --------
    QuasiInterpolant : The weighted sum of these kernels.

    Notes
    -----
    The kernel of order 2 is the standard normal density ``phi``. The kernel of order 4
    is ``(9 * phi(x) - phi(x / 3) / 3**d) / 8``. Its second moments vanish, which lowers
    the bias for a smooth function from ``h**2`` to ``h**4``, but its tails are
    negative. Use order 2 if the sites are sparse or the function is rough.

    References
    ----------
    W. Gao, G. E. Fasshauer, X. Sun and X. Zhou, "Optimality and regularization
    properties of quasi-interpolation: deterministic and stochastic approaches", *SIAM
    Journal on Numerical Analysis*, 2020, doi:10.1137/19M1266496.

    *Where to Sample*, chapter 4.

    Examples
    --------
    >>> kernel([0, 4], order=4).round(4)
    array([ 0.4322, -0.0067])
    """
    _inputs.require_choice("order", order, ORDERS)
    x = _inputs.scattered_points(
        "points", np.atleast_1d(_inputs.real_array("points", points))
    )
    dim, squares = x.shape[1], np.einsum("ij,ij->i", x, x)
    values = np.exp(-squares / 2)
    if order == 4:
        values = (9 * values - 3.0**-dim * np.exp(-squares / 18)) / 8
    return np.asarray(values / (2 * np.pi) ** (dim / 2))


def monte_carlo_bandwidth(
    n: int, dim: int, *, order: int = 2, constant: float = 1
) -> float:
    """The paper's bandwidth for n random points in the unit cube.

    Parameters
    ----------
    n : int
        The number of sites, at least 2.
    dim : int
        Their dimension.
    order : {2, 4}
        The order of the `kernel`.
    constant : float
        The factor in front, which the theory leaves open.

    See Also
    --------
    quasi_monte_carlo_bandwidth : The rule for low-discrepancy points.

    Notes
    -----
    The bandwidth is ``constant * n ** (-1 / (2 * order + dim))``. It balances a bias of
    size ``h**order`` against a standard deviation of size ``(n * h**dim) ** -0.5``,
    assuming that the function has `order` derivatives. The rule gives only a rate, so
    for a particular data set let `QuasiInterpolant` choose the bandwidths.

    References
    ----------
    W. Gao, G. E. Fasshauer, X. Sun and X. Zhou, "Optimality and regularization
    properties of quasi-interpolation: deterministic and stochastic approaches", *SIAM
    Journal on Numerical Analysis*, 2020, doi:10.1137/19M1266496.

    *Where to Sample*, chapter 4.

    Examples
    --------
    >>> round(monte_carlo_bandwidth(32, 1), 6)  # n ** (-1 / (2 order + dim))
    0.5
    """
    _check_rule(n, dim, order, constant)
    return float(constant * float(n) ** (-1 / (2 * order + dim)))


def quasi_monte_carlo_bandwidth(
    n: int, dim: int, *, order: int = 2, constant: float = 1
) -> float:
    """The paper's bandwidth for n low-discrepancy points in the unit cube.

    Parameters
    ----------
    n : int
        The number of sites, at least 2.
    dim : int
        Their dimension.
    order : {2, 4}
        The order of the `kernel`.
    constant : float
        The factor in front, which the theory leaves open.

    See Also
    --------
    monte_carlo_bandwidth : The rule for random points.

    Notes
    -----
    The bandwidth is ``constant * (log(n)**dim / n) ** (1 / (order + dim))``. It
    balances a bias of size ``h**order`` against the Koksma-Hlawka bound on the
    quadrature error, which has size ``log(n)**dim / (n * h**dim)``. The rule grows with
    n until n reaches ``exp(dim)``, so for a particular data set let `QuasiInterpolant`
    choose the bandwidths.

    References
    ----------
    W. Gao, G. E. Fasshauer, X. Sun and X. Zhou, "Optimality and regularization
    properties of quasi-interpolation: deterministic and stochastic approaches", *SIAM
    Journal on Numerical Analysis*, 2020, doi:10.1137/19M1266496.

    *Where to Sample*, chapter 4.

    Examples
    --------
    >>> round(quasi_monte_carlo_bandwidth(1000, 1), 4)  # (log(n)**dim / n) ** (1 / 3)
    0.1904
    """
    _check_rule(n, dim, order, constant)
    logarithm = dim * math.log(math.log(n)) - math.log(n)
    return constant * math.exp(logarithm / (order + dim))


def _check_rule(n: int, dim: int, order: int, constant: float) -> None:
    _inputs.count("n", n, at_least=2)
    _inputs.count("dim", dim)
    _inputs.require_choice("order", order, ORDERS)
    _inputs.positive_number("constant", constant)
