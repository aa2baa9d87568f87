"""One thing that looks wrong."""

from typing import NamedTuple

from mrstudio.study.table import Table

ERROR, WARNING = "error", "warning"


class Respelling(NamedTuple):
    column: str
    old: str
    new: str


class Problem(NamedTuple):
    severity: str  # an error cannot be true; a warning may be
    code: str
    table: str
    record_ids: list[str]  # the first is where to look
    where: str
    message: str
    fix: Respelling | None = None


def problem(
    severity: str, code: str, table: Table, rows: list[int], message: str, fix: Respelling | None = None
) -> Problem:
    return Problem(severity, code, table.name, [table.ids[row] for row in rows], table.where_is(rows[0]), message, fix)
