"""Reading dates as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from mrstudio.study.times import from_datetime

DAY_FIRST, MONTH_FIRST = ORDERS = ("day-first", "month-first")

_MONTH_NAMES = (
    "january janvier januar enero janeiro gennaio", "february février februar febrero fevereiro febbraio",
    "march mars märz marzo março mrz", "april avril abril aprile", "may mai mayo maio maggio maj mei",
    "june juin juni junio junho giugno", "july juillet juli julio julho luglio", "august août agosto augusti",
    "september septembre septiembre setembro settembre", "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro", "december décembre dezember diciembre dezembro dicembre",
)  # fmt: skip
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CLOCK = r"(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_DATE_AND_CLOCK = re.compile(rf"(.*?)(?:t|,?\s+){_CLOCK}")
_PARTS = re.compile(r"(\d+|[^\W\d]+)(?:st|nd|rd|th)?[-/., ]+(\d+|[^\W\d]+)(?:st|nd|rd|th)?[-/., ]+(\d+)\.?")
_RUN_TOGETHER = re.compile(r"(\d{1,2})([a-z]{3})(\d{2}|\d{4})|([12]\d{3})(\d\d)(\d\d)")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_SERIAL_EPOCH = datetime(1899, 12, 30)


def is_serial(text: str) -> bool:
    """Whether this is a spreadsheet's count of days since 1900."""
    return bool(_SERIAL.fullmatch(text)) and text < "73051"


def read_clock(text: str) -> float | None:
    """A time of day as a fraction of a day. A time zone is ignored: the field day is the one on the local clock."""
    match = re.fullmatch(_CLOCK, text.casefold())
    return _day_fraction(*match.groups()) if match else None


def read_date(text: str, order: str) -> float | None:
    """The time that `text` spells, or None. `order` decides a date such as 03/04/2020."""
    if is_serial(text):
        return from_datetime(_SERIAL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400)))
    text = _WEEKDAY.sub("", text.casefold())
    fraction: float | None = 0.0
    if with_clock := _DATE_AND_CLOCK.fullmatch(text):
        text, fraction = with_clock[1], _day_fraction(*with_clock.groups()[1:])
    match = _PARTS.fullmatch(text) or _RUN_TOGETHER.fullmatch(text)
    if match is None or fraction is None:
        return None
    first, second, third = filter(None, match.groups())
    if first.isdecimal() and len(first) == 4:
        year, month, day = first, second, third
    elif not first.isdecimal() or (second.isdecimal() and order == MONTH_FIRST):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) not in (2, 4) or not day.isdecimal() or len(day) > 2:
        return None
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year <= date.today().year % 100 + 10 else 1900
    try:
        midnight = datetime(full_year, _month_number(month), int(day))
    except (ValueError, OverflowError):
        return None
    return from_datetime(midnight + timedelta(seconds=round(fraction * 86400))) if 1000 < full_year < 9000 else None


def orders_shown(texts: Iterable[str]) -> dict[str, str]:
    """For each order, a date that can be read only that way."""
    shown: dict[str, str] = {}
    for text in texts:
        possible = [order for order in ORDERS if read_date(text, order) is not None]
        if len(possible) == 1:
            shown.setdefault(possible[0], text)
    return shown


def _month_number(word: str) -> int:
    if word.isdecimal():
        return int(word)
    if word in _ROMAN:
        return _ROMAN.index(word) + 1
    matches = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return matches[0] if len(matches) == 1 and len(word) >= 3 else 0


def _day_fraction(hour: str, minute: str, second: str | None, half: str | None) -> float | None:
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    if int(hour) > (12 if half else 23) or int(minute) > 59 or int(second or 0) > 59:
        return None
    return (hours * 3600 + int(minute) * 60 + int(second or 0)) / 86400
