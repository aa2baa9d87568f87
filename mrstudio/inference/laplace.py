"""Integrating out random effects by Laplace's method, for maximum likelihood."""

from collections.abc import Sequence

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.likelihood import GradientLikelihood, Likelihood
from mrstudio.inference.parameters import Parameter

_STEP = 1e-4


class Marginal(GradientLikelihood):
    """The likelihood of the parameters that are not effects. The effects are standard normal, and come last."""

    def __init__(self, joint: GradientLikelihood, parameters: Sequence[Parameter]) -> None:
        super().__init__([each for each in parameters if not each.is_effect])
        self._joint, self._count = joint, sum(each.is_effect for each in parameters)
        self._units = np.array([each.unit_step for each in parameters if not each.is_effect])
        self._is_diagonal = False
        # One grouping gives effects that do not meet, and then one difference measures them all.
        bending = self._bending(np.zeros(len(self._units)), np.zeros(self._count))
        self._is_diagonal = bool(np.abs(bending - np.diag(np.diag(bending))).max() < 1e-7)

    def pointwise(self, values: Floats) -> Floats:
        links = self.links_of(values)
        effects, bending = self._best_effects(links)
        return np.array([self._with_prior(links, effects)[0] - _log_volume(bending)])

    def sloped(self, links: Floats) -> tuple[float, Floats]:
        effects, bending = self._best_effects(links)
        (height, slopes), volume = self._with_prior(links, effects), _log_volume(bending)
        slopes = slopes[: len(links)]
        for k, drift in enumerate(self._drifts(links, effects, bending).T):
            step = _STEP / 10 * self._units[k]
            moved = self._bending(links + step * np.eye(len(links))[k], effects + step * drift)
            slopes[k] -= (_log_volume(moved) - volume) / step
        return height - volume, slopes

    def with_effects(self, values: Floats, link_covariance: Floats) -> tuple[Floats, Floats]:
        """All the values, with the likeliest effects; and their covariance, which includes that of the others."""
        links = self.links_of(values)
        effects, bending = self._best_effects(links)
        carry = np.vstack([np.eye(len(links)), self._drifts(links, effects, bending)])
        covariance = carry @ np.nan_to_num(link_covariance) @ carry.T
        covariance[len(links) :, len(links) :] += np.linalg.inv(bending)
        flat = np.flatnonzero(np.isnan(np.diag(link_covariance)))
        covariance[flat] = covariance[:, flat] = np.nan
        return np.append(values, effects), covariance

    def _with_prior(self, links: Floats, effects: Floats) -> tuple[float, Floats]:
        height, slopes = self._joint.sloped(np.append(links, effects))
        slopes[len(links) :] -= effects
        return height - float(effects @ effects) / 2, slopes

    def _pull(self, links: Floats, effects: Floats) -> Floats:
        return self._with_prior(links, effects)[1][len(links) :]

    def _bending(self, links: Floats, effects: Floats) -> Floats:
        """Minus the second derivatives by the effects, made positive definite."""
        here = self._pull(links, effects)
        if self._is_diagonal:
            return np.diag(np.maximum((here - self._pull(links, effects + _STEP)) / _STEP, 0.1))
        matrix = np.array([here - self._pull(links, effects + move) for move in _STEP * np.eye(self._count)]) / _STEP
        sizes, axes = np.linalg.eigh((matrix + matrix.T) / 2)
        return np.asarray((axes * np.maximum(sizes, 0.1)) @ axes.T)

    def _best_effects(self, links: Floats) -> tuple[Floats, Floats]:
        effects = np.zeros(self._count)
        height, slopes = self._with_prior(links, effects)
        for _ in range(40):
            bending = self._bending(links, effects)
            step = np.linalg.solve(bending, slopes[len(links) :])
            if np.abs(step).max() < 1e-7:
                break
            while (tried := self._with_prior(links, effects + step))[0] < height - 1e-8 and np.abs(step).max() > 1e-9:
                step /= 3
            effects, (height, slopes) = effects + step, tried
        return effects, bending

    def _drifts(self, links: Floats, effects: Floats, bending: Floats) -> Floats:
        """(effects, parameters): how the likeliest effects move with each parameter."""
        here, steps = self._pull(links, effects), _STEP / 100 * self._units
        changes = np.array([self._pull(links + move, effects) - here for move in np.diag(steps)]).T / steps
        return np.asarray(np.linalg.solve(bending, changes), dtype=float)


def _log_volume(bending: Floats) -> float:
    return float(np.linalg.slogdet(bending)[1]) / 2


def without_effects(likelihood: Likelihood, parameters: Sequence[Parameter]) -> tuple[Likelihood, list[Parameter]]:
    fixed = [each for each in parameters if not each.is_effect]
    if len(fixed) == len(parameters):
        return likelihood, fixed
    assert isinstance(likelihood, GradientLikelihood)
    return Marginal(likelihood, parameters), fixed
