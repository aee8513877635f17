"""Sums of Gaussians over many sites for many queries, quickly and without underflow.

The queries are divided into compact groups, and the sites into chunks. Each group is
first summed by a fast formula, and any query for which that formula is inaccurate is
summed again by a stable one. Distances in this file are measured in bandwidths.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.spatial import distance
from threadpoolctl import ThreadpoolController

from samplewise._inputs import Array, Indices, chunks
from samplewise.quasi._sites import Sites, compact_groups

Columns = Callable[[Indices], Array]

# These sizes affect only speed and memory, and were chosen by trial with
# `python benchmarks/quasi.py`.
_GROUP_QUERIES = 512
_CHUNK_SITES = 2**14
_CHUNK_ENTRIES = 2**20  # 8 MB for the columns of one chunk of sites
_BLOCK_ENTRIES = 2**18  # with smaller blocks, the threads queue for the interpreter
_MIN_GROUP_PAIRS = 100_000  # a group with fewer terms is mostly overhead
_MIN_THREAD_PAIRS = 2**19

# Derived: rounding a squared distance of this size changes a term by about 1e-11.
_MAX_SQUARE = 2e4
# Derived: 2**-700 = 2e-211, times a relative weight of at least 1e-100, leaves hardly
# any products among the subnormal numbers, on which processors are slow.
_MIN_EXPONENT = -700.0
# Derived: the terms that were raised to 2e-211 are far below the rounding of this sum.
_MIN_FAST_SUM = 1e-170
_LOG2_E = float(np.log2(np.e))  # we use exp2, which is a little faster than exp


def gaussian_sums(
    sites: Sites, columns: Columns, queries: Array, skip: Indices | None = None
) -> tuple[Array, Array]:
    """For each query, the sums over the sites of exp(-distance**2 / 2) times a column.

    `columns` gives the rows for the sites with given indices, and its first column
    must hold their relative weights. Query i leaves out the site ``skip[i]``. The
    result is ``(sums, exponent)``, and the true sums are ``sums * exp(exponent)``.
    """
    x, n = sites.scaled_queries(queries), len(sites.points)
    sums = np.zeros((len(x), columns(np.arange(1)).shape[1]))
    exponent = np.zeros(len(x))
    size = min(_CHUNK_SITES, _CHUNK_ENTRIES // sums.shape[1])

    def is_small(count: int, side: float) -> bool:
        # With a tree, a wide group would visit many sites that few of its queries need.
        narrow = sites.tree is None or side <= sites.cutoff / 2
        pairs = count * n * sites.share_within(side / 2 + sites.cutoff)
        return count <= _GROUP_QUERIES and (narrow or pairs <= _MIN_GROUP_PAIRS)

    def sum_group(rows: Indices) -> None:
        left_out = None if skip is None else skip[rows]
        of_chunk = partial(_fast_sums, sites, columns, x[rows], left_out)
        sums[rows] = sum(each_chunk(of_chunk, sites.chunks_near(x[rows], size)))
        if len(rest := rows[sums[rows, 0] < _MIN_FAST_SUM]):
            left_out = None if skip is None else skip[rest]
            sums[rest], exponent[rest] = _stable_sums(
                sites, columns, x[rest], left_out, size
            )

    # NumPy's exponential uses one core, so we use threads and hold BLAS to one. They
    # share out the groups if there are enough of them, and otherwise the chunks.
    groups = compact_groups(x, is_small)
    threads = _allowed_threads() if n * len(x) >= _MIN_THREAD_PAIRS else 1
    with (
        _blas().limit(limits=1 if threads > 1 else None),
        ThreadPoolExecutor(threads) as pool,
    ):
        each_group: Any = pool.map if 1 < threads <= len(groups) else map
        each_chunk: Any = pool.map if threads > max(len(groups), 1) else map
        list(each_group(sum_group, groups))  # an interrupt cancels those that wait
    return sums, exponent


def _fast_sums(
    sites: Sites, columns: Columns, x: Array, skip: Indices | None, chunk: Indices
) -> Array:
    """Get all the exponents x.t - x.x / 2 - t.t / 2 from one product of matrices.

    This loses digits in proportion to the squared distance from the centre of the
    group. A query that would lose too many gets sums of zero, as in an underflow.
    """
    centre = np.sort(x, axis=0)[len(x) // 2]
    u, t = x - centre, sites.scaled(sites.points_at(chunk)) - centre
    squares, factors = np.vecdot(u, u), columns(chunk)
    of_queries = _LOG2_E * np.vstack([u.T, -squares / 2, np.ones(len(x))])
    of_sites = np.vstack([t.T, np.ones(len(t)), np.einsum("ij,ij->i", t, t) / -2]).T
    farthest = np.sqrt(squares.max()) + np.sqrt(-2 * of_sites[:, -1].min())
    may_underflow = -_LOG2_E * farthest**2 / 2 < _MIN_EXPONENT
    # With a row of z for each site, BLAS can sum the terms without copying them.
    sums, work = np.zeros(1), np.empty((_BLOCK_ENTRIES // len(x), len(x)))
    for block in chunks(len(chunk), len(work)):
        z = np.matmul(of_sites[block], of_queries, out=work[: len(chunk[block])])
        if may_underflow:
            np.clip(z, _MIN_EXPONENT, 0, out=z)
        leave_out(np.exp2(z, out=z).T, skip, chunk[block], 0)
        sums = sums + factors[block].T @ z
    return np.where(squares < _MAX_SQUARE, sums, 0).T


def _stable_sums(
    sites: Sites, columns: Columns, x: Array, skip: Indices | None, size: int
) -> tuple[Array, Array]:
    """Sum relative to each query's largest term, as the log-sum-exp trick does.

    The distances from a very distant query would all round to the same number. We
    therefore expand them about the nearest point of the bounding box, and add the part
    that is common to all the sites at the end.
    """
    nearest = np.clip(x, *sites.scaled(sites.box))
    sums, largest = np.zeros(1), np.full((len(x), 1), np.finfo(float).min / 2)
    for chunk in sites.chunks_near(x, min(size, _BLOCK_ENTRIES // len(x))):
        t = sites.scaled(sites.points_at(chunk))
        z = (x - nearest) @ t.T - distance.cdist(nearest, t, "sqeuclidean") / 2
        leave_out(z, skip, chunk, -np.inf)
        previous, largest = largest, np.maximum(largest, z.max(axis=1, keepdims=True))
        terms = np.exp2(np.maximum(_LOG2_E * (z - largest), _MIN_EXPONENT))
        sums = sums * np.exp(previous - largest) + terms @ columns(chunk)
    return sums, np.minimum(largest[:, 0] - np.vecdot(x - nearest, x + nearest) / 2, 0)


def leave_out(z: Array, skip: Indices | None, chunk: Indices, value: float) -> None:
    """In each row i, set the entry of the site ``skip[i]``, if the chunk has it."""
    if skip is not None:
        places = np.searchsorted(chunk, skip)
        rows = np.flatnonzero(chunk.take(places, mode="clip") == skip)
        z[rows, places[rows]] = value


def _allowed_threads() -> int:
    """As many as BLAS may use now, but no more than the cores that we may run on."""
    affinity = getattr(os, "sched_getaffinity", None)  # Windows and macOS lack it
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    # Apple's BLAS cannot be asked for its limit, which it takes from this variable.
    apple = os.environ.get("VECLIB_MAXIMUM_THREADS", "")
    limits = [library["num_threads"] or cores for library in _blas().info()]
    return int(min(cores, int(apple) if apple.isdecimal() else cores, *limits))


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
