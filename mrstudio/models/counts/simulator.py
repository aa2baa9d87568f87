"""Counts from the paper's sum over cohorts.

It shares no numerical code with the likelihood, so each checks the other.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from mrstudio.arrays import Floats


class Season(NamedTuple):
    """Each is broadcast to its shape."""

    emergence: Floats  # (sites, broods)
    spread: Floats  # (broods,)
    weight: Floats  # (sites, broods)
    retention: Floats | float  # (sites, occasions, ages)


def entries(season: Season, occasions: Floats) -> Floats:
    """(sites, occasions): the share that is new on each."""
    means, weights = np.broadcast_arrays(np.atleast_2d(season.emergence), np.atleast_2d(season.weight))
    emerged = (weights * ndtr((occasions[:-1, None, None] - means) / season.spread)).sum(axis=2).T
    return np.diff(emerged, prepend=0, append=1).clip(0)


def presence(season: Season, occasions: Floats, sites: int) -> Floats:
    count = len(occasions)
    new, stays = (
        np.broadcast_to(entries(season, occasions), (sites, count)),
        np.broadcast_to(season.retention, (sites, count, count)),
    )
    present = np.zeros((sites, count))
    for born in range(count):
        later = np.arange(born, count - 1)
        present[:, born:] += new[:, [born]] * np.cumprod(
            np.column_stack([np.ones(sites), stays[:, later, later - born]]), axis=1
        )
    return present


def draw_counts(means: Floats, rng: np.random.Generator, size: float | None = None, zeros: float = 0.0) -> Floats:
    means = means if size is None else means * rng.gamma(size, 1 / size, means.shape)
    return np.asarray(rng.poisson(np.minimum(means, 1e12)) * (rng.random(means.shape) >= zeros), dtype=float)
