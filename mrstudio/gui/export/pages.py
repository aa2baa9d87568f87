"""Laying markup and pictures out on A4 pages. Nothing is split, and a heading stays with what follows it."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import QGuiApplication, QPageSize, QPainter, QPdfWriter, QTextDocument

from mrstudio.gui.export.pictures import PIXELS_AN_INCH, Picture
from mrstudio.gui.theme import colour

WIDTH, _LEFT, _TOP, _BOTTOM = 680, 57, 52, 1062
STYLE = """
body, p { font-size: 13px; color: #1c252e; }
h1 { font-size: 26px; color: #1c252e; } h2 { font-size: 18px; color: #0f6e84; } h3 { font-size: 14px; color: #1c252e; }
table { border-collapse: collapse; }
th, td { padding: 3px 6px; font-size: 11px; color: #1c252e; border-bottom: 1px solid #dde2e7; }
.warning { background-color: #fff6e4; }
.code { font-family: monospace; font-size: 11px; white-space: pre-wrap; background-color: #f3f5f7; }
"""
WEB_STYLE = """
body { font-family: sans-serif; max-width: 760px; margin: 24px auto; padding: 0 12px; background: #ffffff; }
p { line-height: 1.45; } img { max-width: 100%; } .warning, .code { padding: 8px; } table { margin: 10px 0; }
"""


def _text(markup: str) -> tuple[Callable[[QPainter], object], float]:
    document = QTextDocument()
    document.setDefaultFont(QGuiApplication.font())
    document.setDefaultStyleSheet(STYLE)
    document.setUseDesignMetrics(True)
    document.setHtml(markup)
    document.setTextWidth(WIDTH)
    return document.drawContents, document.size().height() + 2


def _picture(picture: Picture, height: float) -> tuple[Callable[[QPainter], object], float]:
    return lambda painter: picture.paint(painter, WIDTH, height), height


def as_pdf(title: str, pieces: Iterable[str | tuple[Picture, float]]) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf = QPdfWriter(buffer)
    pdf.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    pdf.setPageMargins(QMarginsF())
    pdf.setResolution(PIXELS_AN_INCH)
    pdf.setTitle(title)
    with QPainter(pdf) as painter:
        page, top, waiting = 1, float(_TOP), []
        _number(painter, title, page)
        for piece in pieces:
            is_heading = isinstance(piece, str) and piece.startswith("<h")
            waiting += [(lambda _: None, 10.0)] * is_heading + [
                _text(piece) if isinstance(piece, str) else _picture(*piece)
            ]
            if is_heading:
                continue
            if top > _TOP and top + sum(height for _, height in waiting) > _BOTTOM:
                pdf.newPage()
                page, top = page + 1, _TOP
                _number(painter, title, page)
            for paint, height in waiting:
                painter.save()
                painter.translate(_LEFT, top)
                paint(painter)
                painter.restore()
                top += height
            waiting = []
    return bytes(buffer.data().data())


def _number(painter: QPainter, title: str, page: int) -> None:
    font = QGuiApplication.font()
    font.setPixelSize(10)
    painter.setFont(font)
    painter.setPen(colour("muted"))
    painter.drawText(QRectF(_LEFT, _BOTTOM + 12, WIDTH, 20), Qt.AlignmentFlag.AlignRight, f"{title[:80]}, page {page}")
