"""A table of records, held by column. It is never changed in place, so threads can share it."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.study.ids import new_ids
from mrstudio.study.schema import COLUMNS

Record = dict[str, Any]
# Keys that no user's column can have, for what a record knows about itself.
ID, SOURCE = "\0id", "\0source"


@dataclass(frozen=True, eq=False)
class Table:
    """`columns` holds the table's own columns and then the user's, which are text. A missing value is None."""

    name: str
    ids: list[str]  # increasing
    sources: list[str | None]  # the file and row that each record came from
    columns: dict[str, list[Any]]

    @classmethod
    def new(cls, name: str, columns: Mapping[str, Iterable[Any]], sources: Sequence[str] | None = None) -> "Table":
        """New records, from whichever columns they have."""
        given = {
            key: values.tolist() if isinstance(values, np.ndarray) else list(values) for key, values in columns.items()
        }
        count = max(map(len, given.values()), default=0)
        blank: dict[str, list[Any]] = {key: [None] * count for key in COLUMNS[name]}
        return cls(name, new_ids(count), [*sources] if sources else [None] * count, blank | given)

    @classmethod
    def of(cls, name: str, records: Iterable[Record]) -> "Table":
        """A table from records. Those without an id are new."""
        records = list(records)
        fresh = iter(new_ids(len(records)))
        keyed = sorted(((record.get(ID) or next(fresh), record) for record in records), key=lambda pair: pair[0])
        names = dict.fromkeys([*COLUMNS[name], *(key for record in records for key in record)])
        columns = {key: [record.get(key) for _, record in keyed] for key in names if key not in (ID, SOURCE)}
        return cls(name, [key for key, _ in keyed], [record.get(SOURCE) for _, record in keyed], columns)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns[column]

    @property
    def extra_columns(self) -> list[str]:
        return [name for name in self.columns if name not in COLUMNS[self.name]]

    def has(self, column: str) -> bool:
        """Whether any record has a value in `column`."""
        values = self.columns.get(column, [])
        return bool(values) and (values[0] is not None or values.count(None) < len(values))

    def numbers(self, column: str) -> Floats:
        """One of the table's own number columns, with NaN where it is missing."""
        return np.array(self.columns[column], dtype=float)

    def points(self) -> Floats:
        return np.column_stack([self.numbers("x"), self.numbers("y")])

    def row_of(self, record_id: str) -> int | None:
        row = bisect_left(self.ids, record_id)
        return row if row < len(self.ids) and self.ids[row] == record_id else None

    def rows_of(self, record_ids: Iterable[str]) -> list[int]:
        return sorted(row for record_id in record_ids if (row := self.row_of(record_id)) is not None)

    def rows_with(self, column: str, value: Any) -> list[int]:
        values, rows = self.columns[column], [-1]
        with suppress(ValueError):
            while True:
                rows.append(values.index(value, rows[-1] + 1))
        return rows[1:]

    def record(self, row: int) -> Record:
        values = {name: column[row] for name, column in self.columns.items()}
        return values | {ID: self.ids[row], SOURCE: self.sources[row]}

    def where_is(self, row: int) -> str:
        """How a message names a record."""
        return self.sources[row] or f"{self.name.capitalize()} table, row {row + 1}"

    def take(self, rows: Iterable[int]) -> "Table":
        rows = list(rows)
        columns = {name: [column[row] for row in rows] for name, column in self.columns.items()}
        return Table(self.name, [self.ids[row] for row in rows], [self.sources[row] for row in rows], columns)

    def with_columns(self, columns: Mapping[str, Iterable[Any]]) -> "Table":
        """The same records with some columns replaced."""
        return Table(self.name, self.ids, self.sources, self.columns | {key: list(new) for key, new in columns.items()})

    def patched(self, written: "Table | None", deleted: Collection[str] = ()) -> "Table":
        """This table after `written` replaces or adds records, and the ids in `deleted` are removed."""
        written = written or Table.new(self.name, {})
        names = dict.fromkeys([*self.columns, *written.columns])
        old: list[list[Any]] = [
            self.ids,
            self.sources,
            *(self.columns.get(name) or [None] * len(self) for name in names),
        ]
        new: list[list[Any]] = [
            written.ids,
            written.sources,
            *(written.columns.get(name) or [None] * len(written) for name in names),
        ]
        if not deleted and (not self.ids or not written.ids or written.ids[0] > self.ids[-1]):
            lists = [before + after for before, after in zip(old, new, strict=True)]
        elif len(written) + len(deleted) < 200:
            lists = [list(values) for values in old]
            for row in reversed(self.rows_of({*deleted, *written.ids})):
                for values in lists:
                    del values[row]
            for index, record_id in enumerate(written.ids):
                row = bisect_left(lists[0], record_id)
                for values, additions in zip(lists, new, strict=True):
                    values.insert(row, additions[index])
        else:
            places = {record_id: row for row, record_id in enumerate(self.ids + written.ids)}
            rows = [places[record_id] for record_id in sorted(places.keys() - set(deleted))]
            joined = (before + after for before, after in zip(old, new, strict=True))
            lists = [[values[row] for row in rows] for values in joined]
        ids, sources, *columns = lists
        used = {
            name: values
            for name, values in zip(names, columns, strict=True)
            if name in COLUMNS[self.name] or values.count(None) < len(values)
        }
        return Table(self.name, ids, sources, used)
