"""The likelihood of the habitat model. It works in a reduced space, and checks that and its mesh."""

import copy
from concurrent.futures import Executor
from functools import lru_cache
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.geometry.landscape import Landscape
from mrstudio.geometry.mesh import FINENESS_RANGE
from mrstudio.geometry.meshing import MOST_NODES, build_mesh
from mrstudio.inference.likelihood import Errors, Likelihood
from mrstudio.models.habitat.elements import Elements
from mrstudio.models.habitat.flows import Flow, ModalFlow, WholeFlow
from mrstudio.models.habitat.passes import Passes
from mrstudio.models.habitat.rates import Rates, Structure
from mrstudio.models.habitat.reduction import LEVELS, ReducedSpace
from mrstudio.models.habitat.searches import Searches
from mrstudio.progress import Progress

REDUCTION, MESH = "against the whole mesh", "from the mesh"
# In log-likelihood, for up to 3,000 recaptures. Errors grow with the data, and so does the curvature that hides them.
_REDUCTION_TOLERANCE, _REDO_ABOVE, _MESH_TOLERANCE = 0.03, 0.15, 0.25
# The error falls as this power of the number of nodes: by about 3.5 when the edges are halved.
_ORDER = 0.9
_MOST_BASIS_NUMBERS, _ENOUGH_NEW_NODES = 6e7, 20_000
_MOST_CHECK_WORK = 3e6  # nodes × steps of whole-mesh passes in one check
_COSTLY_ZONES, _MANY_ZONES = 150, 300
_NEAR = 0.3  # between the logs of two sets of rates
_EXTREME_VALUES = (1e-9, 1e12)


class HabitatLikelihood(Likelihood):
    """Log-likelihood conditional on first captures. Until it is tuned, each evaluation reduces the mesh afresh."""

    def __init__(
        self,
        landscape: Landscape,
        data: Searches,
        structure: Structure,
        absorbing: bool,
        fineness: float,
        progress: Progress,
    ) -> None:
        self._data, self._structure, self._progress = data, structure, progress
        self._passes = Passes(data, data.recaptures)
        self._elements = lru_cache(maxsize=3)(
            lambda fineness: Elements(build_mesh(landscape, fineness, progress), structure.types, data.zones, absorbing)
        )
        self._scale = max(len(data.recaptures) / 3000, 1)
        self.is_costly = len(data.zones) > _COSTLY_ZONES
        self._level = 0 if len(data.zones) > _MANY_ZONES else 1
        self._anchors: Floats = np.empty((0, len(structure.parameters)))
        self._space: ReducedSpace | None = None
        self._mesh_error = 0.0
        # The finest mesh that is asked for and can still be checked against one twice as fine.
        self.fineness = fineness
        while self.fineness > FINENESS_RANGE[0] and not self._can_refine():
            self.fineness /= 2

    @property
    def elements(self) -> Elements:
        return self._elements(self.fineness)

    def flow(self, values: Floats) -> Flow:
        space = self._space or self._local(values)._space
        assert space is not None
        return ModalFlow(space, self._data, self._rates(values))

    def pointwise(self, values: Floats) -> Floats:
        """One term for each recapture, then one for each last release."""
        with np.errstate(all="ignore"):
            try:
                return self._passes.log_terms(self.flow(values))
            except np.linalg.LinAlgError:  # only at values too extreme to compute
                return np.full(len(self._data.recaptures) + len(self._data.last_releases), np.log(1e-12))

    def on_whole_mesh(self, values: Floats) -> float:
        return float(
            self._passes.log_terms(WholeFlow(self.elements, self._data, self._rates(values), self._progress)).sum()
        )

    def smooth_near(self, values: Floats) -> "HabitatLikelihood":
        """The reduced space is trusted as far from its anchors as they are from each other."""
        if self._space is not None:
            shaping = [np.log(self._rates(each)[:2]).ravel() for each in (values, *self._anchors)]
            apart = np.abs(np.array(shaping[1:]) - shaping[0]).max(axis=1)
            if apart.min() < max(np.ptp(shaping[1:], axis=0).max() / 2, 0.5):
                return self
        return self._local(values)

    def tuned_for(self, points: Floats, pool: Executor) -> "HabitatLikelihood":
        """Enrich the reduced space until it matches the whole mesh, and refine the mesh until it hardly matters."""
        self._progress.report("Reducing the model, and checking it against the whole mesh")
        anchors, tested = (self._spread_out(points), points) if self.is_costly else (points, points[:1])
        current = self._with(anchors, self.fineness, self._level)
        while (
            current._level < len(LEVELS) - 1
            and current._reduction_errors(tested, pool).max() > _REDUCTION_TOLERANCE * self._scale
        ):
            current = self._with(anchors, self.fineness, current._level + 1)
        heights = np.array(list(pool.map(current, points)))
        while True:
            self._progress.report("Checking the mesh against a finer one")
            finer = current._with(anchors, current._next_fineness(), current._level)
            finer_heights = np.array(list(pool.map(finer, points)))
            # An error that is the same everywhere does not change a posterior.
            changes = finer_heights - heights
            gain = (len(finer.elements.free) / len(current.elements.free)) ** _ORDER - 1
            finer._mesh_error = float(np.ptp(changes) / 2 if len(points) > 1 else abs(changes[0])) / gain
            if finer._mesh_error < _MESH_TOLERANCE or not finer._can_refine():
                return finer
            current, heights = finer, finer_heights

    def checked_at(self, points: Floats, pool: Executor) -> tuple[Errors, "HabitatLikelihood | None"]:
        errors = self._reduction_errors(points, pool).tolist()
        better = None
        # Sampling a large study again would take hours, so there the error is only reported, and warned of.
        if not self.is_costly and max(errors) > _REDO_ABOVE * self._scale:
            self._progress.report("Enriching the reduced model, to sample again")
            # An error at the centre needs richer responses; one at the ends needs more anchors.
            level = min(self._level + (errors[0] > _REDUCTION_TOLERANCE * self._scale), len(LEVELS) - 1)
            better = self._with(np.vstack([self._anchors, points]), self.fineness, level)
        return {REDUCTION: max(errors), MESH: self._mesh_error}, better

    def best_value(self, values: Floats, pool: Executor) -> tuple[float, Errors]:
        start = copy.copy(self)
        start.fineness = self.fineness / (2 if self._space else 1)
        best = start.tuned_for(values[None], pool)
        return best(values), {REDUCTION: abs(best._reduction_error(values)), MESH: best._mesh_error}

    @property
    def tuning(self) -> dict[str, Any]:
        return {
            "anchors": self._anchors.tolist(),
            "fineness": self.fineness,
            "level": self._level,
            "error": self._mesh_error,
        }

    def retuned(self, tuning: dict[str, Any]) -> "HabitatLikelihood":
        other = self._with(np.array(tuning["anchors"]), tuning["fineness"], tuning["level"])
        other._mesh_error = tuning["error"]
        return other

    def _rates(self, values: Floats) -> Rates:
        return self._structure.rates(np.clip(np.nan_to_num(values), *_EXTREME_VALUES))

    def _can_refine(self) -> bool:
        nodes = 4 * len(self.elements.free)
        vectors = self._space.size if self._space else 2 * len(self._data.zones)
        return nodes < 0.8 * MOST_NODES and nodes * vectors < _MOST_BASIS_NUMBERS

    def _next_fineness(self) -> float:
        """Twice as fine, or more: where borders set the size of a mesh, halving its edges may change nothing."""
        nodes, fineness = len(self.elements.free), 2 * self.fineness
        while len(self._elements(fineness).free) < min(2 * nodes, nodes + _ENOUGH_NEW_NODES):
            fineness *= 2**0.5
        return fineness

    def _local(self, values: Floats) -> "HabitatLikelihood":
        return self._with(values[None], self.fineness, self._level)

    def _with(self, anchors: Floats, fineness: float, level: int) -> "HabitatLikelihood":
        other = copy.copy(self)
        other._anchors, other.fineness, other._level = anchors, fineness, level
        other._space = ReducedSpace(other.elements, self._data, [*map(self._rates, anchors)], level, self._progress)
        return other

    def _spread_out(self, points: Floats) -> Floats:
        """Without those that are so near an earlier one that they would add no vectors."""
        shaping = np.array([np.log(self._rates(each)[:2]).ravel() for each in points])
        kept = [0]
        for index in range(1, len(points)):
            if np.abs(shaping[kept] - shaping[index]).max(axis=1).min() > _NEAR:
                kept.append(index)
        return points[kept]

    def _reduction_errors(self, points: Floats, pool: Executor) -> Floats:
        """In a large study, only how the error varies: removing what no posterior depends on would take hours."""
        errors = np.array(list(pool.map(self._reduction_error, points)))
        return np.abs(errors - (np.median(errors) if self.is_costly and len(points) > 1 else 0))

    def _reduction_error(self, values: Floats) -> float:
        """Against the whole mesh: for every last release, and for the recaptures from as many sites as time allows."""
        data, recaptures = self._data, self._data.recaptures
        origins = np.unique(recaptures[:, 1])
        stride = int(np.ceil(self._passes.steps * len(self.elements.free) / _MOST_CHECK_WORK))
        sample = recaptures[np.isin(recaptures[:, 1], origins[:: min(max(stride, 1), len(origins) // 3 + 1)])]
        passes = Passes(data, sample)
        whole = WholeFlow(self.elements, data, self._rates(values), self._progress)
        differences = passes.log_terms(self.flow(values)) - passes.log_terms(whole)
        seen, unseen = differences[: len(sample)].sum(), differences[len(sample) :].sum()
        return float(seen * len(recaptures) / max(len(sample), 1) + unseen)
