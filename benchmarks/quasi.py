"""Time the quasi-interpolant beside its peers, and beside NumPy's bare calls.

Our time includes building the object. scikit-learn takes the queries 100 at a time, to
keep its matrix to 200 MB. statsmodels loops over the queries, so it is given 10 of them
and its time is multiplied up.

A *floor* is the time of the three NumPy calls that a sum of Gaussians cannot avoid.
Degree 0 must take at most 1.3 times its floor. Degree 1 must either do the same, or be
30 times as fast as statsmodels, because on a processor with slow exponentials even the
floor falls short of that.
"""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from _measure import megabytes, seconds
from scipy.stats import qmc
from sklearn.metrics.pairwise import rbf_kernel
from statsmodels.nonparametric.kernel_regression import KernelReg

from samplewise import problems
from samplewise.quasi import QuasiInterpolant, _sums

N, M, DIM, BANDWIDTH = 2**18, 500, 8, 0.1
RNG = np.random.default_rng(0)
POINTS, QUERIES = RNG.random((N, DIM)), RNG.uniform(0.1, 0.9, (M, DIM))
VALUES = problems.borehole(POINTS)
BLOCKS = (128, 256), (256, 256), (500, 256)  # the fastest of these counts


def ours(
    points=POINTS, values=VALUES, queries=QUERIES, h=BANDWIDTH, degree=0
) -> np.ndarray:
    return QuasiInterpolant(points, values, bandwidth=h, degree=degree)(queries)


def by_scikit_learn() -> np.ndarray:
    parts = []
    for queries in np.array_split(QUERIES, 5):
        kernel = rbf_kernel(queries, POINTS, gamma=0.5 / BANDWIDTH**2)
        parts.append(kernel @ VALUES / kernel.sum(axis=1))
    return np.concatenate(parts)


def by_statsmodels(kind: str, n: int = N, dim: int = DIM) -> np.ndarray:
    model = KernelReg(
        VALUES[:n], POINTS[:n, :dim], "c" * dim, kind, bw=[BANDWIDTH] * dim, rng=0
    )
    return model.fit(QUERIES[:10, :dim])[0]


def bare(block: tuple[int, int], n: int, dim: int, degree: int) -> None:
    """n x M exponentials, in cache and on as many threads as ours, and two products.

    One product makes the exponents. The other sums the terms against a column for each
    moment that a fit of this degree needs, which makes 2 columns for degree 0, and 14
    for degree 1 in three dimensions.
    """
    threads, (rows, width) = _sums._allowed_threads(), block
    left, right = -RNG.random((rows, dim + 2)), 9 * RNG.random((dim + 2, width))
    moments = math.comb(dim + 2 * degree, dim) + math.comb(dim + degree, dim)
    columns = RNG.random((width, moments))

    def work(_: int) -> None:
        z = np.empty(block)
        for _ in range(n * M // z.size // threads):
            np.exp(np.matmul(left, right, out=z), out=z) @ columns

    with _sums._blas().limit(limits=1), ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, range(threads)))


def near_floor(time: float, n: int = N, dim: int = DIM, degree: int = 0) -> bool:
    floor = min(seconds(partial(bare, block, n, dim, degree), 5) for block in BLOCKS)
    print(f"{'NumPy floor':13} {floor:6.3f} s  ours is {time / floor:.2f} x that")
    return time <= 1.3 * floor


def speed_up(
    name: str, peer: Callable[[], np.ndarray], found: np.ndarray, time: float
) -> float:
    """How many times as fast as a peer we are. The two must give the same values."""
    theirs = peer()
    gap = abs(theirs / found[: len(theirs)] - 1).max()
    slow = seconds(peer, 3) * M / len(theirs)
    print(f"{name:13} {slow:6.3f} s  {slow / time:.1f} x ours, agrees to {gap:.0e}")
    if not gap < 1e-7:
        sys.exit(f"Our values differ from those of {name}.")
    return slow / time


def main() -> None:
    time = seconds(ours, 15)
    print(f"Quasi-interpolation, N = {N:,}, {M} queries, d = {DIM}: {time:.3f} s")
    met = near_floor(time)
    met &= speed_up("scikit-learn", by_scikit_learn, ours(), time) >= 2
    met &= speed_up("statsmodels", partial(by_statsmodels, "lc"), ours(), time) >= 50
    for n, dim in (N, DIM), (2**16, 3), (2**17, 3), (N, 3):
        run = partial(ours, POINTS[:n, :dim], VALUES[:n], QUERIES[:, :dim], degree=1)
        time = seconds(run, 5)
        print(f"Degree 1, N = {n:,}, d = {dim}: {time:.3f} s")
        peer = partial(by_statsmodels, "ll", n, dim)
        fast = speed_up("statsmodels", peer, run(), time) >= 30
        met &= near_floor(time, n, dim, degree=1) or fast

    for n, degree in (N, 0), (10 * N, 0), (N, 1), (10 * N, 1), (N, 2):
        points = RNG.random((n, DIM))
        run = partial(ours, points, points.sum(axis=1), degree=degree)
        extra = megabytes(run) - n * (DIM + 1) * 8 / 1e6
        print(
            f"Degree {degree}, N = {n:,}: {seconds(run, 1):.2f} s, "
            f"{extra:.0f} MB beyond the data"
        )
        met &= extra < 200
    for dim, h in (1, 1e-4), (2, 0.003), (3, 0.01):
        points, queries = RNG.random((2, 10**5, dim))
        run = partial(ours, points, points.sum(axis=1), queries, h)
        print(
            f"100,000 points and queries, d = {dim}, h = {h}: {seconds(run, 3):.2f} s"
        )
    points = qmc.Halton(DIM, scramble=False).random(2**14 + 1)[1:]
    run = partial(QuasiInterpolant, points, problems.borehole(points))
    print(f"Choosing {DIM} bandwidths for 16,384 points: {seconds(run, 1):.1f} s")
    if not met:
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
