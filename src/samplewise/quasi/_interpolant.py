"""The public class, which checks the input and puts the other files together."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _gaps, _inputs
from samplewise._inputs import Array
from samplewise._results import warn_inaccurate
from samplewise.quasi import _monomials, _tables
from samplewise.quasi._local import local_fit
from samplewise.quasi._quasi_interpolation import kernel_sums
from samplewise.quasi._selection import choose_bandwidth, leave_one_out_error
from samplewise.quasi._sites import Sites
from samplewise.quasi._theory import ORDERS

# These two limits on the size of a problem are design choices. The second is derived
# from allowing 20 inputs at degree 2, which need comb(24, 4) = 10,626 moments.
_MAX_DIM = 100
_MAX_MOMENTS = 12_000


class QuasiInterpolant:
    """A smooth function that passes near scattered values, with no system to solve.

    Call the object with points of shape (m, d), or (m,) on a line, to evaluate it.

    Parameters
    ----------
    points : array_like, shape (n, d), or (n,) on a line
        The sites, one in each row. Repeats are allowed. If this is a table with named
        columns, such as a DataFrame, later tables are matched to it by name.
    values : array_like, shape (n,)
        The values at the sites, which may be noisy.
    bandwidth : float or array_like of shape (d,), optional
        The width h of the kernel along each axis, in the units of that axis. By
        default it is chosen by leave-one-out cross-validation, which predicts up to
        4096 values from up to 65,536 sites and ignores sites with an outlying
        coordinate. For order 4 and for the plain form, only a factor common to all
        the axes is tuned to that form.
    order : {2, 4}
        The order of the `kernel`.
    rational : bool
        Whether to use the rational form, or else the plain form.
    degree : {0, 1, 2}
        The degree of the polynomial that is fitted near each point. Degrees 1 and 2
        need the rational form of order 2, and remove most of its bias at the boundary.
    weights : array_like, shape (n,), optional
        Non-negative quadrature weights or precisions, which are equal by default.
    volume : float, optional
        The volume of the domain, to which the weights are scaled to add up. Without
        it, given weights stay as they are, and equal ones add up to 1. The rational
        form does not depend on the volume.

    Attributes
    ----------
    bandwidth : ndarray, shape (d,)
        The bandwidth along each axis, whether given or chosen.
    leave_one_out_error : float
        The root mean squared error in predicting a value from the other sites, taken
        over up to 4096 of them. It includes the noise in the values, and is ``nan``
        if there is only one site.

    Warns
    -----
    AccuracyWarning
        If the object is called in a gap between the sites or beyond them, that is, at
        a point much further from its nearest site than the sites around it are from
        their own neighbours. Also if a denominator of order 4 is not positive, because
        the rational form has poles where its denominator changes sign.

    See Also
    --------
    kernel : The kernel itself.
    scipy.interpolate.RBFInterpolator : Interpolation, which solves a linear system.

    Notes
    -----
    With sites ``t``, values ``y`` and weights ``w``, the plain form at ``x`` is
    ``sum(w * y * psi_h(x - t))``, where ``psi_h`` is the kernel with bandwidth ``h``.
    It applies a quadrature rule to a convolution, and so it assumes that the weights
    integrate well and that ``x`` is several bandwidths inside the domain. The rational
    form divides this by ``sum(w * psi_h(x - t))``, which makes it exact for constants
    on any sites. For order 2 it is the Nadaraya-Watson estimator.

    Degrees 1 and 2 fit a polynomial by least squares with the weights
    ``w * psi_h(x - t)``, which is known as moving least squares. If that fit is
    singular, or would magnify noise more than tenfold, it is regularised towards the
    rational form until it magnifies noise at most twofold. The same is done to a
    quadratic that magnifies noise more than twofold and whose magnified residuals
    exceed those of a constant. For a given bandwidth, degrees 0 and 1 are therefore
    linear in the values, but degree 2 need not be.

    The fit does not pass through the values. For a few thousand exact values, or to
    bridge a wide gap, `scipy.interpolate.RBFInterpolator` or a Gaussian process is
    often more accurate. Among a few dozen random sites, even a wide gap can pass for
    an ordinary one, and then there is no warning.

    References
    ----------
    W. Gao, G. E. Fasshauer, X. Sun and X. Zhou, "Optimality and regularization
    properties of quasi-interpolation: deterministic and stochastic approaches", *SIAM
    Journal on Numerical Analysis*, 2020, doi:10.1137/19M1266496.

    *Where to Sample*, chapter 4, "Quasi-interpolation", and for degrees 1 and 2,
    chapter 5, "One step further".

    Examples
    --------
    >>> t = np.linspace(0, 3, 200)
    >>> QuasiInterpolant(t, np.sin(t))([np.pi / 6, np.pi / 2]).round(3)
    array([0.5, 1. ])
    >>> QuasiInterpolant(t, 2 * t + 1, bandwidth=0.5, degree=1)([0, 3]).round(9)
    array([1., 7.])
    """

    def __init__(
        self,
        points: ArrayLike,
        values: ArrayLike,
        *,
        bandwidth: ArrayLike | None = None,
        order: int = 2,
        rational: bool = True,
        degree: int = 0,
        weights: ArrayLike | None = None,
        volume: float | None = None,
    ) -> None:
        _inputs.require_choice("order", order, ORDERS)
        _inputs.require_choice("rational", rational, (True, False))
        y = _inputs.finite_array("values", values)
        x = _inputs.scattered_points("points", _tables.in_rows(points, n=y.size))
        _inputs.refuse_beyond(_MAX_DIM, x.shape[1], "coordinates of a point")
        self._order, self._rational = int(order), rational
        self._degree = _degree(degree, order, rational, x.shape[1])
        self._names = _tables.column_names(points)
        y, w = _one_each("values", y, len(x)), _weights(weights, volume, len(x))
        if not w.all():
            x, y, w = x[w > 0], y[w > 0], w[w > 0]
        # We keep copies, with the values scaled so that their squares cannot overflow.
        self._unit = float(max(y.max(), -y.min())) or 1.0
        x = np.array(x, order="F")
        sites = Sites(x, y / self._unit, w, np.ones(x.shape[1]))

        if bandwidth is None:
            self._bandwidth = choose_bandwidth(sites, order, rational, self._degree)
        else:
            bandwidth = _tables.in_order("bandwidth", bandwidth, self._names)
            self._bandwidth = _per_axis(bandwidth, x.shape[1])
        # Squared distances would overflow if the sites spanned over 1e100 bandwidths.
        # The rational form reaches its limit long before, so we can widen the kernel.
        excess = max(1, np.max(np.ptp(sites.box * 1e-100, axis=0) / self._bandwidth))
        _inputs.require(
            "bandwidth",
            "not be too small for floating point",
            bool(rational or excess == 1),
            self._bandwidth,
        )
        self._sites = replace(sites, bandwidth=excess * self._bandwidth)

    @property
    def bandwidth(self) -> Array:
        return self._bandwidth.copy()

    @cached_property
    def leave_one_out_error(self) -> float:
        return self._unit * leave_one_out_error(
            self._sites, self._order, self._rational, self._degree
        )

    def __call__(self, points: ArrayLike) -> Array:
        """The values at points of shape (m, d), or (m,) on a line."""
        x = self._queries(points)
        _warn_of_extrapolation(self._sites, x)
        if self._degree:
            return local_fit(self._sites, x, self._degree) * self._unit
        sums = kernel_sums(self._sites, x, self._order)
        if not self._rational:
            return sums.plain_form() * self._unit
        if (bad := sums.denominator <= 0).any():
            warn_inaccurate(
                f"{bad.sum()} of {len(bad)} denominators are zero or negative, the "
                f"first at index {bad.argmax()}, so the values there mean nothing: "
                "use a larger bandwidth, or order=2"
            )
        return sums.rational_form() * self._unit

    def numerator_and_denominator(self, points: ArrayLike) -> tuple[Array, Array]:
        """The plain form, and the same sum without the values, in one pass.

        Far from the sites both underflow, although the rational form does not. This
        method gives no warning of extrapolation.
        """
        sums = kernel_sums(self._sites, self._queries(points), self._order)
        return sums.plain_form() * self._unit, sums.denominator * np.exp(sums.log_scale)

    def _queries(self, points: ArrayLike) -> Array:
        dim = len(self._bandwidth)
        table = _tables.in_order("points", points, self._names)
        return _inputs.point_array("points", _tables.in_rows(table, dim=dim), dim)


def _warn_of_extrapolation(sites: Sites, queries: Array) -> None:
    """Warn of a query that is much further from the sites than is usual.

    The bandwidth and the leave-one-out error both come from predicting sites from their
    neighbours, and so they say nothing about such a query. We measure distances in
    bandwidths, so that an input which the fit ignores does not count.
    """
    x = sites.scaled_queries(queries)
    rows = _gaps.rows_in_gaps(sites.tree_of_sample, x)
    if len(rows) and len(
        rows := rows[_gaps.rows_in_gaps(sites.tree_of_distinct, x[rows])]
    ):
        warn_inaccurate(
            f"the fit is extrapolating at {len(rows)} of {len(x)} points, the first at "
            f"index {rows[0]}: they lie in a gap between the sites or beyond them, so "
            "leave_one_out_error does not apply there. Add sites, or bridge the gap "
            "with a larger bandwidth and degree=1"
        )


def _degree(degree: int, order: int, rational: bool, dim: int) -> int:
    _inputs.require_choice("degree", degree, (0, 1, 2))
    _inputs.require(
        "degree",
        "be 0 unless order=2 and rational=True",
        degree == 0 or (order == 2 and rational),
        f"degree={degree} with order={order} and rational={rational}",
    )
    moments = _monomials.count(dim, 2 * int(degree))
    _inputs.refuse_beyond(_MAX_MOMENTS, moments, f"moments for degree={degree}")
    return int(degree)


def _one_each(name: str, given: ArrayLike, n: int) -> Array:
    array = _inputs.finite_array(name, given)
    _inputs.require(
        name,
        f"have shape ({n},), one for each point",
        array.shape in ((n,), (n, 1)),
        array.shape,
    )
    return array.reshape(n)


def _weights(weights: ArrayLike | None, volume: float | None, n: int) -> Array:
    volume = None if volume is None else _inputs.positive_number("volume", volume)
    if weights is None:
        return np.broadcast_to((volume or 1) / n, n)
    given = _one_each("weights", weights, n)
    _inputs.require(
        "weights",
        "be non-negative and not all zero",
        given.min() >= 0 and given.any(),
        f"{given.min():g}",
    )
    shares = given / given.max()
    shares[shares < 1e-100] = 0  # their sums would be mistaken for an underflow
    return np.asarray(shares * (volume / shares.sum() if volume else given.max()))


def _per_axis(bandwidth: ArrayLike, dim: int) -> Array:
    widths = _inputs.positive_numbers("bandwidth", bandwidth)
    _inputs.require(
        "bandwidth",
        f"be one number or one for each of the {dim} axes",
        len(widths) in (1, dim),
        len(widths),
    )
    return widths * np.ones(dim)
