"""A study's table as Qt sees it. Cells are made as they scroll into view."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal

from mrstudio.gui.theme import colour
from mrstudio.gui.widgets import tooltip
from mrstudio.study.checks.problem import ERROR, Problem
from mrstudio.study.contents import Contents
from mrstudio.study.fields import own_fields
from mrstudio.study.schema import BYTES, COLUMNS, NUMBER
from mrstudio.study.table import Table
from mrstudio.study.times import time_text
from mrstudio.wording import natural_key, plain_number, rounded

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
_IN_METRES = ("x", "y", "position", "release", "recapture", "reach_length", "section_length")
# Columns that are hidden while they are empty.
_OCCASIONAL = {"captures": ("trap", "site", "x", "y", "position"), "effort": ("trap", "site")}


def value_text(column: str, value: Any, unit: str, exact: bool = False) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bytes):
        import shapely

        return rounded(shapely.from_wkb(value).area) if column == "shape" else f"{len(value):,} bytes"
    if column in ("x", "y") and not exact:
        return f"{value:.2f}"
    return time_text(value, unit) if column == "time" else plain_number(value)


def column_title(table: str, column: str, unit: str) -> str:
    if column not in COLUMNS[table]:
        return column
    return {"time": unit, "shape": "area (m²)"}.get(column, column) + " (m)" * (column in _IN_METRES)


class TableModel(QAbstractTableModel):
    """The last row is blank, for a new record."""

    typed = Signal(int, int, str)  # row, column and text

    def __init__(self) -> None:
        super().__init__()
        self.table = Table.new("captures", {})
        self.columns: list[str] = []
        self.rows: list[int] = []
        self.filters: dict[str, Any] = {}
        self.flags_by_id: Mapping[str, Problem] = {}
        self.draft: dict[str, str] = {}  # the blank row, until it is complete
        self._unit, self._search = "date", ""
        self._sorting: tuple[str, bool] | None = None

    def show_table(self, study: Contents, name: str) -> None:
        """After an edit that adds and removes nothing, rows stay where they are, even if sorted or filtered."""
        table, before = study[name], self.table
        if name != before.name:
            self._sorting, self._search, self.filters, self.draft = None, "", {}, {}
        place = "site" if len(study["sites"]) and not len(study["traps"]) else "trap"
        hidden = {column for column in _OCCASIONAL.get(name, ()) if not table.has(column)}
        hidden -= {place} if hidden == set(_OCCASIONAL.get(name, ())) else set()
        columns = [
            column for column in dict.fromkeys([*table.columns, *own_fields(study, name)]) if column not in hidden
        ]
        self.table, self._unit = table, study.time_unit(name)
        if name == before.name and columns == self.columns and table.ids == before.ids and self.rowCount():
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, len(columns) - 1))
        else:
            self._arrange(columns)

    def search(self, text: str) -> None:
        self._search = text.strip().casefold()
        self._arrange(self.columns)

    def filter_by(self, filters: dict[str, Any]) -> None:
        self.filters = filters
        self._arrange(self.columns)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (
            (self.columns[column], order == Qt.SortOrder.DescendingOrder) if 0 <= column < len(self.columns) else None
        )
        self._arrange(self.columns)

    def value(self, row: int, column: int) -> Any:
        name = self.columns[column]
        if row >= len(self.rows):
            return self.draft.get(name)
        return self.table[name][self.rows[row]] if name in self.table.columns else None

    def text(self, row: int, column: int, exact: bool = False) -> str:
        return value_text(self.columns[column], self.value(row, column), self._unit, exact)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows) + ("shape" not in COLUMNS[self.table.name])

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return (
            flags
            if not index.isValid() or self._kind(self.columns[index.column()]) == BYTES
            else flags | Qt.ItemFlag.ItemIsEditable
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role in (Role.DisplayRole, Role.EditRole):
            return self.text(index.row(), index.column(), exact=role == Role.EditRole)
        if role == Role.TextAlignmentRole:
            return self._alignment(self.columns[index.column()])
        if role in (Role.BackgroundRole, Role.ToolTipRole) and index.row() < len(self.rows):
            row = self.rows[index.row()]
            found = self.flags_by_id.get(self.table.ids[row])
            if role == Role.ToolTipRole:
                return tooltip("\n".join(filter(None, [found.message if found else "", self.table.sources[row]])))
            return colour("error" if found.severity == ERROR else "caution", 0.16) if found else None
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value != self.text(index.row(), index.column(), exact=True):
            self.typed.emit(index.row(), index.column(), value)
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return (
                None if role != Role.DisplayRole else str(self.rows[section] + 1) if section < len(self.rows) else "new"
            )
        if section >= len(self.columns):
            return None
        if role == Role.DisplayRole:
            return column_title(self.table.name, self.columns[section], self._unit)
        return self._alignment(self.columns[section]) if role == Role.TextAlignmentRole else None

    def _kind(self, column: str) -> str | None:
        return COLUMNS[self.table.name].get(column)

    def _alignment(self, column: str) -> Qt.AlignmentFlag:
        is_number = self._kind(column) in (NUMBER, BYTES) and column != "time"
        return (
            Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft
        ) | Qt.AlignmentFlag.AlignVCenter

    def _arrange(self, columns: Sequence[str]) -> None:
        self.beginResetModel()
        table, self.columns = self.table, list(columns)
        rows: Sequence[int] = range(len(table))
        if self._search:
            found: set[int] = set()
            for column, values in table.columns.items():
                if matches := {
                    value for value in set(values) if self._search in value_text(column, value, self._unit).casefold()
                }:
                    found.update(row for row, value in enumerate(values) if value in matches)
            rows = sorted(found)
        for column, wanted in self.filters.items():
            rows = [row for row in rows if table[column][row] == wanted] if column in table.columns else rows
        self.rows = list(rows)
        if self._sorting and self._sorting[0] in table.columns:
            column, descending = self._sorting
            values = table[column]
            key = (
                None
                if self._kind(column) == NUMBER
                else lambda value: natural_key(value_text(column, value, self._unit))
            )
            ranks = {
                value: rank for rank, value in enumerate(sorted(set(values) - {None}, key=key, reverse=descending))
            }
            self.rows.sort(key=lambda row: ranks.get(values[row], len(ranks)))
        self.endResetModel()
