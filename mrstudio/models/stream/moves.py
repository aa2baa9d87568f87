"""Releases along a stream and what became of each, from paired movements or from ordinary captures."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.errors import InputError
from mrstudio.formats.numbers import POINT, read_number
from mrstudio.models.covariates import Column, read_column, taken
from mrstudio.models.options import Settings
from mrstudio.study import fate, times
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where, owner_values, selected_rows
from mrstudio.study.table import Table
from mrstudio.wording import plain_number, quoted

MOVEMENTS, CAPTURES = "movements", "captures"
REACH, SURVEY = "reach", "survey"
LENGTHS = ("reach_length", "section_length")


@dataclass(frozen=True)
class Moves:
    """One entry for each release. Positions are metres from the end of the reach."""

    rows: Ints  # in the table
    release: Floats
    recapture: Floats  # NaN if it was not seen at the next survey
    reach_length: Floats
    section_length: Floats
    days: Floats  # NaN if unknown
    covariates: dict[str, Column]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_seen(self) -> Bools:
        return np.isfinite(self.recapture)

    @property
    def shifts(self) -> Floats:
        """Of the recaptures; positive is towards the far end."""
        return (self.recapture - self.release)[self.is_seen]

    def widths_at(self, releases: Ints, positions: Floats) -> Floats:
        """Of the sections with these middles. The last is shorter if the reach is not a whole number of them."""
        reach, section = self.reach_length[releases], self.section_length[releases]
        rest = np.mod(reach, np.where(section > 0, section, reach))
        return np.where((rest > 1e-6) & (np.abs(reach - rest / 2 - positions) < 1e-6), rest, section)

    def take(self, kept: Ints) -> "Moves":
        arrays = {name: values[kept] for name, values in vars(self).items() if name != "covariates"}
        return Moves(**arrays, covariates=taken(self.covariates, kept))


def sources(study: Contents) -> list[str]:
    return [MOVEMENTS] * bool(len(study[MOVEMENTS])) + [CAPTURES] * study[CAPTURES].has("position")


def read_moves(study: Contents, where: Where, settings: Settings, names: Sequence[str]) -> tuple[Moves, list[str]]:
    """The moves with the named covariates, and a sentence for each record that had to be left out."""
    table = study[settings["source"]]
    rows = selected_rows(study, table.name, where)
    if table.name == MOVEMENTS:
        numbers = [table.numbers(name)[rows] for name in ("release", "recapture", *LENGTHS, "days")]
        moves, doubts = Moves(np.array(rows, np.int64), *numbers, {}), list[str]()  # type: ignore[call-arg, arg-type]
    else:
        moves, doubts = _Pairing(study, settings).pair(rows)
    rows = moves.rows.tolist()
    own = {
        name: read_column(table, name, rows, _texts(study, table, name, rows))
        for name in names
        if name in table.columns
    }
    moves = replace(moves, covariates={name: own.get(name) or moves.covariates[name] for name in names})
    faults = _off_the_reach(table, moves)
    return moves.take(np.setdiff1d(np.arange(len(moves)), list(faults))), [*doubts, *faults.values()]


def _texts(study: Contents, table: Table, name: str, rows: list[int]) -> list[str | None]:
    """A capture with no value has its animal's."""
    earliest = owner_values(study, CAPTURES, name) if table.name == CAPTURES else {}
    return [table[name][row] or earliest.get(table["individual"][row]) for row in rows]


def _off_the_reach(table: Table, moves: Moves) -> dict[int, str]:
    faults = {}
    for name, places in (("recapture", moves.recapture), ("release", moves.release)):
        for k in np.flatnonzero((places < 0) | (places > moves.reach_length)).tolist():
            faults[k] = (
                f"{table.where_is(moves.rows[k])}: the {name} at {plain_number(places[k])} m is outside the reach, "
                f"which runs from 0 to {plain_number(moves.reach_length[k])} m."
            )
    for k in np.flatnonzero(~((moves.section_length <= moves.reach_length) & (moves.reach_length > 0))).tolist():
        faults[k] = f"{table.where_is(moves.rows[k])}: the reach must be longer than 0, and no shorter than a section."
    return faults


def read_lengths(text: str) -> dict[str, float]:
    """From "500" or "upper=500,lower=740". The key is empty for a length that suits every reach."""
    pieces = [piece.rpartition("=") for piece in text.split(",") if piece.strip()]
    return {name.strip(): float(number) for name, _, number in pieces}


class _Pairing:
    """Each capture is a release, and is followed by a recapture only if the fish was found at the next survey."""

    def __init__(self, study: Contents, settings: Settings) -> None:
        self._study, self._table, self._settings = study, study[CAPTURES], settings
        self._given = {name: read_lengths(settings[name]) for name in LENGTHS}
        self._reach = [name or "" for name in self._table.columns.get(REACH) or [""] * len(self._table)]
        unit = study.time_unit()
        self._days = {times.YEAR: 365.25, times.OCCASION: np.nan}.get(unit, 1.0)
        self._gap = float(settings["survey_gap"]) if unit in (times.DATE, times.DAY) else 0.0
        moments: dict[str, set[float]] = defaultdict(set)
        self._recorded: dict[tuple[str, str], str] = {}
        for row in np.flatnonzero(np.isfinite(self._table.numbers("position"))).tolist():
            moments[self._reach[row]].add(self._table["time"][row])
            for name in LENGTHS:
                if name in self._table.columns and self._table[name][row]:
                    self._recorded.setdefault((name, self._reach[row]), self._table[name][row])
        for site, time, effort in zip(*(study["effort"][name] for name in ("site", "time", "effort")), strict=True):
            if site in moments and effort != 0:  # a survey that caught nothing
                moments[site].add(time)
        self._starts = {reach: self._survey_starts(np.array(sorted(each))) for reach, each in moments.items()}

    def _survey_starts(self, moments: Floats) -> Floats:
        whole = np.floor(moments) if self._gap else moments
        return moments[np.diff(whole, prepend=-np.inf) >= (self._gap or 1e-9)]

    def pair(self, rows: list[int]) -> tuple[Moves, list[str]]:
        table, doubts, pairs = self._table, [], []
        seen: dict[tuple[str, str, int], int] = {}
        ended: dict[str, int] = {}
        for row in sorted(rows, key=table["time"].__getitem__):
            mark, released = table["individual"][row], fate.was_released(table["fate"][row])
            if table["position"][row] is None or mark in ended or released is None:
                doubts.append(f"{table.where_is(row)}: {quoted(mark)} {self._fault(row, ended.get(mark))}")
                continue
            survey = int(np.searchsorted(self._starts[self._reach[row]], table["time"][row], side="right"))
            seen.setdefault((mark, self._reach[row], survey), row)
            if not released:
                ended[mark] = row
        for (mark, reach, survey), row in seen.items():
            starts, last = self._starts[reach], ended.get(mark)
            if survey < len(starts) and (last is None or table["time"][last] >= starts[survey]):
                again = seen.get((mark, reach, survey + 1))
                days = ((starts[survey] if again is None else table["time"][again]) - table["time"][row]) * self._days
                lengths = [self._length(name, reach) for name in LENGTHS]
                places = [np.nan if each is None else table["position"][each] for each in (row, again)]
                pairs.append((row, *places, *lengths, days, survey))
        row_numbers, release, recapture, reach_length, section, days, surveys = np.array(pairs).reshape(-1, 7).T
        release, recapture = (_section_centres(each, reach_length, section) for each in (release, recapture))
        covariates = {SURVEY: Column(surveys).as_factor()}
        return Moves(row_numbers.astype(np.int64), release, recapture, reach_length, section, days, covariates), doubts

    def _fault(self, row: int, ended_at: int | None) -> str:
        table = self._table
        if table["position"][row] is None:
            return "has no position along the stream."
        if ended_at is not None:
            return f"was caught after it was {quoted(table['fate'][ended_at])} ({table.where_is(ended_at)})."
        return f"has the fate {quoted(table['fate'][row])}, which is not one that is understood. {fate.ADVICE}"

    def _length(self, name: str, reach: str) -> float:
        given = self._given[name]
        length = given.get(reach, given.get("", read_number(self._recorded.get((name, reach), ""), POINT)))
        if length is None:
            raise InputError(
                f"Give the {name.replace('_', ' ')}{f' of {quoted(reach)}' if reach else ''} in metres (--set "
                f"{name}=METRES). A column called {name} in the captures also does."
            )
        return length


def _section_centres(positions: Floats, reach: Floats, section: Floats) -> Floats:
    """Positions that are off the reach stay as they are, to be refused."""
    width = np.where(section > 0, section, 1.0)
    start = np.floor(np.minimum(positions, reach - 1e-6) / width) * width
    centres = (start + np.minimum(start + width, reach)) / 2
    return np.where((section > 0) & (positions >= 0) & (positions <= reach), centres, positions)
