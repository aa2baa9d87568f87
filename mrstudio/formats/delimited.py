"""Reading CSV and its kin, whatever the separator."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from mrstudio.errors import InputError
from mrstudio.formats.decoding import decode
from mrstudio.formats.sheet import (
    MOST_BYTES,
    MOST_ROWS,
    TITLE_ROWS,
    HeaderScore,
    NumberedRow,
    Sheet,
    best_header,
    build_sheet,
    read_bytes,
    too_many_rows,
)

_SEPARATORS = ",;\t| "
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(path: Path, score: HeaderScore, encoding: str | None = None) -> Sheet:
    data = read_bytes(path)
    if data.count(b"\n") > 2 * MOST_ROWS + TITLE_ROWS:
        raise too_many_rows(path.name)
    text, notes = decode(path.name, data, encoding)
    sheet = parse_delimited(path.name, text, score)
    sheet.notes += notes
    return sheet


def parse_delimited(name: str, text: str, score: HeaderScore) -> Sheet:
    # One polygon can be longer than the module's default limit.
    csv.field_size_limit(MOST_BYTES)
    text = text.lstrip("\ufeff")
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fitness(name, text[:200_000], candidate, score))
    sheet = build_sheet(name, _rows(name, text, separator), score)
    sheet.separator = separator
    return sheet


def _fitness(name: str, text: str, separator: str, score: HeaderScore) -> tuple[float, bool, int]:
    rows = list(islice((row for row in _rows(name, text, separator, strict=False) if any(row[1])), TITLE_ROWS))
    best, index = best_header(rows, score)
    width = len(rows[index][1]) if rows else 0
    even = sum(len(cells) == width for _, cells in rows[index:]) > 0.8 * len(rows[index:])
    # A title split at its spaces can pass for a header, so a space must also give rows of even length.
    return (
        (best if even or separator != " " else -1),
        even and width > 1 and separator != " ",
        width * (separator != " "),
    )


def _rows(name: str, text: str, separator: str, strict: bool = True) -> Iterator[NumberedRow]:
    if '" ' in text and separator not in " \t":
        text = re.sub(rf'((?:^|[{separator}\r\n]) *"(?:[^"]|"")*+") +(?=[{separator}\r\n]|$)', r"\1", text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, row {number}: a double quote is opened and not closed properly. Close it, or remove it."
        ) from None
