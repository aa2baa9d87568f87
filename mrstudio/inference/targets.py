"""The functions that are maximised and sampled, in coordinates where that is easy."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.likelihood import GradientLikelihood, Likelihood
from mrstudio.inference.parameters import Parameter, links_of, values_of
from mrstudio.inference.priors import Bell
from mrstudio.progress import Progress

# The prior has less than 1e-15 of its weight beyond this score.
_LARGEST_SCORE = 8.0


@dataclass(frozen=True)
class Target(ABC):
    likelihood: Likelihood
    parameters: Sequence[Parameter]
    progress: Progress  # checked at every evaluation, so that pausing and stopping are prompt
    softness: ClassVar[float]  # the least curvature, per unit step, that a search assumes

    @abstractmethod
    def values(self, point: Floats) -> Floats:
        """Natural parameter values at a point, or at each row of several."""

    @abstractmethod
    def point(self, values: Floats) -> Floats: ...

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """(2, parameters)"""

    @cached_property
    def units(self) -> Floats:
        """For each coordinate, a step that matters."""
        return np.ones(len(self.parameters))

    def sloped(self, point: Floats) -> tuple[float, Floats]:
        """The height and its gradient, if the likelihood has one."""
        self.progress.check()
        assert isinstance(self.likelihood, GradientLikelihood)
        return self.likelihood.sloped(point)

    def __call__(self, point: Floats) -> float:
        self.progress.check()
        return self.likelihood(self.values(point))

    def prior_slope(self, point: Floats) -> Floats:
        return np.zeros(len(point))

    def links(self, point: Floats) -> Floats:
        return links_of(self.parameters, self.values(point))

    def smooth_near(self, point: Floats) -> Self:
        return replace(self, likelihood=self.likelihood.smooth_near(self.values(point)))


class LogLikelihood(Target):
    """On each parameter's link scale."""

    softness = 0.1

    @cached_property
    def units(self) -> Floats:
        return np.array([each.unit_step for each in self.parameters])

    def values(self, point: Floats) -> Floats:
        return values_of(self.parameters, point)

    def point(self, values: Floats) -> Floats:
        return links_of(self.parameters, values)

    @property
    def bounds(self) -> Floats:
        return np.array([p.scale.link(np.array(p.search, dtype=float)) for p in self.parameters]).T


class LogPosterior(Target):
    """On the priors' standard normal scores."""

    softness = 0.5

    @cached_property
    def prior_codes(self) -> Floats:
        return np.array([each.prior.code for each in self.parameters], dtype=float)

    def sloped(self, point: Floats) -> tuple[float, Floats]:
        from mrstudio.inference.trajectory import fill_links

        links, stretch = np.empty((2, len(point)))
        fill_links(self.prior_codes, np.ascontiguousarray(point), links, stretch)
        height, slopes = super().sloped(links)
        return height - 0.5 * float(point @ point), slopes * stretch - point

    def values(self, point: Floats) -> Floats:
        return np.stack([p.prior.value(point[..., k]) for k, p in enumerate(self.parameters)], axis=-1)

    def point(self, values: Floats) -> Floats:
        # A start on a prior's limit would be where the target is flat.
        scores = [p.prior.score(value) for p, value in zip(self.parameters, values, strict=True)]
        return np.clip(scores, -3, 3)

    @property
    def bounds(self) -> Floats:
        reach = [200.0 if isinstance(p.prior, Bell) else _LARGEST_SCORE for p in self.parameters]
        return np.array([np.negative(reach), reach])

    def __call__(self, point: Floats) -> float:
        if (np.abs(point) > self.bounds[1] + 1).any():
            return -np.inf
        return super().__call__(point) - 0.5 * float(point @ point)

    def prior_slope(self, point: Floats) -> Floats:
        return -point
