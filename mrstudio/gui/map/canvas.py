"""The map widget.

Layers are drawn into a picture a few milliseconds at a time. While a new picture is under way the last one is shown,
shifted and scaled, so panning and zooming are smooth however much there is to draw.
"""

import time
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QFont, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from mrstudio.arrays import Floats
from mrstudio.gui.map import decorations
from mrstudio.gui.map.drawing import Steps
from mrstudio.gui.map.layers import Key, Layer
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour, theme

_SLICE_SECONDS = 0.008
_ARROWS = {Qt.Key.Key_Left: (60, 0), Qt.Key.Key_Right: (-60, 0), Qt.Key.Key_Up: (0, 60), Qt.Key.Key_Down: (0, -60)}


class MapCanvas(QWidget):
    pointed = Signal(object)  # the place under the pointer

    def __init__(self) -> None:
        super().__init__()
        self.view = Viewport()
        self.layers: Sequence[Layer] = ()
        self.shows_labels = self.shows_legend = self.shows_scale = True
        self._picture: tuple[QImage, Viewport] | None = None
        self._drawing: Steps | None = None
        self._keys: list[Key] = []
        self._wanted = False
        self._fitted: Floats | None = None  # bounds that stay fitted through resizes, until the user moves the map
        self._grip: QPointF | None = None
        self._timer = QTimer(self, interval=0)
        self._timer.timeout.connect(self._draw_some)
        self.setAccessibleName("Map")
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(260, 220)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        theme.changed.connect(self.redraw)

    @property
    def is_drawn(self) -> bool:
        return not self._timer.isActive()

    @property
    def is_gripped(self) -> bool:
        return self._grip is not None

    def show_layers(self, layers: Sequence[Layer]) -> None:
        """Bottom first."""
        self.layers = layers
        self.redraw()

    def redraw(self) -> None:
        self._keys = [key for layer in reversed(self.layers) for key in layer.legend()]
        self._drawing = None
        self._request()

    def draw_again(self) -> None:
        """As redraw, but a picture that is under way is finished first."""
        self._request()

    def look_at(self, view: Viewport) -> None:
        self.view, self._fitted = view, None
        self._request()

    def fit(self, bounds: Floats | None) -> None:
        if bounds is not None:
            self.look_at(self.view.fitted_to(bounds))
            self._fitted = bounds

    def framed(self) -> Floats:
        """The bounds that would fit another canvas to what this one shows."""
        return self.view.bounds(-55) if self._fitted is None else self._fitted

    def hold_still(self) -> None:
        """Stop refitting the view when the widget is resized."""
        self._fitted = None

    def zoom(self, factor: float) -> None:
        self.look_at(self.view.zoomed(factor, QRectF(self.rect()).center()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.view = replace(self.view, width=self.width(), height=self.height())
        self.fit(self._fitted)
        self._request()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("surface"))
            if self._picture:
                image, drawn = self._picture
                (left, bottom), (right, top) = self.view.to_screen(drawn.bounds())
                if drawn.scale == self.view.scale:
                    painter.drawImage(QPointF(round(left), round(top)), image)
                else:
                    painter.drawImage(QRectF(left, top, right - left, bottom - top), image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self._small_font())
            self.paint_over(painter)
            if self.shows_scale:
                decorations.draw_scale_bar(painter, self.view)
                decorations.draw_north_arrow(painter, self.view)
            if self.shows_legend:
                decorations.draw_keys(painter, self.view, self.layers, self._keys)

    def paint_over(self, painter: QPainter) -> None:
        """Whatever changes with each move of the mouse."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._grip = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None:
            self.look_at(self.view.panned(event.position() - self._grip))
            self._grip = event.position()
        self.pointed.emit(self.view.to_world(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.look_at(self.view.zoomed(1.25 ** (event.angleDelta().y() / 120), event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _ARROWS:
            self.look_at(self.view.panned(QPointF(*_ARROWS[Qt.Key(event.key())])))
        elif event.text() in ("+", "=", "-"):
            self.zoom(1 / 1.5 if event.text() == "-" else 1.5)
        else:
            super().keyPressEvent(event)

    def _small_font(self) -> QFont:
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        return font

    def _request(self) -> None:
        self._wanted = True
        self._timer.start()
        self.update()

    def _draw_some(self) -> None:
        if self._drawing is None:
            if not self._wanted:
                self._timer.stop()
                return
            self._drawing, self._wanted = self._draw(self.view, self.layers), False
        deadline = time.perf_counter() + _SLICE_SECONDS
        for _ in self._drawing:
            if time.perf_counter() > deadline:
                return
        self._drawing = None

    def _draw(self, view: Viewport, layers: Sequence[Layer]) -> Steps:
        ratio = self.devicePixelRatioF()
        image = QImage(round(view.width * ratio), round(view.height * ratio), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        image.fill(colour("surface"))
        with QPainter(image) as painter:
            painter.setFont(self._small_font())
            for layer in layers:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                yield from layer.paint(painter, view)
            if self.shows_labels:
                yield from decorations.draw_labels(painter, view, layers)
        self._picture = image, view
        self.update()


class PickingCanvas(MapCanvas):
    """A map on which a click, as opposed to a drag, picks a point."""

    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._pressed_at = QPointF()
        self.setCursor(Qt.CursorShape.CrossCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if (event.position() - self._pressed_at).manhattanLength() < 4:
            self.picked.emit(self.view.to_world(event.position()))
