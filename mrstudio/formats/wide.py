"""Tables with a column for each time: capture histories, effort grids and counts by week. They are made long."""

import re
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path

from mrstudio.formats import dates
from mrstudio.formats.numbers import is_missing
from mrstudio.formats.sheet import MOST_ROWS, Sheet, too_many_rows
from mrstudio.study import times
from mrstudio.wording import quoted

WIDE_TABLES = ("captures", "effort", "counts")
_NUMBERED = re.compile(
    r"(|x|v|t|d|day|o|occ|occasion|w|wk|week|visit|check|night|survey|y|yr|year)[ ._-]*(\d{1,4})", re.IGNORECASE
)
_HISTORY_HEADERS = ("ch", "history", "capture history", "encounter history")
_MARK_HEADERS = ("individual", "id", "mark", "ring", "tag")
_CAUGHT = {"1", "x", "y", "yes", "true", "✓"}
_NOT_CAUGHT = {"0", "n", "no", "false"}


@lru_cache(maxsize=20_000)
def _as_time(header: str) -> tuple[str, str] | None:
    """The unit and the text of the time that a header is, if it is one."""
    if match := _NUMBERED.fullmatch(header):
        word, number = match[1].casefold(), match[2]
        is_year = len(number) == 4 and number[:2] in ("19", "20")
        return times.YEAR if is_year else times.DAY if word in ("d", "day") else times.OCCASION, number
    text = re.sub(r"^[Xx](?=\d)", "", header)  # R puts an X before a name that starts with a digit
    return (
        (times.DATE, text)
        if len(text) < 40 and any(dates.read_date(text, order) is not None for order in dates.ORDERS)
        else None
    )


def time_columns(headers: list[str]) -> dict[int, tuple[str, str]]:
    found = {column: time for column, header in enumerate(headers) if (time := _as_time(header))}
    units = [unit for unit, _ in found.values()]
    commonest = max(dict.fromkeys(units), key=units.count, default=None)
    return (
        {column: time for column, time in found.items() if time[0] == commonest}
        if units.count(commonest or "") > 1
        else {}
    )


def is_wide(headers: list[str]) -> bool:
    return bool(time_columns(headers)) or any(header.casefold() in _HISTORY_HEADERS for header in headers)


def make_long(sheet: Sheet, table: str, known_places: Collection[str], place_role: str) -> Sheet:
    """In a capture history, a cell is 1 or x for caught, or else the name of the place."""
    has_strings = not time_columns(sheet.headers)
    _spread_history_strings(sheet)
    lost = _spread_frequencies(sheet) if has_strings and table == "captures" else set()
    columns = time_columns(sheet.headers)
    unit = next(iter(columns.values()))[0]
    cells = [(row, column) for row in range(len(sheet)) for column in columns]
    if table == "captures":
        skipped = _NOT_CAUGHT - set(known_places)
        cells = [
            (row, column)
            for row, column in cells
            if not (is_missing(text := sheet.columns[column][row]) or text.casefold() in skipped)
        ]
    elif table == "effort":
        cells = [(row, column) for row, column in cells if not is_missing(sheet.columns[column][row])]
    values = [sheet.columns[column][row] for row, column in cells]
    kept = [column for column in range(len(sheet.headers)) if column not in columns]
    long = Sheet(
        sheet.name,
        [*(sheet.headers[column] for column in kept), unit],
        [
            *([sheet.columns[column][row] for row, _ in cells] for column in kept),
            [columns[column][1] for _, column in cells],
        ],
        [sheet.row_numbers[row] for row, _ in cells],
        sheet.separator,
        sheet.typed,
        notes=sheet.notes,
    )
    are_places = table == "captures" and not {text.casefold() for text in values} <= _CAUGHT
    if table != "captures" or are_places:
        long.headers.append({"effort": "effort", "counts": "count"}.get(table, place_role))
        long.columns.append(["1" if table == "effort" and text.casefold() in _CAUGHT else text for text in values])
    if lost:
        ends = set({row: (row, column) for row, column in cells if row in lost}.values())
        long.headers.append("fate")
        long.columns.append(["not released" * (cell in ends) for cell in cells])
    first, last = (quoted(sheet.headers[column]) for column in (min(columns), max(columns)))
    long.notes.append(
        f"{sheet.name}: read columns {first} to {last} as {unit}s{f', and their cells as {place_role}s' * are_places}."
    )
    return long


def _spread_frequencies(sheet: Sheet) -> set[int]:
    """Give a row to each animal that a `freq` column counts. Returns those that a minus sign marks as not released."""
    column = next((index for index, header in enumerate(sheet.headers) if header.casefold() == "freq"), None)
    if column is None:
        return set()
    for row, text in enumerate(sheet.columns[column]):
        if not re.fullmatch(r"-?[0-9]{1,7}", text):
            raise sheet.fault(row, f"{quoted(text)} in column 'freq' is not a whole number of animals.")
    counts = [int(text) for text in sheet.columns.pop(column)]
    del sheet.headers[column]
    if sum(map(abs, counts)) * len(sheet.headers) > 5 * MOST_ROWS:
        raise too_many_rows(sheet.name)
    animals = [(row, copy) for row, count in enumerate(counts) for copy in range(1, abs(count) + 1)]
    sheet.keep([row for row, _ in animals])
    marks = next((index for index, header in enumerate(sheet.headers) if header.casefold() in _MARK_HEADERS), None)
    if marks is None:
        marks = len(sheet.headers)
        sheet.headers.append("individual")
        sheet.columns.append([f"{Path(sheet.name).stem}-{number}" for number in sheet.row_numbers])
    for place, (row, copy) in enumerate(animals):
        sheet.columns[marks][place] += f"-{copy}" * (abs(counts[row]) > 1)
    sheet.notes.append(f"{sheet.name}: read 'freq' as how many animals have each history: {len(animals):,} in all.")
    return {place for place, (row, _) in enumerate(animals) if counts[row] < 0}


def _spread_history_strings(sheet: Sheet) -> None:
    column = next((index for index, header in enumerate(sheet.headers) if header.casefold() in _HISTORY_HEADERS), None)
    if column is None or time_columns(sheet.headers):
        return
    histories = sheet.columns.pop(column)
    length = max(map(len, histories), default=2)
    for row, text in enumerate(histories):
        if len(text) < max(length, 2):
            raise sheet.fault(
                row,
                f"the history {quoted(text)} is shorter than {length} occasions. A spreadsheet drops leading zeros "
                "unless the column is text.",
            )
    del sheet.headers[column]
    if not {"freq", *_MARK_HEADERS} & {*map(str.casefold, sheet.headers)} and all(
        len(set(each)) < len(sheet) for each in sheet.columns
    ):
        sheet.headers.append("freq")  # nothing tells the animals apart, so they are numbered
        sheet.columns.append(["1"] * len(sheet))
    sheet.headers += [str(number + 1) for number in range(length)]
    sheet.columns += [[text[number] for text in histories] for number in range(length)]
