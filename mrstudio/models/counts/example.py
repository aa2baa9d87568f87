"""The simulated example: a butterfly with two broods in the south, and little but the first in the north."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from mrstudio.models.counts.simulator import Season, draw_counts, presence
from mrstudio.study.changes import Changes
from mrstudio.study.table import Table
from mrstudio.study.times import from_datetime

SITES, WEEKS = 60, 24
EMERGENCE, LATER, SPREAD, WEIGHT, HEAVIER, RETENTION = (6.0, 15.0), 0.12, 1.3, 0.5, 0.9, 0.55


def example() -> Changes:
    rng = np.random.default_rng(2014)
    east, north = rng.uniform(0, 240_000, SITES).round(-2), rng.uniform(0, 400_000, SITES).round(-2)
    score = (north - north.mean())[:, None] / north.std()
    first = 1 / (1 + (1 / WEIGHT - 1) * np.exp(-HEAVIER * score))
    season = Season(EMERGENCE * np.exp(LATER * score), np.array(SPREAD), np.hstack([first, 1 - first]), RETENTION)
    counts = draw_counts(rng.lognormal(4, 0.7, (SITES, 1)) * presence(season, np.arange(1.0, WEEKS + 1), SITES), rng)
    site, week = np.nonzero(rng.random(counts.shape) > 0.2)
    days = 7 * week + rng.integers(0, 7, len(week)) * (week > 0)
    columns: dict[str, Iterable] = {
        "site": [f"T{number + 1:02d}" for number in site],
        "time": from_datetime(datetime(2025, 4, 1)) + 1.0 * days,
        "count": counts[site, week],
        "east": east[site].astype(int).astype(str),
        "north": north[site].astype(int).astype(str),
        "temperature": rng.normal(18, 3, len(week)).round().astype(int).astype(str),
    }
    return (
        Changes("Simulate the example")
        .write(Table.new("counts", columns))
        .set(
            "about",
            f"Simulated data: weekly counts on {SITES} transects. Two broods emerge in weeks {EMERGENCE[0]:g} and "
            f"{EMERGENCE[1]:g}, with a spread of {SPREAD:g} and retention of {RETENTION:g}. Further north they are "
            f"later ({LATER:g} per SD) and the first is larger ({HEAVIER:g} per SD). Go to Fit, and choose two broods.",
        )
    )
