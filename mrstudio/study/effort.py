"""Setting the effort by place and day."""

from collections.abc import Collection, Iterable

from mrstudio.errors import InputError
from mrstudio.study import times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table
from mrstudio.wording import counted

REASON = "reason"
MOST_CELLS = 1_000_000
Cell = tuple[str, int]  # a place's name, and a whole day, occasion or year


def effort_cells(study: Contents, column: str) -> dict[Cell, list[int]]:
    """The rows of the effort table in each cell of the calendar."""
    cells: dict[Cell, list[int]] = {}
    for row, (name, time) in enumerate(zip(study["effort"][column], study["effort"]["time"], strict=True)):
        if name is not None:
            cells.setdefault((name, int(time // 1)), []).append(row)
    return cells


def set_effort(
    study: Contents, column: str, cells: Collection[Cell], amount: float | None, reason: str | None = None
) -> Changes:
    """An amount of 0 is closed, and None erases. Rows that are there keep their clock times and other columns."""
    if len(cells) > MOST_CELLS:
        raise InputError(f"That would set {len(cells):,} checks, and the limit is {MOST_CELLS:,} at a time.")
    table, known = study["effort"], effort_cells(study, column)
    rows = sorted(row for cell in cells for row in known.get(cell, ()))
    changes = Changes(
        f"{'Erase' if amount is None else 'Close' if amount == 0 else 'Set'} {counted(len(cells), 'check')}"
    )
    if amount is None:
        return changes.delete("effort", (table.ids[row] for row in rows))
    reasons = table.columns.get(REASON) or [None] * len(table)
    changed = table.take(row for row in rows if (table["effort"][row], reasons[row]) != (amount, reason))
    fresh = sorted((cell for cell in cells if cell not in known), key=lambda cell: cell[1])
    added = Table.new("effort", {column: [name for name, _ in fresh], "time": [float(day) for _, day in fresh]})
    for records in (changed, added):
        changes.write(records.with_columns({"effort": [amount] * len(records), REASON: [reason] * len(records)}))
    return changes


def schedule(first: int, last: int, run: int, period: int, weekdays: Collection[int] | None = None) -> Iterable[int]:
    """`run` days in a row at the start of every `period`, leaving out any that are not on `weekdays` (Monday is 0)."""
    if last < first:
        raise InputError("The schedule ends before it starts.")
    if last - first > 40_000:
        raise InputError("A schedule can span up to 40,000 days.")
    days = (day for day in range(first, last + 1) if (day - first) % period < run)
    return [day for day in days if weekdays is None or times.to_datetime(day).weekday() in weekdays]
