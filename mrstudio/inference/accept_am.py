"""The adaptive Metropolis sampler of Ovaskainen et al. (2008).

During warm-up each parameter is updated alone, with a step that ACCEPT tunes to the ideal acceptance rate. Highly
correlated parameters are then put in blocks, each with a fixed proposal from the warm-up's covariance (AM).
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from mrstudio.arrays import Floats
from mrstudio.inference.optimiser import Mode, curvature
from mrstudio.inference.sampler import Sampler, State, generator_from, generator_state
from mrstudio.inference.targets import LogPosterior

_IDEAL_RATE, _DAMPING, _GREED = 0.44, 0.9, 2.0
_BLOCK_CORRELATION = 0.85


class AcceptAmSampler(Sampler):
    warmup = 1000
    most_draws = 10_000

    def __init__(self, target: LogPosterior, modes: Sequence[Mode]) -> None:
        self._target, self._modes = target, modes

    def start(self, chains: int, rng: np.random.Generator, pool: Executor) -> list[State]:
        mode = self._modes[0].point
        sizes, axes = np.linalg.eigh(curvature(self._target.smooth_near(mode), mode))
        root, size = axes / np.sqrt(np.maximum(sizes, 1)), len(mode)
        states = []
        for chain_rng in rng.spawn(chains):
            point = mode + 1.5 * root @ chain_rng.standard_normal(size)
            states.append({
                "rng": generator_state(chain_rng), "draws": 0, "point": point.tolist(), "height": self._target(point),
                "variances": (root**2).sum(axis=1).tolist(), "accepted": [0.0] * size, "tried": 0.0,
                "moments": np.zeros((size + 1, size + 1)).tolist(), "blocks": [],
            })  # fmt: skip
        return states

    def advance(self, state: State, count: int) -> tuple[Floats, State]:
        rng, point, height = generator_from(state["rng"]), np.array(state["point"]), state["height"]
        variances, accepted, moments = (np.array(state[key]) for key in ("variances", "accepted", "moments"))
        tried, blocks, points = state["tried"], state["blocks"], np.empty((count, len(point)))

        def update(members: list[int], root: Any) -> bool:
            nonlocal point, height
            candidate = point.copy()
            candidate[members] += root @ rng.standard_normal(len(members))
            candidate_height = self._target(candidate)
            if moved := bool(height - candidate_height < rng.standard_exponential()):
                point, height = candidate, candidate_height
            return moved

        for index, number in enumerate(range(state["draws"], state["draws"] + count)):
            if number < self.warmup:
                moves = [update([k], np.sqrt([[variance]])) for k, variance in enumerate(variances)]
                accepted, tried = _DAMPING * accepted + moves, _DAMPING * tried + 1
                variances = variances * _GREED ** (accepted / tried - _IDEAL_RATE)
                if number >= self.warmup // 10:
                    moments += np.outer(np.append(1, point), np.append(1, point))
                blocks = _blocks(moments) if number == self.warmup - 1 else blocks
            else:
                for members, root in blocks:
                    update(members, root)
            points[index] = point
        return self._target.values(points), {
            "rng": generator_state(rng), "draws": state["draws"] + count, "point": point.tolist(), "height": height,
            "variances": variances.tolist(), "accepted": accepted.tolist(), "tried": tried, "moments": moments.tolist(),
            "blocks": blocks,
        }  # fmt: skip


def _blocks(moments: Floats) -> list[list[Any]]:
    """Each block's members, and the Cholesky factor of its proposal (the paper's equation 3)."""
    mean = moments[0, 1:] / moments[0, 0]
    covariance = moments[1:, 1:] / moments[0, 0] - np.outer(mean, mean) + 1e-10 * np.eye(len(mean))
    spreads = np.sqrt(np.diag(covariance))
    count, group = connected_components(np.abs(covariance / np.outer(spreads, spreads)) >= _BLOCK_CORRELATION)
    groups = [np.flatnonzero(group == number) for number in range(count)]
    return [
        [each.tolist(), np.linalg.cholesky(2.4**2 / len(each) * covariance[np.ix_(each, each)]).tolist()]
        for each in groups
    ]
