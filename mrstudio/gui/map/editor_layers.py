"""The layers that only the editor draws."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from mrstudio.arrays import Floats
from mrstudio.geometry.mesh import Mesh
from mrstudio.geometry.shapes import Spot
from mrstudio.gui.map.drawing import Steps, draw_dots, draw_lines, draw_polygons, pen
from mrstudio.gui.map.layers import DOT, LINE, Key, Layer
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour
from mrstudio.study.background import Background


class BackgroundLayer(Layer):
    def __init__(self, background: Background) -> None:
        self.opacity = 1.0
        self._placement = background.placement
        # Halved copies, so that a picture seen from afar is smooth and quick.
        self._images = [QImage.fromData(background.image).convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)]
        while min((last := self._images[-1]).width(), last.height()) > 256:
            self._images.append(last.scaledToWidth(last.width() // 2, Qt.TransformationMode.SmoothTransformation))

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        origin, across, down = view.to_screen(np.array([[0, 0, 1], [1, 0, 1], [0, 1, 1]]) @ self._placement.T)
        image = next(
            (each for each in reversed(self._images) if each.width() >= np.hypot(*(across - origin))), self._images[0]
        )
        if image.isNull():
            return
        transform = QTransform(*(across - origin) / image.width(), *(down - origin) / image.height(), *origin)
        for top in range(0, view.height, 200):
            painter.save()
            painter.setClipRect(0, top, view.width, 200)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setOpacity(self.opacity)
            painter.setTransform(transform, True)
            painter.drawImage(0, 0, image)
            painter.restore()
            yield


class MeshLayer(Layer):
    def __init__(self, mesh: Mesh) -> None:
        self._ends = mesh.nodes[mesh.edges]
        self._low, self._high = self._ends.min(axis=1), self._ends.max(axis=1)

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        seen = np.flatnonzero(view.sees(self._low, self._high))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(seen) < 30_000)
        painter.setPen(pen(colour("#74808c", 0.5 if len(seen) < 30_000 else 0.25), 0))
        for start in range(0, len(seen), 2000):
            yield from draw_lines(painter, view.to_screen(self._ends[seen[start : start + 2000]]).reshape(-1, 4), 1000)

    def legend(self) -> list[Key]:
        return [Key("Mesh", LINE, colour("#74808c", 0.7))]


class HighlightLayer(Layer):
    """The selection, or what a tool is about to make."""

    def __init__(self, points: Floats, shapes: np.ndarray, tone: str = "accent") -> None:
        self._points, self._shapes, self._tone = points, shapes, tone

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        # Wide lines are slow to draw, so a large selection makes do with thin ones.
        width = 2.4 if len(self._shapes) + len(self._points) < 300 else 1.0
        yield from draw_polygons(painter, view, self._shapes, pen(colour(self._tone), width), colour(self._tone, 0.16))
        pixels = view.to_screen(self._points[view.sees(self._points, self._points)])
        yield from draw_dots(
            painter, pixels, 6 if width > 1 else 4, pen(colour(self._tone), width), colour(self._tone, 0.35)
        )


class SpotLayer(Layer):
    """Rings round the places where something is wrong."""

    def __init__(self, spots: Sequence[Spot]) -> None:
        self._points = np.array([spot.point for spot in spots]).reshape(-1, 2)

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for x, y in view.to_screen(self._points[view.sees(self._points, self._points)]).tolist():
            for stroke in (pen(colour("surface"), 5), pen(colour("error"), 2.4)):
                painter.setPen(stroke)
                painter.drawEllipse(QPointF(x, y), 11, 11)
            yield

    def legend(self) -> list[Key]:
        return [Key("Problem", DOT, colour("error"))] if len(self._points) else []
