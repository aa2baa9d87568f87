"""What inference needs of a model: one smooth function of a few parameters."""

from abc import ABC, abstractmethod

from mrstudio.arrays import Floats


class Likelihood(ABC):
    """Safe to call from several threads. Answers for any values in bounded time, and never with NaN."""

    @abstractmethod
    def pointwise(self, values: Floats) -> Floats:
        """The log-likelihood of each independent observation, at parameter values on their natural scale."""

    def __call__(self, values: Floats) -> float:
        return float(self.pointwise(values).sum())

    def refined(self) -> "Likelihood | None":
        """A more accurate and more costly version, or None if there is none."""
        return None

    def smooth_near(self, values: Floats) -> "Likelihood":
        """A version that does not change its approximation near `values`, so that it can be differenced."""
        return self


def accurate_at(likelihood: Likelihood, values: Floats, tolerance: float) -> tuple[Likelihood, float]:
    """The cheapest version within `tolerance` of the next at `values`, or else the finest; and its estimated error."""
    error = 0.0
    value = likelihood(values)
    while (finer := likelihood.refined()) is not None:
        finer_value = finer(values)
        error = abs(finer_value - value)
        if error <= tolerance:
            break
        likelihood, value = finer, finer_value
    return likelihood, error
