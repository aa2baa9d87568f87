"""A study's table as Qt sees it. Cells are made as they scroll into view."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from mrstudio.gui.widgets import tooltip
from mrstudio.study.contents import Contents
from mrstudio.study.schema import BYTES, COLUMNS, NUMBER
from mrstudio.study.table import Table
from mrstudio.study.times import time_text
from mrstudio.wording import natural_key, plain_number, rounded

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
_IN_METRES = ("x", "y", "position", "release", "recapture", "reach_length", "section_length")


class TableModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table = Table.new("captures", {})
        self.columns: list[str] = []
        self.rows: list[int] = []
        self._unit, self._search = "date", ""
        self._sorting: tuple[str, bool] | None = None

    def show_table(self, study: Contents, name: str) -> None:
        if name != self.table.name:
            self._sorting = None
        self.table, self._unit = study[name], study.time_unit(name)
        self._arrange()

    def search(self, text: str) -> None:
        self._search = text.strip().casefold()
        self._arrange()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (
            (self.columns[column], order == Qt.SortOrder.DescendingOrder) if 0 <= column < len(self.columns) else None
        )
        self._arrange()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            column = self.columns[index.column()]
            return self.text(column, self.table[column][self.rows[index.row()]])
        if role == Role.TextAlignmentRole:
            return self._alignment(self.columns[index.column()])
        if role == Role.ToolTipRole:
            return tooltip(self.table.sources[self.rows[index.row()]] or "")
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(self.rows[section] + 1) if role == Role.DisplayRole and section < len(self.rows) else None
        if section >= len(self.columns):
            return None
        column = self.columns[section]
        if role == Role.DisplayRole:
            if self._kind(column) is None:
                return column
            return {"time": self._unit, "shape": "area (m²)"}.get(column, column) + " (m)" * (column in _IN_METRES)
        return self._alignment(column) if role == Role.TextAlignmentRole else None

    def text(self, column: str, value: Any) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, bytes):
            import shapely

            return rounded(shapely.from_wkb(value).area)
        if column in ("x", "y"):
            return f"{value:.2f}"
        return time_text(value, self._unit) if column == "time" else plain_number(value)

    def _kind(self, column: str) -> str | None:
        return COLUMNS[self.table.name].get(column)

    def _alignment(self, column: str) -> Qt.AlignmentFlag:
        is_number = self._kind(column) in (NUMBER, BYTES) and column != "time"
        return (
            Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft
        ) | Qt.AlignmentFlag.AlignVCenter

    def _arrange(self) -> None:
        self.beginResetModel()
        table = self.table
        self.columns = [column for column in table.columns if table.has(column)]
        self.rows = list(range(len(table)))
        if self._search:
            found: set[int] = set()
            for column in self.columns:
                matches = {value for value in set(table[column]) if self._search in self.text(column, value).casefold()}
                if matches:
                    found.update(row for row, value in enumerate(table[column]) if value in matches)
            self.rows = sorted(found)
        if self._sorting and self._sorting[0] in self.columns:
            column, descending = self._sorting
            values = table[column]
            key = None if self._kind(column) == NUMBER else lambda value: natural_key(self.text(column, value))
            ranks = {
                value: rank for rank, value in enumerate(sorted(set(values) - {None}, key=key, reverse=descending))
            }
            self.rows.sort(key=lambda row: ranks.get(values[row], len(ranks)))
        self.endResetModel()
