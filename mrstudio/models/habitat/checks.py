"""Posterior predictive checks, as in the paper's Figure 6."""

from collections.abc import Iterable

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.models.figures import Figure, histogram_check, mean_check
from mrstudio.models.habitat.flows import Flow
from mrstudio.models.habitat.searches import Searches
from mrstudio.models.histories import Histories
from mrstudio.progress import Progress


def draw_recaptures(flow: Flow, data: Searches, marks: Ints, rng: np.random.Generator) -> Ints:
    """Rows of (animal, occasion, site) in time order, drawn from the model's own probabilities.

    That is far quicker than walking each animal. Animals released together share a column until they are found.
    """
    column, load, unseen = np.full(len(marks), -1), np.zeros((flow.size, 0)), np.zeros(0)
    found, rows = np.zeros((0, 2), np.int64), [np.zeros((0, 3), np.int64)]
    for occasion in range(1, len(data.times)):
        marked = np.flatnonzero(marks[:, 0] == occasion - 1)
        animals, sites = np.vstack([found, np.column_stack([marked, marks[marked, 1]])]).T
        places, place = np.unique(sites, return_inverse=True)
        column[animals] = len(unseen) + place
        load, unseen = np.hstack([load, flow.released(places)]), np.append(unseen, np.ones(len(places)))
        out = np.flatnonzero(column >= 0)
        used, column[out] = np.unique(column[out], return_inverse=True)
        field, unseen = flow.advance(load[:, used], data.times[occasion] - data.times[occasion - 1]), unseen[used]
        running = np.cumsum(flow.found(field, data.pattern[occasion]).clip(0), axis=0)
        luck = rng.random(len(out)) * unseen[column[out]]
        lucky = luck < running[-1, column[out]]
        found = np.column_stack([out[lucky], (running[:, column[out[lucky]]] <= luck[lucky]).sum(axis=0)])
        rows.append(np.insert(found, 1, occasion, axis=1))
        load, unseen = flow.missed(field, data.pattern[occasion]), np.maximum(unseen - running[-1], 1e-12)
    return np.concatenate(rows)


def _measures(rows: Ints, marks: Ints, times: Floats, centres: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Days to each animal's last recapture; and for each recapture its distance, its day, and whether it is away."""
    animal, occasion, site = rows[np.lexsort((rows[:, 1], rows[:, 0]))].T
    days = times[occasion] - times[marks[animal, 0]]
    is_first, is_last = np.diff(animal, prepend=-1) != 0, np.diff(animal, append=-1) != 0
    before = np.where(is_first, marks[animal, 1], np.roll(site, 1))
    return days[is_last], np.hypot(*(centres[site] - centres[before]).T), days, (site != marks[animal, 1]) * 1.0


def check_figures(
    data: Searches, histories: Histories, centres: Floats, flows: Iterable[Flow], count: int,
    rng: np.random.Generator, progress: Progress,
) -> list[Figure]:  # fmt: skip
    marks = histories.marks
    sets = [
        _measures(np.column_stack([histories.recapture_animals, data.recaptures[:, 2:]]), marks, data.times, centres)
    ]
    for flow in progress.through("Simulating the study again", flows, count):
        sets.append(_measures(draw_recaptures(flow, data, marks, rng), marks, data.times, centres))
    days, gap = "Days since marking", data.typical_gap
    return [
        histogram_check("Time to last recapture", days, "Animals", [each[0] for each in sets], gap),
        histogram_check("Distances moved", "Distance (m)", "Recaptures", [each[1] for each in sets]),
        mean_check("Away from the release site", days, "Share of recaptures", [each[2:] for each in sets], gap),
    ]
