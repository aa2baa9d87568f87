"""Threads for chains and starts."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def worker_threads(count: int | None = None) -> Iterator[Executor]:
    """A pool in which each thread has one BLAS thread, so that they do not fight over the cores."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1), ThreadPoolExecutor(count or min(core_count(), 8), "mrstudio-chain") as pool:
        yield pool
