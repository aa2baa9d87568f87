"""The SQLite file behind a study: making it, recognising it, and turning its faults into messages."""

import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mrstudio.errors import InputError
from mrstudio.study import migrations, schema

_MAGIC = b"SQLite format 3\0"
_WAIT_SECONDS = 5.0
_CAUSES = {
    sqlite3.SQLITE_BUSY: "is being written by another program or window. Try again in a moment",
    sqlite3.SQLITE_READONLY: "is read-only, or in a read-only folder. Work on a copy in a folder of your own",
    sqlite3.SQLITE_FULL: "could not be written because the disk is full. Free some space and try again",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. It may have been moved, or its folder may be read-only",
    sqlite3.SQLITE_IOERR: "could not be read or written: the disk reported an error, or is full",
}


def damaged(path: Path, detail: object) -> InputError:
    return InputError(f"{path} is damaged ({detail}). Open a backup or another copy.")


@contextmanager
def transaction(path: Path, write: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection of its own, so that any thread may call this. Commits at the end, unless there is an error."""
    address = "file://" + path.resolve().as_uri().removeprefix("file:").removeprefix("//") + "?mode=rw"
    if os.name == "nt" and path.resolve().drive.startswith("\\\\"):  # a network share has no place for its host
        address = address.replace("file://", "file:////", 1)
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=_WAIT_SECONDS, isolation_level=None)) as connection:
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA cache_size = -65536")
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield connection
            connection.execute("COMMIT")
    except sqlite3.DatabaseError as error:
        if isinstance(error, sqlite3.ProgrammingError | sqlite3.IntegrityError):
            raise
        cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        raise (InputError(f"{path} {cause}. Nothing was changed.") if cause else damaged(path, error)) from error


@contextmanager
def creating(path: Path) -> Iterator[Path]:
    """An empty study under a temporary name, which becomes `path` only if the block succeeds."""
    if path.exists():
        raise InputError(f"{path} already exists.")
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        draft.touch(exist_ok=False)
        with transaction(draft, write=True) as connection:
            connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {migrations.current_version()}")
            for statement in schema.statements():
                connection.execute(statement)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be created: {error.strerror}.") from error
    finally:
        if draft.exists():
            draft.unlink()


def prepare(path: Path) -> None:
    """Refuse what is not a study of ours, without writing to it, and migrate an older one, keeping a copy."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    version = int.from_bytes(header[60:64])
    if not header.startswith(_MAGIC) or int.from_bytes(header[68:72]) != schema.APPLICATION_ID or version < 1:
        raise InputError(f"{path} is not an mrstudio study. To use a table of data, import it into a study.")
    if version > migrations.current_version():
        raise InputError(
            f"{path} was saved by a newer version of mrstudio (format {version}; this version reads up to "
            f"{migrations.current_version()}). Update mrstudio to open it."
        )
    if version < migrations.current_version():
        with transaction(path, write=True) as connection:
            try:
                shutil.copyfile(path, path.with_name(f"{path.name}.format{version}.bak"))
            except OSError as error:
                raise InputError(f"{path} needs updating, and no backup can be made: {error.strerror}.") from error
            migrations.migrate(connection)
