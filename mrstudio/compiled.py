"""The one way to compile a function: without the GIL, and cached on disk where that is possible."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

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
