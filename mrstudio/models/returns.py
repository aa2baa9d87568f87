"""The expected information in releases at places that are checked again and again."""

from collections.abc import Callable

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.models.journeys import plan_journeys
from mrstudio.progress import Progress

# From an occasion, some places and a number of later occasions, to (1 + parameters, places, lags, all places): the
# chance of each next capture, and then its derivatives.
Chances = Callable[[int, Ints, int], Floats]
_FLOOR = 1e-7  # chances below this are lost in the error of computing them


def release_information(
    times: Floats, pattern: Ints, releases: Floats, horizon: float, chances: Chances, most_steps: float,
    progress: Progress,
) -> Floats:  # fmt: skip
    """Σ releases · ∇p ∇p′ / p, over each next capture and none. `releases` is (occasions, places).

    Releases that are followed by the same gaps and effort share a pass. If that still leaves more than `most_steps`, an
    even sample of the passes stands for them all.
    """
    start = np.flatnonzero(releases[:-1].any(axis=1))
    end = np.maximum(np.searchsorted(times, times[start] + horizon, side="right") - 1, start + 1)
    journeys = plan_journeys(times, pattern, np.column_stack([start, 0 * start, end, 0 * start]))
    endings = np.split(journeys.endings, journeys.first_ending[1:-1])
    weights = np.array([releases[start[each[:, 2]]].sum(axis=0) for each in endings])
    lengths = np.array([each[-1, 0] for each in endings])
    shares = _sampling_shares(weights, lengths, most_steps)
    # A golden-ratio sequence picks evenly, and does not fall in step with a regular schedule.
    picked = (np.arange(shares.size).reshape(shares.shape) + 0.5) * 0.6180339887 % 1 < shares
    information: Floats | float = 0.0
    for journey in progress.through("Working out the precision", np.flatnonzero(picked.any(axis=1)).tolist()):
        places, (lag, _, index) = np.flatnonzero(picked[journey]), endings[journey].T
        table = chances(int(journeys.start[journey]), places, int(lengths[journey]))
        ending = np.zeros(table.shape[1:3])  # how many releases have each lag as their last
        np.add.at(ending.T, lag - 1, releases[start[index]][:, places] / shares[journey, places])
        reaching, ever = np.cumsum(ending[:, ::-1], axis=1)[:, ::-1], np.cumsum(table.sum(axis=3), axis=2)
        for slopes, weight in (
            (table[1:], reaching[:, :, None] / (np.abs(table[0]) + _FLOOR)),
            (ever[1:], ending / np.maximum(1 - ever[0], _FLOOR)),
        ):
            flat = slopes.reshape(len(slopes), -1)
            information = information + (flat * weight.ravel()) @ flat.T
    return np.asarray(information * weights.sum() / (weights[picked] / shares[picked]).sum())


def _sampling_shares(weights: Floats, lengths: Ints, most_steps: float) -> Floats:
    """The chance of picking each pass: 1 where that can be afforded, and otherwise in proportion to its weight."""
    shares = (weights > 0) * 1.0
    rate = 1 / weights[weights > 0].min()
    while shares.sum(axis=1) @ lengths > most_steps and shares.sum() > 100:
        rate *= 0.8
        shares = np.minimum(rate * weights, 1)
    return shares
