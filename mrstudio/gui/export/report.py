"""A report as one self-contained HTML file, or as a PDF."""

import base64
import html
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from mrstudio.errors import InputError
from mrstudio.gui.export import pages
from mrstudio.gui.export.pictures import Picture, as_bytes, figure_picture, map_picture, save_drawn
from mrstudio.gui.map.fit_map import prediction_layers, study_layers
from mrstudio.gui.plots.sheet import Sheet
from mrstudio.progress import Progress
from mrstudio.results import report
from mrstudio.results.fit import Fit
from mrstudio.study.contents import Contents
from mrstudio.study.locations import map_bounds

KINDS = {".html": "Web page", ".pdf": "PDF"}
_MOST_HEIGHT, _RESOLUTION, _MOST_ROWS = 480, 192, 16
_CODE_COLUMNS = 92
_SHELL_WORD = re.compile(r"""(?:--\w+ )?(?:'[^']*'|"[^"]*"|\S)+""")
_PYTHON_WORD = re.compile(r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\S)+""")


def check_report_name(path: Path) -> None:
    if path.suffix.lower() not in KINDS:
        raise InputError(f"{path} must end in .html or .pdf.")


def start_without_display() -> None:
    """Drawing text needs an application object, but no screen."""
    if not QGuiApplication.instance():
        QGuiApplication(["mrstudio", *([] if os.name == "nt" else ["-platform", "offscreen"])])


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = (
        "".join(
            f'<{tag} align="{"right" if k else "left"}">{html.escape(cell)}</{tag}>' for k, cell in enumerate(cells)
        )
        for number, cells in enumerate(rows)
        for tag in ["td" if number else "th"]
    )
    return f'<table width="100%">{"".join(f"<tr>{cells}</tr>" for cells in lines)}</table>'


def continued(code: str) -> str:
    """Broken between words with backslashes, as both a shell and Python allow, so that it can be copied from a page."""
    return "\n".join(map(_continued_line, code.split("\n")))


def _continued_line(line: str) -> str:
    parts = [""]
    for word in (_SHELL_WORD if line.startswith("mrstudio fit ") else _PYTHON_WORD).findall(line):
        if parts[-1] and len(parts[-1]) + len(word) >= _CODE_COLUMNS:
            parts.append(" ")
        parts[-1] += f" {word}" if parts[-1] else word
    return " \\\n".join(parts)


def _pieces(block: report.Block) -> Iterator[str | Picture]:
    """Markup and pictures, none of them taller than a page."""
    if isinstance(block, report.Heading):
        yield f"<h{block.level}>{html.escape(block.text)}</h{block.level}>"
    elif isinstance(block, report.Paragraph):
        yield f'<p class="{block.tone}">{html.escape(block.text)}</p>'
    elif isinstance(block, report.Table):
        yield from (
            _table([block.rows[0], *block.rows[k : k + _MOST_ROWS]]) for k in range(1, len(block.rows), _MOST_ROWS)
        )
    elif isinstance(block, report.Map) and block.prediction:
        yield map_picture(
            "Map", prediction_layers(block.study, block.prediction, block.unit), block.prediction.bounds, dict
        )
    elif isinstance(block, report.Map) and (bounds := map_bounds(block.study)) is not None:
        yield map_picture("Map of the study", study_layers(block.study, {}), bounds, dict)
    elif isinstance(block, report.Figures) and block.figures:
        sheet = Sheet(block.figures, QGuiApplication.font())
        rows = sheet.rows(pages.WIDTH)
        count = len(rows[0]) * max(int(1.15 * _MOST_HEIGHT * len(rows) / sheet.least_height(pages.WIDTH)), 1)
        yield from (figure_picture(block.figures[k : k + count]) for k in range(0, len(block.figures), count))


def _height(picture: Picture) -> int:
    return round(min(picture.height_for(pages.WIDTH), 1.2 * _MOST_HEIGHT))


def _image(picture: Picture) -> str:
    png = base64.b64encode(as_bytes(picture, ".png", pages.WIDTH, _height(picture), _RESOLUTION)).decode()
    return f'<p><img src="data:image/png;base64,{png}" width="{pages.WIDTH}" alt="{html.escape(picture.name)}"></p>'


def write_report(study: Contents, file_name: str, fits: Sequence[Fit], path: Path, progress: Progress) -> None:
    blocks, title = report.report_blocks(study, file_name, fits, progress), Path(file_name).stem
    if is_pdf := path.suffix.lower() == ".pdf":
        blocks = [
            report.Paragraph(continued(each.text), each.tone)
            if isinstance(each, report.Paragraph) and each.tone == "code"
            else each
            for each in blocks
        ]

    def draw() -> bytes:
        pieces = (piece for block in progress.through("Drawing the report", blocks) for piece in _pieces(block))
        if is_pdf:
            return pages.as_pdf(title, (each if isinstance(each, str) else (each, _height(each)) for each in pieces))
        body = "\n".join(each if isinstance(each, str) else _image(each) for each in pieces)
        head = f'<meta charset="utf-8"><title>{html.escape(title)}</title><style>{pages.STYLE}{pages.WEB_STYLE}</style>'
        return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'.encode()

    save_drawn(draw, path)
