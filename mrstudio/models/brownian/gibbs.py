"""The Gibbs sampler of Tufto et al. (2012), Appendix A, which draws every unseen position and time of death.

It shares no numerical code with the integrated likelihood, so it is a check on it. It mixes far more slowly.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.compiled import compiled
from mrstudio.inference.priors import Bell, Prior
from mrstudio.inference.sampler import Sampler, State, generator_from, generator_state
from mrstudio.models.brownian.trapping import Trapping
from mrstudio.progress import Progress

SWEEPS_PER_DRAW = 50
# A block keeps its old value after this many rejections. The chance of that does not depend on the old value, so the
# chain stays exact.
_TRIES = 200

# A path is kept only through what the updates need of it: the sum of its squared steps over their durations, the
# squared distance of its closest approach to an open trap, and two more numbers each for its end.
_ENERGY, _CLOSEST = 0, 1
_STEPS, _LIFE = 2, 3  # of an animal never seen again
_BEFORE_X, _BEFORE_Y, _END_X, _END_Y = 2, 3, 4, 5  # of a recapture: its last unseen position, and where it was caught


class GibbsSampler(Sampler):
    warmup = 300

    def __init__(self, data: Trapping, priors: Sequence[Prior], progress: Progress) -> None:
        self._data, self._progress = data, progress
        # Closed traps are moved out of reach, so that finding the nearest open one needs no test.
        self._x, self._y = (np.where(data.is_open, data.traps[:, axis], 1e100) for axis in (0, 1))
        self._priors = np.array(
            [
                (0.0, np.inf, prior.link_mean, prior.link_sd)
                if isinstance(prior, Bell)
                else (*(prior.limits or ()), 0.0, np.inf)
                for prior in priors
            ]
        )

    def start(self, chains: int, rng: np.random.Generator, pool: Executor) -> list[State]:
        data, states = self._data, []
        for chain_rng in rng.spawn(chains):
            values = data.rough_values() * (1.0, 1.0, 0.7) * np.exp(chain_rng.uniform(-0.3, 0.3, 3))
            values = np.clip(values, self._priors[:, 0] * 1.001, self._priors[:, 1] / 1.001)
            # Until a bridge is first accepted, it stands for a path that kept clear of the traps at the expected
            # energy.
            bridges = np.zeros((len(data.recaptures), 6))
            bridges[:, _ENERGY] = 2 * values[0] ** 2 * (data.recaptures[:, 2] - data.recaptures[:, 0] - 1)
            bridges[:, _CLOSEST] = 1e200
            bridges[:, _BEFORE_X : _BEFORE_Y + 1] = data.traps[data.recaptures[:, 1]]
            bridges[:, _END_X:] = data.traps[data.recaptures[:, 3]]
            walks = np.tile([0.0, 1e200, 0.0, 1e-6], (len(data.last_releases), 1))
            latent = {"values": values.tolist(), "walks": walks.tolist(), "bridges": bridges.tolist()}
            states.append({"rng": generator_state(chain_rng), **latent})
        return states

    def advance(self, state: State, count: int) -> tuple[Floats, State]:
        data, rng, values = self._data, generator_from(state["rng"]), np.array(state["values"])
        walks, bridges = np.array(state["walks"]).reshape(-1, 4), np.array(state["bridges"]).reshape(-1, 6)
        draws = np.empty((count, 3))
        for index in range(count):
            self._progress.check()
            _sweep(
                data.times, self._x, self._y, data.recaptures, data.last_releases, self._priors,
                values, walks, bridges, SWEEPS_PER_DRAW, rng,
            )  # fmt: skip
            draws[index] = values
        latent = {"values": values.tolist(), "walks": walks.tolist(), "bridges": bridges.tolist()}
        return draws, {"rng": generator_state(rng), **latent}


@compiled
def _nearest(trap_x: Floats, trap_y: Floats, check: int, x: float, y: float) -> float:
    """The squared distance to the nearest open trap."""
    least = 1e200
    for trap in range(trap_x.shape[1]):
        least = min(least, (x - trap_x[check, trap]) ** 2 + (y - trap_y[check, trap]) ** 2)
    return least


@compiled
def _update_walks(
    times: Floats, trap_x: Floats, trap_y: Floats, releases: np.ndarray, values: Floats, walks: Floats,
    rng: np.random.Generator,
) -> None:  # fmt: skip
    """Step 1: a time of death and a path that no check would have caught."""
    sigma, lifespan, radius = values[0], values[1], values[2]
    for k in range(len(releases)):
        start, trap = releases[k, 0], releases[k, 1]
        for _ in range(_TRIES):
            life = lifespan * rng.standard_exponential()
            x, y, energy, closest, check = trap_x[start, trap], trap_y[start, trap], 0.0, 1e200, start + 1
            while check < len(times) and times[check] - times[start] < life and closest > radius * radius:
                spread, dx, dy = sigma * math.sqrt(times[check] - times[check - 1]), rng.normal(), rng.normal()
                x, y, energy = x + spread * dx, y + spread * dy, energy + sigma * sigma * (dx * dx + dy * dy)
                closest = min(closest, _nearest(trap_x, trap_y, check, x, y))
                check += 1
            if closest > radius * radius:
                walks[k, _ENERGY], walks[k, _CLOSEST] = energy, closest
                walks[k, _STEPS], walks[k, _LIFE] = check - start - 1, life
                break


@compiled
def _update_bridges(
    times: Floats, trap_x: Floats, trap_y: Floats, recaptures: np.ndarray, values: Floats, bridges: Floats,
    rng: np.random.Generator,
) -> None:  # fmt: skip
    """Steps 2 and 3: the unseen positions before a recapture, and then the position at it."""
    sigma, radius = values[0], values[2]
    for k in range(len(recaptures)):
        start, origin, end, trap = recaptures[k, 0], recaptures[k, 1], recaptures[k, 2], recaptures[k, 3]
        end_x, end_y = bridges[k, _END_X], bridges[k, _END_Y]
        for _ in range(_TRIES):
            x, y, energy, closest, check = trap_x[start, origin], trap_y[start, origin], 0.0, 1e200, start + 1
            while check < end and closest > radius * radius:
                step = times[check] - times[check - 1]
                share = step / (times[end] - times[check - 1])
                spread = sigma * math.sqrt(step * (1 - share))
                dx, dy = (end_x - x) * share + spread * rng.normal(), (end_y - y) * share + spread * rng.normal()
                x, y, energy = x + dx, y + dy, energy + (dx * dx + dy * dy) / step
                closest = min(closest, _nearest(trap_x, trap_y, check, x, y))
                check += 1
            if closest > radius * radius:
                bridges[k, _ENERGY], bridges[k, _CLOSEST], bridges[k, _BEFORE_X], bridges[k, _BEFORE_Y] = (
                    energy,
                    closest,
                    x,
                    y,
                )
                break
        # Rejection from a uniform square, under the normal's highest density on the disc.
        x, y = bridges[k, _BEFORE_X] - trap_x[end, trap], bridges[k, _BEFORE_Y] - trap_y[end, trap]
        variance, least = sigma * sigma * (times[end] - times[end - 1]), max(math.hypot(x, y) - radius, 0.0) ** 2
        for _ in range(_TRIES):
            dx, dy = radius * (2 * rng.random() - 1), radius * (2 * rng.random() - 1)
            inside = dx * dx + dy * dy
            if (
                inside < radius * radius
                and (dx - x) ** 2 + (dy - y) ** 2 - least < 2 * variance * rng.standard_exponential()
            ):
                new_x, new_y = trap_x[end, trap] + dx, trap_y[end, trap] + dy
                if _nearest(trap_x, trap_y, end, new_x, new_y) >= inside * (1 - 1e-6):
                    bridges[k, _END_X], bridges[k, _END_Y] = new_x, new_y
                    break


@compiled
def _weigh_by_prior(priors: Floats, index: int, values: Floats, proposed: float, rng: np.random.Generator) -> None:
    """The conditionals assume the paper's 1/x priors. Accepting by the ratio of priors allows any other."""
    low, high, mean, sd = priors[index, 0], priors[index, 1], priors[index, 2], priors[index, 3]
    penalty = ((math.log(proposed) - mean) ** 2 - (math.log(values[index]) - mean) ** 2) / (2 * sd * sd)
    if low <= proposed <= high and penalty <= rng.standard_exponential():
        values[index] = proposed


@compiled
def _sweep(
    times: Floats, trap_x: Floats, trap_y: Floats, recaptures: np.ndarray, releases: np.ndarray, priors: Floats,
    values: Floats, walks: Floats, bridges: Floats, sweeps: int, rng: np.random.Generator,
) -> None:  # fmt: skip
    for _ in range(sweeps):
        _update_walks(times, trap_x, trap_y, releases, values, walks, rng)
        _update_bridges(times, trap_x, trap_y, recaptures, values, bridges, rng)
        steps = energy = life = 0.0
        outside, inside = min(priors[2, 1], 1e3 * values[2]) ** 2, priors[2, 0] ** 2
        for k in range(len(walks)):
            steps, energy, life = steps + walks[k, _STEPS], energy + walks[k, _ENERGY], life + walks[k, _LIFE]
            outside = min(outside, walks[k, _CLOSEST])
        for k in range(len(bridges)):
            start, end, trap = recaptures[k, 0], recaptures[k, 2], recaptures[k, 3]
            x, y = bridges[k, _END_X], bridges[k, _END_Y]
            last_step = (x - bridges[k, _BEFORE_X]) ** 2 + (y - bridges[k, _BEFORE_Y]) ** 2
            energy += bridges[k, _ENERGY] + last_step / (times[end] - times[end - 1])
            steps, life = steps + end - start, life + times[end] - times[start]
            outside = min(outside, bridges[k, _CLOSEST])
            inside = max(inside, (x - trap_x[end, trap]) ** 2 + (y - trap_y[end, trap]) ** 2)
        # Steps 4 to 6: precision and mortality are gamma, and the radius is log-uniform between the positions.
        _weigh_by_prior(priors, 0, values, math.sqrt(energy / 2 / rng.standard_gamma(steps)), rng)
        _weigh_by_prior(priors, 1, values, life / rng.standard_gamma(max(float(len(walks)), 1e-3)), rng)
        _weigh_by_prior(priors, 2, values, math.sqrt(inside * (outside / inside) ** rng.random()), rng)
