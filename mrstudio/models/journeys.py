"""Planning the forward passes from releases to recaptures."""

from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints


class Journeys(NamedTuple):
    """Releases at one place that are followed by the same gaps and the same effort share a pass."""

    start: Ints  # (passes,): the occasion of the release
    place: Ints
    first_ending: Ints  # (passes + 1,)
    endings: Ints  # (n, 3): occasions after the release, place, index of the recapture; by pass, soonest first


def plan_journeys(times: Floats, pattern: Ints, recaptures: Ints, shortest: int = 1) -> Journeys:
    """`pattern` is equal for occasions with the same effort.

    Recaptures fewer than `shortest` occasions on are skipped.
    """
    gaps = np.unique(np.diff(times).round(7), return_inverse=True)[1]
    steps = (gaps * (pattern.max() + 1) + pattern[1:]).tolist()
    releases: list[tuple[int, int]] = []
    endings: list[list[tuple[int, int, int]]] = []
    tree: dict[tuple[int, int], tuple[int, int]] = {}  # (branch, step) -> (next branch, a pass that runs along it)
    for index in np.argsort(recaptures[:, 0] - recaptures[:, 2], kind="stable").tolist():
        start, origin, end, place = recaptures[index].tolist()
        if end - start < shortest:
            continue
        branch = journey = -1 - origin
        for step in steps[start:end]:
            branch, journey = tree.setdefault((branch, step), (len(tree), len(releases)))
        if journey == len(releases):
            releases.append((start, origin))
            endings.append([])
        endings[journey].append((end - start, place, index))
    starts, origins = np.array(releases, np.int64).reshape(-1, 2).T.copy()
    flat = np.array([ending for group in endings for ending in reversed(group)], np.int64).reshape(-1, 3)
    return Journeys(starts, origins, np.cumsum([0, *map(len, endings)]), flat)
