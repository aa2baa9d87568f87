"""A report as one self-contained HTML file, or as a PDF."""

import base64
import html
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QUrl
from PySide6.QtGui import QFont, QGuiApplication, QImage, QPageLayout, QPageSize, QPdfWriter, QTextDocument

from mrstudio.errors import InputError
from mrstudio.gui.export.pictures import Picture, as_bytes, figure_picture, map_picture, save_drawn
from mrstudio.gui.map.fit_map import prediction_layers, study_layers
from mrstudio.gui.plots.sheet import Sheet
from mrstudio.progress import Progress
from mrstudio.results import report
from mrstudio.results.fit import Fit
from mrstudio.study.contents import Contents

KINDS = {".html": "Web page", ".pdf": "PDF"}
_WIDTH, _MOST_HEIGHT, _RESOLUTION = 660, 620, 220
_STYLE = """
body { font-family: sans-serif; font-size: 10pt; color: #1c252e; max-width: 760px; margin: 0 auto; }
h1 { font-size: 20pt; } h2 { font-size: 14pt; color: #0f6e84; margin-top: 26px; }
h3 { font-size: 11pt; margin-top: 16px; }
table { border-collapse: collapse; margin-top: 6px; margin-bottom: 6px; } img { max-width: 100%; height: auto; }
th, td { padding: 3px 6px; font-size: 8.5pt; border-bottom: 1px solid #dde2e7; } th { color: #5b6672; }
.warning { background-color: #fff6e4; padding: 6px; }
.code { font-family: monospace; font-size: 8.5pt; white-space: pre-wrap; background-color: #f3f5f7; padding: 6px; }
"""


def check_report_name(path: Path) -> None:
    if path.suffix.lower() not in KINDS:
        raise InputError(f"{path} must end in .html or .pdf.")


def start_without_display() -> None:
    """Drawing text needs an application object, but no screen."""
    if not QGuiApplication.instance():
        QGuiApplication(["mrstudio", *([] if os.name == "nt" else ["-platform", "offscreen"])])


def _pictures(block: report.Figures | report.Map) -> Iterator[Picture]:
    if isinstance(block, report.Map):
        if block.prediction:
            layers, bounds = prediction_layers(block.study, block.prediction, block.unit), block.prediction.bounds
        else:
            layers, bounds = study_layers(block.study, {}), block.study.bounds()  # type: ignore[assignment]
        yield map_picture("Map", layers, bounds, dict)
    elif block.figures:
        # No picture may be taller than a page.
        sheet = Sheet(block.figures, QGuiApplication.font())
        rows = sheet.rows(_WIDTH - 16)
        count = len(rows[0]) * max(int(_MOST_HEIGHT / (sheet.least_height(_WIDTH - 16) / len(rows))), 1)
        yield from (
            figure_picture(block.figures[start : start + count]) for start in range(0, len(block.figures), count)
        )


def _markup(block: report.Block, source: Callable[[bytes], str]) -> str:
    if isinstance(block, report.Heading):
        return f"<h{block.level}>{html.escape(block.text)}</h{block.level}>"
    if isinstance(block, report.Paragraph):
        return f'<p class="{block.tone}">{html.escape(block.text)}</p>'
    if isinstance(block, report.Table):
        rows = (
            "".join(
                f'<{tag} align="{"right" if k else "left"}">{html.escape(cell)}</{tag}>' for k, cell in enumerate(cells)
            )
            for number, cells in enumerate(block.rows)
            for tag in ["td" if number else "th"]
        )
        return f'<table width="100%">{"".join(f"<tr>{cells}</tr>" for cells in rows)}</table>'
    tags = []
    for picture in _pictures(block):
        height = round(min(picture.height_for(_WIDTH), _MOST_HEIGHT + 200))
        address = source(as_bytes(picture, ".png", _WIDTH, height, _RESOLUTION))
        tags.append(
            f'<p><img src="{address}" width="{_WIDTH}" height="{height}" alt="{html.escape(picture.name)}"></p>'
        )
    return "".join(tags)


def write_report(study: Contents, file_name: str, fits: Sequence[Fit], path: Path, progress: Progress) -> None:
    blocks = report.report_blocks(study, file_name, fits, progress)
    save_drawn(lambda: _drawn(blocks, Path(file_name).stem, path.suffix.lower() == ".pdf", progress), path)


def _drawn(blocks: list[report.Block], title: str, is_pdf: bool, progress: Progress) -> bytes:
    document, images = QTextDocument(), list[bytes]()

    def source(png: bytes) -> str:
        if not is_pdf:
            return f"data:image/png;base64,{base64.b64encode(png).decode()}"
        images.append(png)
        document.addResource(
            QTextDocument.ResourceType.ImageResource, QUrl(name := f"picture{len(images)}"), QImage.fromData(png)
        )
        return name

    body = "\n".join(_markup(block, source) for block in progress.through("Drawing the report", blocks))
    head = f'<meta charset="utf-8"><title>{html.escape(title)}</title><style>{_STYLE}</style>'
    page = f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
    return _as_pdf(document, page, title) if is_pdf else page.encode()


def _as_pdf(document: QTextDocument, page: str, title: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf = QPdfWriter(buffer)
    pdf.setPageLayout(
        QPageLayout(
            QPageSize(QPageSize.PageSizeId.A4),
            QPageLayout.Orientation.Portrait,
            QMarginsF(15, 15, 15, 15),
            QPageLayout.Unit.Millimeter,
        )
    )
    pdf.setResolution(96)
    pdf.setTitle(title)
    document.setDefaultFont(QFont(QGuiApplication.font().family(), 10))
    document.documentLayout().setPaintDevice(pdf)
    document.setHtml(page)
    document.setPageSize(pdf.pageLayout().paintRectPixels(96).size().toSizeF())
    document.print_(pdf)
    return bytes(buffer.data().data())
