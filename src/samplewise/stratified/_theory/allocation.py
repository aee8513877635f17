"""Share a budget of cells between the blocks of axes."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from samplewise import _inputs

# Among large grids a great many are all but equally good. The search does not look
# for one that would improve the error by less than this, which is a design choice.
_GAP = 1e-3
_MAX_CELLS = 10**18  # a limit on the time of the search


class _Block(NamedTuple):
    """A block of `dim` axes that adds exp(log_v) * count**-alpha to N times the mse."""

    log_v: float
    alpha: float
    dim: int

    def term(self, count: float) -> float:
        return math.exp(self.log_v - self.alpha * math.log(count))


def allocate(
    v: ArrayLike,
    alpha: float | Sequence[float],
    dims: int | Sequence[int],
    n: int,
    *,
    method: Literal["best", "paper"] = "best",
) -> tuple[int, ...]:
    """How many cells to put along the axes of each block, with at most n in all.

    Parameters
    ----------
    v : array_like
        The blocks' constants, as from `error_constants`.
    alpha : float or sequence of float
        The blocks' exponents, in (0, 2).
    dims : int or sequence of int
        Number of axes in each block.
    n : int
        The budget.
    method : {"best", "paper"}
        "best" searches the whole-number grids and is within 0.1 % of the best one.
        "paper" is formula (6) of Abramowicz and Seleznjev, which makes all terms
        of the sum equal. That is optimal only when ``dims[j] / alpha[j]`` is the
        same for all j. Its counts are rounded to the nearest whole number, smallest
        first, and the largest takes what is left of the budget.

    Returns
    -------
    tuple of int
        Cells along each axis, one number a block.

    See Also
    --------
    error_constants : The constants `v`.
    samplewise.designs.cross_regular : The grid with these counts.

    Notes
    -----
    The error to be minimised is ``sum(v[j] * counts[j]**-alpha[j]) / N``, where
    ``N = prod(counts[j]**dims[j])`` is the number of cells. For real counts, the
    minimum makes each term proportional to ``dims[j] / alpha[j]``. Since this error is
    asymptotic, compare very coarse grids with `mse` instead.

    References
    ----------
    K. Abramowicz and O. Seleznjev, "Stratified Monte Carlo quadrature for continuous
    random fields", arXiv:1104.4920, 2011, Theorem 2.

    *Where to Sample*, chapter 1, which corrects that theorem.

    Examples
    --------
    >>> allocate([0.2046, 0.2667], (1.5, 0.5), (2, 1), 10**6)
    (17, 3460)
    >>> allocate([0.2046, 0.2667], (1.5, 0.5), (2, 1), 10**6, method="paper")
    (14, 5102)
    """
    exponents, sizes = _inputs.blocks(alpha, dims)
    constants = _inputs.positive_numbers("v", v)
    _inputs.require(
        "v",
        f"have as many entries as alpha ({len(exponents)})",
        len(constants) == len(exponents),
        len(constants),
    )
    n = _inputs.count("n", n, limit=_MAX_CELLS, of="cells")
    _inputs.require_choice("method", method, ("best", "paper"))

    blocks = [
        _Block(math.log(constant) - math.log(constants.max()), exponent, size)
        for constant, exponent, size in zip(constants, exponents, sizes, strict=True)
    ]
    # Coarse blocks come first, so that the finest can take up the rounding.
    ideal = _real_counts(blocks, n, equal_terms=method == "paper")
    order = sorted(range(len(blocks)), key=lambda j: ideal[j] / blocks[j].dim)
    choose = _round_equal_terms if method == "paper" else _search
    counts = choose([blocks[j] for j in order], n)
    return tuple(count for _, count in sorted(zip(order, counts, strict=True)))


def _real_counts(
    blocks: Sequence[_Block], budget: float, *, equal_terms: bool = False
) -> list[float]:
    """Real counts, none below 1, that use the budget exactly.

    The best ones make each term proportional to dim / alpha. A block whose term
    falls short of its share even with one cell keeps one cell.
    """
    log_terms = [
        block.log_v - (0 if equal_terms else math.log(block.dim / block.alpha))
        for block in blocks
    ]
    # The logarithm of the common level: the largest of the candidates that come from
    # refining only the block with the largest term, then the two largest, and so on.
    level, weighted, total = -math.inf, 0.0, 0.0
    for log_term, block in sorted(zip(log_terms, blocks, strict=True), reverse=True):
        weighted += log_term * block.dim / block.alpha
        total += block.dim / block.alpha
        level = max(level, (weighted - math.log(budget)) / total)
    return [
        math.exp(max(log_term - level, 0) / block.alpha)
        for log_term, block in zip(log_terms, blocks, strict=True)
    ]


def _most_cells(budget: int, dim: int) -> int:
    """The largest count with count**dim <= budget, free of rounding error."""
    if dim == 1:
        return budget
    count = round(budget ** (1 / dim))
    return int(count - (count**dim > budget))


def _round_equal_terms(blocks: Sequence[_Block], budget: int) -> list[int]:
    counts = []
    for j, block in enumerate(blocks[:-1]):
        ideal = _real_counts(blocks[j:], budget, equal_terms=True)[0]
        counts.append(min(round(ideal), _most_cells(budget, block.dim)))
        budget //= counts[-1] ** block.dim
    return [*counts, _most_cells(budget, blocks[-1].dim)]


def _search(blocks: Sequence[_Block], n: int) -> list[int]:
    """Branch and bound, with real counts for the blocks not yet fixed as the bound."""
    best_error, best_counts = math.inf, [1] * len(blocks)
    least_sum: dict[tuple[int, int], float] = {}

    def descend(counts: list[int], cells: int, partial_sum: float) -> None:
        nonlocal best_error, best_counts
        # What lies ahead depends only on how many cells the fixed blocks make.
        if least_sum.get((len(counts), cells), math.inf) <= partial_sum:
            return
        least_sum[len(counts), cells] = partial_sum
        block, *rest = blocks[len(counts) :]
        most = _most_cells(n // cells, block.dim)
        if not rest:
            error = (partial_sum + block.term(most)) / (cells * most**block.dim)
            if error < best_error:
                best_error, best_counts = error, [*counts, most]
            return
        # The bound rises on either side of the best real count.
        centre = min(int(_real_counts([block, *rest], n / cells)[0]), most)
        for side in (range(centre, 0, -1), range(centre + 1, most + 1)):
            for count in side:
                used, so_far = cells * count**block.dim, partial_sum + block.term(count)
                ahead = sum(map(_Block.term, rest, _real_counts(rest, n / used)))
                if (so_far + ahead) / n * (1 + _GAP) >= best_error:
                    break
                descend([*counts, count], used, so_far)

    descend([], 1, 0.0)
    return best_counts
