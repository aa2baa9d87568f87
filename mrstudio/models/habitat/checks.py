"""Posterior predictive checks, as in the paper's Figure 6."""

from collections.abc import Iterable

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.models.displays import Figure, predictive_figure
from mrstudio.models.habitat.flows import Flow
from mrstudio.models.habitat.searches import Searches
from mrstudio.models.histories import Histories
from mrstudio.progress import Progress

_MOST_BINS = 15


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


def _round_width(span: float) -> float:
    decade = 10 ** np.floor(np.log10(max(span, 1e-6) / _MOST_BINS))
    return float(next(decade * factor for factor in (1, 2, 5, 10) if decade * factor * _MOST_BINS >= span))


def check_figures(
    data: Searches, histories: Histories, centres: Floats, flows: Iterable[Flow], count: int,
    rng: np.random.Generator, progress: Progress,
) -> list[Figure]:  # fmt: skip
    marks = histories.marks
    sets = [
        _measures(np.column_stack([histories.recapture_animals, data.recaptures[:, 2:]]), marks, data.times, centres)
    ]
    for flow in flows:
        progress.report("Simulating the study again", (len(sets) - 1) / count)
        sets.append(_measures(draw_recaptures(flow, data, marks, rng), marks, data.times, centres))

    last_day, farthest = (np.quantile(np.concatenate([each[k] for each in sets]), 0.995) for k in (2, 1))
    step = max(np.ceil(last_day / (1.4 * _MOST_BINS) / data.typical_gap), 1) * data.typical_gap
    days = step * np.arange(1, np.ceil(max(last_day, sets[0][2].max()) / step) + 1)
    day_edges = np.concatenate([[0], days[:-1] + step / 2, [np.inf]])
    width = _round_width(max(farthest, sets[0][1].max()))
    metres = width * np.arange(np.ceil(max(farthest, sets[0][1].max()) / width) or 1)

    def share_away(when: Floats, away: Floats) -> Floats:
        totals = np.histogram(when, day_edges)[0]
        return np.where(totals > 0, np.histogram(when, day_edges, weights=away)[0] / np.maximum(totals, 1), np.nan)

    lasts = np.array([np.histogram(each[0], day_edges)[0] for each in sets], dtype=float)
    moves = np.array([np.histogram(each[1], [*metres, np.inf])[0] for each in sets], dtype=float)
    shares = np.array([share_away(*each[2:]) for each in sets])
    return [
        predictive_figure("Time to last recapture", "Days since marking", "Animals", days, lasts[0], lasts[1:]),
        predictive_figure("Distances moved", "Distance (m)", "Recaptures", metres + width / 2, moves[0], moves[1:]),
        predictive_figure(
            "Away from the release site", "Days since marking", "Share of recaptures", days, shares[0], shares[1:]
        ),
    ]
