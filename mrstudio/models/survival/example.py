"""The simulated example: sparrows in three plots of a prairie."""

import numpy as np
import shapely

from mrstudio.geometry.layouts import random_inside
from mrstudio.models.survival.simulator import Rates, disperse, live
from mrstudio.study import times
from mrstudio.study.changes import Changes
from mrstudio.study.table import Table

JUVENILE, ADULT, DETECTION, MEDIAN, SPREAD = 0.35, 0.6, 0.65, 350.0, 0.9
YEARS, FIRST_YEAR, MARKED = 8, 2018, 300
PLOTS = {
    "West": [(0, 0), (700, -60), (760, 520), (330, 700), (-40, 540)],
    "East": [(1250, 150), (1800, 100), (1900, 650), (1330, 760)],
    "North": [(700, 1250), (1250, 1200), (1230, 1620), (740, 1680)],
}


def example() -> Changes:
    rng, plots = np.random.default_rng(2012), [shapely.Polygon(corners) for corners in PLOTS.values()]
    ground, count = shapely.union_all(plots), YEARS * MARKED
    year, is_young = np.arange(count) // MARKED, rng.random(count) < 0.85
    nests = rng.choice(random_inside(ground, 400, 15, rng), count).round()
    homes = np.where(is_young[:, None], disperse(nests, "lognormal", MEDIAN, SPREAD, None, rng).round(), nests)
    # The juveniles' steps, and then the adults'.
    following = np.tile([*range(YEARS, 2 * YEARS - 2), -1], 2)
    survival = np.repeat([JUVENILE, ADULT], YEARS - 1)[:, None]
    rates = Rates(following, survival, np.full_like(survival, DETECTION), np.ones((len(following), 1, 1)))
    early = np.flatnonzero(year < YEARS - 1)
    steps, stays = (year + (YEARS - 1) * ~is_young)[early], shapely.contains_xy(ground, *homes[early].T)
    rows = live(steps, np.zeros(len(early), np.int64), stays, rates, rng)
    seen, lag = rows[rows[:, 3] == 1, :2].T
    animal, (x, y) = np.append(np.arange(count), seen), np.vstack([nests, homes[seen]]).T
    captures = {
        "individual": [f"S{number + 1:04d}" for number in animal],
        "time": FIRST_YEAR + 1.0 * np.append(year, year[seen] + lag), "x": x, "y": y,
        "age": np.where(np.append(is_young, np.zeros(len(seen), bool)), "juvenile", "adult"),
        "sex": rng.choice(["female", "male"], count)[animal],
    }  # fmt: skip
    changes = Changes("Simulate the example").write(Table.new("captures", captures)).set("time_unit", times.YEAR)
    return changes.write(Table.new("plots", {"plot": PLOTS, "shape": [each.wkb for each in plots]})).set(
        "about",
        f"Simulated data: {count:,} sparrows marked in three plots over {YEARS} years. True survival is {JUVENILE:g} "
        f"for juveniles and {ADULT:g} for adults, and detection is {DETECTION:g}. Juveniles disperse a median of "
        f"{MEDIAN:g} m, with a spread of {SPREAD:g}. Go to Fit, and choose Survival by age.",
    )
