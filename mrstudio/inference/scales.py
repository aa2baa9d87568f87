"""The scales on which a parameter is free to take any value."""

from enum import StrEnum
from typing import Any

import numpy as np


class Scale(StrEnum):
    LOG = "log"  # positive
    LOGIT = "logit"  # a probability
    LINEAR = "linear"

    def link(self, value: Any) -> Any:
        if self is Scale.LINEAR:
            return value
        with np.errstate(divide="ignore"):
            return np.log(value) if self is Scale.LOG else np.log(value) - np.log1p(-value)

    def natural(self, link: Any) -> Any:
        if self is Scale.LINEAR:
            return link
        return np.exp(np.clip(link, -300, 300)) if self is Scale.LOG else np.exp(-np.logaddexp(0, -link))

    def slope(self, value: Any) -> Any:
        """d value / d link."""
        return {Scale.LOG: value, Scale.LOGIT: value * (1 - value), Scale.LINEAR: np.ones_like(value)}[self]

    def allows(self, value: float) -> bool:
        low, high = {Scale.LOG: (0, np.inf), Scale.LOGIT: (0, 1), Scale.LINEAR: (-np.inf, np.inf)}[self]
        return bool(low < value < high)

    @property
    def domain(self) -> str:
        return {Scale.LOG: "above 0", Scale.LOGIT: "between 0 and 1", Scale.LINEAR: "finite"}[self]
