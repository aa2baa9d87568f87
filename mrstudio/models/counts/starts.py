"""Where to start the search among the likelihood's many peaks."""

from collections.abc import Iterator

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.models.counts import parameters as own
from mrstudio.models.counts.visits import Visits


def _emerged(visits: Visits, counts: Floats, retention: float) -> Floats:
    """The share that has emerged by each occasion, were this the retention."""
    length = len(visits.occasions)
    made = np.bincount(visits.occasion, minlength=length)
    means = np.bincount(visits.occasion, counts, length)[made > 0] / made[made > 0]
    curve = np.interp(visits.occasions, visits.occasions[made > 0], means)
    totals = np.cumsum(np.maximum(curve - retention * np.append(0, curve[:-1]), 0) + 1e-3 * curve.mean() + 1e-12)
    return np.asarray(totals / totals[-1])


def guesses(visits: Visits, broods: int, count: int, rng: np.random.Generator) -> Iterator[dict[str, float]]:
    """Broods are spaced evenly through the animals, or evenly through the season, or at random.

    Each starts with the weight of the animals nearest to it. Given an equal weight, a small brood joins a large one.
    """
    occasions, roots = visits.occasions - 0.5, _emerged(visits, np.sqrt(visits.count), 0.5)
    for number in range(count):
        retention, width = (rng.uniform(0.3, 0.7), rng.uniform(0.5, 1.3)) if number else (0.5, 1)
        places = (np.arange(broods) + (rng.uniform(0.1, 0.9, broods) if number else 0.5)) / broods
        means = np.interp(np.sort(rng.uniform(0.03, 0.97, broods)) if number % 4 == 2 else places, roots, occasions)
        if number % 2 and broods > 1:
            ends = np.interp([rng.uniform(0.03, 0.2), rng.uniform(0.8, 0.97)], roots, occasions)
            means = np.linspace(ends[0], ends[1], broods)
        before = np.interp((means[1:] + means[:-1]) / 2, occasions + 0.5, _emerged(visits, visits.count, retention))
        weights = np.maximum(np.diff(before, prepend=0, append=1), 0.02)
        guess = {"spread": width * len(occasions) / (6 + 3 * broods), "retention": retention, "zeros": 0.2}
        for brood, mean in enumerate(means, 1):
            guess[f"emergence[{brood}]"], guess[f"spread[{brood}]"] = max(mean, 0.5), guess["spread"]
            guess[own.share(brood).name] = weights[brood - 1] / weights[brood - 1 :].sum()
        yield guess
