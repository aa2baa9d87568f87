"""What inference needs of a model: one smooth function of a few parameters."""

from abc import ABC, abstractmethod
from concurrent.futures import Executor
from typing import Any

from mrstudio.arrays import Floats

# Numerical errors in the log-likelihood, by what was compared with what.
Errors = dict[str, float]


class Likelihood(ABC):
    """Safe to call from several threads. Answers for any values in bounded time, and never with NaN.

    One that is exact needs only `pointwise`. The rest lets one that is approximate check and improve itself. There,
    `points` is (n, parameters), with the most central first.
    """

    is_costly = False  # whether one value takes so long that a fit should ask for as few as it can

    @abstractmethod
    def pointwise(self, values: Floats) -> Floats:
        """The log-likelihood of each independent observation, at parameter values on their natural scale."""

    def __call__(self, values: Floats) -> float:
        return float(self.pointwise(values).sum())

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
