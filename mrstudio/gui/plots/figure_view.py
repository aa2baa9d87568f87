"""A page of figures on screen."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from mrstudio.gui.plots.sheet import Sheet
from mrstudio.gui.theme import theme
from mrstudio.models.figures import Figure

_MARGIN = 4


class FigureView(QWidget):
    """It asks for the height that its figures need, and uses more if it is given more."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._sheet = Sheet([], self.font())
        self._picture: QPixmap | None = None
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        theme.changed.connect(self._redraw)

    @property
    def figures(self) -> Sequence[Figure]:
        return self._sheet.figures

    def show_figures(self, figures: Sequence[Figure]) -> None:
        self._sheet = Sheet(figures, self.font())
        self.setAccessibleDescription(" ".join(f"{each.title or each.x_label}. {each.note}" for each in figures))
        self._redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF():
            self._picture = QPixmap(self.size() * self.devicePixelRatioF())
            self._picture.setDevicePixelRatio(self.devicePixelRatioF())
            self._picture.fill(Qt.GlobalColor.transparent)
            with QPainter(self._picture) as painter:
                painter.translate(_MARGIN, _MARGIN)
                self._sheet.paint(painter, self.width() - 2 * _MARGIN, self.height() - _MARGIN)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)

    def _redraw(self) -> None:
        self._picture = None
        self.setMinimumHeight(round(self._sheet.least_height(max(self.width(), 300) - 2 * _MARGIN)) + _MARGIN)
        self.update()
