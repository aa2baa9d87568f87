"""A small table that is only read."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from mrstudio.gui.data.table_model import column_title, value_text
from mrstudio.study.contents import Contents


class TextTable(QTableWidget):
    """A few rows to read."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)

    def show_rows(self, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.clear()
        self.setColumnCount(len(headers))
        self.setRowCount(len(rows))
        self.setHorizontalHeaderLabels(list(headers))
        for down, cells in enumerate(rows):
            for across, text in enumerate(cells):
                self.setItem(down, across, QTableWidgetItem(text))
        for across in range(len(headers) - 1):
            self.resizeColumnToContents(across)
            self.setColumnWidth(across, min(self.columnWidth(across) + 12, 380))

    def show_records(self, study: Contents, name: str, rows: Sequence[int], without: Sequence[str] = ()) -> None:
        table, unit = study[name].take(rows), study.time_unit(name)
        columns = [column for column in table.columns if table.has(column) and column not in without][:12]
        cells = [[value_text(column, table[column][row], unit) for column in columns] for row in range(len(table))]
        self.show_rows([column_title(name, column, unit) for column in columns], cells)
