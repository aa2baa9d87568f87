"""A note under the page. It covers nothing, and stays until it is dismissed, so nothing moves under the pointer."""

from PySide6.QtWidgets import QFrame

from mrstudio.gui.widgets import button, clear, column, notice


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._holder = column(margin=(8, 4, 8, 4))
        self.setProperty("role", "footer")
        self.setLayout(self._holder)
        self.hide()

    def say(self, text: str, serious: bool) -> None:
        clear(self._holder)
        self._holder.addWidget(notice(text, serious, "", button("", self.hide, "close", "flat", "Dismiss")))
        self.show()
