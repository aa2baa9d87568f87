"""What a model provides for planning a study."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.inference.redundancy import jacobian
from mrstudio.models.base import Problem
from mrstudio.models.options import Number, Settings
from mrstudio.progress import Progress
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

OwnProblem = TypeVar("OwnProblem", bound=Problem)
FRAMES_A_GAP = 8  # in Tracks


class Expectation(NamedTuple):
    recaptures: float
    information: Floats  # Fisher's, on the parameters' link scales


@dataclass(frozen=True)
class Preset:
    title: str
    values: Mapping[str, float]
    layout: Callable[[], Changes] | None = None
    plan: Settings = field(default_factory=dict)
    settings: Settings = field(default_factory=dict)
    sweep: Mapping[str, Sequence[float]] = field(default_factory=dict)


class Tracks(NamedTuple):
    """Simulated animals, frame by frame."""

    captions: Sequence[str]
    places: Floats  # (frames, animals, 2); NaN before the release and after death
    caught: Bools  # (frames, animals)


class Designer(ABC, Generic[OwnProblem]):
    factors: Sequence[Number]  # the plan: the schedule, how many are marked, and so on
    costs: Mapping[str, str]  # what is paid for, by name
    presets: Sequence[Preset]  # the first gives a new scenario's values
    tables: Sequence[str] = ()  # those of the layout, if there is one
    reshapings: Sequence[Number] = ()  # changes to the layout that can be swept
    place = ""  # what `with_place` adds
    outcome = "recaptures"

    @abstractmethod
    def planned(self, layout: Contents, plan: Settings) -> Contents:
        """The layout with its effort and first captures. Raises InputError, saying what to add, if it is too bare."""

    @abstractmethod
    def amounts(self, study: Contents, plan: Settings) -> dict[str, float]:
        """How much of each thing in `costs` the planned study takes."""

    @abstractmethod
    def expect(self, problem: OwnProblem, values: Floats, progress: Progress) -> Expectation:
        """Over everything that could follow the problem's first captures. It ignores the recaptures."""

    @abstractmethod
    def simulate(self, study: Contents, problem: OwnProblem, values: Floats, rng: np.random.Generator) -> Table:
        """What the planned study might record, in place of its table of that name."""

    def usual_settings(self, layout: Contents) -> Settings:
        """For options whose own default would change with the plan, and with it what the assumed values mean."""
        return {}

    def reshaped(self, layout: Contents, name: str, value: float) -> Contents:
        raise NotImplementedError

    def with_place(self, study: Contents, point: Floats) -> Contents | None:
        """The planned study with one more place to catch animals, and no more marked. None where none can go."""
        raise NotImplementedError

    def tracks(self, study: Contents, problem: OwnProblem, values: Floats, rng: np.random.Generator) -> Tracks:
        """Called only if there is a layout."""
        raise NotImplementedError


def whole(name: str, label: str, explanation: str, default: int, low: int, high: int) -> Number:
    return Number(name, label, explanation, str(default), low, high, whole=True)


def replaced(study: Contents, *tables: Table) -> Contents:
    return Contents({**study.tables, **{table.name: table for table in tables}})


def captures_table(column: str, names: Sequence[str], times: Floats, rows: Ints) -> Table:
    """From rows of (animal, occasion, place). `column` is trap or site."""
    animal, occasion, place = rows.T
    return Table.new(
        "captures", {"individual": (animal + 1).astype(str), "time": times[occasion], column: np.array(names)[place]}
    )


def effort_table(column: str, names: Sequence[str], times: Floats, effort: Floats) -> Table:
    occasion, place = np.nonzero(effort)
    return Table.new(
        "effort", {column: np.array(names)[place], "time": times[occasion], "effort": effort[occasion, place]}
    )


def spread_evenly(count: int, occasions: int, places: int) -> tuple[Ints, Ints]:
    """An occasion and a place for each of `count` animals, with every occasion and every place getting its share."""
    number = np.arange(count)
    stride = next(step for step in range(round(places * 0.618) or 1, 2 * places + 2) if np.gcd(step, places) == 1)
    return number * occasions // count, number * stride % places


def outcome_information(
    log_chances: Callable[[Floats], Floats], trials: Floats, links: Floats, units: Floats
) -> tuple[Floats, Floats]:
    """The information of multinomial trials, and the expected number of each outcome.

    `trials` is how many trials each outcome belongs to. The information is Σ trials · ∇p ∇p′ / p.
    """
    expected = trials * np.exp(log_chances(links))
    scores = jacobian(log_chances, links, units).reshape(-1, len(links))
    return scores.T @ (expected.reshape(-1, 1) * scores), expected
