"""Variables in a ring, between which the user draws arrows."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from mrstudio.gui.plots.chart import CENTRED, stroke
from mrstudio.gui.theme import colour, series_colour

Arrow = tuple[str, str]
_BOX = QPointF(52, 15)  # half its width and height


class PathDiagram(QWidget):
    drawn = Signal(str, str)
    clicked = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.variables: Sequence[str] = ()
        self.arrows: Mapping[Arrow, float | None] = {}  # with their coefficients
        self._dragging: tuple[str, QPointF] | None = None
        self.setAccessibleName("Path diagram")
        self.setMinimumSize(360, 250)
        self.setMouseTracking(True)

    def centre_of(self, name: str, width: float = 0, height: float = 0) -> QPointF:
        angle = math.pi * (1 + 2 * self.variables.index(name) / len(self.variables))
        width, height = width or self.width(), height or self.height()
        return QPointF(
            width / 2 + (width / 2 - _BOX.x() - 6) * math.cos(angle),
            height / 2 + (height / 2 - _BOX.y() - 6) * math.sin(angle),
        )

    def paint(self, painter: QPainter, width: float, height: float) -> None:
        font = self.font()
        font.setPixelSize(13)
        painter.setFont(font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for (start, end), coefficient in self.arrows.items():
            line = _between_boxes(*(self.centre_of(name, width, height) for name in (start, end)))
            _paint_arrow(painter, line, coefficient)
        for name in self.variables:
            box = QRectF((centre := self.centre_of(name, width, height)) - _BOX, centre + _BOX)
            painter.setPen(stroke(colour("accent"), 1.4))
            painter.setBrush(colour("tint"))
            painter.drawRoundedRect(box, 8, 8)
            painter.setPen(colour("text"))
            painter.drawText(
                box, CENTRED, painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, int(box.width()) - 8)
            )

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self._dragging:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                _paint_arrow(painter, QLineF(self.centre_of(self._dragging[0]), self._dragging[1]), None)
            self.paint(painter, self.width(), self.height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if name := self._variable_at(event.position()):
            self._dragging = name, event.position()
        elif arrow := self._arrow_at(event.position()):
            self.clicked.emit(*arrow)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        over = self._variable_at(event.position()) or self._arrow_at(event.position())
        self.setCursor(Qt.CursorShape.PointingHandCursor if over else Qt.CursorShape.ArrowCursor)
        if self._dragging:
            self._dragging = self._dragging[0], event.position()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragging, self._dragging, end = self._dragging, None, self._variable_at(event.position())
        self.update()
        if dragging and end and end != dragging[0]:
            self.drawn.emit(dragging[0], end)

    def _variable_at(self, point: QPointF) -> str | None:
        return next(
            (
                name
                for name in self.variables
                if QRectF(self.centre_of(name) - _BOX, self.centre_of(name) + _BOX).contains(point)
            ),
            None,
        )

    def _arrow_at(self, point: QPointF) -> Arrow | None:
        def distance(arrow: Arrow) -> float:
            line = QLineF(*map(self.centre_of, arrow))
            along = QPointF.dotProduct(point - line.p1(), line.p2() - line.p1()) / max(line.length(), 1) ** 2
            return QLineF(point, line.pointAt(min(max(along, 0), 1))).length()

        return min((arrow for arrow in self.arrows if distance(arrow) < 10), key=distance, default=None)


def _between_boxes(start: QPointF, end: QPointF) -> QLineF:
    line = QLineF(start, end)
    share = min((_BOX.x() + 4) / max(abs(line.dx()), 1e-6), (_BOX.y() + 4) / max(abs(line.dy()), 1e-6), 0.45)
    return QLineF(line.pointAt(share), line.pointAt(1 - share))


def _paint_arrow(painter: QPainter, line: QLineF, coefficient: float | None) -> None:
    tone = colour("muted") if coefficient is None else series_colour(0 if coefficient > 0 else 5)
    along = (line.p2() - line.p1()) / max(line.length(), 1e-6)
    across, neck = QPointF(-along.y(), along.x()), line.p2() - along * 13
    painter.setPen(stroke(tone, 1.2 + 2.6 * min(abs(coefficient or 0), 1), (coefficient or 0) < 0))
    painter.drawLine(line.p1(), neck)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(tone)
    painter.drawPolygon(QPolygonF([line.p2(), neck + across * 6, neck - across * 6]))
    if coefficient is not None:
        box = QRectF(line.pointAt(0.36) - QPointF(23, 9), line.pointAt(0.36) + QPointF(23, 9))
        painter.fillRect(box, colour("surface"))
        painter.setPen(colour("text"))
        painter.drawText(box, CENTRED, f"{coefficient:+.2f}")
