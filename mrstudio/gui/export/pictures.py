"""Plots and maps as files."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF, QThread
from PySide6.QtGui import QFont, QGuiApplication, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from mrstudio.arrays import Floats
from mrstudio.formats.replacing import replacing
from mrstudio.gui.map import decorations
from mrstudio.gui.map.drawing import at_once
from mrstudio.gui.map.layers import Layer
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.plots.sheet import Sheet
from mrstudio.gui.theme import colour, theme
from mrstudio.models.figures import Figure

KINDS = {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF"}
PIXELS_AN_INCH, PIXELS_A_MILLIMETRE = 96, 96 / 25.4
_MARGIN = 8


class Picture(NamedTuple):
    """Sizes are in pixels of 1/96 inch."""

    name: str
    paint: Callable[[QPainter, float, float], None]
    height_for: Callable[[float], float]
    columns: Callable[[], dict[str, list[Any]]]  # its numbers
    untitled: Callable[[], "Picture"] | None = None  # for a journal, which wants the words in a caption


def figure_picture(figures: Sequence[Figure], name: str = "") -> Picture:
    sheet = Sheet(figures, QGuiApplication.font())

    def paint(painter: QPainter, width: float, height: float) -> None:
        painter.translate(_MARGIN, _MARGIN)
        sheet.paint(painter, width - 2 * _MARGIN, height - _MARGIN)

    def height_for(width: float) -> float:
        return sheet.least_height(width - 2 * _MARGIN) + 2 * _MARGIN + (0.14 * width if len(figures) == 1 else 0)

    def untitled() -> Picture:
        return figure_picture([replace(each, title=each.title * (len(figures) > 1), note="") for each in figures], name)

    name = name or figures[0].title or figures[0].y_label or figures[0].x_label
    return Picture(name, paint, height_for, sheet.columns, untitled)


def figure_pictures(figures: Sequence[Figure]) -> list[Picture]:
    """Together, and each alone."""
    each = [figure_picture([figure]) for figure in figures]
    return [figure_picture(figures, "All the plots"), *each] if len(each) > 1 else each


def _clear_of_keys(bounds: Floats, width: int, height: int, across: int, down: int) -> Viewport:
    """Beside the legend or above it, whichever shows the map larger. Fitting leaves a margin of its own."""
    rooms = (
        (max(width - max(across - 15, 0), width // 2), height),
        (width, max(height - max(down - 10, 20), height // 2)),
    )
    view = max(
        (replace(Viewport(), width=w, height=h).fitted_to(bounds) for w, h in rooms), key=lambda each: each.scale
    )
    x, y = view.x + (width - view.width) / 2 / view.scale, view.y - (height - view.height) / 2 / view.scale
    return replace(view, x=x, y=y, width=width, height=height)


def map_picture(
    name: str, layers: Sequence[Layer], bounds: Floats, columns: Callable[[], dict[str, list[Any]]]
) -> Picture:
    def paint(painter: QPainter, width: float, height: float) -> None:
        font, keys = QFont(QGuiApplication.font()), [key for layer in reversed(layers) for key in layer.legend()]
        font.setPixelSize(11)
        painter.setFont(font)
        view = _clear_of_keys(bounds, round(width), round(height), *decorations.keys_size(painter, keys))
        painter.setClipRect(QRectF(0, 0, width, height))
        for layer in layers:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            at_once(layer.paint(painter, view))
        at_once(decorations.draw_labels(painter, view, layers))
        decorations.draw_scale_bar(painter, view)
        decorations.draw_north_arrow(painter, view)
        decorations.draw_keys(painter, view, layers, keys)

    across, down = bounds[1] - bounds[0] + 1e-6
    return Picture(name, paint, lambda width: (width - 130) * min(max(down / across, 0.4), 1.1) + 150, columns)


def _paint_on(device: QPaintDevice, picture: Picture, width: float, height: float, zoom: float = 1.0) -> None:
    with theme.on_paper(), QPainter(device) as painter:
        painter.scale(zoom, zoom)
        painter.fillRect(QRectF(0, 0, width + 1, height + 1), colour("surface"))
        picture.paint(painter, width, height)


def as_image(picture: Picture, width: float, height: float, resolution: float) -> QImage:
    """`resolution` is in dots per inch."""
    zoom = resolution / PIXELS_AN_INCH
    image = QImage(round(width * zoom), round(height * zoom), QImage.Format.Format_RGB32)
    _paint_on(image, picture, width, height, zoom)
    image.setDotsPerMeterX(round(resolution / 0.0254))
    image.setDotsPerMeterY(round(resolution / 0.0254))
    return image


def as_bytes(picture: Picture, suffix: str, width: float, height: float, resolution: float = 300) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == ".png":
        as_image(picture, width, height, resolution).save(buffer, "PNG")  # type: ignore[call-overload]
    elif suffix == ".svg":
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        svg.setOutputDevice(buffer)
        svg.setResolution(PIXELS_AN_INCH)
        svg.setSize(QSize(round(width), round(height)))
        svg.setViewBox(QRectF(0, 0, width, height))
        svg.setTitle(picture.name)
        _paint_on(svg, picture, width, height)
    else:
        pdf = QPdfWriter(buffer)
        pdf.setResolution(PIXELS_AN_INCH)
        pdf.setPageSize(
            QPageSize(
                QSizeF(width, height) / PIXELS_A_MILLIMETRE,
                QPageSize.Unit.Millimeter,
                "",
                QPageSize.SizeMatchPolicy.ExactMatch,
            )
        )
        pdf.setPageMargins(QMarginsF())
        pdf.setTitle(picture.name)
        _paint_on(pdf, picture, width, height)
    return bytes(buffer.data().data())


class _Drawing(QThread):
    """Qt's text needs a thread of Qt's own, which a job's is not."""

    def __init__(self, draw: Callable[[], bytes]) -> None:
        super().__init__()
        self._draw = draw
        self.drawn: Future[bytes] = Future()

    def run(self) -> None:
        try:
            with theme.on_paper():
                self.drawn.set_result(self._draw())
        except Exception as error:
            self.drawn.set_exception(error)


def save_drawn(draw: Callable[[], bytes], path: Path) -> None:
    """From any thread."""
    drawing = _Drawing(draw)
    drawing.start()
    drawing.wait()
    with replacing(path) as draft:
        draft.write_bytes(drawing.drawn.result())
