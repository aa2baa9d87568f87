"""Reading a sheet's columns as ids, numbers, times and shapes."""

import re
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any, TypeVar

from mrstudio.errors import Ambiguity, InputError
from mrstudio.formats import dates
from mrstudio.formats.numbers import COMMA, POINT, is_missing, marks_shown, read_angle, read_number
from mrstudio.formats.options import ImportOptions
from mrstudio.formats.roles import metres_per_unit
from mrstudio.formats.sheet import Sheet
from mrstudio.study import times
from mrstudio.study.schema import COLUMNS
from mrstudio.wording import plain_number, quoted

Value = TypeVar("Value")

_LENGTHS = ("x", "y", "position", "release", "recapture", "reach_length", "section_length")
_NUMBERS = (*_LENGTHS, "lon", "lat", "day", "occasion", "effort", "days", "count")
_NEVER_NUMBERS = ("individual", "trap", "site", "plot", "date", "clock")
_ROUNDED_TAG = re.compile(r"\d(?:[.,]\d+)?E\+\d\d", re.IGNORECASE)
_ID_AS_NUMBER = re.compile(r"[1-9]\d{0,2}(?:[, .]\d{3})+|\d+[.,]0+")
_YES_NO = {"yes": 1.0, "y": 1.0, "true": 1.0, "open": 1.0, "no": 0.0, "n": 0.0, "false": 0.0, "closed": 0.0}
_LARGEST_NUMBER = 1e12


def _could_be_number(text: str) -> bool:
    return is_missing(text) or any(read_number(text, mark) is not None for mark in (POINT, COMMA))


class Cells:
    """A sheet whose columns have roles. It remembers which columns were read, so that the rest can be kept."""

    def __init__(self, sheet: Sheet, roles: dict[str, int], options: ImportOptions) -> None:
        self.sheet, self.roles, self.options = sheet, roles, options
        self.used: set[int] = set()

    def raw(self, role: str) -> list[str]:
        return self.sheet.columns[self.roles[role]]

    def header(self, role: str) -> str:
        return self.sheet.headers[self.roles[role]]

    def filled(self, *roles: str) -> bool:
        """Whether the file has these columns, with something in them if it has rows."""
        present = all(role in self.roles for role in roles)
        return present and (not len(self.sheet) or all(not all(map(is_missing, self.raw(role))) for role in roles))

    def fault(self, role: str, text: str, cause: str) -> InputError:
        return self.sheet.fault(self.raw(role).index(text), cause)

    def convert(self, role: str, read: Callable[[str], Value | None], kind: str, needed: bool) -> list[Any]:
        """Apply `read` to each distinct value. It returns None for text that is not of that kind."""
        self.used.add(self.roles[role])
        values: dict[str, Value | None] = dict.fromkeys(self.raw(role))
        for text in values:
            if not is_missing(text):
                values[text] = read(text)
                if values[text] is None:
                    raise self.fault(role, text, f"{quoted(text)} in column {quoted(self.header(role))} is not {kind}.")
            elif needed:
                raise self.fault(role, text, f"column {quoted(self.header(role))} has no value.")
        return [values[text] for text in self.raw(role)]

    def text(self, role: str) -> list[str | None]:
        return self.convert(role, str, "text", needed=False)

    def ids(self, role: str, needed: bool, known: Collection[str] | None = None) -> list[str | None]:
        """Ids as written. A word such as NA is an id only if it is in `known`, or if `known` is None."""
        self.used.add(self.roles[role])
        values: dict[str, str | None] = dict.fromkeys(self.raw(role))
        for text in values:
            if _ROUNDED_TAG.fullmatch(text):
                raise self.fault(
                    role, text,
                    f"the id {quoted(text)} has been rounded by a spreadsheet, so animals can no longer be told apart. "
                    "Format the column as text in the original, and save it again.",
                )  # fmt: skip
            if text and (known is None or text in known or not is_missing(text)):
                values[text] = text
            elif needed:
                raise self.fault(role, text, f"column {quoted(self.header(role))} has no value.")
        if odd := next(filter(_ID_AS_NUMBER.fullmatch, values), None):
            self.sheet.notes.append(
                f"{self.sheet.place(self.raw(role).index(odd))}: the id {quoted(odd)} looks as if a spreadsheet "
                "formatted it as a number. Ids are kept as written, so it will not match the same id in plain digits."
            )
        return [values[text] for text in self.raw(role)]

    @cached_property
    def _marks(self) -> set[str]:
        return marks_shown({text for role in _NUMBERS if role in self.roles for text in self.raw(role)})

    @cached_property
    def _hinted_marks(self) -> set[str]:
        """From every column that holds only numbers. That is weaker evidence, as 1,2 might be a list."""
        skipped = {self.roles[role] for role in _NEVER_NUMBERS if role in self.roles}
        skipped |= {k for k, header in enumerate(self.sheet.headers) if "time" in header.casefold()}  # as in 10.30
        columns = (set(texts) for column, texts in enumerate(self.sheet.columns) if column not in skipped)
        return marks_shown(text for texts in columns if all(map(_could_be_number, texts)) for text in texts)

    def _mark_for(self, texts: Collection[str]) -> str | None:
        """The decimal mark for values that could be read either way, or None if nothing settles it."""
        own = marks_shown(texts)
        if self.sheet.typed and COMMA not in own:
            return POINT
        if self.options.decimal:
            return self.options.decimal
        shown = own or self._marks
        if not shown and any("," in text or ("." in text and self.sheet.separator == ";") for text in texts):
            shown = self._hinted_marks
        return next(iter(shown)) if len(shown) == 1 else None

    def numbers(self, role: str, needed: bool = False, least: float | None = None, whole: bool = False) -> list[Any]:
        mark = self._mark_for(set(self.raw(role)))
        scale = metres_per_unit(self.header(role)) if role in _LENGTHS else 1.0

        def read(text: str) -> float | None:
            point = read_number(text, POINT)
            value = comma = read_number(text, COMMA) if point is None or "," in text or "." in text else point
            if comma is None or (point is not None and mark == POINT):
                value = point
            elif point not in (None, comma) and mark is None:
                if "," in text or self.sheet.separator == ";":
                    raise Ambiguity(
                        f"{self.sheet.place(self.raw(role).index(text))}: {quoted(text)} could be "
                        f"{plain_number(point or 0)} or {plain_number(comma)}, as the decimal mark is not clear.",
                        "decimal", "point or --decimal comma",
                    )  # fmt: skip
                value = point
            if value is None and role == "effort":
                value = _YES_NO.get(text.casefold())
            if value is None or abs(value) > _LARGEST_NUMBER or (least is not None and value < least):
                return None
            return None if whole and value % 1 else value * scale

        kind = ("a whole number" if whole else "a number") + ("" if least is None else f" of {least:g} or more")
        return self.convert(role, read, kind, needed)

    def angles(self, role: str, needed: bool) -> list[Any]:
        kind = "a longitude" if role == "lon" else "a latitude"
        return self.convert(role, lambda text: read_angle(text, "EW" if role == "lon" else "NS"), kind, needed)

    def shapes(self, kinds: tuple[str, ...]) -> list[Any]:
        import shapely

        def read(text: str) -> Any:
            shape = shapely.from_wkt(text, on_invalid="fix")
            if shape is not None and shape.geom_type == "GeometryCollection":
                parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.geom_type == kinds[0]]
                shape = shapely.multipolygons(parts) if parts and kinds[0] == "Polygon" else None
            if shape is not None and len(parts := shapely.get_parts(shape)) == 1:
                shape = parts[0]
            return (
                shapely.force_2d(shape)
                if shape is not None and shape.geom_type in kinds and not shape.is_empty
                else None
            )

        return self.convert("wkt", read, f"a {kinds[0].lower()}", needed=True)

    def times(self, study_unit: str | None, order: str | None) -> tuple[str, list[float]]:
        """The unit and the times. Of several time columns, the one in the study's unit is taken, or else the finest."""
        if "date" not in self.roles and self.filled("year", "month", "day"):
            return times.DATE, self._dates_from_parts()
        units = [unit for unit in times.UNITS if self.filled(unit)] or [u for u in times.UNITS if u in self.roles]
        role = study_unit if study_unit in units else units[0]
        sample = next((text for text in self.raw(role) if not is_missing(text)), "")
        spelt_as_date = read_number(sample, POINT) is None and any(dates.read_date(sample, o) for o in dates.ORDERS)
        if role == times.DATE or spelt_as_date:
            return times.DATE, self._dates(role, order)
        return role, self.numbers(role, needed=True)

    def date_orders(self) -> dict[str, str]:
        role = next((unit for unit in times.UNITS if self.filled(unit)), None)
        return dates.orders_shown(dict.fromkeys(self.raw(role))) if role else {}

    def _dates(self, role: str, fallback: str | None) -> list[float]:
        distinct = list(dict.fromkeys(self.raw(role)))
        shown = dates.orders_shown(distinct)
        if len(shown) == 2 and not self.options.dates:
            first, second = shown.values()
            raise self.fault(
                role, second,
                f"{quoted(second)} has day and month the other way round from {quoted(first)} in row "
                f"{self.sheet.row_numbers[self.raw(role).index(first)]}. Write all the dates one way.",
            )  # fmt: skip
        order = self.options.dates or next(iter(shown), fallback)
        if order is None:
            for text in distinct:
                one, other = (dates.read_date(text, choice) for choice in dates.ORDERS)
                # With points between its parts, a date is day-first in every country that writes it so.
                if one is not None and other is not None and one != other and not re.match(r"\d+\. ?\d+\.", text):
                    raise Ambiguity(
                        f"{self.sheet.place(self.raw(role).index(text))}: {quoted(text)} could be "
                        f"{times.to_datetime(one):%d %B %Y} or {times.to_datetime(other):%d %B %Y}, and no other date "
                        "settles it.",
                        "dates", "day-first or --dates month-first",
                    )  # fmt: skip
        kind = f"a {order} date" if self.options.dates else "a date such as 2024-06-15"
        if distinct and all(text.isdecimal() and len(text) < 5 for text in distinct):
            kind += " (call a column of numbers day, occasion or year)"
        values = self.convert(role, lambda text: dates.read_date(text, order or dates.DAY_FIRST), kind, needed=True)
        if serial := next(filter(dates.is_serial, distinct), None):
            shown_as = times.time_text(values[self.raw(role).index(serial)], times.DATE)
            self.sheet.notes.append(
                f"{self.sheet.name}: read spreadsheet day numbers as dates ({serial} is {shown_as})."
            )
        return self._with_clock(values)

    def _dates_from_parts(self) -> list[float]:
        values = []
        for row, parts in enumerate(zip(*(self.raw(role) for role in ("day", "month", "year")), strict=True)):
            value = dates.read_date("/".join(parts), dates.DAY_FIRST)
            if value is None:
                raise self.sheet.fault(row, "day {}, month {} and year {} is not a date.".format(*map(quoted, parts)))
            values.append(value)
        self.used.update(self.roles[role] for role in ("day", "month", "year"))
        return self._with_clock(values)

    def _with_clock(self, days: list[float]) -> list[float]:
        if "clock" not in self.roles:
            return days
        fractions = self.convert("clock", dates.read_clock, "a time of day such as 14:30", needed=False)
        return [day if part is None else day // 1 + part for day, part in zip(days, fractions, strict=True)]

    def others(self, table: str, time_unit: str | None) -> dict[str, list[str | None]]:
        """The columns that were not read, as text, with columns of numbers in their plain spelling."""
        role_of = {column: role for role, column in self.roles.items()}
        kept: dict[str, list[str | None]] = {}
        for column, (header, texts) in enumerate(zip(self.sheet.headers, self.sheet.columns, strict=True)):
            values = {text: None if is_missing(text) else text for text in set(texts)}
            present = [text for text, value in values.items() if value]
            if column in self.used or not present:
                continue
            values |= self._plain_numbers(header, present)
            name = header.casefold() if role_of.get(column) == header.casefold() else header
            while name in kept or name in COLUMNS[table] or name == time_unit:
                name = "clock time" if name == "time" else f"{name} (file)"
            kept[name] = [values[text] for text in texts]
        return kept

    def _plain_numbers(self, header: str, texts: list[str]) -> dict[str, str]:
        """If every text is a number, those with a decimal comma, grouped thousands or a long minus, respelt."""
        if not all(map(_could_be_number, texts)):
            return {}
        settled, with_comma = self._mark_for(texts), min((t for t in texts if "," in t), default=None)
        mark = settled or (COMMA if with_comma and self.sheet.separator == ";" else POINT)
        values = {text: value for text in texts if (value := read_number(text, mark)) is not None}
        if len(values) < len(texts):
            return {}
        if with_comma and not settled:
            self.sheet.notes.append(
                f"{self.sheet.name}: nothing shows the decimal mark, so {quoted(with_comma)} in column "
                f"{quoted(header)} was taken for {plain_number(values[with_comma])}. If that is wrong, choose the "
                f"mark (--decimal {POINT if mark == COMMA else COMMA})."
            )
        signs = ",. '’" if mark == COMMA else ", '’" if settled or self.sheet.separator != ";" else ""
        return {
            text: plain_number(value) for text, value in values.items() if any(sign in text for sign in signs + "−–")
        }
