"""Writing a file without risk to one that is already there."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mrstudio.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block succeeds, so that a failure spoils no existing file."""
    draft = path.with_name(f".part-{path.name}")
    try:
        if path.suffix.casefold() == ".mrstudy":
            raise InputError(f"{path} is the name of a study. Choose another name for the export.")
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device
            yield path
            return
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        if draft.exists():
            draft.unlink()
