"""The Effort page: a calendar of places by day, painted with the mouse."""

from datetime import datetime
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QLineEdit, QRadioButton, QStackedWidget, QTableView

from mrstudio.errors import InputError
from mrstudio.gui import dialogs
from mrstudio.gui.data.field_sheet import save_field_sheet
from mrstudio.gui.data.schedule import ScheduleDialog
from mrstudio.gui.data.table_model import ROOT, Index, Role
from mrstudio.gui.fields import NumberField
from mrstudio.gui.session import Session
from mrstudio.gui.theme import colour, series_colour
from mrstudio.gui.widgets import STRETCH, Chooser, EmptyPage, button, column, frame, label, row, set_role, tooltip
from mrstudio.gui.workspace import Workspace
from mrstudio.study import times
from mrstudio.study.contents import Contents
from mrstudio.study.effort import MOST_CELLS, REASON, Cell, effort_cells, set_effort
from mrstudio.wording import plain_number

_MOST_DAYS, _DAYS_AHEAD = 40_000, 45
_HINT = (
    "Drag over the cells to paint them. Blue is open, × is closed, and • is a day with captures: red if it is not open."
)


class CalendarModel(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.names: list[str] = []
        self.days = range(0)
        self._study, self._cells, self._caught = Contents.empty(), dict[Cell, list[int]](), set[Cell]()

    def show_effort(self, study: Contents, column: str) -> None:
        self._study, self._cells, captures = study, effort_cells(study, column), study["captures"]
        self._caught = {
            (name, int(time // 1)) for name, time in set(zip(captures[column], captures["time"], strict=True))
        }
        known = [day for _, day in (*self._cells, *self._caught)]
        is_dated = study.time_unit() == times.DATE
        known = known or [int(times.from_datetime(datetime.now())) if is_dated else 1]
        last = max(known) + _DAYS_AHEAD
        days, names = range(max(min(known) - 7 * is_dated, last - _MOST_DAYS), last), list(study[f"{column}s"][column])
        if (
            names
            and names == self.names
            and self.days
            and days[0] in self.days
            and days[-1] - _DAYS_AHEAD + 7 in self.days
        ):
            self.dataChanged.emit(self.index(0, 0), self.index(len(names) - 1, len(self.days) - 1))
        else:
            self.beginResetModel()
            self.names, self.days = names, days
            self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.names)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.days)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole or section >= len(
            self.names if orientation == Qt.Orientation.Vertical else self.days
        ):
            return None
        if orientation == Qt.Orientation.Vertical:
            return self.names[section][:24]
        if self._study.time_unit() != times.DATE:
            return str(self.days[section])
        day = times.to_datetime(self.days[section])
        return f"{day.year}\n{day:%b}\n{day.day}\n{day:%a}"[:-1]

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell, effort = (self.names[index.row()], self.days[index.column()]), self._study["effort"]
        rows = self._cells.get(cell, ())
        amount = sum(1.0 if effort["effort"][each] is None else effort["effort"][each] for each in rows)
        if role == Role.DisplayRole:
            return (
                f"{amount:.2g}"
                if amount not in (0, 1)
                else "•"
                if cell in self._caught
                else "×"
                if rows and not amount
                else ""
            )
        if role == Role.BackgroundRole:
            if amount:
                return series_colour(0, 0.42)
            return (
                colour("error", 0.35)
                if cell in self._caught and len(effort)
                else colour("muted", 0.2)
                if rows
                else None
            )
        if role == Role.ToolTipRole:
            reasons = [effort[REASON][each] for each in rows if REASON in effort.columns and effort[REASON][each]]
            state = f"open, effort {plain_number(amount)}" if amount else "closed" if rows else "not checked"
            return tooltip(
                ": ".join([f"{cell[0]} {times.time_phrase(cell[1], self._study.time_unit())}", state, *reasons])
            )
        return Qt.AlignmentFlag.AlignCenter if role == Role.TextAlignmentRole else None


class _Calendar(QTableView):
    painted = Signal()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self.painted.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return):
            self.painted.emit()
        else:
            super().keyPressEvent(event)


class EffortPage(Workspace):
    title = "Effort"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view, self.places = _Calendar(), Chooser("Traps or sites", width=5)
        self.model = CalendarModel(self.view)
        self.view.setModel(self.model)
        self.view.setAccessibleName("Effort by place and day")
        self.view.setTabKeyNavigation(False)
        self.view.horizontalHeader().setDefaultSectionSize(self.fontMetrics().horizontalAdvance("May") + 14)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.brushes = {name: QRadioButton(name) for name in ("Open", "Closed", "Erase")}
        self.amount, self.reason = (
            NumberField("Effort", 1, 1e-6, 1e9),
            QLineEdit(placeholderText="Why: flooded, broken…"),
        )
        self.amount.setFixedWidth(56)
        self.amount.setToolTip(tooltip("The amount of effort, such as hours searched"))
        self.reason.setAccessibleName("Reason for closing")
        self.reason.setFixedWidth(170)
        self.brushes["Open"].setChecked(True)
        self.reason.textEdited.connect(lambda: self.brushes["Closed"].setChecked(True))
        self._hint = label(_HINT, "muted", wrap=True)
        tools = row(
            self.places, label("Paint:"), self.brushes["Open"], self.amount, 6, self.brushes["Closed"], self.reason, 6,
            self.brushes["Erase"], STRETCH, button("Repeat…", self._schedule, "calendar-sync-outline"),
            button("Field sheet…", self._print_sheet, "printer-outline"),
        )  # fmt: skip
        go = button("Go to the Map", lambda: self.workspace_wanted.emit("Map"), "arrow-right", "primary")
        self._pages = QStackedWidget()
        self._pages.addWidget(
            EmptyPage(
                "calendar-month-outline",
                "No traps or sites yet",
                "The calendar has a row for each trap or site. Draw or import them first.",
                go,
            )
        )
        self._pages.addWidget(frame(column(tools, self.view, self._hint, spacing=6)))
        self.setLayout(column(self._pages))
        self.places.activated.connect(lambda: self.show_study(set()))
        for signal in (self.view.painted, self.view.horizontalHeader().sectionClicked):
            signal.connect(self._paint)

    def show_study(self, tables: set[str]) -> None:
        study = self.session.contents
        self.places.offer((name, f"{name.capitalize()}s") for name in ("trap", "site") if len(study[f"{name}s"]))
        self.places.setVisible(self.places.count() > 1)
        self._pages.setCurrentIndex(int(self.places.count() > 0))
        if self.places.value:
            first = self.model.days[self.view.horizontalScrollBar().value()] if self.model.days else None
            self.model.show_effort(study, self.places.value)
            if first is not None and first in self.model.days:
                self.view.horizontalScrollBar().setValue(first - self.model.days[0])

    def _paint(self) -> None:
        ranges, model = self.view.selectionModel().selection(), self.model
        spans = [ranges.at(index) for index in range(ranges.count())]
        try:
            if sum(span.width() * span.height() for span in spans) > MOST_CELLS:
                raise InputError(f"Up to {MOST_CELLS:,} cells can be painted at a time.")
            cells = [
                (name, day)
                for span in spans
                for day in model.days[span.left() : span.right() + 1]
                for name in model.names[span.top() : span.bottom() + 1]
            ]
            closed = self.brushes["Closed"].isChecked()
            amount = self.amount.value if self.brushes["Open"].isChecked() else 0.0 if closed else None
            self.session.edit(
                set_effort(
                    self.session.contents,
                    self.places.value,
                    cells,
                    amount,
                    (closed and self.reason.text().strip()) or None,
                )
            )
            self._say(_HINT, "muted")
        except InputError as error:
            self._say(str(error), "error")
        self.view.clearSelection()

    def _say(self, text: str, role: str) -> None:
        self._hint.setText(text)
        set_role(self._hint, role)

    def _schedule(self) -> None:
        dialogs.show(ScheduleDialog(self.session, self.places.value, self.model.days[-1] - _DAYS_AHEAD + 1, self))

    def _print_sheet(self) -> None:
        session, place = self.session, self.places.value

        def save(path: Path) -> None:
            try:
                save_field_sheet(session.contents, session.name, place, path)
                session.confirmed.emit(f"Saved {path}, ready to print.")
            except InputError as error:
                session.refused.emit(str(error))

        dialogs.choose_new_file(self, "Field sheet", {".pdf": "PDF"}, "field sheet", save)
