"""Drawing many things quickly."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from mrstudio.arrays import Floats
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour, theme

# Drawing is cut into steps, between which the window gets to answer the user.
Steps = Iterator[None]


def pen(tone: QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """Its width is in pixels, whatever the zoom."""
    result = QPen(tone, width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
    result.setCosmetic(not theme.is_on_paper)  # a page is scaled as a whole
    return result


def polyline(points: Floats) -> QPolygonF:
    result: QPolygonF = create_qpolygonf(len(points))
    if len(points):
        ndarray_from_qpolygonf(result)[:] = points
    return result


def screen_path(shape: Any, view: Viewport) -> QPainterPath:
    """The outline of a polygon, or of several, in pixels."""
    path = QPainterPath()
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        path.addPolygon(polyline(view.to_screen(shapely.get_coordinates(ring))))
        path.closeSubpath()
    return path


def draw_polygons(
    painter: QPainter, view: Viewport, shapes: np.ndarray, outline: QPen, fills: list[QColor] | QColor | None
) -> Steps:
    """Shapes that reach far off screen are cut down first, as Qt would trace every dash of them."""
    if not len(shapes):
        return
    boxes, frame = shapely.bounds(shapes), view.bounds(40)
    for index in np.flatnonzero(view.sees(boxes[:, :2], boxes[:, 2:])).tolist():
        shape = shapes[index]
        if (boxes[index, 2:] - boxes[index, :2]).max() * view.scale > 6000 and shape.is_valid:
            shape = shapely.intersection(shape, shapely.box(*frame.ravel()))
        painter.setPen(outline)
        painter.setBrush(Qt.BrushStyle.NoBrush if fills is None else fills[index] if isinstance(fills, list) else fills)
        painter.drawPath(screen_path(shape, view))
        yield


def draw_lines(painter: QPainter, ends: Floats, chunk: int = 4000) -> Steps:
    """`ends` is (n, 4), in pixels."""
    lines = PrimitiveArray(QLineF, 4)
    for start in range(0, len(ends), chunk):
        part = ends[start : start + chunk]
        lines.resize(len(part))
        lines.ndarray()[:] = part
        painter.drawLines(*lines.drawargs())
        yield


def draw_dots(painter: QPainter, pixels: Floats, radii: Floats | float, outline: QPen, fill: QColor) -> Steps:
    painter.setPen(outline)
    painter.setBrush(fill)
    for index, ((x, y), radius) in enumerate(
        zip(pixels.tolist(), np.broadcast_to(radii, len(pixels)).tolist(), strict=True)
    ):
        painter.drawEllipse(QPointF(x, y), radius, radius)
        if index % 100 == 99:
            yield


def draw_text(painter: QPainter, at: QPointF, text: str, tone: str = "text") -> None:
    """Text with a halo, so that it can be read over anything."""
    painter.setPen(colour("surface", 0.9))
    for dx, dy in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        painter.drawText(at + QPointF(dx, dy), text)
    painter.setPen(colour(tone))
    painter.drawText(at, text)


def at_once(steps: Steps) -> None:
    for _ in steps:
        pass
