"""Terui's grid of 36 designs: the bias and coverage of the mean distance under each likelihood.

As in the paper, each set has its own distance, from 10 to 300 m. The first sets of each design are also fitted by NUTS.
"""

import itertools
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from common import accuracy, accuracy_text, read_sets, report

from mrstudio.design.replicates import simulated_study
from mrstudio.design.scenario import Scenario
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request

FACTORS = {"marked": (100, 500, 1000), "reach_length": (500, 1000), "section_length": (20, 50)}
RECAPTURE, LIKELIHOODS, BAYESIAN_SHARE = (0.25, 0.5, 0.75), ("exact", "published", "naive"), 0.1
DESIGNS = np.array(list(itertools.product(*FACTORS.values(), RECAPTURE)))


def fit_one(design: int, number: int, method: str) -> list[list[float]]:
    rng, (*levels, recapture) = np.random.default_rng([design, number]), DESIGNS[design]
    plan = {name: f"{level:g}" for name, level in zip(FACTORS, levels, strict=True)}
    values = {"distance": rng.uniform(10, 300), "recapture": recapture}
    study, request = (
        simulated_study(Scenario("", "stream", plan=plan, values=values), rng)[0],
        Request("stream", method, seed=number),
    )
    fits = (run_fit(study, replace(request, settings={"likelihood": name}), threads=1) for name in LIKELIHOODS)
    return [[values["distance"], *fit.intervals["distance"]] for fit in fits]


def line(what: str, rows: np.ndarray) -> None:
    print(f"{what:<28}", *(f"{accuracy_text(rows[..., k, :]):>14}" for k in range(len(LIKELIHOODS))), flush=True)


def main() -> None:
    sets = read_sets(__doc__, 100)
    for method, count in (("ml", sets), ("bayes", max(round(BAYESIAN_SHARE * sets), 1))):
        design, number = np.indices((len(DESIGNS), count)).reshape(2, -1)
        with ProcessPoolExecutor() as pool:
            rows = np.array(list(pool.map(fit_one, design, number.tolist(), itertools.repeat(method), chunksize=10)))
        print(f"\n{method}, {len(rows)} sets: bias, coverage", *(f"{name:>13}" for name in LIKELIHOODS))
        for low, high in ((10, 100), (100, 200), (200, 300)):
            line(f"distance {low} to {high}", rows[(rows[:, 0, 0] >= low) & (rows[:, 0, 0] < high)])
        for column, name in enumerate([*FACTORS, "recapture"]):
            for level in np.unique(DESIGNS[:, column]):
                line(f"{name} {level:g}", rows[DESIGNS[design, column] == level])
        line("all", rows)
        covered = accuracy(rows[:, 0])[1]
        report("Coverage of the exact likelihood", f"{covered:.1%}", "91% to 98%", 0.91 <= covered <= 0.98)


if __name__ == "__main__":
    main()
