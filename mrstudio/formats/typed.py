"""Reading what is typed or pasted into a table or a form."""

from collections.abc import Mapping
from typing import Any

from mrstudio.errors import InputError
from mrstudio.formats import dates
from mrstudio.formats.numbers import COMMA, POINT, is_missing, read_number
from mrstudio.formats.sheet import clean
from mrstudio.study import places, times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.schema import BYTES, COLUMNS, NAME_COLUMNS, NUMBER
from mrstudio.study.table import ID, Record, Table
from mrstudio.wording import counted, listed, quoted

NEEDED = {
    "traps": ("trap", "x", "y"), "sites": ("site",), "habitat": ("habitat",), "plots": ("plot",), "effort": ("time",),
    "captures": ("individual", "time"), "counts": ("site", "time"),
    "movements": ("individual", "release", "reach_length", "section_length"),
}  # fmt: skip
_NOT_NEGATIVE = ("effort", "count", "days", "reach_length", "section_length")


def typed_number(text: str) -> float:
    """A number with either decimal mark. One that could be read both ways, such as 1,500, is refused."""
    text = text.strip()
    point, comma = read_number(text, POINT), read_number(text, COMMA)
    if "," in text and None not in (point, comma):
        raise InputError(f"{quoted(text)} can be read two ways. Write it with a point, or with no comma.")
    value = comma if point is None else point
    if value is None or abs(value) > 1e12:
        raise InputError(f"{quoted(text)} is not a number." if text else "Type a number.")
    return value


def typed_time(text: str, unit: str, order: str | None = None) -> float:
    if unit != times.DATE:
        return typed_number(text)
    order = order or (dates.DAY_FIRST if "." in text[:3] else None)
    readings = {dates.read_date(text.strip(), each) for each in ([order] if order else dates.ORDERS)} - {None}
    if len(readings) > 1:
        raise InputError(f"{quoted(text)} can be read two ways. Write the year first, as in 2024-06-15.")
    if (time := next(iter(readings), None)) is None:
        raise InputError(f"{quoted(text)} is not a date such as 2024-06-15.")
    return time


def typed_value(study: Contents, table: str, column: str, text: str, order: str | None = None) -> Any:
    kind, text = COLUMNS[table].get(column), clean(text)
    if kind == BYTES:
        raise InputError("Polygons are edited in the Map.")
    if not text or (kind == NUMBER and is_missing(text)):
        return None
    if kind != NUMBER:
        return text
    value = typed_time(text, study.time_unit(table), order) if column == "time" else typed_number(text)
    if (column in _NOT_NEGATIVE and value < 0) or (column == "count" and value % 1):
        raise InputError(f"The {column} cannot be {text}.")
    return value


def check_complete(study: Contents, table: str, record: Record) -> None:
    for column in NEEDED[table]:
        if record.get(column) is None:
            raise InputError(f"The {study.time_unit(table) if column == 'time' else column} cannot be empty.")
    if table == "effort" and record.get("trap") is None and record.get("site") is None:
        raise InputError("A row of effort needs a trap or a site.")


def edit_cells(study: Contents, name: str, texts: Mapping[str | int, Mapping[str, str]]) -> Changes:
    """`texts` has the new text of some columns, for records by their id, and for new rows by a number.

    All or nothing.
    """
    table, records = study[name], []
    shown = dates.orders_shown({cells["time"] for cells in texts.values() if "time" in cells})
    order = next(iter(shown)) if len(shown) == 1 else None
    for key, cells in texts.items():
        row = table.row_of(key) if isinstance(key, str) else None
        before = {} if row is None else table.record(row)
        try:
            record = before | {column: typed_value(study, name, column, text, order) for column, text in cells.items()}
            check_complete(study, name, record)
            if row is None and "shape" in COLUMNS[name]:
                raise InputError("Polygons are drawn in the Map.")
        except InputError as error:
            raise InputError(
                f"{'A new row' if row is None else f'Row {row + 1}'}: {error}" if len(texts) > 1 else str(error)
            ) from None
        if any(before.get(column) != record[column] for column in cells):
            records.append(record | {"effort": 1.0} if name == "effort" and record.get("effort") is None else record)
    columns = dict.fromkeys(study.time_unit(name) if key == "time" else key for each in texts.values() for key in each)
    changes = Changes(f"Edit {listed(columns, 3)} in {counted(len(records), 'row')} of {name}").write(
        Table.of(name, records)
    )
    if column := NAME_COLUMNS.get(name):
        _carry_renames(study, changes, name, column, records)
    return changes


def _carry_renames(study: Contents, changes: Changes, name: str, column: str, records: list[Record]) -> None:
    old_names = dict(zip(study[name].ids, study[name][column], strict=True))
    renamed = [record for record in records if old_names.get(record.get(ID, "")) != record[column]]
    names = study.after(changes)[name][column]
    for record in renamed:
        if names.count(record[column]) > 1:
            raise InputError(f"There is already a {column} called {quoted(record[column])}.")
    new_names = {
        old_names[record[ID]]: record[column]
        for record in renamed
        if ID in record and study[name][column].count(old_names[record[ID]]) == 1
    }
    for referring in places.referring(study, name, new_names).values():
        changes.write(referring.with_columns({column: [new_names[old] for old in referring[column]]}))
