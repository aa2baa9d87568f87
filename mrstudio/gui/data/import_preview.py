"""The first rows of a file, with a menu above each column that says what it holds."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from mrstudio.formats.roles import ROLES, guess_roles
from mrstudio.formats.sheet import Sheet
from mrstudio.gui.widgets import Chooser

_ROWS, _COLUMNS = 30, 80
_ROLE_LABELS = {
    "lon": "longitude", "lat": "latitude", "wkt": "shape", "crs": "coordinate system", "clock": "time of day",
    "day": "day number", "position": "stream position", "event": "new or recapture",
}  # fmt: skip


class ImportPreview(QTableWidget):
    roles_chosen = Signal(object)  # role -> header, or "" for a role that is turned off

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Preview of the file")
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.choosers: list[Chooser] = []

    def show_sheet(self, sheet: Sheet | None, table: str, chosen: Mapping[str, str]) -> None:
        self.setRowCount(0)
        self.setColumnCount(0)
        self.choosers = []
        if sheet is None:
            return
        headers, count = sheet.headers[:_COLUMNS], min(len(sheet), _ROWS)
        role_of = {column: role for role, column in guess_roles(table, sheet.headers, chosen).items()}
        self.setColumnCount(len(headers))
        self.setRowCount(count + 1)
        self.setHorizontalHeaderLabels(headers)
        self.setVerticalHeaderLabels(["Use as", *map(str, sheet.row_numbers[:count])])
        choices = [
            (None, "(keep as is)"),
            *((role, _ROLE_LABELS.get(role, role.replace("_", " "))) for role in ROLES[table]),
        ]
        for place, header in enumerate(headers):
            chooser = Chooser(f"Use of column {header}", choices)
            chooser.choose(role_of.get(place))
            chooser.activated.connect(lambda _, place=place: self._choose(sheet, chosen, place, role_of.get(place)))
            self.choosers.append(chooser)
            self.setCellWidget(0, place, chooser)
            for index in range(count):
                self.setItem(index + 1, place, QTableWidgetItem(sheet.columns[place][index][:80]))
            self.setColumnWidth(place, min(max(self.sizeHintForColumn(place) + 10, 135), 220))
        for index in range(count + 1):
            self.setRowHeight(index, self.fontMetrics().height() + (7 if index else 16))

    def _choose(self, sheet: Sheet, chosen: Mapping[str, str], place: int, before: str | None) -> None:
        role = self.choosers[place].value
        if role != before:
            self.roles_chosen.emit(
                {**chosen, **({before: ""} if before else {}), **({role: sheet.headers[place]} if role else {})}
            )
