"""Animals that disperse, die, change state and are seen. It shares no numerical code with the likelihood."""

from typing import NamedTuple

import numpy as np
import shapely

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.geometry.shapes import Shape


class Rates(NamedTuple):
    """For each step between two occasions."""

    following: Ints  # (steps,): the next step, or −1
    survival: Floats  # (steps, states)
    detection: Floats  # (steps, states), at the step's end
    moves: Floats  # (steps, states, states)


def disperse(
    places: Floats, kernel: str, median: float, spread: float, suitable: Shape | None, rng: np.random.Generator
) -> Floats:
    """Where each settles. One that lands on unsuitable ground sets out again."""
    settled, waiting = np.full(places.shape, np.nan), np.arange(len(places))
    for _ in range(500):
        count = len(waiting)
        distance = {
            "lognormal": lambda count: rng.lognormal(0, spread, count),
            "gaussian": lambda count: np.hypot(*rng.standard_normal((2, count))) / np.sqrt(np.log(4)),
            "exponential": lambda count: rng.standard_exponential(count) / np.log(2),
            "cauchy": lambda count: np.abs(rng.standard_cauchy(count)),
        }[kernel](count)
        heading = rng.uniform(0, 2 * np.pi, count)
        tried = places[waiting] + median * (distance * np.array([np.cos(heading), np.sin(heading)])).T
        suits = np.ones(count, bool) if suitable is None else shapely.contains_xy(suitable, *tried.T)
        settled[waiting[suits]], waiting = tried[suits], waiting[~suits]
        if not len(waiting):
            break
    return settled


def live(step: Ints, state: Ints, is_resident: Bools, rates: Rates, rng: np.random.Generator) -> Ints:
    """Rows of (animal, occasions since its release, state, whether it was seen), for as long as each is alive."""
    animal, rows = np.arange(len(step)), [np.zeros((0, 4), np.int64)]
    while len(animal):
        survives = rng.random(len(animal)) < rates.survival[step, state]
        animal, step, state = animal[survives], step[survives], state[survives]
        state = (np.cumsum(rates.moves[step, state], axis=1)[:, :-1] < rng.random((len(animal), 1))).sum(axis=1)
        seen = is_resident[animal] & (rng.random(len(animal)) < rates.detection[step, state])
        rows.append(np.column_stack([animal, np.full(len(animal), len(rows)), state, seen]))
        goes_on = rates.following[step] >= 0
        animal, step, state = animal[goes_on], rates.following[step[goes_on]], state[goes_on]
    return np.concatenate(rows)
