"""The simulation of Tufto et al.'s Appendix S3: do 95% intervals cover the truth?

Each set has 500 observations (recaptures and last releases) at a 5 × 5 grid of unit spacing, over ten unit times.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import print_machine, report

from mrstudio.models.brownian.simulator import random_marks, simulate_captures
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

TRUTH = {"sigma": 1.0, "lifespan": 2.0, "radius": 0.3}
OBSERVATIONS = 500


def fit_one(seed: int) -> tuple[np.ndarray, bool]:
    rng = np.random.default_rng(seed)
    traps, times, is_open = np.argwhere(np.ones((5, 5))).astype(float), np.arange(10.0), np.ones((10, 25), bool)
    rows = simulate_captures(
        times, traps, is_open, random_marks(is_open, OBSERVATIONS, rng), np.array([*TRUTH.values()]), rng
    )
    animal, check, trap = rows[rows[:, 0] <= rows[OBSERVATIONS - 1, 0]].T  # whole histories, until there are enough
    changes = Changes("").set("time_unit", "day")
    changes.write(Table.new("traps", {"trap": np.arange(25).astype(str), "x": traps[:, 0], "y": traps[:, 1]}))
    changes.write(Table.new("effort", {"trap": np.tile(np.arange(25), 10).astype(str), "time": times.repeat(25)}))
    changes.write(
        Table.new("captures", {"individual": animal.astype(str), "time": times[check], "trap": trap.astype(str)})
    )
    fit = run_fit(Contents.empty().after(changes), Request("brownian", seed=seed), threads=1)
    return np.array([*fit.intervals.values()]), any(warning.code == "not-converged" for warning in fit.warnings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    print_machine()
    with ProcessPoolExecutor(arguments.processes) as pool:
        intervals, unconverged = zip(*pool.map(fit_one, range(arguments.sets)), strict=True)
    for (name, truth), (lower, median, upper) in zip(TRUTH.items(), np.transpose(intervals, (1, 2, 0)), strict=True):
        covered = np.mean((lower <= truth) & (truth <= upper))
        what = f"{name}: truth {truth:g}, median estimate {np.median(median):.3f}; coverage"
        report(what, f"{covered:.1%}", "91% to 98%", 0.91 <= covered <= 0.98)
    report("Fits that did not converge", f"{sum(unconverged)} of {arguments.sets}")


if __name__ == "__main__":
    main()
