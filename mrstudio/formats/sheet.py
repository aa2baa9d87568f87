"""A rectangle of text read from a file, before any meaning is given to it."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest
from pathlib import Path

from mrstudio.errors import InputError
from mrstudio.wording import counted, quoted

MOST_ROWS = 2_000_000
MOST_COLUMNS = 5_000
MOST_BYTES = 500_000_000
TITLE_ROWS = 40

# How much a row looks like the header that is wanted.
HeaderScore = Callable[[list[str]], float]
NumberedRow = tuple[int, list[str]]

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200e\u200f\u2060\x00\x1a")) | {0xA0: " ", 0x202F: " "}
_UNIT_CELL = re.compile(r"|-|[(\[][^\d]*[)\]]|[kcm]?m|ft|met(?:re|er)s|°|deg(?:rees)?|days?|k?g|%|units?")
_GUARDED = re.compile(r"""=\s*"([^"]*)"|'('*[=+\-@].*)""", re.DOTALL)


@dataclass
class Sheet:
    name: str  # how messages name it
    headers: list[str]
    columns: list[list[str]]
    row_numbers: list[int]
    separator: str = ""
    typed: bool = False  # its numbers were stored as numbers, so their decimal mark is a point
    crs: str | None = None  # the coordinate system that the file itself declares
    is_gis: bool = False  # its places are in the last column, and are not taken for local metres unasked
    row_word: str = "row"
    notes: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)  # for the study to adopt with its records

    def __len__(self) -> int:
        return len(self.row_numbers)

    def place(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {self.row_numbers[row]}"

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")

    def keep(self, rows: list[int]) -> None:
        self.columns = [[column[row] for row in rows] for column in self.columns]
        self.row_numbers = [self.row_numbers[row] for row in rows]


def sheet_of(name: str, records: list[tuple[int, dict[str, str]]], headers: list[str]) -> Sheet:
    """From numbered records, whose numbers are written with a point. `headers` come first, even with no records."""
    headers = list(dict.fromkeys([*headers, *(key for _, record in records for key in record)]))
    columns = [[record.get(header, "") for _, record in records] for header in headers]
    return Sheet(name, headers, columns, [number for number, _ in records], typed=True)


def clean(cell: str) -> str:
    """Without padding, invisible characters, or the marks that keep a spreadsheet from treating text as a formula."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\r\n", "\n")
    cell = cell.strip()
    if cell[:1] in ("=", "'") and (guarded := _GUARDED.fullmatch(cell)):
        return guarded[1] or guarded[2] or ""
    return cell


def check_size(path: Path, most_bytes: int = MOST_BYTES) -> None:
    """Refuse a file that is missing, unreadable or too large."""
    try:
        if path.is_dir() or path.is_file():  # opening a pipe would use it up
            path.open("rb").close()
        if path.stat().st_size > most_bytes:
            raise InputError(f"{path.name} is larger than the limit of {most_bytes // 10**6:,} MB. Split it.")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def read_bytes(path: Path) -> bytes:
    check_size(path)
    return path.read_bytes()


def best_header(rows: list[NumberedRow], score: HeaderScore) -> tuple[float, int]:
    """The score and index of the row that is the header. Titles above it score less; ties go to the first."""
    scores = [
        (score([clean(cell) for cell in cells]), sum(map(bool, cells)) > 1, -index)
        for index, (_, cells) in enumerate(rows)
    ]
    best, _, index = max(scores, default=(0.0, False, 0))
    return best, -index


def build_sheet(name: str, rows: Iterable[NumberedRow], score: HeaderScore) -> Sheet:
    """Find the header, and drop empty rows, comments and repeats of the header."""
    filled: Iterator[NumberedRow] = (row for row in rows if "".join(row[1]).strip())
    top = list(islice(filled, TITLE_ROWS))
    if not top:
        raise InputError(f"{name} is empty.")
    index = best_header(top, score)[1]
    headers = [clean(cell) for cell in top[index][1]]
    if len(headers) > MOST_COLUMNS:
        raise InputError(f"{name} has {len(headers):,} columns. The limit is {MOST_COLUMNS:,}.")
    numbers, body = [], []
    for number, cells in chain(top[index + 1 :], filled):
        if cells[0].startswith("#") and (cells[0].startswith("# ") or not any(cells[1:])) and len(headers) > 1:
            continue
        if len(cells) > len(headers):
            if stray := next(filter(None, map(clean, cells[len(headers) :])), None):
                raise InputError(
                    f"{name}, row {number}: it has {len(cells)} values but the header has {len(headers)}; the first "
                    f"one over is {quoted(stray)}. A value that holds the separator must be in double quotes."
                )
            del cells[len(headers) :]
        numbers.append(number)
        body.append(cells)
        if len(body) > MOST_ROWS:
            raise too_many_rows(name)
    sheet = Sheet(name, [], [], numbers)
    for position, (header, values) in enumerate(zip_longest(headers, zip_longest(*body, fillvalue=""))):
        values = values or [""] * len(body)
        cleaned = {cell: clean(cell) for cell in set(values)}
        if header or any(cleaned.values()):
            sheet.headers.append(header or f"column {position + 1}")
            sheet.columns.append([cleaned[cell] for cell in values])
    _drop_filler(sheet)
    _drop_units_and_totals(sheet)
    if index:
        sheet.notes.append(f"{name}: skipped {counted(index, 'row')} above the header in row {top[index][0]}.")
    return sheet


def _drop_units_and_totals(sheet: Sheet) -> None:
    if len(sheet) > 1 and all(_UNIT_CELL.fullmatch(column[0]) for column in sheet.columns):
        for index, (header, column) in enumerate(zip(sheet.headers, sheet.columns, strict=True)):
            if (unit := column[0].strip("()[]")) in ("km", "cm", "mm", "ft"):
                sheet.headers[index] = f"{header} ({unit})"
        sheet.notes.append(f"{sheet.place(0)}: skipped, as it holds units.")
        sheet.keep(list(range(1, len(sheet))))
    if len(sheet) > 1 and sheet.columns[0][-1].casefold().rstrip(":") in ("total", "totals", "grand total", "sum"):
        sheet.notes.append(f"{sheet.place(len(sheet) - 1)}: skipped, as it holds totals.")
        sheet.keep(list(range(len(sheet) - 1)))


def too_many_rows(name: str) -> InputError:
    return InputError(f"{name} has more than {MOST_ROWS:,} rows, which is the limit. Split it.")


def _drop_filler(sheet: Sheet) -> None:
    if not sheet.columns:
        return
    first = sheet.headers[0]
    suspects = (row for row, cell in enumerate(sheet.columns[0]) if not cell or cell == first)
    filler = {
        row
        for row in suspects
        if not any(column[row] for column in sheet.columns)
        or [column[row] for column in sheet.columns] == sheet.headers
    }
    if filler:
        sheet.keep([row for row in range(len(sheet)) if row not in filler])
