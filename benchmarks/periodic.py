"""Time the spline weights on a circle beside a dense Cholesky solve.

The dense solve is given its matrix for nothing, and the smoothness 1, at which it can
still be factorised. The splines are timed at every smoothness, from unsorted points.
`periodic.average` is timed on either side of the size from which it bins its readings,
for readings within one period and for readings that span a hundred.
"""

import sys
from functools import partial

import numpy as np
from _measure import megabytes, seconds
from scipy import linalg

from samplewise import periodic

N = 4000
TARGET = 100


def points(n: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    return rng.permutation(periodic.perturbed_grid(n, 1, jitter=0.3, rng=rng))


def main() -> None:
    x = points(N)
    matrix = periodic.kernel_matrix(x, 1, smoothness=1)

    def dense() -> np.ndarray:
        factor = linalg.cho_factor(matrix, check_finite=False)
        return linalg.cho_solve(factor, np.ones(N), check_finite=False)

    peer, bayes = seconds(dense), periodic.weights(x, 1, smoothness=1, unbiased=False)
    print(f"Weights on a circle, n = {N}\ndense Cholesky {1e3 * peer:9.1f} ms", end="")
    print(f"  (agrees to {abs(dense() / bayes - 1).max():.0e})")
    ratios = []
    for s in 1, 2, 3:
        time = seconds(partial(periodic.weights, x, 1, smoothness=s))
        ratios.append(peer / time)
        print(f"splines, s = {s} {1e3 * time:9.1f} ms  {ratios[-1]:.0f} times as fast")
    for n in 10**5, 10**6:
        run = partial(periodic.weights, points(n), 1, smoothness=3)
        print(f"s = 3, n = {n:,}: {seconds(run, 3):.2f} s, {megabytes(run):.0f} MB")
    for n in 30, 300, 301, 1000, 10**5, 10**6:
        t = points(n)
        readings = np.sin(2 * np.pi * t) + np.random.default_rng(0).normal(size=n)
        for periods in 1, 100:
            laps = np.arange(n) % periods
            run = partial(periodic.average, t + laps, readings, 1)
            print(
                f"periodic.average, n = {n:,}, {periods} period(s): "
                f"{1e3 * seconds(run, 3):.0f} ms, {megabytes(run):.0f} MB"
            )
    if min(ratios) < TARGET:
        sys.exit(f"Short of {TARGET} times the speed of a dense solve.")


if __name__ == "__main__":
    main()
