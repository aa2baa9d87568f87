"""Reading xlsx, xls and ods, and writing xlsx."""

import zipfile
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from mrstudio.errors import Ambiguity, InputError
from mrstudio.formats.replacing import replacing
from mrstudio.formats.sheet import (
    MOST_BYTES,
    TITLE_ROWS,
    HeaderScore,
    NumberedRow,
    Sheet,
    best_header,
    build_sheet,
    check_size,
)
from mrstudio.wording import listed, quoted

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_EXCEL_ROWS, _EXCEL_TEXT = 1_048_575, 32_767


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        # A spreadsheet keeps 15 digits, so a longer tag is already spoilt. Written this way, it is refused as an id.
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.15G}"
    if isinstance(value, datetime):
        return (value + timedelta(microseconds=500_000)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return value.isoformat() if isinstance(value, date | time) else str(value)


def read_workbook(path: Path) -> dict[str, list[NumberedRow]]:
    """The sheets that hold anything."""
    from python_calamine import CalamineError, CalamineWorkbook

    check_size(path)
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > 2 * MOST_BYTES:
                    raise InputError(f"{path.name} unpacks to more than the limit of {2 * MOST_BYTES // 10**6:,} MB.")
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        cells = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in workbook.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path.name} cannot be read as a spreadsheet ({error}). It may be damaged, or have a password."
        ) from None
    sheets = {
        name: [(number, list(map(_text, row))) for number, row in enumerate(rows, 1)] for name, rows in cells.items()
    }
    if filled := {name: rows for name, rows in sheets.items() if any(any(row) for _, row in rows)}:
        return filled
    raise InputError(f"{path.name} is empty.")


def sheet_from(path: Path, sheets: Mapping[str, list[NumberedRow]], name: str, score: HeaderScore) -> Sheet:
    sheet = build_sheet(path.name + (f", sheet {name}" if len(sheets) > 1 else ""), sheets[name], score)
    sheet.typed = True
    return sheet


def read_spreadsheet(path: Path, table: str, wanted: str | None, score: HeaderScore) -> Sheet:
    """The sheet that is asked for; or the one named like the table; or the only one that suits it."""
    sheets = read_workbook(path)
    named = [
        name
        for name in sheets
        if name.strip().casefold().removesuffix("s") == (wanted or table).casefold().removesuffix("s")
    ]
    names = [wanted] if wanted in sheets else named
    if wanted is not None and not names:
        raise InputError(f"{path.name} has no sheet {quoted(wanted)}. It has {listed(map(quoted, sheets), 20)}.")
    if not names:
        scores = {
            name: best_header([row for row in rows[:400] if any(row[1])][:TITLE_ROWS], score)[0] // 10
            for name, rows in sheets.items()
        }
        names = [name for name in sheets if scores[name] == max(scores.values())]
    if len(names) > 1:
        raise Ambiguity(
            f"{path.name} has several sheets that could be the {table}: {listed(map(quoted, names), 20)}.",
            "sheet",
            f"{table}=NAME",
        )
    return sheet_from(path, sheets, str(names[0]), score)


def write_workbook(tables: Mapping[str, Mapping[str, list[Any]]], path: Path) -> None:
    """A sheet for each table. Text is written as text, so nothing becomes a formula, a link or a number."""
    import xlsxwriter

    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True}) as workbook,
    ):
        bold, as_text = workbook.add_format({"bold": True}), workbook.add_format({"num_format": "@"})
        as_date = {10: workbook.add_format({"num_format": "yyyy-mm-dd"})}
        as_moment = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for name, columns in tables.items():
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for place, header in enumerate(columns):
                sheet.set_column(place, place, 20 if header in ("date", "species") else max(len(header) + 2, 12))
                sheet.write_string(0, place, header, bold)
            dates = (
                list(columns).index("date") if "date" in columns and name in ("captures", "effort", "counts") else None
            )
            for row, values in enumerate(zip(*columns.values(), strict=True), 1):
                for place, value in enumerate(values):
                    if row > _EXCEL_ROWS or (isinstance(value, str) and len(value) > _EXCEL_TEXT):
                        raise InputError(f"The {name} table is too large for Excel, at row {row:,}. Export it as CSV.")
                    if place == dates and (moment := _as_moment(value)):
                        sheet.write_datetime(row, place, moment, as_date.get(len(value), as_moment))
                    elif isinstance(value, str):
                        sheet.write_string(row, place, value, as_text)
                    elif value is not None:
                        sheet.write_number(row, place, value)


def _as_moment(text: Any) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text)
    except (TypeError, ValueError):
        return None
    return moment if moment.year > 1900 else None
