"""Writing a study's tables in the form that the import reads."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from mrstudio.errors import InputError
from mrstudio.formats import mark, secr
from mrstudio.formats.gis_writing import GIS_KINDS, MAP_TABLES, write_gis
from mrstudio.formats.numbers import POINT, read_number
from mrstudio.formats.options import MARK, SECR_CAPTURES, SECR_TRAPS
from mrstudio.formats.replacing import replacing
from mrstudio.formats.spreadsheets import write_workbook
from mrstudio.geometry import crs
from mrstudio.study.contents import Contents
from mrstudio.study.schema import DATA_TABLES
from mrstudio.study.times import time_text
from mrstudio.wording import listed, plain_number, quoted

EVERYTHING = "all"
_FORMULA = re.compile(r"'*[=+\-@]")
# Columns that are written only when some record has a value.
_OPTIONAL = {
    "effort": {"trap", "site"},
    "captures": {"trap", "site", "x", "y", "position", "species", "sex", "age", "observer", "fate"},
    "movements": {"days"},
}


def outside_columns(study: Contents, name: str) -> dict[str, list[Any]]:
    """A table with times and shapes as text. A study on the Earth also gives lon, lat and the system of x and y."""
    if name not in DATA_TABLES:
        raise InputError(f"There is no table {quoted(name)}. Choose {listed(DATA_TABLES, last='or')}.")
    table = study[name]
    columns: dict[str, list[Any]] = {}
    for column, values in table.columns.items():
        if column in _OPTIONAL.get(name, ()) and not table.has(column) and (len(table) or column != "trap"):
            continue
        if column == "time" and name in ("effort", "captures", "counts"):
            unit = study.time_unit(name)
            columns[unit] = values if unit != "date" else [time_text(time, unit) for time in values]
        elif column == "shape" and column not in table.extra_columns:
            import shapely

            columns["wkt"] = list(shapely.to_wkt(shapely.from_wkb(values), rounding_precision=-1))
        else:
            columns[f"{column} (file)" if column in columns else column] = values
        if column == "y" and column not in table.extra_columns and study.crs:
            lon_lat = crs.transform(table.points(), study.crs, crs.LON_LAT).round(9)
            for key, angles in zip(("lon", "lat"), lon_lat.T, strict=True):
                columns[key] = np.where(np.isfinite(angles), angles, np.array(None)).tolist()
    if study.crs and ("wkt" in columns or "lon" in columns):
        columns["crs"] = [study.crs] * len(table)
    return columns


def cell_text(value: Any) -> str:
    """A value as a cell of text. An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) and read_number(value, POINT) is None else value
    return "" if value is None else plain_number(value)


def write_csv(stream: TextIO, headers: Iterable[str], rows: Iterable[Sequence[Any]], separator: str = ",") -> None:
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerow(map(cell_text, headers))
    writer.writerows(map(cell_text, row) for row in rows)


def text_export(study: Contents, name: str) -> str | None:
    """The text of one of the other programs' formats, if `name` is one."""
    writer = {SECR_TRAPS: secr.secr_traps, SECR_CAPTURES: secr.secr_captures, MARK: mark.mark_histories}.get(name)
    return writer(study) if writer else None


def export_table(study: Contents, name: str, path: Path) -> None:
    """In the format that the file's suffix names. EVERYTHING suits .xlsx and .gpkg."""
    suffix = path.suffix.lower()
    if (text := text_export(study, MARK if suffix == ".inp" and name == "captures" else name)) is not None:
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
    elif suffix in GIS_KINDS and name in (*DATA_TABLES, EVERYTHING):
        write_gis(study, MAP_TABLES if name == EVERYTHING else [name], path)
    elif suffix == ".xlsx":
        names = [each for each in DATA_TABLES if len(study[each])] if name == EVERYTHING else [name]
        write_workbook({each: outside_columns(study, each) for each in names}, path)
    elif suffix in (".shp", ".kml", ".kmz", ".zip", ".xls", ".ods", ".inp"):
        raise InputError(
            f"The {name} cannot be written as {suffix}. Use {listed(['.csv', '.tsv', '.xlsx', *GIS_KINDS], last='or')}."
        )
    else:
        save_columns(outside_columns(study, name), path)


def save_columns(columns: dict[str, list[Any]], path: Path) -> None:
    """Write CSV, or by the suffix .tsv or .xlsx."""
    if path.suffix.lower() == ".xlsx":
        write_workbook({"table": columns}, path)
        return
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark. Plain ASCII needs none.
    texts = (value for values in [list(columns), *columns.values()] for value in values if isinstance(value, str))
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as stream:
        write_csv(stream, columns, zip(*columns.values(), strict=True), "\t" if path.suffix.lower() == ".tsv" else ",")
