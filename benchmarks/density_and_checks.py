"""Simulated open populations: is their density recovered, and do the checks tell home ranges from Brownian motion?"""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from common import read_sets, report

from mrstudio.progress import Progress
from mrstudio.results import predicting
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.populations import trapped_population

DENSITY, HOME_RANGE = 8.0, 60.0


def fit_one(seed: int, home_range: float | None) -> tuple[float, float, bool]:
    study = trapped_population(DENSITY, seed, home_range)
    fit = run_fit(study, Request("brownian", "ml", seed=seed), threads=1)
    curve = fit.request.prepare(study).plots()[0].draw(fit.known, {"freedom": ""}, Progress())[0].series[-1]
    passes = predicting.verdict(predicting.predictive_checks(study, fit, Progress()))[1]
    return curve.y.mean(), np.mean((curve.lower <= DENSITY) & (curve.upper >= DENSITY)), passes


def main() -> None:
    sets = read_sets(__doc__, 60)
    with ProcessPoolExecutor() as pool:
        (density, covered, passes), (*_, fooled) = (
            np.mean(list(pool.map(fit_one, range(sets), itertools.repeat(home_range))), axis=0)
            for home_range in (None, HOME_RANGE)
        )
    report(
        f"Density {DENSITY:g}, estimated as {density:.2f}; the band's coverage",
        f"{covered:.0%}",
        "90% or more",
        covered >= 0.9,
    )
    report("Brownian animals flagged", f"{1 - passes:.0%}", "about 5%", passes >= 0.9)
    report("Home-range animals flagged", f"{1 - fooled:.0%}", "nearly all", fooled <= 0.1)


if __name__ == "__main__":
    main()
