"""What a fit knows of its parameters, and so of anything worked out from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.parameters import Parameter, links_of, values_of
from mrstudio.inference.priors import Z_975
from mrstudio.inference.scales import Scale

LIMITS = (0.025, 0.5, 0.975)
_BAND_DRAWS = 400


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Either posterior draws (n, parameters) in random order, or a covariance at the maximum."""

    parameters: Sequence[Parameter]
    limits: Floats  # (3, parameters): lower 95% limit, median or estimate, upper limit
    draws: Floats | None = None
    link_covariance: Floats | None = None
    is_regular: bool = True  # a normal distribution describes the maximum

    @property
    def centre(self) -> Floats:
        return np.asarray(self.limits[1])

    def of(self, name: str) -> Floats:
        return self.limits[:, [each.name for each in self.parameters].index(name)]

    def band(self, function: Callable[[Floats], Floats], scale: Scale = Scale.LINEAR) -> Floats:
        """(3, …): a function's lower 95% limit, median or estimate, and upper limit.

        At a maximum this is the delta method on `scale`, and is NaN for what depends on a parameter with no error.
        """
        if self.draws is not None:
            return np.asarray(np.quantile([function(values) for values in self.draws[:_BAND_DRAWS]], LIMITS, axis=0))
        middle, error = self.delta(function, scale)
        with np.errstate(invalid="ignore"):
            lower, upper = (scale.natural(scale.link(middle) + side * Z_975 * error) for side in (-1, 1))
        return np.array([lower, middle, upper])

    def delta(self, function: Callable[[Floats], Floats], scale: Scale) -> tuple[Floats, Floats]:
        """A function at the maximum, and its standard error on `scale`."""
        assert self.link_covariance is not None
        links, middle = links_of(self.parameters, self.centre), np.asarray(function(self.centre))
        steps = 1e-6 * np.array([each.unit_step for each in self.parameters])
        with np.errstate(all="ignore"):
            moved = np.array(
                [scale.link(function(values_of(self.parameters, links + each))) for each in np.diag(steps)]
            )
            changes = np.nan_to_num(moved - scale.link(middle), posinf=0, neginf=0)
        slopes = np.moveaxis(changes, 0, -1) / steps
        variance = ((slopes @ np.nan_to_num(self.link_covariance)) * slopes).sum(axis=-1)
        leans_on_flat = (np.abs(changes[np.isnan(np.diag(self.link_covariance))]) > 1e-8).any(axis=0)
        return middle, np.where(leans_on_flat, np.nan, np.sqrt(np.maximum(variance, 0)))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, parameters): posterior draws, or draws from the normal approximation at the maximum."""
        if self.draws is not None:
            return np.resize(self.draws, (count, len(self.parameters)))
        if self.link_covariance is None or np.isnan(self.link_covariance).any() or not self.is_regular:
            raise InputError(
                "This fit has no usable standard errors, so its predictions would have no uncertainty. Make a Bayesian "
                "fit."
            )
        links = rng.multivariate_normal(links_of(self.parameters, self.centre), self.link_covariance, count, "ignore")
        return values_of(self.parameters, links)
