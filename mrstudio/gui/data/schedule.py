"""Opening places on a repeating schedule."""

from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QDialog, QLineEdit, QListWidget, QWidget

from mrstudio.errors import InputError
from mrstudio.formats.typed import typed_time
from mrstudio.gui.fields import NumberField
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, button, column, form, label, row, set_role
from mrstudio.study import times
from mrstudio.study.effort import MOST_CELLS, effort_cells, schedule, set_effort
from mrstudio.wording import counted


class ScheduleDialog(QDialog):
    def __init__(self, session: Session, place: str, first: int, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._place, self._unit = session, place, session.contents.time_unit()
        self.first, self.last = (QLineEdit(times.time_text(float(day), self._unit)) for day in (first, first + 27))
        self.run, self.period = (
            NumberField("Open for", 1, 1, 40_000, whole=True),
            NumberField("Out of every", 1, 1, 40_000, whole=True),
        )
        self.weekdays = [QCheckBox(name) for name in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")]
        self.names, self._verdict = QListWidget(), label(wrap=True)
        self.names.setAccessibleName(f"The {place}s to open")
        self.names.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.names.addItems(session.contents[f"{place}s"][place])
        self.names.selectAll()
        self.names.setFixedWidth(170)
        self._apply_button = button("Add the checks", self._apply, role="primary")
        self._apply_button.setDefault(True)
        for box in self.weekdays:
            box.setChecked(True)
            box.setHidden(self._unit != times.DATE)
            box.toggled.connect(self._preview)
        for field in (self.first, self.last, self.run, self.period):
            field.textChanged.connect(self._preview)
        self.names.itemSelectionChanged.connect(self._preview)
        steps = "days" if self._unit == times.DATE else f"{self._unit}s"
        fields = form(
            ("From", self.first),
            ("To", self.last),
            (f"Open for ({steps})", self.run),
            (f"Out of every ({steps})", self.period),
        )
        right = column(
            fields,
            row(*self.weekdays),
            self._verdict,
            STRETCH,
            row(STRETCH, button("Cancel", self.reject), self._apply_button),
        )
        self.setWindowTitle("A repeating schedule")
        self.setLayout(row(column(label(f"{place.capitalize()}s", "strong"), self.names), right, margin=16, spacing=16))
        self._preview()

    def _plan(self) -> tuple[list[str], list[int]]:
        first, last = (int(typed_time(field.text(), self._unit) // 1) for field in (self.first, self.last))
        weekdays = (
            [number for number, box in enumerate(self.weekdays) if box.isChecked()]
            if self._unit == times.DATE
            else None
        )
        names, days = (
            [item.text() for item in self.names.selectedItems()],
            list(schedule(first, last, int(self.run.value), int(self.period.value), weekdays)),
        )
        if not 0 < len(names) * len(days) <= MOST_CELLS:
            raise InputError(f"That makes {len(names) * len(days):,} checks. It must be from 1 to {MOST_CELLS:,}.")
        return names, days

    def _preview(self) -> None:
        try:
            names, days = self._plan()
            text, role = (
                f"{counted(len(names), self._place)}, {counted(len(days), 'time')} each. Cells that are already set "
                "stay as they are.",
                "muted",
            )
        except InputError as error:
            text, role = str(error), "error"
        self._verdict.setText(text)
        set_role(self._verdict, role)
        self._apply_button.setEnabled(role != "error")

    def _apply(self) -> None:
        (names, days), study = self._plan(), self._session.contents
        taken = effort_cells(study, self._place)
        self.accept()
        self._session.edit(
            set_effort(
                study, self._place, [(name, day) for day in days for name in names if (name, day) not in taken], 1.0
            )
        )
