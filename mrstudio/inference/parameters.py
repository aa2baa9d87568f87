"""A model's parameter."""

from dataclasses import dataclass
from typing import Any

from mrstudio.inference.priors import Prior, prior_from_json
from mrstudio.inference.scales import Scale


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str  # in plain words
    unit: str
    explanation: str  # a sentence for the tooltip, with the paper's symbol
    prior: Prior
    search: tuple[float, float]  # the range in which maximum likelihood looks

    @property
    def scale(self) -> Scale:
        return self.prior.scale

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "prior": self.prior.to_json()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Parameter":
        return cls(**{**saved, "prior": prior_from_json(saved["prior"]), "search": tuple(saved["search"])})
