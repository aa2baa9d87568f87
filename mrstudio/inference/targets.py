"""The functions that are maximised and sampled, in coordinates where that is easy."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.parameters import Parameter
from mrstudio.progress import Progress

# The prior has less than 1e-15 of its weight beyond this score.
_LARGEST_SCORE = 8.0


@dataclass(frozen=True)
class Target(ABC):
    likelihood: Likelihood
    parameters: Sequence[Parameter]
    progress: Progress  # checked at every evaluation, so that pausing and stopping are prompt

    @abstractmethod
    def values(self, point: Floats) -> Floats:
        """Natural parameter values at a point, or at each row of several."""

    @abstractmethod
    def point(self, values: Floats) -> Floats: ...

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """(2, parameters)"""

    def __call__(self, point: Floats) -> float:
        self.progress.check()
        return self.likelihood(self.values(point))

    def prior_slope(self, point: Floats) -> Floats:
        return np.zeros(len(point))

    def links(self, point: Floats) -> Floats:
        return np.array([p.scale.link(value) for p, value in zip(self.parameters, self.values(point), strict=True)])

    def smooth_near(self, point: Floats) -> Self:
        return replace(self, likelihood=self.likelihood.smooth_near(self.values(point)))


class LogLikelihood(Target):
    """On each parameter's link scale."""

    def values(self, point: Floats) -> Floats:
        return np.stack([p.scale.natural(point[..., k]) for k, p in enumerate(self.parameters)], axis=-1)

    def point(self, values: Floats) -> Floats:
        return np.array([p.scale.link(value) for p, value in zip(self.parameters, values, strict=True)])

    @property
    def bounds(self) -> Floats:
        return np.array([p.scale.link(np.array(p.search, dtype=float)) for p in self.parameters]).T


class LogPosterior(Target):
    """On the priors' standard normal scores."""

    def values(self, point: Floats) -> Floats:
        return np.stack([p.prior.value(point[..., k]) for k, p in enumerate(self.parameters)], axis=-1)

    def point(self, values: Floats) -> Floats:
        # A start on a prior's limit would be where the target is flat.
        scores = [p.prior.score(value) for p, value in zip(self.parameters, values, strict=True)]
        return np.clip(scores, -3, 3)

    @property
    def bounds(self) -> Floats:
        reach = [_LARGEST_SCORE if p.prior.limits else 200.0 for p in self.parameters]
        return np.array([np.negative(reach), reach])

    def __call__(self, point: Floats) -> float:
        if (np.abs(point) > self.bounds[1] + 1).any():
            return -np.inf
        return super().__call__(point) - 0.5 * float(point @ point)

    def prior_slope(self, point: Floats) -> Floats:
        return -point
