"""What every sampler provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from mrstudio.arrays import Floats

# Everything a chain needs to go on, its random generator included. It holds only what JSON can.
State = dict[str, Any]
# What NUTS aims for at first, and after it has diverged.
USUAL_ACCEPTANCE, CAREFUL_ACCEPTANCE = 0.85, 0.98


class Sampler(ABC):
    warmup: int  # draws at the start of each chain that are for tuning, and are discarded
    first_check = 300  # draws for each chain before convergence is first judged
    most_draws = 5000  # for each chain, before giving up on convergence

    @abstractmethod
    def start(self, chains: int, rng: np.random.Generator, pool: Executor) -> list[State]:
        """Dispersed starting states."""

    @abstractmethod
    def advance(self, state: State, count: int) -> tuple[Floats, State]:
        """The next (count, parameters) natural values, which do not depend on how the chain is cut into calls."""

    def divergences(self, states: Sequence[State]) -> int | None:
        """How many trajectories broke down after the warm-up, if the sampler has any."""
        return None


def generator_state(rng: np.random.Generator) -> dict[str, Any]:
    return dict(rng.bit_generator.state)


def generator_from(state: dict[str, Any]) -> np.random.Generator:
    rng = np.random.Generator(np.random.PCG64(0))
    rng.bit_generator.state = state  # type: ignore[assignment]
    return rng
