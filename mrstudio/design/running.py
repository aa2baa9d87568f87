"""Running replicates on local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from mrstudio.design.replicates import MOST_REPLICATES, Run, pack, run_replicate
from mrstudio.design.scenario import Scenario
from mrstudio.errors import Cancelled, InputError
from mrstudio.inference.workers import core_count
from mrstudio.progress import Progress
from mrstudio.wording import quoted

_POLL_SECONDS = 0.02
Submit = Callable[..., Any]  # it returns a future


def _start_worker(lifeline: Connection) -> None:
    """A worker ends as soon as the other end of `lifeline` closes: when the run stops, or its process dies."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(5)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _local(workers: int) -> Iterator[Submit]:
    context = multiprocessing.get_context("spawn")
    theirs, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (theirs,))
    try:
        yield pool.submit
    except BrokenExecutor as error:
        raise InputError("A worker stopped unexpectedly, perhaps for lack of memory. Run again to go on.") from error
    finally:
        ours.close()
        pool.shutdown()
        theirs.close()


@contextmanager
def _cluster(address: str) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs mrstudio's Python package, with Dask: pip install 'dask[distributed]'"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"There is no Dask scheduler at {quoted(address)}: {error}") from error
    with client:
        yield lambda *call: client.submit(*call, pure=False)


def run_replicates(
    scenario: Scenario, run: Run, count: int, progress: Progress, workers: int | None = None, scheduler: str = ""
) -> Run:
    """Those of the first `count` that are still missing.

    Cancelling returns the run so far, as does `progress.partial`.
    """
    if not 1 <= count <= MOST_REPLICATES:
        raise InputError(f"The number of replicates must be from 1 to {MOST_REPLICATES:,}.")
    scenario.assumed(scenario.study())  # so that a fault in the scenario is reported once
    missing, packed = [number for number in range(count) if number not in run.outcomes], pack(scenario)
    progress.partial = run
    if not missing:
        return run
    try:
        progress.report("Starting the workers")
        with _cluster(scheduler) if scheduler else _local(min(workers or core_count(), len(missing))) as submit:
            waiting = {number: submit(run_replicate, packed, run.method, run.seed, number) for number in missing}
            while waiting:
                time.sleep(_POLL_SECONDS)
                if done := {
                    number: waiting.pop(number).result() for number, each in list(waiting.items()) if each.done()
                }:
                    progress.partial = run = replace(run, outcomes={**run.outcomes, **done})
                    progress.report("Simulating and fitting", 1 - len(waiting) / count)
                progress.check()
    except Cancelled:
        pass
    return run
