"""What a model provides. The window, the command line and the fitting know models only through this."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.sampler import Sampler
from mrstudio.models.displays import Figure, Predictor, Surface
from mrstudio.models.options import Option, Settings
from mrstudio.progress import Progress
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where


class FitWarning(NamedTuple):
    code: str
    message: str  # what is wrong, and then what to do


class Region(NamedTuple):
    """Something to draw on the map."""

    label: str
    shapes: Sequence[Any]  # shapely polygons
    filled: bool


class Problem(ABC):
    """One model's view of one subset of a study. Making it is quick; anything costly waits for `likelihood`."""

    facts: dict[str, int]  # what was used, such as {"individuals": 272}
    warnings: list[FitWarning]
    fingerprint: str  # changes when, and only when, the data that were used change

    @abstractmethod
    def likelihood(self, progress: Progress) -> Likelihood: ...

    @abstractmethod
    def starts(self, likelihood: Likelihood, progress: Progress) -> Floats:
        """(starts, parameters): natural values from which to look for the mode, likeliest first."""

    def check_fittable(self) -> None:  # noqa: B027
        """Raise InputError, saying why, if the data have a likelihood but cannot support a fit."""

    def review(self, likelihood: Likelihood, values: Floats) -> list[FitWarning]:
        """Warnings about the data in the light of the estimate."""
        return []

    def predictive_checks(self, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
        """The data beside those simulated from each row of `draws`. Called only if the model `has_checks`."""
        raise NotImplementedError

    def sampler(self, name: str, parameters: Sequence[Parameter], progress: Progress) -> Sampler:
        """One of the model's own samplers."""
        raise KeyError(name)


class Model(ABC):
    name: str
    title: str
    question: str  # what it answers, in a sentence
    citation: str
    example_title: str
    subset_table = "captures"  # the table that `where` selects from
    samplers: Mapping[str, str] = {}  # beside the default: name -> label
    has_checks = False
    surfaces: Sequence[Surface] = ()  # what `predictor` can draw on the map

    @abstractmethod
    def lacks(self, study: Contents) -> str | None:
        """What the study needs before this model can be tried, or None."""

    @abstractmethod
    def options(self, study: Contents) -> list[Option]: ...

    @abstractmethod
    def parameters(self, study: Contents, settings: Settings) -> list[Parameter]:
        """With their default priors."""

    @abstractmethod
    def prepare(self, study: Contents, where: Where, settings: Settings) -> Problem:
        """Raises InputError, naming the record, if the data contradict the model."""

    @abstractmethod
    def example(self) -> Changes:
        """A study made by the model's simulator. Its setting `about` says so, and gives the true values."""

    def regions(self, study: Contents, intervals: Mapping[str, tuple[float, float, float]]) -> list[Region]:
        """What a fit shows on the map, from each parameter's lower limit, estimate and upper limit."""
        return []

    def predictor(self, study: Contents, settings: Settings, names: Sequence[str], draws: Floats) -> Predictor:
        """For the study as it is now, from a fit's draws (n, parameters). Called only if the model has `surfaces`."""
        raise NotImplementedError


def fingerprint(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(str(array.shape).encode() + (np.round(array, 6) + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()[:32]
