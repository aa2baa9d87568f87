"""Capture histories at named places, matched to the effort. Shared by the models that have checks or searches."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.errors import InputError
from mrstudio.models.base import FitWarning
from mrstudio.models.doubts import DOUBTFUL, few_recaptures, no_recaptures, settle_doubts, species_pooled
from mrstudio.models.options import Choice, Number, Option, Settings
from mrstudio.study import fate, times
from mrstudio.study.checks.names import repeated_names
from mrstudio.study.contents import Contents
from mrstudio.study.individuals import EVENT, MARK
from mrstudio.study.selection import Where, selected_rows
from mrstudio.wording import counted, listed, quoted, respelt

MOST_OCCASIONS = 20_000
_MOST_CELLS = 5_000_000  # occasions × places
_HOUR = 1 / 24 - 1e-6

OPTIONS: list[Option] = [
    DOUBTFUL,
    Choice(
        "times", "Clock times",
        "Checks minutes apart are usually one round of the traps. They can be joined into one occasion, or kept apart.",
        "rounds", {"rounds": "Join each round into one occasion", "exact": "Every time is its own occasion"},
    ),
    Number(
        "occasion_days", "Days between occasions", "Used only when times are numbered occasions.", "1", 1e-3, 1e4
    ),
]  # fmt: skip


@dataclass(frozen=True)
class Histories:
    """Occasions and places are referred to by their index."""

    times: Floats  # (occasions,), days from the first
    effort: Floats  # (occasions, places); 0 is closed
    recaptures: Ints  # (n, 4): occasion and place of the release, then of the next capture
    recapture_rows: Ints  # (n,): the row of that capture in the captures table
    last_releases: Ints  # (n, 2): occasion and place of a release never followed by a capture
    marks: Ints  # (individuals, 2): occasion and place of each first capture
    recapture_animals: Ints  # (n,): an index into `marks`
    warnings: list[FitWarning]
    clock: Floats  # (occasions,): the times as the study has them
    names: list[str]  # (individuals,)
    is_lost: Bools  # (individuals,): it was not released at its last capture

    @property
    def individuals(self) -> int:
        return len(self.marks)

    def check_recaptures(self) -> None:
        if not len(self.recaptures):
            raise no_recaptures(counted(self.individuals, "individual"))


class HistoryBuilder:
    """`places` maps the names in `column` ("trap" or "site") to indices. Several names may share one."""

    def __init__(self, study: Contents, column: str, places: Mapping[str, int], settings: Settings) -> None:
        self._study, self._column, self._places, self._settings = study, column, places, settings
        self._captures, self._unit = study["captures"], study.time_unit()
        self._warnings: list[FitWarning] = []
        self._doubts: list[str] = []
        self._checks: dict[tuple[int, float], list[tuple[float, int]]] = defaultdict(list)

    def build(self, where: Where, names: list[str | None], releases_need_effort: bool = True) -> Histories:
        """`names` is the place of each row of the captures table."""
        for found in repeated_names(self._study):
            raise InputError(f"{found.where}: {found.message}")
        rows = selected_rows(self._study, "captures", where)
        moments, effort = self._read_effort()
        by_animal: dict[str, list[int]] = defaultdict(list)
        when = self._captures["time"]
        for row in sorted(rows, key=when.__getitem__):
            by_animal[self._captures["individual"][row]].append(row)
        all_times: list[float] = moments.tolist()
        extra: dict[float, int] = {}
        recaptures, last_releases, repeats, marks = [], [], [], []
        lost: dict[str, bool] = {}
        for animal_rows in by_animal.values():
            release: tuple[int, int] | None = None
            ended_at: int | None = None
            for row in animal_rows:
                place = self._places.get(names[row] or "")
                occasion = None if place is None else self._occasion(place, when[row], effort)
                if occasion is None and place is not None and release is None and not releases_need_effort:
                    occasion = self._unsearched_occasion(when[row], all_times, extra)
                released = fate.was_released(self._captures["fate"][row])
                if place is None or occasion is None or ended_at is not None or released is None:
                    self._doubts.append(self._doubt(row, names[row], place, occasion, ended_at))
                    continue
                if release is None:
                    release = occasion, place
                    marks.append(release)
                elif all_times[occasion] <= all_times[release[0]]:
                    repeats.append(row)
                else:
                    recaptures.append((*release, occasion, place, row, len(marks) - 1))
                    release = occasion, place
                ended_at, lost[self._captures["individual"][row]] = None if released else row, not released
            if release is not None and ended_at is None:
                last_releases.append(release)
        self._settle_doubts(repeats)
        self._check_identity(by_animal)
        self._warnings += few_recaptures(len(recaptures))
        return self._in_time_order(np.array(all_times), effort, recaptures, last_releases, marks, lost)

    def _read_effort(self) -> tuple[Floats, Floats]:
        """Each occasion's time, and the effort (occasions, places)."""
        table, count = self._study["effort"], max(self._places.values()) + 1
        named = [(row, name) for row, name in enumerate(table[self._column]) if name is not None]
        if not named:
            return self._assumed_effort(count)
        self._doubts += [
            f"{table.where_is(row)}: there is no {self._column} {quoted(name)}.{respelt(name, self._places)}"
            for row, name in [pair for pair in named if pair[1] not in self._places][:50]
        ]
        amounts: dict[tuple[int, float], float] = {}
        for row, name in named:
            if name in self._places:
                key = self._places[name], round(table["time"][row], 5)
                amounts[key] = max(amounts.get(key, 0.0), 1.0 if table["effort"][row] is None else table["effort"][row])
        keys = sorted(amounts)
        place, when = np.array(keys, dtype=float).reshape(-1, 2).T
        group = when
        if self._joins_rounds(when):
            # A place's second check of a day belongs to the day's second round.
            is_first = np.r_[True, (np.diff(place) != 0) | (np.diff(np.floor(when)) != 0)]
            number = np.arange(len(keys))
            group = np.floor(when) + (number - np.maximum.accumulate(number * is_first)) / 1e5
        occasion = np.unique(group, return_inverse=True)[1]
        moments = np.bincount(occasion, when) / np.bincount(occasion) if group is not when else np.unique(when)
        self._check_size(len(moments), count)
        effort = np.zeros((len(moments), count))
        effort[occasion, place.astype(int)] = [amounts[key] for key in keys]
        for (index, time), number in zip(keys, occasion.tolist(), strict=True):
            self._checks[index, self._day(time)].append((time, number))
        return moments, effort

    def _assumed_effort(self, count: int) -> tuple[Floats, Floats]:
        moments = np.unique(self._captures.numbers("time").round(5))
        if self._joins_rounds(moments):
            moments = np.unique(np.floor(moments))
        self._check_size(len(moments), count)
        for number, time in enumerate(moments.tolist()):
            for place in range(count):
                self._checks[place, self._day(time)].append((time, number))
        self._warn(
            "effort-assumed",
            f"There is no effort table, so every {self._column} was taken to be checked at each of the "
            f"{counted(len(moments), 'time')} with a capture, and at no other. If some were closed, or some checks "
            "caught nothing, the estimates are biased: import the effort.",
        )
        return moments, np.ones((len(moments), count))

    def _check_size(self, occasions: int, places: int) -> None:
        if occasions > MOST_OCCASIONS or occasions * places > _MOST_CELLS:
            raise InputError(
                f"The study has {occasions:,} occasions at {counted(places, self._column)}. A fit takes up to "
                f"{MOST_OCCASIONS:,} occasions, and {_MOST_CELLS:,} occasions × {self._column}s."
            )

    def _joins_rounds(self, when: Floats) -> bool:
        ragged = self._unit == times.DATE and (np.diff(np.unique(when)) < _HOUR).any()
        if ragged and self._settings["times"] == "rounds":
            self._warn(
                "times-joined",
                f"Some times are less than an hour apart, so each day's round of the {self._column}s was taken as one "
                "occasion. To keep every clock time, set Clock times to exact (--set times=exact).",
            )
            return True
        return False

    def _day(self, time: float) -> float:
        return time // 1 if self._unit == times.DATE else round(time, 5)

    def _occasion(self, place: int, time: float, effort: Floats) -> int | None:
        """The place's nearest check on the same day, if the place was open."""
        checks = self._checks.get((place, self._day(time)))
        if not checks:
            return None
        occasion = min(checks, key=lambda check: abs(check[0] - time))[1]
        return occasion if effort[occasion, place] > 0 else None

    def _unsearched_occasion(self, time: float, all_times: list[float], known: dict[float, int]) -> int:
        """For a release with no search: the day's nearest occasion, or else a new one added to `all_times`."""
        if time not in known:
            same_day = [number for number, other in enumerate(all_times) if self._day(other) == self._day(time)]
            known[time] = min(same_day, key=lambda number: abs(all_times[number] - time), default=len(all_times))
            all_times += [] if same_day else [time]
        return known[time]

    def _doubt(self, row: int, name: str | None, place: int | None, occasion: int | None, ended_at: int | None) -> str:
        captures, column = self._captures, self._column
        caught = f"{captures.where_is(row)}: {quoted(captures['individual'][row])} was caught"
        on = times.time_phrase(captures["time"][row], self._unit)
        if name is None:
            return f"{caught} {on}, but not at a {column}."
        if place is None:
            hint = respelt(name, self._places) if not self._doubts else ""
            return f"{caught} at {quoted(name)}, and there is no such {column}.{hint}"
        if occasion is None:
            state = "closed" if column == "trap" else "not searched"
            return f"{caught} at {column} {quoted(name)} {on}, when the effort table has it {state}."
        if ended_at is not None:
            return f"{caught} {on}, after it was {quoted(captures['fate'][ended_at])} ({captures.where_is(ended_at)})."
        return (
            f"{caught} {on}, and its fate {quoted(captures['fate'][row])} is not one that is understood. {fate.ADVICE}"
        )

    def _settle_doubts(self, repeats: list[int]) -> None:
        self._warnings += settle_doubts(self._doubts, self._settings)
        if repeats:
            self._warn(
                "records-left-out",
                f"Left out {counted(len(repeats), 'capture')} of an animal already caught on the same occasion: "
                f"{listed((f'({self._captures.where_is(row)})' for row in repeats), 3)}. Check for rows entered twice.",
            )

    def _check_identity(self, by_animal: Mapping[str, list[int]]) -> None:
        species = {
            animal: {self._captures["species"][row] for row in rows} - {None} for animal, rows in by_animal.items()
        }
        if mixed := [animal for animal, names in species.items() if len(names) > 1]:
            self._warn(
                "mixed-species",
                f"{counted(len(mixed), 'mark')} recorded as more than one species: {listed(map(quoted, mixed), 5)}. "
                "Each was taken as one animal. If a mark was used twice, give the second animal its own.",
            )
        events = self._captures.columns.get(EVENT)
        if twice := [
            animal for animal, rows in by_animal.items() if events and MARK in (events[row] for row in rows[1:])
        ]:
            self._warn(
                "check-the-marks",
                f"{counted(len(twice), 'mark')} given out twice, or recaptured before marking: "
                f"{listed(map(quoted, twice), 5)}. Each was taken as one animal, in the order of its dates. See the "
                "problems list.",
            )
        self._warnings += species_pooled(name for names in species.values() if len(names) == 1 for name in names)

    def _in_time_order(
        self, moments: Floats, effort: Floats, recaptures: list, last_releases: list, marks: list, lost: dict[str, bool]
    ) -> Histories:
        ordered, rank = np.unique(moments.round(5), return_inverse=True)
        ordered_effort = np.zeros((len(ordered), effort.shape[1]))
        np.maximum.at(ordered_effort, rank[: len(effort)], effort)
        moves = np.array(recaptures, np.int64).reshape(-1, 6)
        finals = np.array(last_releases, np.int64).reshape(-1, 2)
        moves[:, [0, 2]], finals[:, 0] = rank[moves[:, [0, 2]]], rank[finals[:, 0]]
        firsts = np.array(marks, np.int64).reshape(-1, 2)
        firsts[:, 0] = rank[firsts[:, 0]]
        # A fixed order makes the result the same however the rows were entered.
        moves, finals = moves[np.lexsort(moves.T[::-1])], finals[np.lexsort(finals.T[::-1])]
        days = {times.YEAR: 365.25, times.OCCASION: float(self._settings["occasion_days"])}.get(self._unit, 1.0)
        elapsed = (ordered - ordered[:1]) * days
        return Histories(
            elapsed,
            ordered_effort,
            moves[:, :4].copy(),
            moves[:, 4],
            finals,
            firsts,
            moves[:, 5],
            self._warnings,
            ordered,
            list(lost),
            np.array(list(lost.values()), bool),
        )

    def _warn(self, code: str, message: str) -> None:
        self._warnings.append(FitWarning(code, message))
