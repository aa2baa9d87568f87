"""An open study file."""

import getpass
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from mrstudio.study import database, rows
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.ids import new_ids
from mrstudio.study.schema import COLUMNS

SUFFIX = ".mrstudy"


class StoredFit(NamedTuple):
    uuid: str
    author: str
    made_at: str
    description: str  # JSON
    draws: bytes | None


def login_name() -> str:
    try:
        return os.environ.get("MRSTUDIO_AUTHOR") or getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def _revision(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT coalesce(max(number), 0) FROM edits").fetchone()[0])


@dataclass
class Editing:
    connection: sqlite3.Connection
    contents: Contents
    author: str

    def log(self, label: str, size: int) -> str:
        edit = new_ids(1)[0]
        self.connection.execute(
            "INSERT INTO edits VALUES (NULL, ?, ?, ?, ?, ?)", (edit, label, self.author, now(), size)
        )
        return edit

    def apply(self, changes: Changes) -> Changes:
        undo, edit = (
            Changes(changes.label, undoes=not changes.undoes),
            self.log("Undo: " * changes.undoes + changes.label, changes.size),
        )
        for name in changes.tables:
            table, written = self.contents[name], changes.written.get(name)
            written_ids = written.ids if written else []
            is_new = not changes.deleted.get(name) and not (
                table.ids and written_ids and written_ids[0] <= table.ids[-1]
            )
            replaced = table.take([] if is_new else table.rows_of({*written_ids, *changes.deleted.get(name, ())}))
            undo.write(replaced).delete(name, set(written_ids).difference(replaced.ids))
            rows.write(self.connection, name, edit, replaced.ids, written)
        self.contents = self.contents.after(changes)
        return undo


class Store:
    """Each edit is one transaction, so there is nothing to save and nothing to close."""

    def __init__(self, path: Path) -> None:
        database.prepare(path)
        self.path = path
        self.author = login_name()
        self.contents = Contents.empty()
        self._revision = -1
        self._lock = threading.Lock()
        self.refresh()

    @classmethod
    def create(cls, path: Path, changes: Changes | None = None) -> "Store":
        """Make a study that holds `changes`. If that fails, no file is left behind."""
        with database.creating(path) as draft:
            store = cls(draft)
            if changes:
                store.apply(changes)
        store.path = path
        return store

    def refresh(self) -> bool:
        """Take in what another program has written. Returns whether there was anything."""
        with self._lock, database.transaction(self.path) as connection:
            return self._catch_up(connection)

    def apply(self, changes: Changes) -> Changes:
        """Write the changes, and return those that undo them."""
        with self.editing() as editing:
            return editing.apply(changes)

    @contextmanager
    def editing(self) -> Iterator["Editing"]:
        """One transaction, which starts from the study as it is in the file."""
        with self._lock:
            with database.transaction(self.path, write=True) as connection:
                self._catch_up(connection)
                yield (editing := Editing(connection, self.contents, self.author))
                revision = _revision(connection)
            self.contents, self._revision = editing.contents, revision

    def check_writable(self) -> None:
        """Raise now what saving would raise after a long wait."""
        with database.transaction(self.path, write=True) as connection:
            connection.execute("SAVEPOINT trial")
            connection.execute("INSERT INTO edits (uuid, label, author, made_at, size) VALUES ('', '', '', '', 0)")
            connection.execute("ROLLBACK TO trial")

    def fits(self) -> list[StoredFit]:
        query = "SELECT uuid, author, made_at, description, draws FROM fits WHERE description IS NOT NULL ORDER BY uuid"
        with database.transaction(self.path) as connection:
            return [StoredFit(*row) for row in connection.execute(query)]

    def fit_ids(self) -> list[str]:
        with database.transaction(self.path) as connection:
            return [uuid for (uuid,) in connection.execute("SELECT uuid FROM fits WHERE description IS NOT NULL")]

    def save_fit(self, fit: StoredFit) -> None:
        with database.transaction(self.path, write=True) as connection:
            connection.execute("INSERT OR REPLACE INTO fits VALUES (?, ?, ?, ?, ?, ?)", (*fit, now()))

    def delete_fit(self, *uuids: str) -> None:
        with database.transaction(self.path, write=True) as connection:
            connection.executemany(
                "UPDATE fits SET description = NULL, draws = NULL, changed_at = ? WHERE uuid = ?",
                [(now(), uuid) for uuid in uuids],
            )

    def _catch_up(self, connection: sqlite3.Connection) -> bool:
        revision = _revision(connection)
        if revision == self._revision:
            return False
        try:
            self.contents = Contents({name: rows.read_table(connection, name) for name in COLUMNS})
        except (ValueError, TypeError, AttributeError) as error:
            raise database.damaged(self.path, error) from error
        self._revision = revision
        return True
