"""Where the application's own files are."""

import os
from pathlib import Path

import platformdirs


def resource(name: str) -> Path:
    """A shipped file: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "_resources"
    return (installed if installed.is_dir() else package.parent / "resources") / name


def manual_folder() -> Path:
    installed = resource("docs")
    return installed if installed.is_dir() else resource("").parent / "docs"


def user_folder() -> Path:
    """Settings, the log and the example studies. MRSTUDIO_HOME moves it."""
    return Path(os.environ.get("MRSTUDIO_HOME") or platformdirs.user_data_dir("mrstudio", appauthor=False))


def cache_folder() -> Path:
    """Compiled code, which is safe to delete. MRSTUDIO_CACHE moves it."""
    return Path(os.environ.get("MRSTUDIO_CACHE") or platformdirs.user_cache_dir("mrstudio", appauthor=False))
