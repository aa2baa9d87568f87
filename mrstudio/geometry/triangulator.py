"""Calling Triangle in a child process, with a time limit."""

import atexit
import importlib.util
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress

import numpy as np

from mrstudio.errors import Cancelled, InputError
from mrstudio.geometry import triangle_worker
from mrstudio.progress import Progress

Graph = dict[str, np.ndarray]
# Children are kept for the next call, as starting one takes longer than most meshes.
_idle: list[subprocess.Popen[bytes]] = []
_GRACE_SECONDS = 0.3


class TriangleFailed(Exception):
    """It crashed, or ran out of time."""


def triangulate(graph: Graph, switches: str, seconds: float, progress: Progress) -> Graph:
    progress.check()
    child, answered = _take_child(), threading.Event()

    def watch() -> None:
        deadline = time.monotonic() + seconds
        while not answered.wait(_GRACE_SECONDS):
            if progress.cancelled or time.monotonic() > deadline:
                child.kill()

    watchdog = threading.Thread(target=watch, name="mrstudio-watchdog")
    watchdog.start()
    assert child.stdin and child.stdout
    try:
        pickle.dump((graph, switches, seconds), child.stdin)
        child.stdin.flush()
        result: Graph = pickle.load(child.stdout)
    except BaseException as error:
        _end(child)
        if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            raise (Cancelled if progress.cancelled else TriangleFailed) from None
        raise
    finally:
        answered.set()
        watchdog.join()
    _idle.append(child)
    return result


def _take_child() -> subprocess.Popen[bytes]:
    with suppress(IndexError):
        while (child := _idle.pop()).poll() is not None:
            _end(child)
        return child
    if importlib.util.find_spec("triangle") is None:
        raise InputError(
            "Meshing needs the Python package 'triangle', which has no ready-made build for this computer."
        )
    arguments = [triangle_worker.FLAG] if getattr(sys, "frozen", False) else ["-P", triangle_worker.__file__]
    return subprocess.Popen(
        [sys.executable, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )  # fmt: skip


def _end(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    with suppress(OSError), child:  # closes its pipes, and waits for it
        pass


@atexit.register
def _end_idle_children() -> None:
    while _idle:
        _end(_idle.pop())
