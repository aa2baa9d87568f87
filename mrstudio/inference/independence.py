"""The default sampler for a few parameters and a costly likelihood.

A heavy-tailed proposal starts from the mode and curvature, and is improved by rounds of importance sampling and by
a polynomial correction. Chains then mix independent proposals from it with random-walk steps.
"""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.correction import Proposal, corrected
from mrstudio.inference.mixture import Mixture, effective_count, fit_mixture
from mrstudio.inference.optimiser import Mode, curvature
from mrstudio.inference.sampler import Sampler, State, generator_from, generator_state
from mrstudio.inference.targets import LogPosterior

_POINTS_PER_PARAMETER = 55
_MOST_ROUNDS = 8
_EXPLORING_SHARE, _GUARD_SHARE = 0.3, 0.1
# A chain lingers about this many draws where the target is this many times the proposal.
_STICKY_RATIO = 4.0
# Lesser modes within this much of the best get a component of their own.
_RIVAL_MODE = 8.0


class IndependenceSampler(Sampler):
    warmup = 30

    def __init__(self, target: LogPosterior, modes: Sequence[Mode]) -> None:
        """`modes`, best first, are needed only to start."""
        self._target, self._modes = target, modes

    def start(self, chains: int, rng: np.random.Generator, pool: Executor) -> list[State]:
        proposal, efficiency = self._tuned_proposal(rng, pool)
        states = []
        for chain_rng in rng.spawn(chains):
            point = proposal.draw(chain_rng) + proposal.mixture.spread @ chain_rng.standard_normal(
                len(proposal.mixture.spread)
            )
            point = np.clip(point, *self._target.bounds)
            states.append({
                "rng": generator_state(chain_rng),
                "draws": 0,
                "point": point.tolist(),
                "height": self._target(point),
                "step": 1.7 / len(point) ** 0.5,
                "walk_share": float(np.interp(efficiency, (0.1, 0.6, 0.95), (0.5, 0.1, 0.05))),
                "proposal": proposal.to_json(),
            })  # fmt: skip
        return states

    def advance(self, state: State, count: int) -> tuple[Floats, State]:
        rng, proposal = generator_from(state["rng"]), Proposal.from_json(state["proposal"])
        point, height, step = np.array(state["point"]), state["height"], state["step"]
        points = np.empty((count, len(point)))
        for index, number in enumerate(range(state["draws"], state["draws"] + count)):
            warming = number < self.warmup
            walking = rng.random() < (0.5 if warming else state["walk_share"])
            if walking:
                candidate, correction = point + step * proposal.mixture.spread @ rng.standard_normal(len(point)), 0.0
            else:
                candidate = proposal.draw(rng)
                correction = float(np.subtract(*proposal.log_density(np.array([point, candidate]))))
            candidate_height = self._target(candidate)
            chance = np.exp(min(candidate_height - height + correction, 0.0))
            if rng.random() < chance:
                point, height = candidate, candidate_height
            if warming and walking:
                step *= float(np.exp(0.3 * (chance - 0.3)))
            points[index] = point
        moved = {"point": point.tolist(), "height": height, "step": step, "draws": state["draws"] + count}
        return self._target.values(points), state | moved | {"rng": generator_state(rng)}

    def _first_proposal(self) -> Mixture:
        modes = self._modes
        centres: list[Floats] = []
        covariances: list[Floats] = []
        for mode in modes:
            apart = [
                (mode.point - c) @ np.linalg.solve(v, mode.point - c) for c, v in zip(centres, covariances, strict=True)
            ]
            if mode.height > modes[0].height - _RIVAL_MODE and min(apart, default=np.inf) > 4:
                sizes, axes = np.linalg.eigh(curvature(self._target.smooth_near(mode.point), mode.point))
                centres.append(mode.point)
                covariances.append((axes / np.maximum(sizes, 1.0)) @ axes.T)  # never wider than the prior
        return Mixture.of(np.full(len(centres), 1 / len(centres)), np.array(centres), np.array(covariances))

    def _tuned_proposal(self, rng: np.random.Generator, pool: Executor) -> tuple[Proposal, float]:
        """The proposal, and the share of its draws that are expected to be effective."""
        self._target.progress.report("Tuning the sampler")
        mixture = self._first_proposal()
        size = len(mixture.spread)
        tried: list[Mixture] = []
        points, heights = np.empty((0, size)), np.empty(0)
        while True:
            # Exploring beyond the proposal finds the plateaus and long tails in which a chain would stick.
            tried.append(mixture.with_long_arms(_EXPLORING_SHARE))
            fresh = tried[-1].draw(rng, _POINTS_PER_PARAMETER * size)
            points, heights = np.vstack([points, fresh]), np.append(heights, list(pool.map(self._target, fresh)))
            # Every point so far counts as drawn from the average of the proposals so far.
            logs = heights - np.logaddexp.reduce([each.log_density(points) for each in tried], axis=0)
            weights = _weights(logs)
            enough, is_last = effective_count(weights), len(tried) == _MOST_ROUNDS
            if bent := corrected(tried[-1], points, heights, weights):
                efficiency, stuck = _quality(heights, bent[1], weights)
                if efficiency > 0.85 and not stuck and enough > 15 * size:
                    return bent[0], efficiency
            efficiency, stuck = _quality(heights, mixture.log_density(points), weights)
            # A fitted mixture flatters itself on the points it was fitted to, so it needs more evidence.
            if is_last or (efficiency > 0.5 and not stuck and enough > 130 * size):
                return Proposal(mixture.with_long_arms(_GUARD_SHARE)), efficiency
            while effective_count(_weights(logs)) < 6 * size and np.ptp(logs[np.isfinite(logs)]) > 1:
                logs = logs * 0.8
            components = max(int(np.clip(enough / (12 * size), 1, 8)), len(tried[0].shares) - size - 1)
            mixture = fit_mixture(points, _weights(logs), components, rng)
            # Too little proposal costs more than too much, so fit again leaning to where it falls short.
            shortfall = np.clip(_ratios(heights, mixture.log_density(points), weights), 1, 4)
            mixture = fit_mixture(points, _weights(logs) * shortfall, components, rng, start=mixture)


def _quality(heights: Floats, proposed: Floats, weights: Floats) -> tuple[float, bool]:
    """A proposal's share of effective draws, and whether a chain would stick somewhere."""
    ratios = _ratios(heights, proposed, weights)
    efficiency = 1 / float((weights @ ratios) * (weights @ (1 / np.maximum(ratios, 0.1))))
    return efficiency, bool(weights[ratios > _STICKY_RATIO].sum() > 0.002)


def _weights(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _ratios(heights: Floats, proposed: Floats, weights: Floats) -> Floats:
    """The target's density over the proposal's at each point, scaled so that its weighted median is 1."""
    logs = heights - proposed
    order = np.argsort(logs)
    middle = logs[order[np.searchsorted(np.cumsum(weights[order]), 0.5)]]
    return np.exp(np.minimum(logs - middle, 50))
