"""Prior distributions.

Each is given as a map from a standard normal score to the parameter. Samplers work on the scores, where every prior is
the same, has no edges, and has light tails.
"""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np

from mrstudio.errors import InputError
from mrstudio.inference.scales import Scale
from mrstudio.wording import rounded

Z_975 = 1.959963984540054
BELL, FLAT, HALF_CAUCHY, UNIFORM = range(4)
_PREFIX = {Scale.LOG: "log-", Scale.LOGIT: "logit-", Scale.LINEAR: ""}


def _short(value: float) -> str:
    text = rounded(value, 4)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


@dataclass(frozen=True)
class Prior(ABC):
    scale: Scale
    kind: ClassVar[str]

    @abstractmethod
    def value(self, score: Any) -> Any:
        """The parameter value whose prior quantile is that of the standard normal `score`."""

    @abstractmethod
    def score(self, value: Any) -> Any: ...

    @abstractmethod
    def describe(self) -> str: ...

    @property
    @abstractmethod
    def code(self) -> tuple[int, float, float]:
        """The kind and two numbers, for compiled code."""

    @property
    def numbers(self) -> list[float]:
        """What the prior is made from, after its scale."""
        return list(asdict(self).values())[1:]

    @property
    def limits(self) -> tuple[float, float] | None:
        """Where the prior cuts off values that the parameter could otherwise take."""
        return None

    def link_density(self, link: Any) -> Any:
        """The density on the parameter's link scale."""
        from scipy.special import ndtr

        step = 1e-5
        return (
            ndtr(self.score(self.scale.natural(link + step))) - ndtr(self.score(self.scale.natural(link - step)))
        ) / (2 * step)

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, **asdict(self)}

    def _check_pair(self, first: float, second: float, names: str) -> None:
        if not (self.scale.allows(first) and self.scale.allows(second)):
            raise InputError(f"{names} must both be {self.scale.domain}.")
        if not first < second:
            raise InputError(f"{names} must be in rising order.")


@dataclass(frozen=True)
class Flat(Prior):
    """Uniform on the link scale."""

    low: float
    high: float
    kind = "flat"

    def __post_init__(self) -> None:
        self._check_pair(self.low, self.high, "The lower and upper limits")

    def value(self, score: Any) -> Any:
        from scipy.special import ndtr

        low, high = self.scale.link(self.low), self.scale.link(self.high)
        return self.scale.natural(low + (high - low) * ndtr(score))

    def score(self, value: Any) -> Any:
        from scipy.special import ndtri

        low, high = self.scale.link(self.low), self.scale.link(self.high)
        return ndtri(np.clip((self.scale.link(value) - low) / (high - low), 1e-15, 1 - 1e-15))

    def link_density(self, link: Any) -> Any:
        low, high = self.scale.link(self.low), self.scale.link(self.high)
        return ((low <= link) & (link <= high)) / (high - low)

    @property
    def limits(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def code(self) -> tuple[int, float, float]:
        return FLAT, self.scale.link(self.low), self.scale.link(self.high) - self.scale.link(self.low)

    def describe(self) -> str:
        return f"{_PREFIX[self.scale]}uniform from {_short(self.low)} to {_short(self.high)}"


@dataclass(frozen=True)
class Bell(Prior):
    """Normal on the link scale, given by its median and its 97.5% point."""

    median: float
    upper: float
    kind = "bell"

    def __post_init__(self) -> None:
        self._check_pair(self.median, self.upper, "The median and the 97.5% point")

    @property
    def link_mean(self) -> float:
        return float(self.scale.link(self.median))

    @property
    def link_sd(self) -> float:
        return float(self.scale.link(self.upper) - self.link_mean) / Z_975

    @property
    def code(self) -> tuple[int, float, float]:
        return BELL, self.link_mean, self.link_sd

    def value(self, score: Any) -> Any:
        return self.scale.natural(self.link_mean + self.link_sd * score)

    def score(self, value: Any) -> Any:
        return (self.scale.link(value) - self.link_mean) / self.link_sd

    def link_density(self, link: Any) -> Any:
        return np.exp(-0.5 * ((link - self.link_mean) / self.link_sd) ** 2) / (self.link_sd * np.sqrt(2 * np.pi))

    def describe(self) -> str:
        return f"{_PREFIX[self.scale]}normal with median {_short(self.median)} and 97.5% point {_short(self.upper)}"


@dataclass(frozen=True)
class HalfCauchy(Prior):
    """For a positive parameter. Its scale is also its median."""

    median: float
    kind = "half-cauchy"

    def __post_init__(self) -> None:
        if self.scale is not Scale.LOG or not self.scale.allows(self.median):
            raise InputError("A half-Cauchy prior suits a positive parameter, and its scale must be above 0.")

    def value(self, score: Any) -> Any:
        from scipy.special import ndtr

        score = np.clip(score, -30, 30)
        return self.median * np.sin(np.pi / 2 * ndtr(score)) / np.sin(np.pi / 2 * ndtr(-score))

    def score(self, value: Any) -> Any:
        from scipy.special import ndtri

        return ndtri(np.clip(2 / np.pi * np.arctan(value / self.median), 1e-15, 1 - 1e-15))

    @property
    def code(self) -> tuple[int, float, float]:
        return HALF_CAUCHY, float(np.log(self.median)), 0.0

    def describe(self) -> str:
        return f"half-Cauchy with scale {_short(self.median)}"


@dataclass(frozen=True)
class Uniform(Prior):
    """For a probability: every value from 0 to 1 is as likely."""

    kind = "uniform"

    def __post_init__(self) -> None:
        if self.scale is not Scale.LOGIT:
            raise InputError("A prior that is uniform from 0 to 1 suits only a probability.")

    def value(self, score: Any) -> Any:
        from scipy.special import ndtr

        return ndtr(np.clip(score, -8, 8))

    def score(self, value: Any) -> Any:
        from scipy.special import ndtri

        return ndtri(np.clip(value, 1e-15, 1 - 1e-15))

    @property
    def code(self) -> tuple[int, float, float]:
        return UNIFORM, 0.0, 0.0

    def describe(self) -> str:
        return "uniform from 0 to 1"


_KINDS: dict[str, Any] = {prior.kind: prior for prior in (Flat, Bell, HalfCauchy, Uniform)}


def prior_from_json(saved: dict[str, Any]) -> Prior:
    numbers = {key: float(value) for key, value in saved.items() if key not in ("kind", "scale")}
    prior: Prior = _KINDS[saved["kind"]](Scale(saved["scale"]), **numbers)
    return prior
