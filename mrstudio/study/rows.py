"""Converting between tables in memory and rows in the file."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any

from mrstudio.study.schema import BYTES, COLUMNS, NUMBER, column_list
from mrstudio.study.table import Table

_TYPES = {NUMBER: float, BYTES: bytes}


def table_from_rows(name: str, rows: Iterable[tuple[Any, ...]]) -> Table:
    """Raises ValueError if the rows hold what no version of mrstudio writes."""
    lists = [list(values) for values in zip(*rows, strict=True)] or [[] for _ in range(5 + len(COLUMNS[name]))]
    ids, _, _, sources, extras, *own = lists
    columns = dict(zip(COLUMNS[name], own, strict=True))
    for key, kind in COLUMNS[name].items():
        if set(map(type, columns[key])) - {_TYPES.get(kind, str), type(None)}:
            raise ValueError(f"{name}.{key} holds a value of the wrong type")
    if any(extras):
        parsed = json.loads("[" + ",".join(extra or "{}" for extra in extras) + "]")
        for key in dict.fromkeys(key for extra in parsed for key in extra):
            columns[key] = [extra.get(key) for extra in parsed]
    return Table(name, ids, sources, columns)


def rows_from_table(table: Table, edit: str, parents: Mapping[str, str]) -> Iterator[tuple[Any, ...]]:
    extras: Iterable[str | None] = repeat(None)
    if names := table.extra_columns:
        encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
        filled = (
            {name: value for name, value in zip(names, values, strict=True) if value is not None}
            for values in zip(*(table[name] for name in names), strict=True)
        )
        extras = (encode(extra) if extra else None for extra in filled)
    return zip(
        table.ids,
        repeat(edit),
        map(parents.get, table.ids),
        table.sources,
        extras,
        *(table[name] for name in COLUMNS[table.name]),
    )


def read_table(connection: sqlite3.Connection, name: str) -> Table:
    return table_from_rows(name, connection.execute(f"SELECT {column_list(name)} FROM {name} ORDER BY uuid"))


def write(
    connection: sqlite3.Connection, name: str, edit: str, replaced: Collection[str], written: Table | None
) -> None:
    """Move the versions with the ids in `replaced` to the history, and add the new versions and the deletions."""
    columns, written_ids = column_list(name), written.ids if written else []
    touched = {*replaced, *written_ids}
    parents: dict[str, list[str]] = defaultdict(list)
    if not touched:
        return
    # An edit supersedes every head, so it also settles a conflict.
    query = f"SELECT uuid, edit FROM {name}_history INDEXED BY {name}_heads WHERE is_head AND uuid BETWEEN ? AND ?"
    heads = [head for head in connection.execute(query, (min(touched), max(touched))) if head[0] in touched]
    connection.executemany(f"UPDATE {name}_history SET is_head = 0 WHERE uuid = ? AND edit = ?", heads)
    connection.executemany(
        f"INSERT INTO {name}_history SELECT {columns}, 0, 0 FROM {name} WHERE uuid = ?", zip(replaced)
    )
    heads += [
        connection.execute(f"SELECT uuid, edit FROM {name} WHERE uuid = ?", (key,)).fetchone() for key in replaced
    ]
    connection.executemany(f"DELETE FROM {name} WHERE uuid = ?", zip(replaced))
    for key, parent in heads:
        parents[key].append(parent)
    joined = {key: " ".join(edits) for key, edits in parents.items()}
    connection.executemany(
        f"INSERT INTO {name}_history (uuid, edit, parents, is_deletion, is_head) VALUES (?, ?, ?, 1, 1)",
        ((key, edit, joined[key]) for key in sorted(set(replaced).difference(written_ids))),
    )
    if written:
        insert(connection, name, rows_from_table(written, edit, joined))


def insert(connection: sqlite3.Connection, name: str, rows: Iterable[tuple[Any, ...]], history: bool = False) -> None:
    marks = ", ".join("?" * (5 + len(COLUMNS[name]) + 2 * history))
    connection.executemany(f"INSERT INTO {name}{'_history' * history} VALUES ({marks})", rows)
