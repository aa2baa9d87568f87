"""The default sampler for a likelihood with a gradient: starting, warm-up and saved states. See also trajectory.py."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference import trajectory
from mrstudio.inference.ascent import Mode, measured_frame
from mrstudio.inference.likelihood import GradientLikelihood
from mrstudio.inference.sampler import USUAL_ACCEPTANCE, Sampler, State, generator_from, generator_state
from mrstudio.inference.targets import LogPosterior

# The draws at which the mass matrix is measured again, from those since the last time.
_WINDOW_ENDS = (40, 100, 200)
_FIRST_STEP = 0.5


class NutsSampler(Sampler):
    warmup, first_check, most_draws = 250, 500, 10_000

    def __init__(
        self,
        target: LogPosterior,
        modes: Sequence[Mode],
        acceptance: float = USUAL_ACCEPTANCE,
        relabel: Callable[[Floats], Floats] = lambda draws: draws,
    ) -> None:
        """`modes`, best first, and `acceptance` are needed only to start.

        `relabel` changes draws, but not the chain.
        """
        self._relabel = relabel
        assert isinstance(target.likelihood, GradientLikelihood)
        self._target, self._likelihood, self._modes, self._acceptance = target, target.likelihood, modes, acceptance

    def start(self, chains: int, rng: np.random.Generator, pool: Executor) -> list[State]:
        mode = self._modes[0].point
        frame = measured_frame(self._target, mode)[0]
        return [
            {
                "rng": generator_state(chain_rng),
                "draws": 0,
                "point": point.tolist(),
                "frame": frame.tolist(),
                "status": _fresh_status(np.log(_FIRST_STEP), self._acceptance),
                "window": [],
            }
            for chain_rng in rng.spawn(chains)
            for point in [np.clip(mode + frame @ chain_rng.uniform(-2, 2, len(mode)), *self._target.bounds)]
        ]

    def advance(self, state: State, count: int) -> tuple[Floats, State]:
        rng, chunks, last = generator_from(state["rng"]), [], state["draws"] + count
        while (done := state["draws"]) < last:
            self._target.progress.check()
            stop = min(end for end in (*_WINDOW_ENDS, self.warmup, last) if end > done)
            walk = trajectory.new_walk(self._target.prior_codes, np.array(state["frame"]), state["point"], stop - done)
            walk.status[: trajectory.KEPT], walk.status[trajectory.IS_TUNING] = state["status"], done < self.warmup
            self._likelihood.follow(walk, rng)
            if stop == self.warmup:
                walk.status[trajectory.LOG_STEP] = walk.status[trajectory.MEAN_LOG_STEP]
            status = walk.status[: trajectory.KEPT].tolist()
            state = state | {"draws": stop, "point": walk.draws[-1].tolist(), "status": status}
            if stop <= _WINDOW_ENDS[-1]:
                state["window"] = state["window"] + np.hstack([walk.draws, walk.forces]).tolist()
            if stop in _WINDOW_ENDS:
                state |= {
                    "frame": _adapted(walk.frame, *np.hsplit(np.array(state["window"])[10:], 2)).tolist(),
                    "status": _fresh_status(status[trajectory.MEAN_LOG_STEP], status[trajectory.ACCEPTANCE]),
                    "window": [],
                }
            chunks.append(walk.draws)
        return self._relabel(self._target.values(np.concatenate(chunks))), state | {"rng": generator_state(rng)}

    def divergences(self, states: Sequence[State]) -> int:
        return int(sum(state["status"][trajectory.DIVERGENCES] for state in states))


def _fresh_status(log_step: float, acceptance: float) -> list[float]:
    status = np.zeros(trajectory.KEPT)
    status[[trajectory.LOG_STEP, trajectory.MEAN_LOG_STEP, trajectory.ANCHOR]] = log_step + np.array([0, 0, 1.0])
    status[trajectory.ACCEPTANCE] = acceptance
    return list(status.tolist())


def _power(matrix: Floats, exponent: float) -> Floats:
    sizes, axes = np.linalg.eigh(matrix)
    return np.asarray((axes * np.maximum(sizes, 1e-12) ** exponent) @ axes.T)


def _adapted(frame: Floats, draws: Floats, forces: Floats) -> Floats:
    """The geometric mean of the draws' covariance and the inverse of the forces'.

    For a normal posterior that is exact from very few draws. Where there are none, the old frame is kept.
    """
    spread, stiffness = (
        centred.T @ centred + 2 * np.eye(len(frame))
        for each in (np.linalg.solve(frame, draws.T).T, forces)
        for centred in [each - each.mean(axis=0)]
    )
    root, inverse_root = _power(stiffness, 0.5), _power(stiffness, -0.5)
    return frame @ _power(inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root, 0.5)
