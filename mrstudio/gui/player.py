"""A slider through frames, with a button that plays them."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSlider, QWidget

from mrstudio.gui.widgets import button, relabel, row


class Player(QWidget):
    def __init__(self, name: str, milliseconds: int) -> None:
        super().__init__()
        self.slider, self._timer = QSlider(Qt.Orientation.Horizontal), QTimer(self, interval=milliseconds)
        self._button = button("Play", self._toggle, "play")
        self.slider.setAccessibleName(name)
        self.setLayout(row(self._button, (self.slider, 1)))
        self._timer.timeout.connect(self._advance)
        self.hide()

    def offer(self, frames: int) -> None:
        """It is hidden unless there are several."""
        self.play(False)
        self.setVisible(frames > 1)
        if frames:
            self.slider.setRange(0, frames - 1)

    def play(self, playing: bool = True) -> None:
        (self._timer.start if playing else self._timer.stop)()
        relabel(self._button, *(("Pause", "pause") if playing else ("Play", "play")))

    def _toggle(self) -> None:
        if not self._timer.isActive() and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self.play(not self._timer.isActive())

    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + 1)
        if self.slider.value() == self.slider.maximum() or not self.isVisible():
            self.play(False)
