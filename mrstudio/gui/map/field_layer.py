"""A value in each of many cells, as colour."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter

from mrstudio.arrays import Floats
from mrstudio.gui.map.drawing import Steps, pen, polyline
from mrstudio.gui.map.layers import Layer
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.plots.ticks import tick_text, tick_values
from mrstudio.gui.theme import colour, shade_colour, theme
from mrstudio.inference.scales import Scale

_DECADES = 4
_PAPER_ZOOM = 3


class FieldLayer(Layer):
    """Which cell lies under each pixel is worked out once for a view, so that a new frame is only a look-up."""

    def __init__(self, cells: Floats, everything: Floats, logarithmic: bool, unit: str, opacity: float = 1.0) -> None:
        """`cells` is (n, corners, 2), anticlockwise. The colours span `everything` that will be shown; NaN has none."""
        self.values: Floats = np.zeros(len(cells))
        self._cells, self._unit, self._opacity = cells, unit, opacity
        self._scale = Scale.LOG if logarithmic else Scale.LINEAR
        known = everything[np.isfinite(everything)] if np.isfinite(everything).any() else np.ones(1)
        high = max(float(np.quantile(known, 0.999)), 1e-30)
        low = float(np.quantile(known, 0.01))
        low = max(low, high * 10.0**-_DECADES) if logarithmic else low
        self._range = self._scale.link(np.array([min(low, high * 0.98), high]))
        self._palette = np.array([shade_colour(shade / 255).rgba() for shade in range(256)], np.uint32)
        self._under: tuple[Viewport, np.ndarray] | None = None

    def cell_at(self, point: Floats) -> int | None:
        """The uppermost."""
        near = np.flatnonzero(np.abs(self._cells[:, 0] - point).max(axis=1) <= self._sizes)
        (x, y), (next_x, next_y) = (self._cells[near] - point).T, np.roll(self._cells[near] - point, -1, axis=1).T
        inside = near[(x * next_y - y * next_x >= 0).all(axis=0)]
        return int(inside[-1]) if len(inside) else None

    @cached_property
    def _sizes(self) -> Floats:
        return np.asarray(np.ptp(self._cells, axis=1).max(axis=1))

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        shades = np.interp(
            self._scale.link(self.values),
            self._range,
            (0, 255),
        )
        colours = np.where(np.isnan(shades), np.uint32(0), self._palette[np.nan_to_num(shades).astype(int)])
        if self._cells.shape[1] > 4:  # discs, which stand apart
            painter.setPen(pen(colour("surface")))
            for corners, tone in zip(view.to_screen(self._cells), colours.tolist(), strict=True):
                painter.setBrush(QColor.fromRgba(tone))
                painter.drawPolygon(polyline(corners))
            return
        zoom = _PAPER_ZOOM if theme.is_on_paper else round(painter.device().devicePixelRatioF())
        fine = replace(view, scale=view.scale * zoom, width=view.width * zoom, height=view.height * zoom)
        if self._under is None or self._under[0] != fine:
            yield from self._find_cells(fine)
        assert self._under is not None
        pixels = np.append(np.uint32(0), colours)[self._under[1]]
        painter.setOpacity(self._opacity)
        painter.drawImage(
            QRectF(0, 0, view.width, view.height),
            QImage(pixels.data, fine.width, fine.height, QImage.Format.Format_ARGB32_Premultiplied).copy(),
        )
        painter.setOpacity(1)

    def paint_key(self, painter: QPainter, view: Viewport) -> bool:
        width = min(220, view.width // 2 - 30)
        bar = QRectF(view.width - width - 24, view.height - 40, width, 10)
        painter.setPen(pen(colour("border")))
        painter.setBrush(colour("surface", 0.92))
        painter.drawRoundedRect(bar.adjusted(-14, -22, 14, 22), 5, 5)
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for shade in range(0, 256, 15):
            gradient.setColorAt(shade / 255, QColor.fromRgba(int(self._palette[shade])))
        painter.fillRect(bar, gradient)
        painter.setPen(colour("text"))
        painter.drawText(bar.topLeft() - QPointF(0, 6), self._unit[:1].upper() + self._unit[1:])
        for value in tick_values(self._scale, self._range[0], self._range[1], width // 55):
            x = float(np.interp(self._scale.link(value), self._range, (bar.left(), bar.right())))
            painter.drawLine(QPointF(x, bar.bottom()), QPointF(x, bar.bottom() + 3))
            painter.drawText(QRectF(x - 40, bar.bottom() + 3, 80, 15), Qt.AlignmentFlag.AlignCenter, tick_text(value))
        return True

    def _find_cells(self, view: Viewport) -> Steps:
        """Paint each cell in the colour that is its number."""
        image = QImage(view.width, view.height, QImage.Format.Format_RGB32)
        image.fill(0xFF000000)
        seen = np.flatnonzero(view.sees(self._cells.min(axis=1), self._cells.max(axis=1)))
        with QPainter(image) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            for index, corners in zip(seen.tolist(), view.to_screen(self._cells[seen]).tolist(), strict=True):
                painter.setBrush(QColor.fromRgb(index + 1))
                painter.drawConvexPolygon([QPointF(x, y) for x, y in corners])
                if index % 64 == 0:
                    yield
        self._under = view, np.frombuffer(image.constBits(), np.uint32).reshape(view.height, view.width) & 0xFFFFFF
