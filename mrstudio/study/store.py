"""An open study file."""

import getpass
import sqlite3
import threading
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
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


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
        undo = Changes(changes.label)
        with self._lock:
            with database.transaction(self.path, write=True) as connection:
                self._catch_up(connection)
                edit = new_ids(1)[0]
                connection.execute(
                    "INSERT INTO edits (uuid, label, author, made_at) VALUES (?, ?, ?, ?)",
                    (edit, changes.label, self.author, now()),
                )
                for name in changes.tables:
                    table, written = self.contents[name], changes.written.get(name)
                    written_ids = written.ids if written else []
                    replaced = table.take(table.rows_of([*written_ids, *changes.deleted.get(name, ())]))
                    undo.write(replaced).delete(name, set(written_ids).difference(replaced.ids))
                    rows.retire(connection, name, replaced.ids, edit)
                    if written:
                        rows.insert(connection, name, rows.rows_from_table(written, edit))
            self.contents, self._revision = self.contents.after(changes), self._revision + 1
        return undo

    def check_writable(self) -> None:
        """Raise now what saving would raise after a long wait."""
        with database.transaction(self.path, write=True) as connection:
            connection.execute("SAVEPOINT trial")
            connection.execute("INSERT INTO edits (uuid, label, author, made_at) VALUES ('', '', '', '')")
            connection.execute("ROLLBACK TO trial")

    def fits(self) -> list[StoredFit]:
        with database.transaction(self.path) as connection:
            found = connection.execute("SELECT uuid, author, made_at, description, draws FROM fits ORDER BY uuid")
            return [StoredFit(*row) for row in found]

    def fit_ids(self) -> list[str]:
        with database.transaction(self.path) as connection:
            return [uuid for (uuid,) in connection.execute("SELECT uuid FROM fits")]

    def save_fit(self, fit: StoredFit) -> None:
        with database.transaction(self.path, write=True) as connection:
            connection.execute("INSERT OR REPLACE INTO fits VALUES (?, ?, ?, ?, ?)", fit)

    def delete_fit(self, uuid: str) -> None:
        with database.transaction(self.path, write=True) as connection:
            connection.execute("DELETE FROM fits WHERE uuid = ?", (uuid,))

    def _catch_up(self, connection: sqlite3.Connection) -> bool:
        revision = connection.execute("SELECT coalesce(max(number), 0) FROM edits").fetchone()[0]
        if revision == self._revision:
            return False
        try:
            self.contents = Contents({name: rows.read_table(connection, name) for name in COLUMNS})
        except (ValueError, TypeError, AttributeError) as error:
            raise database.damaged(self.path, error) from error
        self._revision = revision
        return True
