"""What a model predicts over the map, as plain numbers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.progress import Progress

HECTARE = 1e4


class Surface(NamedTuple):
    """A quantity that a model can predict over the map."""

    name: str
    title: str
    unit: str
    prompt: str = ""  # what to click; empty if nothing
    is_of_one_animal: bool = False


class Choice(NamedTuple):
    """What the user has picked for a surface."""

    point: Floats | None = None
    animal: str = ""


class Frame(NamedTuple):
    values: Floats  # (3, cells): lower 95% limit, median and upper limit; or (1, cells) if it has no limits
    caption: str
    dots: Floats | None = None  # (n, 2): places to mark

    @property
    def centre(self) -> Floats:
        return np.asarray(self.values[len(self.values) // 2])


@dataclass(frozen=True)
class Prediction:
    cells: Floats  # (cells, corners, 2), each convex
    frames: Sequence[Frame]  # several for a quantity that changes through time
    is_logarithmic: bool
    outline: object = None  # a shape to mark
    names: Sequence[str] = ()  # of the cells, if they are places

    @property
    def bounds(self) -> Floats:
        return np.array([self.cells.min(axis=(0, 1)), self.cells.max(axis=(0, 1))])

    def columns(self, frame: int) -> dict[str, list[Any]]:
        x, y = self.cells.mean(axis=1).T.tolist()
        values = np.where(np.isfinite(shown := self.frames[frame].values), shown, np.array(None)).tolist()
        named = dict(zip(("lower", "estimate", "upper") if len(values) > 1 else ("value",), values, strict=True))
        return {**({"place": list(self.names)} if self.names else {}), "x": x, "y": y, **named}


class Matrix(NamedTuple):
    title: str
    names: Sequence[str]
    values: Floats  # (3, from, to), as in Frame


class Predictor(ABC):
    @abstractmethod
    def surface(self, name: str, choice: Choice, pool: Executor, progress: Progress) -> Prediction:
        """Raises InputError if the choice does not suit."""

    def animals(self) -> dict[str, str]:
        """The marks that can be chosen, with their labels."""
        return {}

    def matrix(self, pool: Executor, progress: Progress) -> Matrix:
        """A table of something between each pair of places. Called only if the model `has_matrix`."""
        raise NotImplementedError


def squares(bounds: Floats, count: int) -> Floats:
    """(cells, 4, 2): about `count` squares that cover the bounds (2, 2), column by column."""
    extent = np.maximum(np.ptp(bounds, axis=0), np.ptp(bounds, axis=0).max() / 20 + 1e-6)
    side = np.sqrt(extent.prod() / count)
    numbers = np.ceil(extent / side).astype(int)
    centres = bounds.mean(axis=0) + side * (np.argwhere(np.ones(numbers)) - (numbers - 1) / 2)
    return np.asarray(centres[:, None] + side / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]))
