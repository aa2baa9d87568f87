"""Labels, legend, scale bar and north arrow."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPolygonF

from mrstudio.gui.map.drawing import Steps, draw_text, pen
from mrstudio.gui.map.layers import DOT, LINE, Key, Layer
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour
from mrstudio.wording import rounded

_CELL = 6  # pixels: the grain at which space is claimed
_MOST_LABELS = 400
_MOST_KEYS = 12
_WIDEST_KEY = 220


def place_labels(painter: QPainter, view: Viewport, layers: Sequence[Layer]) -> list[tuple[QRectF, str]]:
    """Boxes for as many names as fit beside their places without covering another name or place."""
    metrics, placed = painter.fontMetrics(), []
    taken = np.zeros((view.height // _CELL + 1, view.width // _CELL + 1), bool)
    candidates: list[tuple[float, float, str]] = []
    for layer in reversed(layers):
        points, names = layer.labels()
        pixels = view.to_screen(points)
        inside = np.flatnonzero(((pixels >= 0) & (pixels < (view.width, view.height))).all(axis=1))
        taken[tuple((pixels[inside, ::-1] // _CELL).astype(int).T)] = True
        if len(inside) < 4 * _MOST_LABELS:
            candidates += [(pixels[index, 0], pixels[index, 1], names[index][:30]) for index in inside.tolist()]
    for x, y, name in candidates:
        width, height = metrics.horizontalAdvance(name), metrics.ascent()
        for left, top in (
            (x + 8, y - height - 5),
            (x + 8, y + 7),
            (x - width - 8, y - height - 5),
            (x - width - 8, y + 7),
        ):
            cells = taken[
                int(top // _CELL) : int((top + height) // _CELL) + 1,
                int(left // _CELL) : int((left + width) // _CELL) + 1,
            ]
            if left >= 0 and top >= 0 and left + width < view.width and top + height < view.height and not cells.any():
                cells[:] = True
                placed.append((QRectF(left, top, width, height), name))
                break
        if len(placed) == _MOST_LABELS:
            break
    return placed


def draw_labels(painter: QPainter, view: Viewport, layers: Sequence[Layer]) -> Steps:
    for box, name in place_labels(painter, view, layers):
        draw_text(painter, box.bottomLeft() - QPointF(0, 1), name)
        yield


def length_text(metres: float) -> str:
    return f"{rounded(metres / 1000, 4)} km" if metres >= 10_000 else f"{rounded(metres)} m"


def area_text(square_metres: float) -> str:
    if square_metres < 1e4:
        return f"{rounded(square_metres)} m²"
    return f"{rounded(square_metres / 1e4)} ha" if square_metres < 1e7 else f"{rounded(square_metres / 1e6)} km²"


def draw_scale_bar(painter: QPainter, view: Viewport) -> None:
    longest = 140 / view.scale
    decade = 10 ** math.floor(math.log10(longest))
    metres = max(decade * factor for factor in (1, 2, 5) if decade * factor <= longest)
    left, right, y = 16, 16 + metres * view.scale, view.height - 16
    bar = QPolygonF([QPointF(left, y - 5), QPointF(left, y), QPointF(right, y), QPointF(right, y - 5)])
    for stroke in (pen(colour("surface"), 4), pen(colour("text"), 1.5)):
        painter.setPen(stroke)
        painter.drawPolyline(bar)
    draw_text(painter, QPointF(left + 6, y - 6), f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m")


def draw_north_arrow(painter: QPainter, view: Viewport) -> None:
    x = view.width - 24
    painter.setPen(pen(colour("surface")))
    painter.setBrush(colour("muted"))
    painter.drawPolygon(QPolygonF([QPointF(x, 28), QPointF(x + 7, 50), QPointF(x, 45), QPointF(x - 7, 50)]))
    draw_text(painter, QPointF(x - painter.fontMetrics().horizontalAdvance("N") / 2, 24), "N", "muted")


def keys_size(painter: QPainter, keys: Sequence[Key]) -> tuple[int, int]:
    metrics = painter.fontMetrics()
    widest = max((min(metrics.horizontalAdvance(key.text), _WIDEST_KEY) for key in keys[:_MOST_KEYS]), default=0)
    return widest + 42, (metrics.height() + 3) * len(keys[:_MOST_KEYS]) + 10


def draw_keys(painter: QPainter, view: Viewport, layers: Sequence[Layer], keys: Sequence[Key]) -> None:
    keys, metrics = keys[:_MOST_KEYS], painter.fontMetrics()
    if any(layer.paint_key(painter, view) for layer in layers) or not keys:
        return
    texts = [metrics.elidedText(key.text, Qt.TextElideMode.ElideRight, _WIDEST_KEY) for key in keys]
    step = metrics.height() + 3
    width, height = keys_size(painter, keys)
    box = QRectF(view.width - width - 10, view.height - height - 10, width, height)
    painter.setPen(pen(colour("border")))
    painter.setBrush(colour("surface", 0.92))
    painter.drawRoundedRect(box, 5, 5)
    for index, (key, text) in enumerate(zip(keys, texts, strict=True)):
        middle = QPointF(box.left() + 17, box.top() + 5 + step * (index + 0.5))
        painter.setPen(pen(key.outline, 2 if key.symbol == LINE else 1.2))
        painter.setBrush(key.fill or Qt.BrushStyle.NoBrush)
        if key.symbol == DOT:
            painter.drawEllipse(middle, 4.5, 4.5)
        elif key.symbol == LINE:
            painter.drawLine(middle - QPointF(8, 0), middle + QPointF(8, 0))
        else:
            painter.drawRect(QRectF(middle.x() - 8, middle.y() - 5, 16, 10))
        painter.setPen(colour("text"))
        painter.drawText(
            QRectF(middle.x() + 16, middle.y() - step / 2, width, step), Qt.AlignmentFlag.AlignVCenter, text
        )
