"""Checks of each animal's history. The entry form runs them on one animal, and the problems list on all."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from mrstudio.study import fate, times
from mrstudio.study.checks.problem import ERROR, WARNING, Problem, problem
from mrstudio.study.contents import Contents
from mrstudio.study.individuals import EVENT, MARK, RECAPTURE
from mrstudio.study.locations import Point, capture_points
from mrstudio.study.table import Table
from mrstudio.wording import quoted, rounded

_UNKNOWN_SEX = {"u", "unknown", "?", "und", "undetermined"}
# A move is implausible at this many times the 90th percentile of the others, allowing for the time that it took.
_LONG_MOVE, _FEWEST_MOVES = 6.0, 10
_SAMPLED_ANIMALS = 20_000
_PLACE_COLUMNS = ("trap", "site", "x", "position")


@lru_cache(maxsize=2)
def _open_checks(effort: Table, unit: str) -> dict[str, set[tuple[str, float]]]:
    """For traps and for sites, if they have effort, the places and days that were open."""
    found = {}
    for column in filter(effort.has, ("trap", "site")):
        rows = zip(effort[column], effort["time"], effort["effort"], strict=True)
        found[column] = {(name, day_of(time, unit)) for name, time, amount in rows if name is not None and amount != 0}
    return found


def day_of(time: float, unit: str) -> float:
    return time // 1 if unit == times.DATE else round(time, 5)


def fastest_plausible(speeds: list[float]) -> float:
    """From the distance over root time of each move between places."""
    return _LONG_MOVE * float(np.quantile(speeds, 0.9, method="lower")) if len(speeds) >= _FEWEST_MOVES else math.inf


def animals_in(captures: Table) -> list[list[int]]:
    """The rows of each animal, in time order."""
    rows: dict[str, list[int]] = defaultdict(list)
    marks = captures["individual"]
    for row in np.argsort(captures.numbers("time"), kind="stable").tolist():
        rows[marks[row]].append(row)
    return list(rows.values())


class AnimalChecks:
    """What is usual in a study, against which any table of captures can be checked."""

    def __init__(self, study: Contents) -> None:
        self._study, self._unit = study, study.time_unit()
        self._open = _open_checks(study["effort"], self._unit)
        self._known = {column: set(study[f"{column}s"][column]) for column in ("trap", "site")}
        self._has_places = any(map(study["captures"].has, _PLACE_COLUMNS))
        # Where places are checked more than once a day, a day may hold several captures of one animal.
        self._by_clock = self._unit == times.DATE and any(time % 1 for time in study["effort"]["time"])

    @cached_property
    def usual_times(self) -> tuple[float, float]:
        when = self._study["captures"].numbers("time")
        if self._unit not in (times.DATE, times.YEAR):
            return -math.inf, math.inf
        today = times.from_datetime(datetime.now()) + 1 if self._unit == times.DATE else datetime.now().year
        if len(when) < 10:
            return -math.inf, today
        low, high = np.quantile(when, [0.1, 0.9], method="nearest")
        margin = max(1.5 * (high - low), 200 if self._unit == times.DATE else 10)
        return low - margin, min(high + margin, today)

    @cached_property
    def usual_speeds(self) -> dict[str | None, float]:
        """The fastest plausible move for each species that has enough moves, and for any other under None."""
        captures, speeds = self._study["captures"], defaultdict(list)
        points = capture_points(self._study, captures)
        for rows in animals_in(captures)[:_SAMPLED_ANIMALS]:
            for _, _, speed in self._moves(captures, points, rows):
                for group in {None, captures["species"][rows[0]]}:
                    speeds[group].append(speed)
        return {group: limit for group, each in speeds.items() if (limit := fastest_plausible(each)) < math.inf}

    def problems(self, captures: Table, animals: Iterable[list[int]]) -> Iterator[Problem]:
        points = capture_points(self._study, captures)
        for rows in animals:
            who = quoted(captures["individual"][rows[0]])
            yield from self._each_capture(captures, rows, who)
            if EVENT in captures.columns:
                yield from self._marking(captures, rows, who)
            if len(rows) > 1:
                yield from self._sequence(captures, rows, who)
                yield from self._identity(captures, rows, who)
                yield from self._long_moves(captures, points, rows, who)

    def _on(self, captures: Table, row: int) -> str:
        return times.time_phrase(captures["time"][row], self._unit)

    def _each_capture(self, captures: Table, rows: list[int], who: str) -> Iterator[Problem]:
        earliest, latest = self.usual_times
        for row in rows:
            time, word = captures["time"][row], captures["fate"][row]
            column = "trap" if captures["trap"][row] is not None else "site"
            name, checks = captures[column][row], self._open.get(column)
            # An animal can be released in a site without a search, but a trap must be open to catch one.
            needs_effort = checks is not None and name in self._known[column] and (column == "trap" or row != rows[0])
            if not earliest <= time <= latest:
                yield problem(
                    WARNING,
                    "odd-date",
                    captures,
                    [row],
                    f"{who} was caught {self._on(captures, row)}, which is in the future or far from the rest of the "
                    "study.",
                )
            if checks is not None and needs_effort and (name, day_of(time, self._unit)) not in checks:
                state = "closed" if column == "trap" else "not searched"
                yield problem(
                    ERROR,
                    "closed",
                    captures,
                    [row],
                    f"{who} was caught at {column} {quoted(name)} {self._on(captures, row)}, when the effort has it "
                    f"{state}.",
                )
            if name is None and self._has_places and captures["x"][row] is captures["position"][row] is None:
                yield problem(WARNING, "no-place", captures, [row], f"{who} has no place {self._on(captures, row)}.")
            if (captures["position"][row] or 0) < 0:
                yield problem(
                    WARNING, "off-the-reach", captures, [row], f"{who} has a position below 0, where no reach runs."
                )
            if word is not None and fate.was_released(word) is None:
                yield problem(
                    ERROR, "unknown-fate", captures, [row], f"The fate {quoted(word)} is not understood. {fate.ADVICE}"
                )

    def _marking(self, captures: Table, rows: list[int], who: str) -> Iterator[Problem]:
        marked = [row for row in rows if captures[EVENT][row] == MARK]
        for row in marked[1:]:
            yield problem(
                ERROR,
                "mark-used-twice",
                captures,
                [row, marked[0]],
                f"The mark {who} was given out {self._on(captures, marked[0])} and again {self._on(captures, row)}. "
                "If they are two animals, split them.",
            )
        first = rows[0]
        if captures[EVENT][first] == RECAPTURE and not marked:
            yield problem(
                WARNING,
                "never-marked",
                captures,
                [first],
                f"{who} was recaptured, but there is no record of its marking.",
            )
        elif captures[EVENT][first] == RECAPTURE and captures["time"][first] < captures["time"][marked[0]]:
            yield problem(
                ERROR,
                "before-marking",
                captures,
                [first, marked[0]],
                f"{who} was recaptured {self._on(captures, first)}, before it was marked "
                f"{self._on(captures, marked[0])}.",
            )

    def _sequence(self, captures: Table, rows: list[int], who: str) -> Iterator[Problem]:
        ended, when = None, captures["time"]
        for before, row in pairwise(rows):
            if ended is None and fate.was_released(captures["fate"][before]) is False:
                ended = before
            apart = (
                when[row] - when[before] >= 1 / 24
                if self._by_clock
                else day_of(when[row], self._unit) != day_of(when[before], self._unit)
            )
            if not apart:
                yield problem(
                    ERROR,
                    "repeat",
                    captures,
                    [row, before],
                    f"{who} is recorded twice {self._on(captures, row)} (also {captures.where_is(before)}).",
                )
            elif ended is not None:
                yield problem(
                    ERROR,
                    "after-death",
                    captures,
                    [row, ended],
                    f"{who} was caught {self._on(captures, row)}, after it was {quoted(captures['fate'][ended])} "
                    f"{self._on(captures, ended)}.",
                )

    def _identity(self, captures: Table, rows: list[int], who: str) -> Iterator[Problem]:
        for column in ("species", "sex"):
            values = captures[column]
            given = [row for row in rows if values[row] is not None and values[row].casefold() not in _UNKNOWN_SEX]
            for row in given[1:]:
                one, other = values[given[0]].casefold(), values[row].casefold()
                if one != other and not (column == "sex" and (one.startswith(other) or other.startswith(one))):
                    yield problem(
                        ERROR,
                        f"{column}-changed",
                        captures,
                        [row, given[0]],
                        f"The {column} of {who} was {quoted(values[given[0]])} {self._on(captures, given[0])}, and is "
                        f"{quoted(values[row])} {self._on(captures, row)}.",
                    )
                    break

    def _moves(
        self, captures: Table, points: list[Point | None], rows: list[int]
    ) -> Iterator[tuple[int, float, float]]:
        """Each move's row, distance, and distance over the root of its time."""
        for before, row in pairwise(rows):
            start, end = points[before], points[row]
            if captures["position"][before] is not None and captures["position"][row] is not None:
                start, end = (captures["position"][before], 0), (captures["position"][row], 0)
            if start and end and start != end:
                distance = math.dist(start, end)
                yield row, distance, distance / math.sqrt(max(captures["time"][row] - captures["time"][before], 1))

    def _long_moves(self, captures: Table, points: list[Point | None], rows: list[int], who: str) -> Iterator[Problem]:
        for row, distance, speed in self._moves(captures, points, rows):
            speeds = self.usual_speeds
            if speed > speeds.get(captures["species"][rows[0]], speeds.get(None, math.inf)):
                yield problem(
                    WARNING,
                    "long-move",
                    captures,
                    [row],
                    f"{who} had moved {rounded(distance)} m {self._on(captures, row)}, far more than the others. Was "
                    "the mark misread?",
                )
