"""Turning one sheet into the records of one table."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.formats import ids
from mrstudio.formats.cells import Cells
from mrstudio.formats.numbers import is_missing
from mrstudio.formats.placing import Coordinates, place
from mrstudio.geometry import crs
from mrstudio.study import times
from mrstudio.study.contents import Contents
from mrstudio.study.individuals import EVENT, MARK, RECAPTURE
from mrstudio.study.schema import SHAPE_TABLES
from mrstudio.study.table import Table
from mrstudio.wording import counted, listed, quoted

_EVENTS = {
    **dict.fromkeys(("mark", "marked", "marking", "new", "first", "n", "no", "false", "0"), MARK),
    **dict.fromkeys(("recapture", "recaptured", "recap", "retrap", "r", "y", "yes", "true", "1"), RECAPTURE),
}
_OPEN_WORDS = {
    **dict.fromkeys(("yes", "y", "true", "open", "x"), "1"),
    **dict.fromkeys(("no", "n", "false", "closed"), "0"),
}


class RecordReader:
    """Reads `cells` as records for `study`. `settings` collects what the study must adopt along with them."""

    def __init__(
        self, table: str, cells: Cells, study: Contents, date_order: str | None, event: str | None = None
    ) -> None:
        """`event` is what every capture in the file is, if that is known."""
        self._table, self._cells, self._sheet, self._study = table, cells, cells.sheet, study
        self._date_order, self._event = date_order, event
        self._columns: dict[str, list[Any]] = {}
        self.settings: dict[str, str | None] = dict(cells.sheet.settings)

    def read(self) -> Table:
        readers: dict[str, Callable[[], None]] = {
            "traps": self._traps, "effort": self._effort, "captures": self._captures, "movements": self._movements,
            "counts": self._counts, **dict.fromkeys(SHAPE_TABLES, self._polygons),
        }  # fmt: skip
        readers[self._table]()
        others = self._cells.others(self._table, self.settings.get(times.unit_setting(self._table)))
        return Table.new(
            self._table, others | self._columns, [self._sheet.place(row) for row in range(len(self._sheet))]
        )

    def _traps(self) -> None:
        self._columns["trap"] = self._cells.ids("trap", needed=True)
        self._points(needed=True)

    def _polygons(self) -> None:
        import shapely

        name = self._table.removesuffix("s")
        self._columns[name] = self._cells.ids(name, needed=True)
        shapes = np.array(self._cells.shapes(("Polygon", "MultiPolygon")), dtype=object)
        corners, rows = shapely.get_coordinates(shapes, return_index=True)
        placed = self._place(corners, rows, self._declared_system())
        self._columns["shape"] = list(shapely.to_wkb(shapely.set_coordinates(shapes.copy(), placed)))

    def _effort(self) -> None:
        self._places()
        for row, names in enumerate(zip(*self._columns.values(), strict=True)):
            if not any(names):
                raise self._sheet.fault(row, "it names no trap or site.")
        self._time()
        self._columns["effort"] = [1.0] * len(self._sheet)
        if self._cells.filled("effort"):
            texts = self._cells.raw("effort")
            texts[:] = [_OPEN_WORDS.get(text.casefold(), text) for text in texts]
            amounts = self._cells.numbers("effort", least=0)
            self._columns["effort"] = [1.0 if amount is None else amount for amount in amounts]
            if blank := [row for row, amount in enumerate(amounts) if amount is None]:
                self._note_rows(blank, "with no value for effort, taken as open (0 is closed)")

    def _captures(self) -> None:
        unmarked = [row for row, mark in enumerate(self._cells.raw("individual")) if is_missing(mark)]
        if unmarked:
            self._note_rows(unmarked, "with no mark, left out")
            self._sheet.keep(sorted(set(range(len(self._sheet))).difference(unmarked)))
        self._events()
        self._marks()
        self._time()
        self._places()
        self._points(needed=False)
        if "position" in self._cells.roles:
            self._columns["position"] = self._cells.numbers("position")
        places = [self._columns[name] for name in ("trap", "site", "x", "position") if name in self._columns]
        nowhere = [row for row, each in enumerate(zip(*places, strict=True)) if each.count(None) == len(each)]
        if 0 < len(nowhere) < len(self._sheet):
            self._note_rows(nowhere, "with no place, kept (merged cells read as empty)")
        for role in ("species", "sex", "age", "observer", "fate"):
            if role in self._cells.roles:
                self._columns[role] = self._cells.text(role)

    def _marks(self) -> None:
        marks, how = self._cells.ids("individual", needed=True), self._cells.options.ids or ids.AUTO
        are_recaptures = set(self._columns.get(EVENT, ())) == {RECAPTURE}
        known = set(self._study["captures"]["individual"]) if are_recaptures else set()
        self._columns["individual"], note = ids.clean_marks([*filter(None, marks)], how, known, are_recaptures)
        if note:
            self._sheet.notes.append(
                f"{self._sheet.name}: {note} To stop that, keep the marks as written (--ids as-written)."
            )

    def _events(self) -> None:
        """A column that is not plainly about marking and recapture is kept as it is."""
        words = (
            {text: _EVENTS.get(text.casefold()) for text in set(self._cells.raw("event"))}
            if "event" in self._cells.roles
            else {}
        )
        if any(words.values()) and all(event or is_missing(text) for text, event in words.items()):
            self._columns[EVENT] = self._cells.convert("event", words.get, "an event", needed=False)
        elif self._event:
            self._columns[EVENT] = [self._event] * len(self._sheet)

    def _movements(self) -> None:
        cells = self._cells
        self._columns = {
            "individual": cells.ids("individual", needed=True),
            "release": cells.numbers("release", needed=True),
            "recapture": cells.numbers("recapture"),
            "reach_length": cells.numbers("reach_length", needed=True, least=0),
            "section_length": cells.numbers("section_length", needed=True, least=0),
        }
        if "days" in cells.roles:
            self._columns["days"] = cells.numbers("days", least=0)

    def _counts(self) -> None:
        self._columns["site"] = self._cells.ids("site", needed=True)
        self._time()
        self._columns["count"] = (
            self._cells.numbers("count", least=0, whole=True)
            if "count" in self._cells.roles
            else [0.0] * len(self._sheet)
        )

    def _note_rows(self, rows: list[int], what: str) -> None:
        numbers = listed((self._sheet.row_numbers[row] for row in rows), 5)
        self._sheet.notes.append(f"{self._sheet.name}: {counted(len(rows), 'row')} {what}: {numbers}.")

    def _places(self) -> None:
        for role in ("trap", "site"):
            if role in self._cells.roles:
                self._columns[role] = self._cells.ids(role, needed=False, known=set(self._study[f"{role}s"][role]))

    def _time(self) -> None:
        sharing = ("counts",) if self._table == "counts" else ("captures", "effort")
        in_use = self._study.time_unit(self._table) if any(len(self._study[name]) for name in sharing) else None
        unit, values = self._cells.times(in_use, self._date_order)
        if in_use not in (None, unit) and values:
            raise InputError(
                f"{self._sheet.name} gives times by {unit}, but the study's {' and '.join(sharing)} go by {in_use}. "
                "They must use the same kind of time."
            )
        if self._table != "counts" and unit in (times.DAY, times.OCCASION) and self._cells.filled("year"):
            self._refuse_restarts(unit, values)
        self._columns["time"] = values
        self.settings[times.unit_setting(self._table)] = in_use or unit

    def _refuse_restarts(self, unit: str, values: list[float]) -> None:
        years: dict[float, str] = {}
        for row, (value, year) in enumerate(zip(values, self._cells.raw("year"), strict=True)):
            if years.setdefault(value, year) != year:
                raise self._sheet.fault(
                    row,
                    f"{unit} {value:g} occurs in both {quoted(years[value])} and {quoted(year)}. Give dates, or number "
                    f"the {unit}s on through the years.",
                )

    def _declared_system(self) -> str | None:
        """The system of x, y and polygons: the file's own word, or else the user's."""
        name = self._sheet.crs
        if self._cells.filled("crs") and not self._sheet.is_gis:
            names = set(self._cells.text("crs")) - {None}
            if len(names) > 1:
                raise InputError(f"{self._sheet.name}: its crs column names more than one coordinate system.")
            name = next(iter(names), None)
        name = name or self._cells.options.crs
        try:
            return name and (crs.LOCAL if name.casefold() == crs.LOCAL else crs.canonical(name))
        except InputError as error:
            raise InputError(f"{self._sheet.name}: {error}") from None

    def _points(self, needed: bool) -> None:
        cells, system = self._cells, self._declared_system()
        projected = system is not None and system != crs.LOCAL and not crs.is_geographic(system)
        study_is_local = self._study.crs is None and self._study.bounds() is not None
        has_x_y, has_lon_lat = (cells.filled(*pair) and not self._sheet.is_gis for pair in (("x", "y"), ("lon", "lat")))
        if has_lon_lat and not (has_x_y and (system or study_is_local)):
            points = self._pairs(cells.angles("lon", needed), cells.angles("lat", needed))
            system = crs.LON_LAT if projected or system in (None, crs.LOCAL) else system
        elif has_x_y:
            points = self._pairs(cells.numbers("x", needed), cells.numbers("y", needed))
            if has_lon_lat and system and projected and cells.filled("crs"):
                self._check_agreement(points, system)
        elif "wkt" in cells.roles:
            points = np.array([(shape.x, shape.y) for shape in cells.shapes(("Point",))]).reshape(-1, 2)
        elif needed:
            raise self._sheet.fault(0, "it has no coordinates.")
        else:
            for one, other in (("x", "y"), ("y", "x"), ("lon", "lat"), ("lat", "lon")):
                if cells.filled(one) and len(self._sheet) and cells.header(one).casefold() == one:
                    raise InputError(f"{self._sheet.name} has {quoted(one)} but no {quoted(other)}.")
            return
        rows = np.flatnonzero(~np.isnan(points[:, 0]))
        points[rows] = self._place(points[rows], rows, system)
        for name, values in zip("xy", points.T.tolist(), strict=True):
            self._columns[name] = [None if value != value else value for value in values]

    def _pairs(self, east: list[float | None], north: list[float | None]) -> Floats:
        points = np.array([east, north], dtype=float).T.copy()
        for row in np.flatnonzero(np.isnan(points).sum(axis=1) == 1).tolist():
            raise self._sheet.fault(row, "it has only one of its two coordinates.")
        return points

    def _check_agreement(self, points: Floats, system: str) -> None:
        """An exported table gives each place twice. If it was edited, both must have been."""
        lon_lat = self._pairs(self._cells.angles("lon", False), self._cells.angles("lat", False))
        with np.errstate(invalid="ignore"):
            apart = np.hypot(*(crs.transform(lon_lat, crs.LON_LAT, system) - points).T)
        for row in np.flatnonzero(np.isfinite(apart) & (apart > 2)).tolist():
            raise self._sheet.fault(
                row, f"x y and lon lat are {apart[row]:,.0f} m apart. Delete the pair of columns that is out of date."
            )

    def _place(self, points: Floats, rows: Ints, system: str | None) -> Floats:
        asked = self._cells.options.crs
        preferred = crs.canonical(asked) if asked and asked.casefold() != crs.LOCAL else None
        placed, self.settings["crs"] = place(Coordinates(self._sheet, points, rows, system), self._study, preferred)
        return placed
