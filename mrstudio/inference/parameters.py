"""A model's parameters, and the quantities that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.priors import Prior, prior_from_json
from mrstudio.inference.scales import Scale

# The search for a coefficient reaches this many of its natural steps each way.
SEARCH_STEPS = 30
PROBABILITIES = (1e-6, 1 - 1e-6)  # the range of the search for one


@dataclass(frozen=True)
class Quantity:
    name: str
    label: str  # in plain words
    unit: str
    explanation: str  # a sentence for the tooltip, with the paper's symbol

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclass(frozen=True)
class Derived(Quantity):
    """Worked out from the parameters, and reported beside them."""

    scale: Scale


@dataclass(frozen=True)
class Parameter(Quantity):
    prior: Prior
    search: tuple[float, float]  # the range in which maximum likelihood looks
    effect_of: str = ""  # for one level's random effect, the parameter that is its standard deviation

    @property
    def is_effect(self) -> bool:
        return bool(self.effect_of)

    @property
    def scale(self) -> Scale:
        return self.prior.scale

    @property
    def unit_step(self) -> float:
        """A change in the link value that matters."""
        return (self.search[1] - self.search[0]) / (2 * SEARCH_STEPS) if self.scale is Scale.LINEAR else 1.0

    def as_derived(self, label: str, how: str) -> Derived:
        return Derived(self.name, label, self.unit, f"{self.explanation} {how}", self.scale)

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "prior": self.prior.to_json()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Parameter":
        return cls(**{**saved, "prior": prior_from_json(saved["prior"]), "search": tuple(saved["search"])})


def links_of(parameters: Sequence[Parameter], values: Floats) -> Floats:
    """Parameters are the last axis."""
    return np.stack([each.scale.link(values[..., k]) for k, each in enumerate(parameters)], axis=-1)


def values_of(parameters: Sequence[Parameter], links: Floats) -> Floats:
    return np.stack([each.scale.natural(links[..., k]) for k, each in enumerate(parameters)], axis=-1)
