"""Moving a density through time and through searches, on the whole mesh or in a few modes.

A load is M·u, and a field is u. Each is a matrix with a column for each release.
"""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.models.habitat.elements import Matrix, Space, factorise
from mrstudio.models.habitat.rates import Rates
from mrstudio.models.habitat.searches import Searches
from mrstudio.progress import Progress

# A mode that falls by more than this many e-folds within the shortest gap is dropped.
_DEAD = 20.0
_SHIFT, _DEGREE = 14.0, 25
# exp(−λΔt) = β·P(β), where β = 1 / (1 + λΔt/14) lies in (0, 1].
_STEP_POLYNOMIAL = np.polynomial.Chebyshev.interpolate(
    lambda beta: np.exp(_SHIFT * (1 - 1 / beta)) / beta, _DEGREE, (0, 1)
).coef


class Flow(ABC):
    def __init__(self, data: Searches, rates: Rates, loads: Matrix) -> None:
        self._data, self._rates, self._loads = data, rates, loads
        self.size = loads.shape[1]
        self._releases = (data.covers / data.overlap.sum(axis=1, keepdims=True).clip(1e-300)).tocsr() @ loads
        self._findings: dict[int, tuple[Floats, Floats, Floats]] = {}

    @abstractmethod
    def advance(self, load: Floats, gap: float) -> Floats:
        """The field `gap` days later."""

    @abstractmethod
    def missed(self, field: Floats, pattern: int) -> Floats:
        """The load that is left after searches that found nothing."""

    def released(self, sites: Ints) -> Floats:
        """The load of an animal anywhere in each site."""
        rows = self._releases[sites]
        return np.asarray(rows if isinstance(rows, np.ndarray) else rows.toarray()).T

    def site_means(self, field: Floats) -> Floats:
        return np.asarray(self._releases @ field)

    def found(self, field: Floats, pattern: int) -> Floats:
        """(sites, columns): the chance of being found in each site."""
        effort, _, by_effort = self._finding(pattern)
        return np.asarray(effort[:, None] * (self._data.covers @ (by_effort[:, None] * (self._loads @ field))))

    def finding_load(self, pattern: int) -> Floats:
        """The load of the function that is the chance of being found."""
        return np.asarray(self._finding(pattern)[1] @ self._loads)[:, None]

    def _finding(self, pattern: int) -> tuple[Floats, Floats, Floats]:
        if pattern not in self._findings:
            self._findings[pattern] = self._data.finding(self._rates, pattern)
        return self._findings[pattern]


class WholeFlow(Flow):
    """On every node. A step is a Chebyshev polynomial in B = (M + A·Δt/14)⁻¹M, so each gap needs one factorisation."""

    def __init__(self, space: Space, data: Searches, rates: Rates, progress: Progress) -> None:
        super().__init__(data, rates, space.loads)
        self._space, self._progress = space, progress
        mass, decay = space.mass(rates), space.decay(rates)
        self._mass, self._solver = (
            mass,
            lru_cache(maxsize=6)(lambda gap: factorise(mass + decay * (gap / _SHIFT)).solve),
        )

    def advance(self, load: Floats, gap: float) -> Floats:
        solve = self._solver(round(gap, 7))
        before = solve(load)
        current = 2 * solve(self._mass @ before) - before
        total = _STEP_POLYNOMIAL[0] * before + _STEP_POLYNOMIAL[1] * current
        for coefficient in _STEP_POLYNOMIAL[2:]:
            self._progress.check()
            before, current = current, 4 * solve(self._mass @ current) - 2 * current - before
            total += coefficient * current
        return np.asarray(total)

    def missed(self, field: Floats, pattern: int) -> Floats:
        samples, weights = self._space.samples, self._finding(pattern)[1][self._space.sample_zone]
        return np.asarray(self._mass @ field - samples.T @ (weights[:, None] * (samples @ field)))


class ModalFlow(Flow):
    """In the eigenvectors of a small dense space, where M is the identity and each mode only decays."""

    def __init__(self, space: Space, data: Searches, rates: Rates) -> None:
        mass = space.mass(rates)
        scale = 1 / np.sqrt(np.diag(mass))
        mass = mass * scale * scale[:, None] + 1e-13 * np.eye(len(scale))
        whiten = _lower_inverse(np.linalg.cholesky(mass)) * scale
        speeds, modes = np.linalg.eigh(whiten @ space.decay(rates) @ whiten.T)
        alive = max(int(np.searchsorted(speeds, _DEAD / np.diff(data.times).min())), 1)
        self._speeds, modes = np.maximum(speeds[:alive], 0), whiten.T @ modes[:, :alive]
        super().__init__(data, rates, space.loads @ modes)
        self._samples, self._sample_zone = space.samples @ modes, space.sample_zone
        self._repeated = np.bincount(data.pattern) > 2
        self._keeps: dict[int, Floats] = {}

    def advance(self, load: Floats, gap: float) -> Floats:
        return np.asarray(np.exp(-self._speeds * gap)[:, None] * load)

    def missed(self, field: Floats, pattern: int) -> Floats:
        if pattern not in self._keeps:
            weights = self._finding(pattern)[1][self._sample_zone]
            rows = np.flatnonzero(weights)
            searched = self._samples[rows] * np.sqrt(weights[rows, None])
            if not self._repeated[pattern]:
                return np.asarray(field - searched.T @ (searched @ field))
            self._keeps[pattern] = np.eye(self.size) - searched.T @ searched
        return self._keeps[pattern] @ field


def _lower_inverse(lower: Floats) -> Floats:
    """By halves, in NumPy's products: SciPy's triangular solvers would hold the GIL."""
    half = len(lower) // 2
    if half < 24:
        return np.asarray(np.linalg.inv(lower), dtype=float)
    inverse = np.zeros_like(lower)
    inverse[:half, :half], inverse[half:, half:] = (
        _lower_inverse(lower[:half, :half]),
        _lower_inverse(lower[half:, half:]),
    )
    inverse[half:, :half] = -inverse[half:, half:] @ (lower[half:, :half] @ inverse[:half, :half])
    return inverse
