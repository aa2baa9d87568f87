"""The one way to compile a function: without the GIL, and cached on disk where that is possible."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mrstudio.locations import cache_folder
from mrstudio.version import VERSION

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops use vector instructions; infinities and NaN keep their meaning.
_SETTINGS = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


@cache
def _cache_folder(package: Path) -> str:
    """A folder named for the package's compiled source, and that which every model can call.

    Numba only notices edits to a function's own file.
    """
    digest, root = hashlib.sha256(VERSION.encode()), Path(__file__).parent
    if getattr(sys, "frozen", False):  # numba ties its cache to the program, and Windows has two
        digest.update(Path(sys.executable).name.encode(errors="replace"))
    for folder in (package, root / "inference", root / "models"):
        for source in map(Path.read_bytes, sorted(folder.glob("*.py"))):
            if b"@compiled" in source:
                digest.update(source)
    return str(cache_folder() / "compiled" / digest.hexdigest()[:16])


def compiled(function: Function) -> Function:
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.njit(cache=True, **_SETTINGS)(function))
    except RuntimeError:  # no writable folder anywhere
        return cast(Function, numba.njit(**_SETTINGS)(function))
    finally:
        numba.config.CACHE_DIR = previous


@contextmanager
def watching_compiler() -> Iterator[Callable[[], bool]]:
    """Gives a function that tells whether anything has been compiled since, here or in a child process."""

    def saved() -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in (cache_folder() / "compiled").rglob("*.nbc")}

    before = saved()
    with event.install_recorder("numba:compile") as recorder:
        yield lambda: bool(recorder.buffer) or saved() != before
