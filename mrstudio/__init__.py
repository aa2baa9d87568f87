"""Spatial mark-recapture models. The names in `__all__` are public; every submodule is private."""

from typing import TYPE_CHECKING, Any

from mrstudio.errors import InputError
from mrstudio.version import VERSION as __version__

if TYPE_CHECKING:
    from mrstudio.api import Fit, Study

__all__ = ["Fit", "InputError", "Study", "__version__"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line and the window start quickly.
    if name in ("Fit", "Study"):
        import importlib

        return getattr(importlib.import_module("mrstudio.api"), name)
    raise AttributeError(f"module 'mrstudio' has no attribute {name!r}")
