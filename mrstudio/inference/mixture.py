"""A mixture of multivariate t distributions, fitted to weighted points and used as a proposal."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mrstudio.arrays import Floats

_FREEDOM = 10.0
# A wide component with a small share keeps the proposal's tails above the target's.
_WIDE_SHARE, _WIDE_SCALE = 0.06, 2.2


@dataclass(frozen=True)
class Mixture:
    shares: Floats  # (components,)
    centres: Floats  # (components, dimensions)
    roots: Floats  # (components, dimensions, dimensions): Cholesky factors of the scale matrices

    @classmethod
    def of(cls, shares: Floats, centres: Floats, covariances: Floats) -> "Mixture":
        """The given components and a wide one that covers them all."""
        mean = shares @ centres
        overall = np.tensordot(shares, covariances, 1) + (shares * (centres - mean).T) @ (centres - mean)
        scales = np.concatenate([covariances * 0.9, [overall * _WIDE_SCALE**2]])
        return cls(
            np.append(shares * (1 - _WIDE_SHARE), _WIDE_SHARE), np.vstack([centres, mean]), np.linalg.cholesky(scales)
        )

    @property
    def spread(self) -> Floats:
        """The Cholesky factor of the covariance of the whole."""
        return self.roots[-1] / _WIDE_SCALE

    def with_long_arms(self, share: float, stretch: float = 4.0) -> "Mixture":
        """With a component for each coordinate that is longer along it, up to a standard deviation of 1."""
        overall, size = self.spread @ self.spread.T, len(self.spread)
        variances = np.diag(overall)
        added = np.maximum(np.minimum(stretch**2 * variances, 1.0) - variances, 0)
        # Half of the added length follows the coordinate's correlation with the others, and half is along its own axis.
        arms = [
            overall + extra / 2 * (np.outer(row, row) / variance**2 + np.diag(axis))
            for extra, row, variance, axis in zip(added, overall, variances, np.eye(size), strict=True)
        ]
        return Mixture(
            np.append(np.full(size, share / size), self.shares * (1 - share)),
            np.vstack([np.tile(self.centres[-1], (size, 1)), self.centres]),
            np.concatenate([np.linalg.cholesky(arms), self.roots]),
        )

    @cached_property
    def _inverse_roots(self) -> Floats:
        return np.asarray(np.linalg.inv(self.roots), dtype=float)

    @cached_property
    def _log_heights(self) -> Floats:
        return np.log(self.shares) - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        component = np.searchsorted(np.cumsum(self.shares)[:-1], rng.random(count))
        steps = (self.roots[component] @ rng.standard_normal((count, self.centres.shape[1], 1)))[:, :, 0]
        return np.asarray(self.centres[component] + steps * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1))))

    def log_components(self, points: Floats) -> Floats:
        """(components, points), up to a constant that depends only on the dimension."""
        scores = (points - self.centres[:, None]) @ self._inverse_roots.transpose(0, 2, 1)
        power = (_FREEDOM + points.shape[1]) / 2
        return self._log_heights[:, None] - power * np.log1p((scores**2).sum(axis=2) / _FREEDOM)

    def log_density(self, points: Floats) -> Floats:
        return np.logaddexp.reduce(self.log_components(points), axis=0)

    def to_json(self) -> dict[str, Any]:
        return {"shares": self.shares.tolist(), "centres": self.centres.tolist(), "roots": self.roots.tolist()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Mixture":
        return cls(np.array(saved["shares"]), np.array(saved["centres"]), np.array(saved["roots"]))


def effective_count(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def fit_mixture(
    points: Floats, weights: Floats, components: int, rng: np.random.Generator, start: Mixture | None = None
) -> Mixture:
    """By expectation-maximisation. Each component is shrunk a little towards the whole, so none can collapse."""
    weights = weights / weights.sum()
    count, size = effective_count(weights), points.shape[1]
    mean = weights @ points
    overall = (weights * (points - mean).T) @ (points - mean) + 1e-12 * np.eye(size)
    centres = points[rng.choice(len(points), components, p=weights)]
    shares, covariances = np.full(components, 1 / components), np.array([overall] * components)
    if start is not None:
        shares, centres, covariances = (
            start.shares[:-1],
            start.centres[:-1],
            (start.roots @ start.roots.transpose(0, 2, 1))[:-1],
        )
    for _ in range(30):
        logs = Mixture(shares, centres, np.linalg.cholesky(covariances)).log_components(points)
        parts = np.exp(logs - np.logaddexp.reduce(logs, axis=0)) * weights + 1e-300
        shares = parts.sum(axis=1)
        centres = parts @ points / shares[:, None]
        for k in range(components):
            scatter = count * (parts[k] * (points - centres[k]).T) @ (points - centres[k])
            covariances[k] = (scatter + overall * size / components) / (count * shares[k] + size / components)
    shares = np.maximum(shares, 0.03)
    return Mixture.of(shares / shares.sum(), centres, covariances)
