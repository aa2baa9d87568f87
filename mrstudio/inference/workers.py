"""Threads for chains and starts."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

_lock = threading.Lock()
_limits: list[Any] = []


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _give_way() -> None:
    """Let the window go first when every core is busy. Only Linux sets a priority for one thread this way."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), os.getpriority(os.PRIO_PROCESS, 0) + 3)


def _in_passing(call: Callable[[], Any]) -> Any:
    """On a thread that then ends. While a thread that has set a limit lives, threadpoolctl 3.8 ignores every other."""
    with ThreadPoolExecutor(1, "mrstudio-limit") as passing:
        return passing.submit(call).result()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so it is lifted only when the last of several jobs ends."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    with _lock:
        _limits.append(_limits[0] if _limits else _in_passing(lambda: threadpool_limits(1)))
    try:
        yield
    finally:
        with _lock:
            limit = _limits.pop()
            if not _limits:
                _in_passing(limit.restore_original_limits)


@contextmanager
def worker_threads(count: int | None = None) -> Iterator[Executor]:
    """A pool in which each thread has one BLAS thread, so that they do not fight over the cores."""
    with one_blas_thread(), ThreadPoolExecutor(count or min(core_count(), 8), "mrstudio-chain", _give_way) as pool:
        yield pool
