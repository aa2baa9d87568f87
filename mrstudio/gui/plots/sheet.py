"""Several figures on one page, with their titles, notes and legends."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from mrstudio.gui.plots.chart import Chart, line_pen, paint_dots, shade_range, tone_of
from mrstudio.gui.theme import colour, shade_colour
from mrstudio.models.figures import Figure, Mark, Series
from mrstudio.wording import rounded

_GAP, _SAMPLE, _NARROWEST, _SHADES = 18, 20, 290, 40
_WRAPPED = Qt.TextFlag.TextWordWrap | Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop


def _entries(figure: Figure) -> dict[tuple[str, int], Series]:
    return {(each.label, each.colour): each for each in figure.series if each.label and each.mark is not Mark.CELLS}


class Sheet:
    """Sizes are in pixels of 1/96 inch. A legend that suits every figure is drawn once."""

    def __init__(self, figures: Sequence[Figure], font: QFont) -> None:
        self.figures, self._charts, self._font, self._bold = figures, [*map(Chart, figures)], QFont(font), QFont(font)
        for each in (self._font, self._bold):
            each.setPixelSize(12)
        self._bold.setWeight(QFont.Weight.DemiBold)
        self._metrics, legends = QFontMetricsF(self._font), [_entries(figure) for figure in figures]
        longest = max(legends, key=len, default={})
        is_shared = len(figures) > 1 and all(each and each.keys() <= longest.keys() for each in legends)
        self._shared, self._legends = (longest, [{}] * len(figures)) if is_shared else ({}, legends)

    def columns(self) -> dict[str, list[Any]]:
        """The numbers of every figure, in one table."""
        tables = [figure.columns() for figure in self.figures]
        names = dict.fromkeys(name for table in tables for name in table)
        return {
            name: [value for table in tables for value in table.get(name, [None] * len(table.get("series", ())))]
            for name in names
        }

    def rows(self, width: float) -> list[list[int]]:
        count, is_small = len(self.figures), not any(figure.y_label for figure in self.figures)
        across = (
            1
            if any(figure.is_wide for figure in self.figures)
            else max(int(width / (_NARROWEST * (0.72 if is_small else 1))), 1)
        )
        across = 2 if count == 4 == across and not is_small else across
        across = math.ceil(count / math.ceil(count / across)) if count else 1
        return [list(range(start, min(start + across, count))) for start in range(0, count, across)]

    def least_height(self, width: float) -> float:
        rows = self.rows(width)
        plot = 185 if any(figure.y_label for figure in self.figures) else 115
        return self._legend(None, self._shared, QPointF(), width) + sum(
            self._heading_height(row, self._width(rows, width)) + plot + _GAP / 2 for row in rows
        )

    def paint(self, painter: QPainter, width: float, height: float) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._font)
        rows, top = self.rows(width), self._legend(painter, self._shared, QPointF(), width)
        each = self._width(rows, width)
        headings = [self._heading_height(row, each) for row in rows]
        plot = min((height - top - sum(headings)) / max(len(rows), 1) - _GAP / 2, max(1.1 * each, 260))
        for row, heading in zip(rows, headings, strict=True):
            for place, index in enumerate(row):
                left = place * (each + _GAP)
                self._heading(painter, index, QPointF(left, top), each)
                self._charts[index].paint(painter, QRectF(left, top + heading, each, plot))
            top += heading + plot + _GAP / 2

    def _width(self, rows: list[list[int]], width: float) -> float:
        return (width + _GAP) / len(rows[0]) - _GAP if rows else width

    def _heading_height(self, row: list[int], width: float) -> float:
        return max(self._heading(None, index, QPointF(), width) for index in row)

    def _heading(self, painter: QPainter | None, index: int, at: QPointF, width: float) -> float:
        """Returns its height. With no painter, it only measures."""
        figure, height = self.figures[index], 0.0
        tone = {None: "muted", True: "good", False: "caution"}[figure.passes]
        for text, font, name in ((figure.title, self._bold, "text"), (figure.note, self._font, tone)):
            box = QFontMetricsF(font).boundingRect(QRectF(at.x(), at.y() + height, width, 1e4), _WRAPPED, text)
            if painter and text:
                painter.setFont(font)
                painter.setPen(colour(name))
                painter.drawText(QRectF(at.x(), at.y() + height, width, box.height() + 14), _WRAPPED, text)
                painter.setFont(self._font)
            height += (box.height() + 1) * bool(text)
        for series in figure.series:
            if series.mark is Mark.CELLS:
                height += self._shade_key(painter, series, at + QPointF(0, height))
        return height + self._legend(painter, self._legends[index], at + QPointF(0, height), width)

    def _shade_key(self, painter: QPainter | None, series: Series, at: QPointF) -> float:
        if painter:
            low, high = map(rounded, shade_range(series))
            left, base = self._metrics.horizontalAdvance(low) + 6, 3.5 + self._metrics.ascent()
            for step in range(_SHADES):
                box = QRectF(at + QPointF(left + 3 * step, 6), QSizeF(3.6, 10))
                painter.fillRect(box, shade_colour(step / (_SHADES - 1)))
            painter.setPen(colour("muted"))
            painter.drawText(at + QPointF(0, base), low)
            painter.drawText(at + QPointF(left + 3 * _SHADES + 6, base), high)
        return self._metrics.height() + 6

    def _legend(
        self, painter: QPainter | None, entries: dict[tuple[str, int], Series], at: QPointF, width: float
    ) -> float:
        line, x, y = self._metrics.height() + 3, 0.0, 2.0
        for series in entries.values():
            text = self._metrics.elidedText(series.label, Qt.TextElideMode.ElideMiddle, width - _SAMPLE - 8)
            length = _SAMPLE + 6 + self._metrics.horizontalAdvance(text)
            x, y = (0, y + line) if x and x + length > width else (x, y)
            if painter:
                _paint_sample(painter, series, at + QPointF(x + _SAMPLE / 2, y + line / 2))
                painter.setPen(colour("muted"))
                painter.drawText(at + QPointF(x + _SAMPLE + 5, y + 1.5 + self._metrics.ascent()), text)
            x += length + 12
        return y + line + 2 if entries else 0.0


def _paint_sample(painter: QPainter, series: Series, middle: QPointF) -> None:
    half = QPointF(_SAMPLE / 2, 0)
    if series.mark in (Mark.DOTS, Mark.SPECKS):
        paint_dots(painter, series, np.array([[middle.x(), middle.y()]]))
        return
    if series.mark in (Mark.BARS, Mark.AREA) or series.lower is not None:
        painter.fillRect(
            QRectF(middle - half - QPointF(0, 5), middle + half + QPointF(0, 5)),
            tone_of(series.colour, 0.6 if series.mark is Mark.BARS else 0.25),
        )
    if series.mark is not Mark.BARS:
        painter.setPen(line_pen(series))
        painter.drawLine(middle - half, middle + half)
