"""The sums use no more threads than the user's limits allow, on any system."""

import os

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from samplewise.quasi import QuasiInterpolant, _sums

POINTS = np.random.default_rng(0).random((2048, 2))


@pytest.fixture
def threads_used(monkeypatch):
    """Pretend to have 64 cores, and count the threads that one evaluation asks for."""
    sizes, pool = [], _sums.ThreadPoolExecutor
    monkeypatch.setattr(
        _sums, "ThreadPoolExecutor", lambda n: sizes.append(n) or pool(n)
    )
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)

    def run():
        found = QuasiInterpolant(POINTS, np.full(2048, 3), bandwidth=0.2)(POINTS)
        np.testing.assert_allclose(found, 3)
        return max(sizes, default=1)

    return run


@pytest.fixture
def without_blas(monkeypatch):
    """As with Apple's BLAS, which threadpoolctl does not see."""
    nothing = _sums._blas().select(user_api="none")
    monkeypatch.setattr(_sums, "_blas", lambda: nothing)


@pytest.mark.skipif(not _sums._blas().info(), reason="this BLAS cannot be limited")
@pytest.mark.parametrize("limit", [1, 2])
def test_the_limit_on_blas_is_respected_and_restored(threads_used, limit):
    with threadpool_limits(limit):
        assert threads_used() == limit
        assert {library["num_threads"] for library in _sums._blas().info()} == {limit}


@pytest.mark.usefixtures("without_blas")
def test_the_affinity_is_respected(threads_used, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 5, 7})
    assert threads_used() == 3


@pytest.mark.usefixtures("without_blas")
@pytest.mark.parametrize(("setting", "expected"), [("", 4), ("2", 2), ("1", 1)])
def test_a_system_without_affinity(threads_used, monkeypatch, setting, expected):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: 4)
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", setting)
    assert threads_used() == expected
