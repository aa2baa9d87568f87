"""What a model provides. The window, the command line and the fitting know models only through this."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.parameters import Derived, Parameter
from mrstudio.inference.sampler import Sampler
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.figures import Figure, Plot
from mrstudio.models.maps import Predictor, Surface
from mrstudio.models.options import Option, Settings
from mrstudio.progress import Progress
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where

if TYPE_CHECKING:
    from mrstudio.models.designs import Designer


class FitWarning(NamedTuple):
    code: str
    message: str  # what is wrong, and then what to do
    unsettled: Sequence[str] = ()  # the parameters whose estimates are not findings

    def to_json(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}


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
    derived: Sequence[Derived] = ()

    @property
    def evidence(self) -> str:
        """Equal for two problems whose likelihoods are of the same observations, so that AIC can compare them."""
        return self.fingerprint

    @abstractmethod
    def likelihood(self, progress: Progress) -> Likelihood: ...

    @abstractmethod
    def starts(self, likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Floats:
        """(starts, parameters): natural values from which to look for the mode, likeliest first."""

    @abstractmethod
    def predictive_checks(self, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
        """The data beside those simulated from each row of `draws`."""

    def check_fittable(self) -> None:  # noqa: B027
        """Raise InputError, saying why, if the data have a likelihood but cannot support a fit."""

    def foresee(self) -> list[FitWarning]:
        """What no data of this shape could settle. It may take a moment, and needs no fit."""
        return []

    def relabelled(self, values: Floats) -> Floats:
        """Equivalent values in their standard order, where parts of the model can be swapped."""
        return values

    def relabelled_draws(self, draws: Floats) -> Floats:
        """The same for (draws, parameters), but only where swapping leaves the likelihood exactly as it was."""
        return draws

    def derive(self, values: Floats) -> Floats:
        """A value for each of `derived`."""
        return np.zeros(0)

    def review(self, likelihood: Likelihood, known: Uncertainty) -> list[FitWarning]:
        """Warnings about the data in the light of the estimates."""
        return []

    def glance(self, values: Floats) -> list[FitWarning]:
        """Those warnings that need only the estimate. It leaves out any random effects."""
        return []

    def footing(self, name: str) -> Mapping[str, str]:
        """What a quantity is measured against, such as the start of the season. Two fits that differ in one of these
        give numbers that do not compare.
        """
        return {}

    def extras(self, known: Uncertainty) -> dict[str, Any]:
        """More to report, as JSON. The numbers under `statistics` are shown with the fit."""
        return {}

    def resampled(self, rng: np.random.Generator) -> Likelihood:
        """The likelihood of a bootstrap sample. Called only if the model has the option `bootstrap`."""
        raise NotImplementedError

    def plots(self) -> list[Plot]:
        return []

    def sampler(self, name: str, parameters: Sequence[Parameter], progress: Progress) -> Sampler:
        """One of the model's own samplers."""
        raise KeyError(name)


class Model(ABC):
    name: str
    title: str
    question: str  # what it answers, in a sentence
    citation: str
    example_title: str
    order = 100  # in lists
    samplers: Mapping[str, str] = {}  # beside the default: name -> label
    has_matrix = False
    has_plots = True
    has_quick_checks = True  # so they are run without being asked for
    overview_title = ""  # of `overview`, if it has one
    usual_method = "bayes"  # which the form starts on
    has_gradient = False  # its likelihood is a GradientLikelihood

    @abstractmethod
    def lacks(self, study: Contents) -> str | None:
        """What the study needs before this model can be tried, or None."""

    @abstractmethod
    def options(self, study: Contents) -> list[Option]: ...

    @abstractmethod
    def parameters(self, study: Contents, where: Where, settings: Settings) -> list[Parameter]:
        """With their default priors. Random effects come last."""

    @abstractmethod
    def describe(self, settings: Settings) -> str:
        """The model as it was fitted, in a few sentences for a paper's methods."""

    @abstractmethod
    def designer(self) -> "Designer": ...

    @abstractmethod
    def prepare(self, study: Contents, where: Where, settings: Settings) -> Problem:
        """Raises InputError, naming the record, if the data contradict the model."""

    @abstractmethod
    def example(self) -> Changes:
        """A study made by the model's simulator. Its setting `about` says so, and gives the true values."""

    def subset_table(self, study: Contents, settings: Settings) -> str:
        """The table that `where` selects from."""
        return "captures"

    def respelt_values(self, values: Mapping[str, float], names: list[str]) -> Mapping[str, float]:
        """Values that the user gave, with any derived quantity that can stand for a parameter turned into it."""
        return values

    def overview(self, study: Contents) -> list[Figure]:
        """A picture of data that have no place on the map."""
        return []

    def regions(self, study: Contents, intervals: Mapping[str, tuple[float, float, float]]) -> list[Region]:
        """What a fit shows on the map, from each parameter's lower limit, estimate and upper limit."""
        return []

    def surfaces(self, study: Contents, settings: Settings) -> Sequence[Surface]:
        """What `predictor` can draw on the map."""
        return []

    def predictor(self, study: Contents, where: Where, settings: Settings, known: Uncertainty) -> Predictor:
        """For the study as it is now. Called only if the model has `surfaces`."""
        raise NotImplementedError


def fingerprint(*arrays: np.ndarray, names: Iterable[str] = ()) -> str:
    """`names` are those that the results are labelled with."""
    digest = hashlib.sha256("\0".join(names).encode(errors="backslashreplace"))
    for array in arrays:
        digest.update(str(array.shape).encode() + (np.round(array, 6) + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()[:32]
