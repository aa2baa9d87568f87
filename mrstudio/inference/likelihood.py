"""What inference needs of a model: one smooth function of a few parameters."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.parameters import Parameter, links_of

if TYPE_CHECKING:
    from mrstudio.inference.trajectory import Walk

# Numerical errors in the log-likelihood, by what was compared with what.
Errors = dict[str, float]


class Likelihood(ABC):
    """Safe to call from several threads. Answers for any values in bounded time, and never with NaN.

    One that is exact needs only `pointwise`. The rest lets one that is approximate check and improve itself. There,
    `points` is (n, parameters), with the most central first.
    """

    is_costly = False  # whether one value takes so long that a fit should ask for as few as it can
    profiled = 0  # how many more parameters it maximises over by itself, which AIC must count

    @abstractmethod
    def pointwise(self, values: Floats) -> Floats:
        """The log-likelihood of each independent observation, at parameter values on their natural scale."""

    def __call__(self, values: Floats) -> float:
        return float(self.pointwise(values).sum())

    def dispersion(self, values: Floats) -> float:
        """How many times more variable the data are than the likelihood allows. Standard errors grow by its root."""
        return 1.0

    def for_posterior(self) -> "Likelihood":
        """The version that integrates over what this one maximises over."""
        return self

    def smooth_near(self, values: Floats) -> "Likelihood":
        """A version that does not change its approximation near `values`, so that it can be differenced."""
        return self

    def tuned_for(self, points: Floats, pool: Executor) -> "Likelihood":
        """A version that is good enough for a fit whose plausible values span `points`."""
        return self

    def checked_at(self, points: Floats, pool: Executor) -> tuple[Errors, "Likelihood | None"]:
        """The errors left over `points`, and a better version if they are too large and there is one."""
        return {}, None

    def best_value(self, values: Floats, pool: Executor) -> tuple[float, Errors]:
        """The log-likelihood as accurately as is worth reporting."""
        return self(values), {}

    @property
    def tuning(self) -> dict[str, Any]:
        """What `retuned` needs to make this version again. It holds only what JSON can."""
        return {}

    def retuned(self, tuning: dict[str, Any]) -> "Likelihood":
        return self


class GradientLikelihood(Likelihood):
    """One that is exact and cheap, and has a gradient. It may have hundreds of parameters."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters

    @abstractmethod
    def sloped(self, links: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient, both by the parameters' link values."""

    def links_of(self, values: Floats) -> Floats:
        return np.clip(np.nan_to_num(links_of(self._parameters, values)), -1e12, 1e12)

    def follow(self, walk: "Walk", rng: np.random.Generator) -> None:
        """Answer the sampler until the walk is over. A compiled likelihood does this in compiled code."""
        from mrstudio.inference.trajectory import next_point

        while next_point(walk, rng):
            walk.height[0], walk.slopes[:] = self.sloped(walk.links)
