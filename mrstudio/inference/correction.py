"""Bending a proposal to the target with a polynomial.

Importance weights say only where the target is high. Its values say much more: a few hundred fix a quartic, which
follows the skew and the curved ridges that a mixture of ellipses misses.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.mixture import Mixture

# The log of the most that the polynomial may lower or raise the mixture, so that a bad extrapolation does little harm.
_LEAST, _MOST = -1.2, 2.7
_BATCH = 40
_RELEVANT_DROP, _LARGEST_MISS = 14.0, 0.5


@cache
def _factors(size: int, degree: int) -> np.ndarray:
    return np.array(list(combinations_with_replacement(range(size + 1), degree)))


def monomials(points: Floats, degree: int) -> Floats:
    """(points, terms): every product of up to `degree` coordinates."""
    padded = np.column_stack([np.ones(len(points)), points])
    return np.asarray(padded[:, _factors(points.shape[1], degree)].prod(axis=2))


def _terms(mixture: Mixture, points: Floats, degree: int) -> Floats:
    return monomials(np.linalg.solve(mixture.spread, (points - mixture.centres[-1]).T).T, degree)


@dataclass(frozen=True)
class Proposal:
    """A mixture, times a bounded factor that makes its log density the polynomial. Degree 0 is the mixture itself."""

    mixture: Mixture
    degree: int = 0
    coefficients: Floats | None = None

    def log_density(self, points: Floats) -> Floats:
        base = self.mixture.log_density(points)
        return base + self._bend(points, base)

    def draw(self, rng: np.random.Generator) -> Floats:
        while self.degree:
            points = self.mixture.draw(rng, _BATCH)
            kept = _MOST - self._bend(points, self.mixture.log_density(points)) < rng.standard_exponential(_BATCH)
            if kept.any():
                return np.asarray(points[kept.argmax()])
        return np.asarray(self.mixture.draw(rng, 1)[0])

    def to_json(self) -> dict[str, Any]:
        return self.mixture.to_json() | {"degree": self.degree, "coefficients": np.asarray(self.coefficients).tolist()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Proposal":
        return cls(
            Mixture.from_json(saved), saved["degree"], np.array(saved["coefficients"]) if saved["degree"] else None
        )

    def _bend(self, points: Floats, base: Floats) -> Floats:
        if self.coefficients is None:
            return np.zeros(len(points))
        return np.clip(_terms(self.mixture, points, self.degree) @ self.coefficients - base, _LEAST, _MOST)


def corrected(mixture: Mixture, points: Floats, heights: Floats, weights: Floats) -> tuple[Proposal, Floats] | None:
    """The bent proposal, and its log density at each point as fitted without that point. None if it is unreliable."""
    drops = np.minimum(heights.max() - heights, 1e3)
    used = drops < _RELEVANT_DROP
    degree = next((each for each in (4, 3) if 2 * comb(points.shape[1] + each, each) < used.sum()), None)
    if degree is None:
        return None
    base, terms = mixture.log_density(points), _terms(mixture, points, degree)
    values = -drops - weights @ (-drops - base)  # on the mixture's scale
    emphasis = used / (1 + drops / 2)
    solver = np.linalg.pinv(terms * emphasis[:, None]) * emphasis
    coefficients, leverage = solver @ values, np.einsum("ij,ji->i", terms, solver)
    unseen = values - (values - terms @ coefficients) / np.maximum(1 - leverage, 1e-3)
    # A target with a plateau is not like a polynomial, which would cut its tail off.
    if np.abs(unseen - values)[drops < _RELEVANT_DROP / 2].max() > _LARGEST_MISS:
        return None
    return Proposal(mixture, degree, coefficients), base + np.clip(unseen - base, _LEAST, _MOST)
