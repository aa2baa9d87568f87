"""The instant answer: each parameter's expected error against the target."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSignalBlocker
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QDoubleSpinBox, QFrame, QProgressBar, QWidget

from mrstudio.design.tables import percent
from mrstudio.gui.design.planner import Planner
from mrstudio.gui.plots.chart import stroke
from mrstudio.gui.theme import colour
from mrstudio.gui.widgets import STRETCH, clear, column, label, notice, row, scrolling, set_role, show_progress, tooltip
from mrstudio.wording import without_flags


class ErrorBar(QWidget):
    """The target is a mark at 40% of the width."""

    def __init__(self) -> None:
        super().__init__()
        self.name, self.amount = label(wrap=True), label()
        self._error, self._range = 0.0, np.zeros(0)
        self.setLayout(column(row((self.name, 1), self.amount), 13, spacing=0))

    def show_error(self, name: str, error: float, target: float, plausible: np.ndarray) -> None:
        self._error, self._range = error / target, plausible / target
        self.name.setText(name)
        self.amount.setText(f"{percent(error)} {'✓' if error <= target else '✗'}")
        self.setToolTip(
            tooltip(
                f"From {percent(plausible[0])} to {percent(plausible[1])} over the fit's uncertainty."
                if len(plausible)
                else ""
            )
        )
        set_role(self.amount, "good" if error <= target else "caution")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        def across(ratio: float) -> float:
            return float(np.fmin(0.4 * ratio, 1)) * self.width()

        y = self.height() - 6
        with QPainter(self) as painter:
            painter.fillRect(QRectF(0, y - 3, self.width(), 6), colour("border"))
            painter.fillRect(
                QRectF(0, y - 3, across(self._error), 6), colour("good" if self._error <= 1 else "caution")
            )
            painter.setPen(stroke(colour("text"), 2))
            painter.drawLine(QPointF(across(1), y - 6), QPointF(across(1), y + 6))
            if len(self._range):
                painter.drawLine(*(QPointF(across(end), y) for end in self._range))


class AnswerPanel(QFrame):
    def __init__(self, planner: Planner) -> None:
        super().__init__()
        self._planner = planner
        self.bars: list[ErrorBar] = []
        self._told: list[str] = []
        self.recaptures, self._outcome, self._cost = (
            label(role="title"),
            label(role="muted", wrap=True),
            label(role="muted"),
        )
        self._rows, self._notes, self._busy = column(spacing=7), column(spacing=6), QProgressBar(textVisible=False)
        self.target = QDoubleSpinBox(minimum=0.1, maximum=500, decimals=1, suffix="%")
        self.target.setKeyboardTracking(False)
        self.target.setAccessibleName("Target relative standard error")
        self._busy.setAccessibleName("Working")
        show_progress(self._busy, None)
        (room := self._busy.sizePolicy()).setRetainSizeWhenHidden(True)
        self._busy.setSizePolicy(room)
        title = label("Expected relative SE", "strong")
        title.setToolTip(
            tooltip("The standard error over the value. A 95% interval reaches about twice as far each way.")
        )
        parts = column(
            self.recaptures,
            self._outcome,
            self._cost,
            self._busy,
            4,
            title,
            row(label("Target", "muted"), self.target, STRETCH),
            self._rows,
            4,
            self._notes,
            STRETCH,
            margin=(12, 6, 10, 10),
            spacing=4,
        )
        self.setProperty("role", "right-panel")
        self.setFixedWidth(262)
        self.setLayout(column(scrolling(parts)))
        self.target.valueChanged.connect(lambda value: planner.change("Change the target", target=value / 100))
        planner.answer_changed.connect(self._show)

    def _show(self) -> None:
        scenario, answer = self._planner.scenario, self._planner.answer
        if scenario is None:
            return
        answer = answer if answer and answer.scenario.uuid == scenario.uuid else None
        precision = answer.precision if answer else None
        self._busy.setVisible(self._planner.is_working)
        with QSignalBlocker(self.target):
            self.target.setValue(100 * scenario.target)
        self.recaptures.setText(f"{precision.recaptures:,.0f}" if precision else "–")
        self._outcome.setText(
            f"expected {scenario.designer.outcome}"
            if answer
            else "Working it out. The first time, this compiles the model."
        )
        self._cost.setText(f"Cost: {answer.cost:,.0f}" if answer and answer.cost else "")
        self._cost.setVisible(bool(self._cost.text()))
        if len(self.bars) != (count := len(precision.parameters) if precision else 0):
            clear(self._rows)
            self.bars = [ErrorBar() for _ in range(count)]
            for bar in self.bars:
                self._rows.addWidget(bar)
        for k, bar in enumerate(self.bars):
            assert answer and precision
            plausible = np.zeros(0) if answer.plausible is None else answer.plausible[:, k]
            bar.show_error(precision.parameters[k].label, precision.relative_errors[k], scenario.target, plausible)
        told = (
            [without_flags(warning.message) for warning in precision.warnings]
            if precision
            else [without_flags(answer.fault)]
            if answer
            else []
        )
        if told != self._told:
            self._told = told
            clear(self._notes)
            for text in told:
                self._notes.addWidget(notice(text, precision is not None))
