"""Bringing a study saved by an earlier version up to date.

To change the format, change schema.py, append a function here that makes the same change to an existing file, and add
a study in the old format to tests/study/released/.
"""

import sqlite3
from collections.abc import Callable

Migration = Callable[[sqlite3.Connection], None]

# MIGRATIONS[n] turns format n + 1 into format n + 2.
MIGRATIONS: list[Migration] = []


def current_version() -> int:
    return len(MIGRATIONS) + 1


def migrate(connection: sqlite3.Connection) -> None:
    """Apply the missing steps, inside the caller's transaction."""
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    for step in MIGRATIONS[version - 1 :]:
        step(connection)
    connection.execute(f"PRAGMA user_version = {current_version()}")
