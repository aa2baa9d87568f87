"""The steps that animals take from one occasion to the next, and the predictors of each."""

from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.formats.mark import NOT_SAMPLED
from mrstudio.models.covariates import Column, distinct, taken
from mrstudio.models.options import Settings
from mrstudio.models.regression import Regression, Style
from mrstudio.models.survival import parameters as own
from mrstudio.models.survival.releases import Releases
from mrstudio.models.survival.seasons import Seasons

MOST_CELLS = 2_000_000  # steps × states²
SURVIVAL, DETECTION, FIRST_MOVE = range(3)


class Chain(NamedTuple):
    """A cohort is a step and a state in which animals are released. Its outcomes are (lag, state)."""

    following: Ints  # (steps,): −1 after the last occasion
    rows: Ints  # (steps, states, 2 + states): the predictors of survival, detection and each transition
    length: Floats  # (steps,), in periods
    sampled: Floats  # (steps,): 0 if the animal could not be found at the step's end
    cohorts: Ints  # (cohorts, 2)
    first_lag: Ints  # (cohorts + 1,): each cohort's first row in a table of outcomes


class Steps:
    """One step for each kind of animal, age class and interval that occurs."""

    def __init__(self, releases: Releases, seasons: Seasons, settings: Settings, regression: Regression) -> None:
        self._releases, self._seasons, self._ages = releases, seasons, int(settings["ages"])
        intervals, states = len(seasons.lengths), len(releases.states)
        first, kind = distinct([each.values[releases.animal] for each in releases.covariates.values()], len(releases))
        self._animal_of_kind = releases.animal[first]
        if len(first) * self._ages * intervals * states**2 > MOST_CELLS:
            raise InputError(
                f"These terms give {len(first):,} kinds of animal over {intervals} intervals, which is too many. Round "
                "the covariates, or use fewer occasions."
            )
        age = releases.age if own.uses(settings, own.AGE) else np.full(len(releases), self._ages - 1)
        older = np.minimum(np.arange(self._ages) + 1, self._ages - 1)
        occurs = np.zeros((len(first), self._ages, intervals, states), bool)
        occurs[kind, age, releases.occasion, releases.state] = True
        for interval in range(1, intervals):
            for before, after in enumerate(older):
                occurs[:, after, interval] |= occurs[:, before, interval - 1].any(axis=1, keepdims=True)
        self._kind, self.age, self.occasion = np.nonzero(occurs.any(axis=3))
        number = np.full((*occurs.shape[:2], intervals + 1), -1)
        number[self._kind, self.age, self.occasion] = np.arange(len(self.age))
        self.of_release = number[kind, age, releases.occasion]
        self._following = number[self._kind, older[self.age], self.occasion + 1]
        self.cells = np.argwhere(occurs[self._kind, self.age, self.occasion])  # each (step, state) that occurs
        self._rows = np.zeros((len(self.age), states, FIRST_MOVE + states), np.int64)
        self._add_predictors(settings, regression)

    def chain(self, cohorts: Ints) -> Chain:
        lags = len(self._seasons.lengths) - self.occasion[cohorts[:, 0]]
        sampled = np.ones(len(self.age))
        if skipped := self._releases.covariates.get(NOT_SAMPLED):
            lists = [text.split() for text in skipped.levels or ()]
            pairs = zip(skipped.values[self._animal_of_kind[self._kind]], self.occasion, strict=True)
            sampled = np.array([str(occasion + 2) not in lists[int(code)] for code, occasion in pairs], dtype=float)
        lengths = self._seasons.lengths[self.occasion]
        return Chain(
            self._following, self._rows, lengths, sampled, np.ascontiguousarray(cohorts), np.cumsum([0, *lags])
        )

    def covariates(self, step: Ints, state: Ints, later: int = 0) -> dict[str, Column]:
        occasion = self.occasion[step] + later
        seasons = Column(occasion * 1.0, self._seasons.labels)
        return taken(self._releases.covariates, self._animal_of_kind[self._kind[step]]) | {
            own.AGE: Column(self.age[step] * 1.0, own.age_names(self._ages)),
            own.STATE: Column(state * 1.0, self._releases.states),
            own.YEAR: seasons,
            own.OCCASION: seasons,
            own.TIME: Column(np.cumsum([0, *self._seasons.lengths])[occasion]),
        }

    def _add_predictors(self, settings: Settings, regression: Regression) -> None:
        (step, state), names, rows = self.cells.T, self._releases.states, self._rows
        template = own.APPARENT if settings["emigration"] == own.NONE else own.SURVIVAL
        self.survival = regression.add(
            template, settings["survival"], self.covariates(step, state), len(step), Style.CELLS
        )
        rows[step, state, SURVIVAL] = self.survival.rows
        ends = np.argwhere(self.chain(self.cells[:0]).sampled[:, None] * np.ones(len(names))).T
        self.detection = regression.add(
            own.DETECTION, settings["detection"], self.covariates(ends[0], ends[1], later=1), ends.shape[1], Style.CELLS
        )
        rows[ends[0], ends[1], DETECTION] = self.detection.rows
        rows[:, :, FIRST_MOVE:] = regression.constant(0)
        self.transitions = {}
        for origin, target in np.argwhere(~np.eye(len(names), dtype=bool)).tolist():
            if len(starts := step[state == origin]):
                covariates = self.covariates(starts, np.full(len(starts), origin))
                template = own.transition(names[origin], names[target], len(names) == 2)
                linear = regression.add(template, settings["transition"], covariates, len(starts), Style.CELLS)
                rows[starts, origin, FIRST_MOVE + target], self.transitions[origin, target] = linear.rows, linear
