"""The past of a study's records: who changed what, and the conflicts that merging left open."""

import sqlite3
from collections.abc import Iterable
from typing import Any, NamedTuple

from mrstudio.study import database, rows
from mrstudio.study.changes import Changes
from mrstudio.study.schema import COLUMNS, column_list
from mrstudio.study.store import Store
from mrstudio.study.table import ID, SOURCE, Record, Table

# The stored columns of a version, and then whether it is a deletion.
Row = tuple[Any, ...]


class Edit(NamedTuple):
    uuid: str
    label: str
    author: str
    made_at: str
    size: int


class Version(NamedTuple):
    edit: Edit
    record: Record | None  # None for a deletion


class Difference(NamedTuple):
    table: str
    before: Record | None
    after: Record | None


class Conflict(NamedTuple):
    """A record that was changed in two copies. The first version is the one that is showing."""

    table: str
    record_id: str
    versions: list[Version]
    base: Record | None  # as it was before they parted

    def combined(self) -> Record | None:
        """Every copy's changes together, if no two touch the same column."""
        records = [version.record for version in self.versions]
        if self.base is None or None in records:
            return None
        changed: Record = {}
        for record in filter(None, records):
            for column in differing([self.base, record]):
                if changed.setdefault(column, record.get(column)) != record.get(column):
                    return None
        return self.base | changed

    def settle(self, record: Record | None) -> Changes:
        changes = Changes("Settle a conflict")
        return changes.write(Table.of(self.table, [record])) if record else changes.delete(self.table, [self.record_id])


def differing(records: Iterable[Record]) -> list[str]:
    records = list(records)
    columns = dict.fromkeys(column for record in records for column in record if column not in (ID, SOURCE))
    return [column for column in columns if len({record.get(column) for record in records}) > 1]


def every_version(table: str, condition: str) -> str:
    """A query for the Rows that meet a condition, whose arguments must be named."""
    columns = column_list(table)
    return (
        f"SELECT {columns}, 0 FROM {table} WHERE {condition} UNION ALL SELECT {columns}, is_deletion FROM "
        f"{table}_history WHERE {condition}"
    )


def parents_of(row: Row) -> list[str]:
    return str(row[2] or "").split()


def _record(table: str, row: Row) -> Record | None:
    return None if row[-1] else rows.table_from_rows(table, [row[:-1]]).record(0)


def _versions(connection: sqlite3.Connection, table: str, record_id: str) -> dict[str, Row]:
    return {row[1]: row for row in connection.execute(every_version(table, "uuid = :id"), {"id": record_id})}


def change_log(store: Store) -> list[Edit]:
    """Newest first."""
    with database.transaction(store.path) as connection:
        query = "SELECT uuid, label, author, made_at, size FROM edits ORDER BY made_at DESC, number DESC"
        return [Edit(*row) for row in connection.execute(query)]


def differences(store: Store, edit: str, most: int = 200) -> list[Difference]:
    found: list[Difference] = []
    with database.transaction(store.path) as connection:
        for table in COLUMNS:
            query = every_version(table, "edit = :edit") + " LIMIT :most"
            for row in connection.execute(query, {"edit": edit, "most": most - len(found)}).fetchall():
                earlier = [_versions(connection, table, row[0]).get(parent) for parent in parents_of(row)[-1:]]
                found.append(
                    Difference(
                        table, _record(table, earlier[0]) if earlier and earlier[0] else None, _record(table, row)
                    )
                )
    return found


def open_conflicts(store: Store) -> list[Conflict]:
    conflicts = []
    with database.transaction(store.path) as connection:
        for table in COLUMNS:
            query = f"""SELECT uuid, past.edit, now.edit FROM {table}_history AS past INDEXED BY {table}_heads
                JOIN {table} AS now USING (uuid) WHERE is_head ORDER BY uuid, past.edit"""
            heads: dict[str, list[str]] = {}
            for record_id, hidden, showing in connection.execute(query).fetchall():
                heads.setdefault(record_id, [showing]).append(hidden)
            for record_id, edits in heads.items():
                if conflict := _conflict(connection, table, record_id, edits):
                    conflicts.append(conflict)
    return conflicts


def _conflict(connection: sqlite3.Connection, table: str, record_id: str, heads: list[str]) -> Conflict | None:
    versions = _versions(connection, table, record_id)
    distinct: dict[Row, Version] = {}
    for edit in heads:
        about = connection.execute(
            "SELECT uuid, label, author, made_at, size FROM edits WHERE uuid = ?", (edit,)
        ).fetchone()
        distinct.setdefault(versions[edit][4:], Version(Edit(*about), _record(table, versions[edit])))
    if len(distinct) < 2:
        return None
    lineages = []
    for edit in heads:
        lineages.append(lineage := [edit])
        for each in lineage:
            lineage += [parent for parent in parents_of(versions[each]) if parent in versions and parent not in lineage]
    shared = set(lineages[0]).intersection(*lineages)
    return Conflict(
        table, record_id, list(distinct.values()), _record(table, versions[max(shared)]) if shared else None
    )
