"""The likelihood of the Brownian model, with every unseen position and time of death integrated out."""

import copy
from concurrent.futures import Executor
from functools import lru_cache
from typing import Any

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.inference.likelihood import Errors, Likelihood
from mrstudio.models.brownian import cells, passes
from mrstudio.models.brownian.kernels import Kernels, fill_kernels, find_pairs
from mrstudio.models.brownian.lags import Panels, find_panels
from mrstudio.models.brownian.resolution import FINEST_LEVEL, Demands, Resolution, choose_resolution
from mrstudio.models.brownian.trapping import Trapping
from mrstudio.models.journeys import plan_journeys

# Both recursions subtract, so a probability below this is lost in their error.
_SMALLEST_SHARE = 1e-10
# Moves between these many spreads pass over from the recursion to the formula for very long moves.
_LONG_MOVE = (5.0, 6.0)
_FIT_TOLERANCE, _REPORTED_TOLERANCE = 0.05, 0.005
_SOURCE = "against a finer calculation"
_EXTREME_VALUES = (1e-9, 1e9)


class BrownianLikelihood(Likelihood):
    """Log-likelihood of (sigma, lifespan, radius), conditional on first captures.

    With g(τ, d) = exp(−τ/L) N₂(d; σ²τ), and Aⱼ the attraction area at check j, the density of the next capture
    after a release at z at check a, and the chance of never being caught after check i, are

        f(i, x) = g(tᵢ − tₐ, x − z) − Σ_{a<j<i} ∫_{Aⱼ} f(j, y) g(tᵢ − tⱼ, x − y) dy
        e(i, x) = 1 − Σ_{j>i} ∫_{Aⱼ} g(tⱼ − tᵢ, x − y) e(j, y) dy

    Both are solved by Galerkin's method, with polynomials on each disc whose degree falls as the lag grows.
    """

    def __init__(self, data: Trapping) -> None:
        self.data = data = data.along_main_axis()
        self._patterns, pattern = np.unique(data.is_open, axis=0, return_inverse=True)
        self._schedule = passes.Schedule(data.times, pattern.ravel())
        self._journeys = plan_journeys(*self._schedule, data.recaptures, shortest=2)
        first_open = data.times[data.is_open.argmax(axis=0)]
        last_open = data.times[::-1][data.is_open[::-1].argmax(axis=0)]
        self._pairs = find_pairs(data.traps, first_open, last_open)
        self._passes_checks = data.recaptures[:, 2] - data.recaptures[:, 0] > 1
        self._panels = lru_cache(self._find_panels)
        self._cells = lru_cache(maxsize=32)(self._find_cells)
        self._level = 0
        self._fixed: Resolution | None = None

    def pointwise(self, values: Floats) -> Floats:
        """One term for each recapture, then one for each last release."""
        values = np.clip(np.nan_to_num(values), *_EXTREME_VALUES)
        sigma, lifespan, radius = values
        data, schedule = self.data, self._schedule
        shapes = self._cells_at(radius)
        resolution = self._fixed or self._resolution(values)
        recursion = self.recursion(values, resolution)
        layout = (shapes, schedule.pattern, data.times, data.traps)

        unseen = np.ones(len(data.recaptures))
        passes.shares_unseen(*recursion, self._journeys, unseen)
        unseen = np.clip(np.nan_to_num(unseen), 0, 1)
        blend = np.interp(self._move_lengths(sigma, radius), _LONG_MOVE, (0, 1))
        long = np.flatnonzero(blend)
        dashes = cells.bridges_unseen(*layout, data.recaptures[long], sigma, radius)
        unseen[long] += blend[long] * (dashes - unseen[long])
        recaptured = cells.log_free_moves(*layout, data.recaptures, sigma, radius) - data.gaps / lifespan

        caught = passes.chances_caught_again(*recursion, lifespan, resolution.horizon)
        never = 1 - np.nan_to_num(caught[data.last_releases[:, 0], data.last_releases[:, 1]])
        terms = np.log(np.clip(np.concatenate([unseen, never]), _SMALLEST_SHARE, 1))
        terms[: len(recaptured)] += recaptured
        return terms

    def recursion(
        self, values: Floats, resolution: Resolution | None = None
    ) -> tuple[Kernels, Panels, passes.Schedule, Ints, Floats]:
        """What each function in `passes` starts with."""
        (sigma, _, radius), resolution = values, resolution or self._fixed or self._resolution(values)
        shapes = self._cells_at(radius)
        masses = cells.mass_matrices(shapes, radius, resolution.degrees[0])
        return self._kernels(resolution, sigma, radius), resolution.panels, self._schedule, shapes.shape, masses

    def attraction_areas(self, radius: float) -> Floats:
        """At each check, in square metres."""
        shapes = self._cells_at(radius)
        shares = np.append(cells.mass_matrices(shapes, radius, 0)[:, 0, 0], 0)[shapes.shape]
        return np.asarray(np.pi * radius**2 * shares.sum(axis=1)[self._schedule.pattern])

    def refined(self) -> "BrownianLikelihood | None":
        return self.retuned({"level": self._level + 1}) if self._level < FINEST_LEVEL else None

    def tuned_for(self, points: Floats, pool: Executor) -> "BrownianLikelihood":
        return self._accurate_at(points[0], _FIT_TOLERANCE * max(1, len(self.data.recaptures) / 1000))[0]

    def checked_at(self, points: Floats, pool: Executor) -> tuple[Errors, None]:
        """Only changes in the error matter to a posterior."""
        other = self.refined() or self.retuned({"level": self._level - 1})
        return {_SOURCE: float(np.ptp(list(pool.map(lambda values: other(values) - self(values), points)))) / 2}, None

    def best_value(self, values: Floats, pool: Executor) -> tuple[float, Errors]:
        likelihood, error = self._accurate_at(values, _REPORTED_TOLERANCE)
        return likelihood(values), {_SOURCE: error}

    @property
    def tuning(self) -> dict[str, Any]:
        return {"level": self._level}

    def retuned(self, tuning: dict[str, Any]) -> "BrownianLikelihood":
        other = copy.copy(self)
        other._level, other._fixed = tuning.get("level", 0), None
        return other

    def _accurate_at(self, values: Floats, tolerance: float) -> tuple["BrownianLikelihood", float]:
        """The first level within `tolerance` of the next, or else the finest; and its estimated error."""
        likelihood, value, error = self, self(values), 0.0
        while finer := likelihood.refined():
            finer_value = finer(values)
            if (error := abs(finer_value - value)) <= tolerance:
                break
            likelihood, value = finer, finer_value
        return likelihood, error

    def smooth_near(self, values: Floats) -> "BrownianLikelihood":
        fixed = copy.copy(self)
        fixed._fixed = self._resolution(values)
        return fixed

    def _move_lengths(self, sigma: float, radius: float) -> Floats:
        """From release to the near edge of the disc, in spreads; 0 if no check falls in between."""
        return self._passes_checks * np.maximum(self.data.distances - radius, 0) / (sigma * np.sqrt(self.data.gaps))

    def _resolution(self, values: Floats) -> Resolution:
        sigma, _, radius = values
        shapes = self._cells_at(radius)
        shares = cells.mass_matrices(shapes, radius, 0)[shapes.shape[self._patterns], 0, 0]
        lengths = self._move_lengths(sigma, radius)
        demands = Demands(
            trap_count=len(self.data.traps),
            check_count=len(self.data.times),
            shape_count=len(shapes.first_corner),
            cut_share=float(np.sqrt(np.mean((1 - shares) ** 2))),
            longest_gap=float(self.data.gaps.max(initial=0)),
            longest_move=float(lengths[lengths < _LONG_MOVE[1]].max(initial=0)),
        )
        panels = self._panels(self._level > 1 or demands.longest_move > 4.5)
        return choose_resolution(values, self._level, panels, self._pairs, demands)

    def _kernels(self, resolution: Resolution, sigma: float, radius: float) -> Kernels:
        stored, panels = resolution.stored, resolution.panels
        offset = (np.cumsum(stored) - stored.ravel()).reshape(stored.shape)
        kernels = Kernels(resolution.sizes, resolution.low, resolution.high, offset, np.zeros(stored.sum()))
        sharpness = np.minimum(radius / (sigma * np.sqrt(panels.nodes)), resolution.sharpest)
        fill_kernels(
            kernels, self._pairs, resolution.pairs_in_reach, panels, sharpness, radius,
            resolution.degrees, resolution.points,
        )  # fmt: skip
        return kernels

    def _find_panels(self, narrow: bool) -> Panels:
        return find_panels(self.data.times, 2**0.5 if narrow else 2.0)

    def _cells_at(self, radius: float) -> cells.Cells:
        # Radii within a few per cent share their polygons: a bisector beyond the disc cuts nothing.
        return self._cells(int(np.ceil(np.log(radius) / np.log(1.1))))

    def _find_cells(self, step: int) -> cells.Cells:
        radius = 1.1**step
        overlapping = self._pairs.traps[len(self.data.traps) : np.searchsorted(self._pairs.distance, 2 * radius)]
        return cells.find_cells(self.data.traps, self._patterns, overlapping, radius)
