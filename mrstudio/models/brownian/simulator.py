"""Animals that walk, die and are caught. It shares no numerical code with the likelihood, so each checks the other."""

import numpy as np

from mrstudio.arrays import Bools, Floats, Ints


def simulate_captures(
    times: Floats,
    traps: Floats,
    is_open: Bools,
    marked: Ints,
    values: Floats,
    rng: np.random.Generator,
    trail: Floats | None = None,
) -> Ints:
    """Rows of (animal, check, trap), by animal and then time. `marked` is each animal's first (check, trap).

    `trail` (checks, animals, 2) is filled with where the living ones are.
    """
    sigma, lifespan, radius = values
    position = traps[marked[:, 1]].astype(float)
    death = times[marked[:, 0]] + rng.exponential(lifespan, len(marked))
    captures = [np.column_stack([np.arange(len(marked)), marked])]
    for check in range(1, len(times)):
        living = np.flatnonzero((marked[:, 0] < check) & (death > times[check]))
        position[living] += rng.normal(0, sigma * np.sqrt(times[check] - times[check - 1]), (len(living), 2))
        if trail is not None:
            trail[check, living] = position[living]
        open_traps = np.flatnonzero(is_open[check])
        if len(open_traps) and len(living):
            distances = np.hypot(*(position[living, None] - traps[open_traps]).transpose(2, 0, 1))
            inside = distances.min(axis=1) < radius
            caught, trap = living[inside], open_traps[distances.argmin(axis=1)[inside]]
            position[caught] = traps[trap]
            captures.append(np.column_stack([caught, np.full(len(caught), check), trap]))
    rows = np.concatenate(captures)
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))]


def random_marks(is_open: Bools, animals: int, rng: np.random.Generator) -> Ints:
    """First captures spread evenly over the open traps and checks."""
    return rng.choice(np.argwhere(is_open), animals)
