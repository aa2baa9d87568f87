"""Converting between tables in memory and rows in the file."""

import json
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from itertools import repeat
from typing import Any

from mrstudio.study.schema import BYTES, COLUMNS, NUMBER, column_list
from mrstudio.study.table import Table

_TYPES = {NUMBER: float, BYTES: bytes}


def table_from_rows(name: str, rows: Iterable[tuple[Any, ...]]) -> Table:
    """Raises ValueError if the rows hold what no version of mrstudio writes."""
    lists = [list(values) for values in zip(*rows, strict=True)] or [[] for _ in range(4 + len(COLUMNS[name]))]
    ids, _, sources, extras, *own = lists
    columns = dict(zip(COLUMNS[name], own, strict=True))
    for key, kind in COLUMNS[name].items():
        if set(map(type, columns[key])) - {_TYPES.get(kind, str), type(None)}:
            raise ValueError(f"{name}.{key} holds a value of the wrong type")
    if any(extras):
        parsed = json.loads("[" + ",".join(extra or "{}" for extra in extras) + "]")
        for key in dict.fromkeys(key for extra in parsed for key in extra):
            columns[key] = [extra.get(key) for extra in parsed]
    return Table(name, ids, sources, columns)


def rows_from_table(table: Table, edit: str) -> Iterator[tuple[Any, ...]]:
    extras: Iterable[str | None] = repeat(None)
    if names := table.extra_columns:
        encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
        filled = (
            {name: value for name, value in zip(names, values, strict=True) if value is not None}
            for values in zip(*(table[name] for name in names), strict=True)
        )
        extras = (encode(extra) if extra else None for extra in filled)
    return zip(table.ids, repeat(edit), table.sources, extras, *(table[name] for name in COLUMNS[table.name]))


def read_table(connection: sqlite3.Connection, name: str) -> Table:
    return table_from_rows(name, connection.execute(f"SELECT {column_list(name)} FROM {name} ORDER BY uuid"))


def retire(connection: sqlite3.Connection, name: str, record_ids: Collection[str], edit: str) -> None:
    """Move records to the table's history."""
    columns = column_list(name)
    connection.executemany(
        f"INSERT INTO {name}_history ({columns}, replaced_by) SELECT {columns}, ? FROM {name} WHERE uuid = ?",
        zip(repeat(edit), record_ids),
    )
    connection.executemany(f"DELETE FROM {name} WHERE uuid = ?", zip(record_ids))


def insert(connection: sqlite3.Connection, name: str, rows: Iterable[tuple[Any, ...]]) -> None:
    marks = ", ".join("?" * (4 + len(COLUMNS[name])))
    connection.executemany(f"INSERT INTO {name} ({column_list(name)}) VALUES ({marks})", rows)
