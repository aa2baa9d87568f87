"""Gilroy's six-year design: the bias and coverage of juvenile survival under each treatment of emigration.

100 juveniles are marked a year, and disperse by the paper's kernel: lognormal, with log-mean 5 and log-SD 2. The paper
moves them along a line; here the plots are squares, in which about a quarter, a half and three quarters settle.
"""

import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import accuracy_text, read_sets

from mrstudio.design.replicates import simulated_study
from mrstudio.design.scenario import Scenario
from mrstudio.models.survival.design import square_plots
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from mrstudio.study.contents import Contents

KERNEL = {"distance": float(np.exp(5)), "spread": 2.0}
TRUTH = {"survival[juvenile]": 0.4, "survival[adult]": 0.65, "detection": 0.5, **KERNEL}
KNOWN = {name: str(value) for name, value in KERNEL.items()}
TREATMENTS = {
    "none": {"emigration": "none"},
    "published, kernel known": {"emigration": "published", **KNOWN},
    "published, kernel fitted": {"emigration": "published"},
    "joint, kernel known": {"emigration": "joint", **KNOWN},
    "joint": {"emigration": "joint"},
}
SIDES = (110, 420, 1700)


def fit_one(side: int, number: int, method: str) -> list[list[float]]:
    layout = Contents.empty().after(square_plots(side, 0))
    scenario = Scenario("", "survival", layout, {"marked": "100"}, {"survival": "age"}, TRUTH)
    study, name = simulated_study(scenario, np.random.default_rng([side, number]))[0], "survival[juvenile]"
    requests = (
        Request("survival", method, settings={"survival": "age", **each}, seed=number) for each in TREATMENTS.values()
    )
    fits = (run_fit(study, request, threads=1) for request in requests)
    return [[TRUTH[name], *fit.intervals[name], name in fit.unsettled] for fit in fits]


def main() -> None:
    sets = read_sets(__doc__, 100)
    with ProcessPoolExecutor() as pool:
        for side, method, count in [*((side, "ml", sets) for side in SIDES), (SIDES[1], "bayes", max(sets // 4, 1))]:
            rows = np.array(list(pool.map(fit_one, itertools.repeat(side), range(count), itertools.repeat(method))))
            print(f"\nA plot of {side} m, {method}, {count} sets: bias, coverage, and the share shown as not settled")
            for name, own in zip(TREATMENTS, rows.transpose(1, 0, 2), strict=True):
                print(f"  {name:<28}{accuracy_text(own[:, :4]):>14}{own[:, 4].mean():>8.0%}", flush=True)


if __name__ == "__main__":
    main()
