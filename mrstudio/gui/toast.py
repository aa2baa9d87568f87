"""A note that floats over the page for a while, without moving anything."""

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QWidget

from mrstudio.gui.widgets import button, clear, column, notice

_WIDTH, _ABOVE_BOTTOM = 600, 56


class Toast(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._page, self._holder = parent, column()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.hide)
        self.setLayout(self._holder)
        self.hide()
        parent.installEventFilter(self)

    def say(self, text: str, serious: bool) -> None:
        """A serious note stays until it is dismissed, and any other for twice as long as it takes to read."""
        clear(self._holder)
        self._holder.addWidget(card := notice(text, serious, "", button("", self.hide, "close", "flat", "Dismiss")))
        card.show()
        self.show()
        self.raise_()
        self._place()
        self._timer.stop()
        if not serious:
            self._timer.start(3000 + 100 * len(text))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        height = self._holder.totalHeightForWidth(_WIDTH)
        self.setGeometry(
            (self._page.width() - _WIDTH) // 2 + 20, self._page.height() - height - _ABOVE_BOTTOM, _WIDTH, height
        )
