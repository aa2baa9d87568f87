"""A slider for each assumed value."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from mrstudio.errors import InputError
from mrstudio.formats.typed import typed_number
from mrstudio.gui.fields import StudyField
from mrstudio.gui.widgets import clear, column, label, row, tooltip
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.scales import Scale
from mrstudio.wording import plain_number

_STEPS = 100  # each way
_REACH = {Scale.LOG: np.log(10), Scale.LOGIT: 4.0, Scale.LINEAR: 2.0}  # in unit steps


def _text(value: float) -> str:
    return plain_number(float(f"{value:.4g}"))


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # so that the page scrolls


class ValueSlider(QWidget):
    """Its middle is the value that it was given, and it is centred again when a value is typed beyond its ends."""

    moving = Signal(str, float)
    chosen = Signal(str, float)

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter, self.slider, self.field = parameter, _Slider(Qt.Orientation.Horizontal), StudyField()
        self._middle, self._value, self._step = np.nan, np.nan, _REACH[parameter.scale] * parameter.unit_step / _STEPS
        title = label(parameter.title, wrap=True)
        title.setToolTip(tooltip(parameter.explanation))
        self.slider.setRange(-_STEPS, _STEPS)
        self.slider.setSingleStep(2)
        self.field.setFixedWidth(76)
        for part in (self.slider, self.field):
            part.setAccessibleName(parameter.label)
        self.setLayout(column(title, row((self.slider, 1), self.field), spacing=1))
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(self._slide)
        self.field.editingFinished.connect(self._read)

    def show_value(self, value: float) -> None:
        if self.slider.isSliderDown() or value == self._value:
            return
        link, self._value = float(self.parameter.scale.link(value)), value
        if not abs(link - self._middle) < 1.02 * _STEPS * self._step:
            self._middle = 0.0 if self.parameter.scale is Scale.LOGIT else link
        with QSignalBlocker(self.slider):
            self.slider.setValue(round((link - self._middle) / self._step))
        self.field.setText(_text(value))

    def _slide(self) -> None:
        self._value = float(f"{self.parameter.scale.natural(self._middle + self._step * self.slider.value()):.3g}")
        self.field.setText(_text(self._value))
        (self.moving if self.slider.isSliderDown() else self.chosen).emit(self.parameter.name, self._value)

    def _read(self) -> None:
        try:
            value = typed_number(self.field.text())
        except InputError:
            value = np.nan
        if not self.parameter.scale.allows(value):
            self.field.setText(_text(self._value))
        elif self.field.isModified():
            self.show_value(value)
            self.chosen.emit(self.parameter.name, value)


class ValueSliders(QWidget):
    moving = Signal(str, float)
    chosen = Signal(str, float)

    def __init__(self) -> None:
        super().__init__()
        self.sliders: dict[str, ValueSlider] = {}
        self._rows = column(spacing=6)
        self.setLayout(self._rows)

    def show_values(self, parameters: Sequence[Parameter], values: Mapping[str, float]) -> None:
        if [each.title for each in parameters] != [each.parameter.title for each in self.sliders.values()]:
            clear(self._rows)
            self.sliders = {each.name: ValueSlider(each) for each in parameters}
            for slider in self.sliders.values():
                slider.moving.connect(self.moving)
                slider.chosen.connect(self.chosen)
                self._rows.addWidget(slider)
        for name, slider in self.sliders.items():
            slider.show_value(values[name])
