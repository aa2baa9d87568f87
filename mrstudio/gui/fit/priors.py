"""Choosing a parameter's prior, with its curve."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QLineEdit, QWidget

from mrstudio.errors import InputError
from mrstudio.formats.typed import typed_number
from mrstudio.gui.plots.ticks import tick_text, tick_values
from mrstudio.gui.theme import colour, series_colour
from mrstudio.gui.widgets import Chooser, button, column, label, row, tooltip
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Bell, Flat, HalfCauchy, Prior, Uniform
from mrstudio.inference.scales import Scale

_PREFIX = {Scale.LOG: "Log-", Scale.LOGIT: "Logit-", Scale.LINEAR: ""}
_FIELDS: dict[type[Prior], tuple[str, ...]] = {
    Flat: ("from", "to"),
    Bell: ("median", "97.5%"),
    HalfCauchy: ("scale",),
    Uniform: (),
}


class PriorCurve(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.prior: Prior | None = None
        self.setFixedHeight(46)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.prior is None:
            return
        prior = self.prior
        ends = prior.scale.link(np.array(prior.limits) if prior.limits else prior.value(np.array([-2.9, 2.9])))
        links = np.linspace(ends[0] - 0.09 * np.ptp(ends), ends[1] + 0.09 * np.ptp(ends), self.width())
        density, scale = prior.link_density(links), prior.scale
        if isinstance(prior, Uniform):  # on a logit axis it would look like a bell
            links, scale = np.linspace(-0.09, 1.09, self.width()), Scale.LINEAR
            density = 1.0 * (np.abs(links - 0.5) <= 0.5)
        floor = self.height() - 17
        heights = floor - (floor - 4) * density / max(density.max(), 1e-300)
        curve = QPolygonF(
            [QPointF(0, floor), *(QPointF(x, y) for x, y in enumerate(heights)), QPointF(self.width(), floor)]
        )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(series_colour(1), 1.4))
            painter.setBrush(series_colour(1, 0.2))
            painter.drawPolygon(curve)
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.85)
            painter.setFont(font)
            painter.setPen(colour("muted"))
            for value in tick_values(scale, links[0], links[-1], 6):
                x = float(np.interp(scale.link(value), links[[0, -1]], [0, self.width()]))
                painter.drawLine(QPointF(x, floor), QPointF(x, floor + 3))
                if 14 < x < self.width() - 14:
                    painter.drawText(QRectF(x - 40, floor + 3, 80, 14), Qt.AlignmentFlag.AlignCenter, tick_text(value))


class PriorEditor(QWidget):
    changed = Signal()

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        prefix = _PREFIX[parameter.scale]
        kinds: dict[type[Prior], str] = {Flat: f"{prefix}uniform".capitalize(), Bell: f"{prefix}normal".capitalize()}
        if own := {HalfCauchy: "Half-Cauchy", Uniform: "Uniform, 0 to 1"}.get(type(parameter.prior)):
            kinds[type(parameter.prior)] = own
        self.kind = Chooser(f"Prior for {parameter.label}", kinds.items(), 9)
        self.fields, self._names = (QLineEdit(), QLineEdit()), (label(role="muted"), label(role="muted"))
        self._curve, self._fault = PriorCurve(), label(role="error", wrap=True)
        self._reset = button("Reset", self._restore, role="flat", tip="Go back to the default prior")
        title = label(parameter.title, wrap=True)
        title.setToolTip(tooltip(parameter.explanation))
        for field in self.fields:
            field.setMinimumWidth(52)
            field.setAccessibleName(f"Prior for {parameter.label}")
            field.textEdited.connect(self._read)
        self.kind.activated.connect(self._change_kind)
        numbers = row(self._names[0], self.fields[0], self._names[1], self.fields[1], spacing=5)
        self.setLayout(
            column(
                row((title, 1), self._reset),
                row(self.kind, numbers, spacing=6),
                self._curve,
                self._fault,
                spacing=3,
            )
        )
        self._restore()

    def prior(self) -> Prior:
        try:
            numbers = [typed_number(field.text()) for field in self.fields[: len(_FIELDS[self.kind.value])]]
            prior: Prior = self.kind.value(self.parameter.scale, *numbers)
        except InputError as error:
            raise InputError(f"Prior for {self.parameter.label.lower()}: {error}") from None
        return prior

    @property
    def last_good_prior(self) -> Prior:
        return self._curve.prior or self.parameter.prior

    def show_prior(self, prior: Prior) -> None:
        self.kind.choose(type(prior))
        for index, parts in enumerate(zip(self.fields, self._names, strict=True)):
            for part in parts:
                part.setVisible(index < len(prior.numbers))
        for field, name, word, number in zip(
            self.fields, self._names, _FIELDS[type(prior)], prior.numbers, strict=False
        ):
            field.setText(f"{number:.10g}")
            field.setAccessibleName(f"{self.parameter.label}: {word}")
            name.setText(word)
        self._read()

    def _restore(self) -> None:
        self.show_prior(self.parameter.prior)

    def _change_kind(self) -> None:
        """Start from about the same spread of values as before."""
        before, scale = self.last_good_prior, self.parameter.scale
        if not isinstance(before, self.kind.value):
            scores = (-3.0, 3.0) if self.kind.value is Flat else (0.0, 1.0)
            numbers = [float(f"{before.value(score):.2g}") for score in scores]
            if not (all(map(scale.allows, numbers)) and numbers[0] < numbers[1]):
                numbers = [float(before.value(score)) for score in scores]
            self.show_prior(
                self.parameter.prior
                if isinstance(self.parameter.prior, self.kind.value)
                else self.kind.value(scale, *numbers)
            )

    def _read(self) -> None:
        try:
            self._curve.prior = self.prior()
            self._curve.setToolTip(tooltip(self._curve.prior.describe()))
            self._fault.clear()
        except InputError as error:
            self._fault.setText(str(error).partition(": ")[2])
        self._fault.setVisible(bool(self._fault.text()))
        self._reset.setVisible(bool(self._fault.text()) or self._curve.prior != self.parameter.prior)
        self._curve.update()
        self.changed.emit()
