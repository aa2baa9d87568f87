"""A sheet to print and take into the field."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from PySide6.QtCore import QMarginsF, QSizeF
from PySide6.QtGui import QFont, QPageLayout, QPageSize, QPdfWriter, QTextDocument

from mrstudio.formats.replacing import replacing
from mrstudio.study.contents import Contents
from mrstudio.study.fields import own_fields
from mrstudio.study.individuals import next_free_mark

_BLANK_ROWS, _PLACES_ACROSS = 31, 3


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    width = 100 // len(headers)
    head = "".join(f'<th width="{width}%" bgcolor="#eeeeee">{escape(text)}</th>' for text in headers)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(text) or '&nbsp;'}</td>" for text in cells) + "</tr>" for cells in rows
    )
    look = 'width="100%" border="1" cellpadding="4" style="border-collapse: collapse; border-color: #666666"'
    return f"<table {look}><thead><tr>{head}</tr></thead>{body}</table>"


def field_sheet_html(study: Contents, title: str, place: str) -> str:
    """A page to tick off the places, and one to copy for the captures."""
    names = study[f"{place}s"][place]
    depth, line = -(-len(names) // _PLACES_ACROSS), "_" * 22
    ticks = [
        [text for name in [*names[down::depth], "", ""][:_PLACES_ACROSS] for text in (name, "")]
        for down in range(depth)
    ]
    columns = [place.capitalize(), "Mark", "New?", "Species", "Sex", "Age", "Fate", *own_fields(study, "captures")]
    heading = (
        f"{escape(title)}</h3><p>Date {line} &nbsp; Observer {line} &nbsp; Next free mark: "
        f"{escape(next_free_mark(study['captures']))}</p>"
    )
    return (
        f"<h3>{heading}{_table([place.capitalize(), '✓, or why closed'] * _PLACES_ACROSS, ticks)}"
        f'<h3 style="page-break-before: always">{heading}{_table(columns, [[""] * len(columns)] * _BLANK_ROWS)}'
    )


def save_field_sheet(study: Contents, title: str, place: str, path: Path) -> None:
    document = QTextDocument()
    document.setDefaultFont(QFont(QFont().family(), 9))
    document.setHtml(field_sheet_html(study, title, place))
    with replacing(path) as draft:
        draft.touch()
        writer = QPdfWriter(str(draft))
        writer.setResolution(96)
        writer.setPageLayout(
            QPageLayout(QPageSize(QPageSize.PageSizeId.A4), QPageLayout.Orientation.Portrait, QMarginsF(40, 40, 40, 40))
        )
        document.setPageSize(QSizeF(writer.width(), writer.height()))
        document.print_(writer)
        del writer
