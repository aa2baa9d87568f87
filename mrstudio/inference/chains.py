"""Running chains side by side until they converge."""

import time
from concurrent.futures import Executor, wait
from dataclasses import dataclass, replace

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import Cancelled
from mrstudio.inference.diagnostics import SMALLEST_ESS, Diagnostics, diagnose
from mrstudio.inference.sampler import Sampler, State
from mrstudio.progress import Progress

_ROUND_SECONDS = 0.15
_DIAGNOSIS_SECONDS = 0.5


@dataclass(frozen=True)
class Chains:
    """The chains so far. `states` go on from the last draw."""

    history: Floats  # (chains, warm-up and draws, parameters)
    warmup: int
    states: list[State]
    diagnostics: Diagnostics | None = None
    seconds_left: float | None = None

    @property
    def draws(self) -> Floats:
        return self.history[:, self.warmup :]

    @property
    def length(self) -> int:
        return self.history.shape[1]


def run_chains(
    sampler: Sampler, chains: Chains, pool: Executor, progress: Progress, draws: int | None = None
) -> Chains:
    """Run to `draws` a chain if given, or else until the chains converge or clearly will not.

    Cancelling returns the chains so far. Convergence is judged only at set lengths, so that the result does not depend
    on the speed of the machine.
    """
    goal = draws or sampler.first_check
    while not draws and goal < min(chains.draws.shape[1], sampler.most_draws):
        goal = _next_check(goal, sampler)
    try:
        while True:
            chains = _run_to(sampler, chains, sampler.warmup + goal, pool, progress, may_go_on=draws is None)
            chains = replace(chains, diagnostics=diagnose(chains.draws))
            assert chains.diagnostics is not None
            hopeless = (
                goal > 2 * sampler.first_check
                and chains.diagnostics.least_ess * sampler.most_draws / goal < SMALLEST_ESS / 2
            )
            if draws or chains.diagnostics.converged or hopeless or goal >= sampler.most_draws:
                return chains
            goal = _next_check(goal, sampler)
    except Cancelled:
        chains = progress.partial if isinstance(progress.partial, Chains) else chains
        return replace(chains, diagnostics=diagnose(chains.draws))


def _next_check(draws: int, sampler: Sampler) -> int:
    return min(draws * 13 // 100 * 10, sampler.most_draws)


def _run_to(
    sampler: Sampler, chains: Chains, length: int, pool: Executor, progress: Progress, may_go_on: bool
) -> Chains:
    count, pace, diagnosed = 1, 0.0, -np.inf
    while chains.length < length:
        began = time.perf_counter()
        count = min(count, length - chains.length)
        running = [pool.submit(sampler.advance, state, count) for state in chains.states]
        if began - diagnosed > _DIAGNOSIS_SECONDS + chains.length * 2e-4 and chains.length > chains.warmup + 20:
            chains, diagnosed = replace(chains, diagnostics=diagnose(chains.draws)), began
        wait(running)
        chunks, states = zip(*(future.result() for future in running), strict=True)
        latest = (time.perf_counter() - began) / count
        # A round that spanned a pause says nothing about speed.
        pace = 0.8 * pace + 0.2 * min(latest, 3 * pace) if pace else latest
        expected = length
        if may_go_on and chains.diagnostics and chains.draws.shape[1] > 100:
            needed = chains.draws.shape[1] * SMALLEST_ESS / max(chains.diagnostics.least_ess, 1)
            expected = max(length, sampler.warmup + int(min(needed, sampler.most_draws)))
        history = np.concatenate([chains.history, chunks], axis=1)
        chains = replace(
            chains, history=history, states=list(states), seconds_left=(expected - history.shape[1]) * pace
        )
        progress.partial = chains
        progress.report("Sampling" if chains.length > chains.warmup else "Warming up", chains.length / expected)
        count = int(np.clip(_ROUND_SECONDS / latest, 1, 2 * count))
    return chains
