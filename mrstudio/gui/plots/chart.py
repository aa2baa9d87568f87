"""Drawing one figure with QPainter, so that the screen, PNG, SVG and PDF all show the same."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from mrstudio.arrays import Floats
from mrstudio.gui.map.drawing import polyline
from mrstudio.gui.plots.ticks import date_ticks, tick_text, tick_values
from mrstudio.gui.theme import colour, series_colour, shade_colour
from mrstudio.inference.scales import Scale
from mrstudio.models.figures import GREY, INK, Figure, Mark, Series
from mrstudio.study import times
from mrstudio.wording import rounded

CENTRED = Qt.AlignmentFlag.AlignCenter
_FAR = 1e4  # pixels


def tone_of(index: int, alpha: float = 1.0) -> QColor:
    return colour({INK: "text", GREY: "disabled"}[index], alpha) if index < 0 else series_colour(index, alpha)


def stroke(tone: QColor, width: float = 1.0, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QPen(tone, width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


class Span(NamedTuple):
    """An axis, on its link scale."""

    scale: Scale
    low: float
    high: float

    def share(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray((self.scale.link(np.asarray(values, dtype=float)) - self.low) / (self.high - self.low))


def _span(scale: Scale, arrays: list[Floats], fixed: tuple[float | None, float | None], margin: float) -> Span:
    with np.errstate(all="ignore"):
        links = scale.link(np.concatenate([np.zeros(0), *arrays]))
        ends = [None if end is None or not np.isfinite(link := scale.link(np.float64(end))) else link for end in fixed]
    links = links[np.isfinite(links)]
    low, high = (float(links.min()), float(links.max())) if len(links) else (0.0, 1.0)
    low, high = (own if end is None else float(end) for own, end in zip((low, high), ends, strict=True))
    pad = (high - low) * margin if high - low > 1e-9 * abs(high) else abs(high) * 0.01 or 1.0
    low, high = low - pad * (ends[0] is None), high + pad * (ends[1] is None)
    return Span(scale, low, max(high, low + pad))


def _bar_width(series: Series) -> float:
    return float(np.diff(series.x).min()) if len(series.x) > 1 else 1.0


@dataclass
class Chart:
    figure: Figure

    def __post_init__(self) -> None:
        figure, series = self.figure, self.figure.series
        xs = [each.x + side * _bar_width(each) / 2 * (each.mark is Mark.BARS) for each in series for side in (-1, 1)]
        ys = [values for each in series for values in (each.y, each.lower, each.upper) if values is not None]
        is_smooth = all(each.mark in (Mark.LINE, Mark.DASHED, Mark.AREA, Mark.THIN) for each in series)
        self.x = _span(
            figure.x_scale,
            xs,
            (-0.5, len(figure.x_names) - 0.5) if figure.x_names else (None, None),
            0.03 * (not is_smooth) + 1e-6,
        )
        self.y = _span(
            figure.y_scale, ys, (-0.5, len(figure.y_names) - 0.5) if figure.y_names else figure.y_range, 0.06
        )

    def paint(self, painter: QPainter, box: QRectF) -> None:
        """The axes, their labels and the data, within the box."""
        figure, metrics = self.figure, painter.fontMetrics()
        line = metrics.height()
        upright = self._upright_names(painter, box)
        height = box.height() - line * (2 if figure.x_label else 1) - max(upright, line)
        y_ticks = (
            self._ticks(self.y, figure.y_names, height / ((0.9 if figure.y_names else 1.7) * line))
            if figure.y_label
            else []
        )
        left = max([metrics.horizontalAdvance(text) + line + 12 for _, text in y_ticks], default=8)
        area = QRectF(box.left() + left, box.top() + line / 2, box.width() - left - 12, height)
        if area.width() < 20 or area.height() < 20:
            return
        self._paint_y_axis(painter, box, area, y_ticks)
        self._paint_x_axis(painter, box, area, upright)
        for series in figure.series:
            painter.save()
            painter.setClipRect(
                area.adjusted(-4, -4, 4, 4) if series.mark in (Mark.DOTS, Mark.SPECKS) else area.adjusted(-1, -1, 1, 1)
            )
            self._paint_series(painter, area, series)
            painter.restore()

    def _upright_names(self, painter: QPainter, box: QRectF) -> float:
        """The height that short categories need if they all fit only when turned on end, and otherwise 0."""
        names, metrics, room = self.figure.x_names, painter.fontMetrics(), box.width() - 70
        if not 0 < len(names) <= room / (0.8 * metrics.height()):
            return 0
        widest = max(map(metrics.horizontalAdvance, names))
        return widest + 4 if len(names) * (widest + 8) > room and widest < 0.3 * box.height() else 0

    def _ticks(self, span: Span, names: Sequence[str], most: float) -> list[tuple[float, str]]:
        """Each tick's share of the axis, and its text."""
        most = max(int(most), 2)
        if names:
            values, texts = (
                np.arange(len(names), dtype=float)[:: math.ceil(len(names) / most)],
                names[:: math.ceil(len(names) / most)],
            )
        elif span is self.x and self.figure.x_unit == times.DATE:
            values, texts = date_ticks(span.low, span.high, most)
        else:
            values = tick_values(span.scale, span.low, span.high, most)
            is_time = span is self.x and self.figure.x_unit
            texts = [tick_text(float(f"{value:.10g}") + 0.0).replace(",", "" if is_time else ",") for value in values]
        return [
            (share, text[:24])
            for share, text in zip(span.share(values).tolist(), texts, strict=True)
            if -1e-6 <= share <= 1 + 1e-6
        ]

    def _paint_y_axis(self, painter: QPainter, box: QRectF, area: QRectF, ticks: list[tuple[float, str]]) -> None:
        line = painter.fontMetrics().height()
        for share, text in ticks:
            y = area.bottom() - share * area.height()
            painter.setPen(stroke(colour("border", 0.7)))
            painter.drawLine(QPointF(area.left(), y), QPointF(area.left() if self.figure.y_names else area.right(), y))
            painter.setPen(colour("muted"))
            painter.drawText(
                QRectF(box.left(), y - line, area.left() - box.left() - 6, 2 * line),
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                text,
            )
        painter.save()
        painter.translate(box.left(), area.center().y() + line / 2)
        painter.rotate(-90)
        fitted_text(painter, QRectF(-box.height() / 2 + line, 0, box.height() - line, line), self.figure.y_label)
        painter.restore()

    def _paint_x_axis(self, painter: QPainter, box: QRectF, area: QRectF, upright: float) -> None:
        figure, metrics = self.figure, painter.fontMetrics()
        line, widest = (
            metrics.height(),
            max((metrics.horizontalAdvance(name[:24]) + 7 for name in figure.x_names), default=0),
        )
        painter.setPen(stroke(colour("field_border")))
        painter.drawLine(area.bottomLeft(), area.bottomRight())
        free = box.left()
        slot = area.width() / max(len(figure.x_names), 1)
        shows_all = figure.x_names and (upright or slot > 4 * line)
        for share, text in self._ticks(
            self.x, figure.x_names, len(figure.x_names) if shows_all else area.width() / (widest or 3.4 * line)
        ):
            if shows_all and not upright:
                text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, int(slot) - 7)
            x, width = area.left() + share * area.width(), metrics.horizontalAdvance(text)
            painter.setPen(stroke(colour("field_border")))
            painter.drawLine(QPointF(x, area.bottom()), QPointF(x, area.bottom() + 4))
            if upright:
                painter.save()
                painter.setPen(colour("muted"))
                painter.translate(x + metrics.capHeight() / 2, area.bottom() + 7 + width)
                painter.rotate(-90)
                painter.drawText(QPointF(), text)
                painter.restore()
            elif free <= (left := min(x - width / 2, box.right() - width)):
                painter.setPen(colour("muted"))
                painter.drawText(QPointF(left, area.bottom() + 5 + metrics.ascent()), text)
                free = left + width + 6
        room = 2 * (box.right() - area.center().x())
        fitted_text(painter, QRectF(box.right() - room, box.bottom() - line, room, line), figure.x_label)

    def _pixels(self, area: QRectF, x: Floats, y: Floats) -> Floats:
        shares = np.column_stack([self.x.share(x), self.y.share(y)])
        return np.asarray(
            (shares * (area.width(), -area.height())).clip(-_FAR, _FAR) + np.array([area.left(), area.bottom()])
        )

    def _paint_series(self, painter: QPainter, area: QRectF, series: Series) -> None:
        points, mark = self._pixels(area, series.x, series.y), series.mark
        floor = np.column_stack([points[:, 0], np.full(len(points), area.bottom())])
        painter.setPen(Qt.PenStyle.NoPen)
        if series.lower is not None and series.upper is not None:
            lower, upper = (self._pixels(area, series.x, each) for each in (series.lower, series.upper))
            _paint_limits(painter, series, lower, upper)
        if mark is Mark.CELLS:
            self._paint_cells(painter, area, series, points)
        elif mark is Mark.BARS:
            half = _bar_width(series) / (self.x.high - self.x.low) * area.width() * 0.45
            for x, y in points[np.isfinite(points[:, 1])].tolist():
                painter.fillRect(QRectF(x - half, y, 2 * half, area.bottom() - y), tone_of(series.colour, 0.6))
        elif mark in (Mark.DOTS, Mark.SPECKS):
            paint_dots(painter, series, points[np.isfinite(points).all(axis=1)])
        else:
            if mark is Mark.AREA:
                _paint_limits(painter, series, floor, points)
            painter.setPen(line_pen(series))
            for run in _runs(points):
                painter.drawPolyline(polyline(points[run]))

    def _paint_cells(self, painter: QPainter, area: QRectF, series: Series, points: Floats) -> None:
        assert series.shade is not None
        width, height = area.width() / len(self.figure.x_names), area.height() / len(self.figure.y_names)
        low, high = shade_range(series)
        gap, has_room = float(min(width, height) > 8), height > painter.fontMetrics().height()
        for (x, y), value in zip(points.tolist(), series.shade.tolist(), strict=True):
            cell, share = (
                QRectF(x - width / 2, y - height / 2, width - gap, height - gap),
                (value - low) / ((high - low) or 1),
            )
            painter.fillRect(cell, shade_colour(share) if math.isfinite(value) else colour("border"))
            painter.setPen(colour("#ffffff" if share < 0.6 else "#1c252e"))
            if has_room and painter.fontMetrics().horizontalAdvance(rounded(value)) < width:
                painter.drawText(cell, CENTRED, rounded(value))


def shade_range(series: Series) -> tuple[float, float]:
    shades = np.append(series.shade if series.shade is not None else [], np.nan)
    return float(np.fmin.reduce(shades)), float(np.fmax.reduce(shades))


def fitted_text(painter: QPainter, box: QRectF, text: str) -> None:
    """Centred on one line: a little smaller if that makes it fit, and otherwise shortened."""
    font, smaller = painter.font(), painter.font()
    smaller.setPixelSize(
        int(font.pixelSize() * min(max(box.width() / (painter.fontMetrics().horizontalAdvance(text) + 6), 0.84), 1))
    )
    painter.setFont(smaller)
    painter.setPen(colour("text"))
    painter.drawText(
        box, CENTRED, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, int(box.width()))
    )
    painter.setFont(font)


def _runs(points: Floats) -> list[slice]:
    """The stretches that have no NaN."""
    edges = np.flatnonzero(np.diff(np.isfinite(points).all(axis=1), prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def line_pen(series: Series) -> QPen:
    if series.mark is Mark.THIN:
        return stroke(tone_of(series.colour, 0.55))
    return stroke(tone_of(series.colour), 1.0 if series.mark is Mark.AREA else 1.8, series.mark is Mark.DASHED)


def paint_dots(painter: QPainter, series: Series, points: Floats) -> None:
    radius = 3.3 if series.mark is Mark.DOTS else 2.0
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(tone_of(series.colour, 1.0 if series.mark is Mark.DOTS or len(points) < 100 else 0.45))
    for x, y in points.tolist():
        painter.drawEllipse(QPointF(x, y), radius, radius)


def _paint_limits(painter: QPainter, series: Series, lower: Floats, upper: Floats) -> None:
    if series.mark in (Mark.DOTS, Mark.SPECKS):
        is_known = np.isfinite(lower + upper).all(axis=1)
        painter.setPen(
            stroke(
                tone_of(series.colour, 1.0 if series.mark is Mark.DOTS else 0.4), 1.4 if series.mark is Mark.DOTS else 1
            )
        )
        for low, high in zip(lower[is_known].tolist(), upper[is_known].tolist(), strict=True):
            painter.drawLine(QPointF(*low), QPointF(*high))
        return
    painter.setBrush(tone_of(series.colour, 0.22))
    for run in _runs(lower + upper):
        painter.drawPolygon(polyline(np.vstack([lower[run], upper[run][::-1]])))
