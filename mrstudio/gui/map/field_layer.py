"""A value on each triangle of a mesh, as colour."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter, QPolygonF

from mrstudio.arrays import Floats
from mrstudio.geometry.mesh import Mesh
from mrstudio.gui.map.drawing import Steps, pen
from mrstudio.gui.map.layers import Layer
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.plots.axes import tick_text, tick_values
from mrstudio.gui.theme import colour
from mrstudio.inference.scales import Scale

_DECADES = 4


class FieldLayer(Layer):
    """Which triangle lies under each pixel is worked out once for a view, so that a new frame is only a look-up."""

    def __init__(self, mesh: Mesh, everything: Floats, logarithmic: bool, unit: str) -> None:
        """The colours span `everything` that will be shown."""
        self.values = np.zeros(len(mesh.triangles))
        self._corners, self._unit = mesh.nodes[mesh.triangles], unit
        self._scale = Scale.LOG if logarithmic else Scale.LINEAR
        high = max(float(np.quantile(everything, 0.999)), 1e-30)
        low = max(float(np.quantile(everything, 0.01)), high * 10.0**-_DECADES * logarithmic)
        self._range = self._scale.link(np.array([min(low, high * 0.98), high]))
        red, green, blue = pg.colormap.get("viridis").getLookupTable(nPts=256).astype(np.uint32).T
        self._palette = 0xFF000000 | red << 16 | green << 8 | blue
        self._under: tuple[Viewport, np.ndarray] | None = None

    def value_at(self, view: Viewport, point: Floats) -> float | None:
        x, y = view.to_screen(point).astype(int)
        if (
            self._under
            and self._under[0] == view
            and 0 <= x < view.width
            and 0 <= y < view.height
            and (number := self._under[1][y, x])
        ):
            return float(self.values[number - 1])
        return None

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        if self._under is None or self._under[0] != view:
            yield from self._find_triangles(view)
        assert self._under is not None
        shades = np.interp(self._scale.link(np.maximum(self.values, 1e-300)), self._range, (0, 255)).astype(int)
        pixels = np.append(np.uint32(0), self._palette[shades])[self._under[1]]
        painter.drawImage(0, 0, QImage(pixels.data, view.width, view.height, QImage.Format.Format_ARGB32_Premultiplied))

    def paint_key(self, painter: QPainter, view: Viewport) -> None:
        bar = QRectF(view.width - 244, view.height - 40, 220, 10)
        painter.setPen(pen(colour("border")))
        painter.setBrush(colour("surface", 0.92))
        painter.drawRoundedRect(bar.adjusted(-14, -22, 14, 22), 5, 5)
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for shade in range(0, 256, 15):
            gradient.setColorAt(shade / 255, QColor.fromRgba(int(self._palette[shade])))
        painter.fillRect(bar, gradient)
        painter.setPen(colour("text"))
        painter.drawText(bar.topLeft() - QPointF(0, 6), self._unit.capitalize())
        for value in tick_values(self._scale, self._range[0], self._range[1], 4):
            x = float(np.interp(self._scale.link(value), self._range, (bar.left(), bar.right())))
            painter.drawLine(QPointF(x, bar.bottom()), QPointF(x, bar.bottom() + 3))
            painter.drawText(QRectF(x - 40, bar.bottom() + 3, 80, 15), Qt.AlignmentFlag.AlignCenter, tick_text(value))

    def _find_triangles(self, view: Viewport) -> Steps:
        """Paint each triangle in the colour that is its number."""
        image = QImage(view.width, view.height, QImage.Format.Format_RGB32)
        image.fill(0xFF000000)
        seen = np.flatnonzero(view.sees(self._corners.min(axis=1), self._corners.max(axis=1)))
        with QPainter(image) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            for index, (a, b, c) in zip(seen.tolist(), view.to_screen(self._corners[seen]).tolist(), strict=True):
                painter.setBrush(QColor.fromRgb(index + 1))
                painter.drawConvexPolygon(QPolygonF([QPointF(*a), QPointF(*b), QPointF(*c)]))
                if index % 64 == 0:
                    yield
        self._under = view, np.frombuffer(image.constBits(), np.uint32).reshape(view.height, view.width) & 0xFFFFFF
