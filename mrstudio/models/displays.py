"""What a model has to show, as plain numbers. The window decides how it looks."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.progress import Progress
from mrstudio.wording import rounded

if TYPE_CHECKING:
    from mrstudio.geometry.mesh import Mesh

LIMITS = (0.025, 0.5, 0.975)


def interval_text(samples: Floats, unit: str = "") -> str:
    lower, median, upper = (rounded(float(value)) for value in np.quantile(samples, LIMITS))
    return f"{median}{' ' * bool(unit)}{unit} (95%: {lower} to {upper})"


@dataclass(frozen=True)
class Figure:
    """Observed values beside the band that the model predicts."""

    title: str
    x_label: str
    y_label: str
    x: Floats
    observed: Floats  # NaN where there is none
    band: Floats  # (3, n): lower 95% limit, median, upper limit
    verdict: str
    fits: bool


def predictive_figure(title: str, x_label: str, y_label: str, x: Floats, observed: Floats, simulated: Floats) -> Figure:
    """`simulated` is (replicates, n).

    The verdict ranks the data's distance from the replicates' mean among their own.
    """
    kept = np.isfinite(simulated).mean(axis=0) > 0.5
    everything = np.vstack([observed, simulated])[:, kept]
    scores = (everything - np.nanmean(everything, axis=0)) / (np.nanstd(everything, axis=0) + 1e-12)
    distances = np.nansum(scores**2, axis=1)
    fits = bool((distances >= distances[0]).mean() > 0.025)
    verdict = "As the model predicts" if fits else "Differs by more than chance"
    band = np.nanquantile(simulated[:, kept], LIMITS, axis=0)
    return Figure(title, x_label, y_label, x[kept], observed[kept], band, verdict, fits)


class Surface(NamedTuple):
    """A quantity that a model can predict over the map, given a clicked point."""

    name: str
    title: str
    unit: str
    prompt: str  # what to click


class Frame(NamedTuple):
    values: Floats  # (3, triangles): lower 95% limit, median and upper limit
    caption: str


@dataclass(frozen=True)
class Prediction:
    mesh: "Mesh"
    frames: Sequence[Frame]  # several for a quantity that changes through time
    is_logarithmic: bool
    outline: object = None  # a shape to mark


class Matrix(NamedTuple):
    title: str
    names: Sequence[str]
    values: Floats  # (3, from, to), as in Frame


class Predictor(ABC):
    @abstractmethod
    def surface(self, name: str, point: Floats, pool: Executor, progress: Progress) -> Prediction:
        """Raises InputError if the point does not suit."""

    @abstractmethod
    def matrix(self, pool: Executor, progress: Progress) -> Matrix:
        """A table of something between each pair of places."""
