"""Capture histories, cut into releases. Given its animal, age and state, each release is independent of the past."""

import re
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.errors import InputError
from mrstudio.formats.mark import NOT_SAMPLED
from mrstudio.models.base import FitWarning
from mrstudio.models.covariates import Column, gaps_in, read_column
from mrstudio.models.doubts import settle_doubts, species_pooled
from mrstudio.models.options import Settings
from mrstudio.models.survival.parameters import AGE, NONE, STATE, animal_columns, uses
from mrstudio.models.survival.seasons import Seasons
from mrstudio.study import fate
from mrstudio.study.contents import Contents
from mrstudio.study.locations import capture_points
from mrstudio.study.selection import Where, owner_values, selected_rows
from mrstudio.wording import counted, natural_key, quoted

MOST_STATES = 8
_JUVENILE = re.compile(r"j|juv\w*|young|pull\w*|nestling|fledgling|chick|hy|hatch\w*( year)?|1c?y|yoy|cub|pup|calf")
_ADULT = re.compile(r"a|ad|adults?|ahy|asy|sy|[2-9]c?y\+?|mature|breeder|sub ?adult|immature|yearling")


def is_juvenile(age: str | None) -> bool | None:
    """None if the word is not one we know."""
    word = " ".join((age or "").casefold().replace("-", " ").rstrip(".").split())
    return True if _JUVENILE.fullmatch(word) else False if _ADULT.fullmatch(word) else None


@dataclass(frozen=True)
class Releases:
    """One entry for each release before the last occasion."""

    rows: Ints  # in the captures table
    animal: Ints
    occasion: Ints
    age: Ints  # 0 is juvenile
    state: Ints
    is_first: Bools
    disperses: Bools
    place: Floats  # (n, 2); NaN if unknown
    lag: Ints  # occasions until the next capture; 0 if there is none
    next_state: Ints
    next_place: Floats
    states: list[str]
    covariates: dict[str, Column]  # for each animal

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def distances(self) -> Floats:
        """NaN where it was not seen again, or a place is unknown."""
        return np.hypot(*(self.next_place - self.place).T)


class ReleaseReader:
    def __init__(self, study: Contents, seasons: Seasons, settings: Settings) -> None:
        self._study, self._table, self._settings = study, study["captures"], settings
        self._occasion, self._last = seasons.of_capture.tolist(), len(seasons.labels) - 1
        self._emigrates, self._oldest = settings["emigration"] != NONE, int(settings["ages"]) - 1
        self._needs_age = uses(settings, AGE) or (self._emigrates and settings["dispersers"] == "juveniles")
        self._juvenile = {age: is_juvenile(age) for age in set(self._table["age"])}
        self._state = self._table[settings["states"]] if settings["states"] != NONE else [""] * len(self._table)
        points = capture_points(study, self._table) if self._emigrates else [None] * len(self._table)
        self._points = [point or (np.nan, np.nan) for point in points]
        self._doubts: list[str] = []
        self._repeats = 0
        self.warnings: list[FitWarning] = []

    def read(self, where: Where) -> Releases:
        table, marks, when = self._table, self._table["individual"], self._table["time"]
        rows = sorted(selected_rows(self._study, "captures", where), key=lambda row: (marks[row], when[row]))
        histories = [history for _, own in groupby(rows, marks.__getitem__) if (history := self._usable(list(own)))]
        covariates = self._covariates([history[0] for history in histories])
        gaps = gaps_in(covariates, table, [history[0] for history in histories])
        self.warnings += settle_doubts([*self._doubts, *gaps.values()], self._settings)
        if self._repeats:
            message = f"{counted(self._repeats, 'capture')} came later in an occasion; each animal's first was used."
            self.warnings.append(FitWarning("captures-joined", message))
        if "species" not in covariates:
            self.warnings += species_pooled(table["species"][row] for row in rows)
        states = sorted({self._state[row] for history in histories for row in history}, key=natural_key)
        if len(states) > MOST_STATES:
            raise InputError(
                f"{quoted(self._settings[STATE + 's'])} has {len(states)} states. The most is {MOST_STATES}."
            )
        found = [
            each
            for animal, history in enumerate(histories)
            if animal not in gaps
            for each in self._cut(animal, history)
        ]
        if not found:
            raise InputError("No animal was released before the last occasion, so none could be seen again.")
        row, animal, age, is_first, again = np.array(found, np.int64).T
        occasion, points = np.array(self._occasion), np.array([*self._points, (np.nan, np.nan)])
        state = np.array([states.index(name) if name in states else 0 for name in self._state])
        disperses = self._emigrates & (age == 0 if self._settings["dispersers"] == "juveniles" else is_first == 1)
        return Releases(
            row, animal, occasion[row], age, state[row], is_first == 1, disperses, points[row],
            np.where(again < 0, 0, occasion[again] - occasion[row]), state[again] * (again >= 0), points[again], states,
            covariates,
        )  # fmt: skip

    def _usable(self, rows: list[int]) -> list[int]:
        """An animal's first capture of each occasion, and then the one at which it was lost, if that was another."""
        kept: list[int] = []
        for row in rows:
            if fault := self._fault(row, kept):
                self._doubts.append(f"{self._table.where_is(row)}: {quoted(self._table['individual'][row])} {fault}")
            elif kept and self._occasion[row] == self._occasion[kept[-1]]:
                self._repeats += 1
                kept += [] if fate.was_released(self._table["fate"][row]) else [row]
            else:
                kept.append(row)
        return kept

    def _fault(self, row: int, earlier: list[int]) -> str:
        table, age = self._table, self._table["age"][row]
        if earlier and not fate.was_released(table["fate"][earlier[-1]]):
            return f"was caught after it was {quoted(table['fate'][earlier[-1]])} ({table.where_is(earlier[-1])})."
        if table["fate"][row] and fate.was_released(table["fate"][row]) is None:
            return f"has the fate {quoted(table['fate'][row])}, which is not one that is understood. {fate.ADVICE}"
        if self._state[row] is None:
            return f"has no {self._settings['states']}."
        if self._needs_age and self._juvenile[age] is None and not earlier:
            return f"has {f'the age {quoted(age)}' if age else 'no age'} at its first capture. Use juvenile or adult."
        disperses = self._juvenile[age] if self._settings["dispersers"] == "juveniles" else not earlier
        if self._emigrates and disperses and np.isnan(self._points[row][0]):
            return "has no place, so its chance of staying in the plots is unknown."
        if NOT_SAMPLED in table.columns and str(self._occasion[row] + 1) in (table[NOT_SAMPLED][row] or "").split():
            return "was caught on an occasion when it was not sampled."
        return ""

    def _cut(self, animal: int, history: list[int]) -> list[tuple[int, int, int, bool, int]]:
        """The row, the animal, its age, whether it is the first, and the next row or −1."""
        releases, born = [], -self._oldest
        for row, again in zip(history, [*history[1:], -1], strict=True):
            now = self._occasion[row]
            born = now if self._needs_age and self._juvenile[self._table["age"][row]] else born
            if (
                now < self._occasion[again]
                if again >= 0
                else now < self._last and fate.was_released(self._table["fate"][row])
            ):
                releases.append((row, animal, min(now - born, self._oldest), row == history[0], again))
        return releases

    def _covariates(self, rows: list[int]) -> dict[str, Column]:
        """Each animal's earliest value, which is the only one known for the times when it was not seen."""
        table, columns = self._table, {}
        for name in animal_columns(self._settings):
            values = owner_values(self._study, "captures", name)
            columns[name] = read_column(table, name, rows, [values.get(table["individual"][row]) for row in rows])
        if table.has(NOT_SAMPLED):
            levels, codes = np.unique([table[NOT_SAMPLED][row] or "" for row in rows], return_inverse=True)
            columns[NOT_SAMPLED] = Column(codes * 1.0, levels.tolist())
        return columns
