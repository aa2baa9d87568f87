"""The default sampler beside the paper's Gibbs sampler on brownian-forest, and how the cost grows with the data."""

import argparse
import time

import numpy as np
from common import peak_megabytes, print_machine, reference_study, report

from mrstudio.models.brownian.simulator import random_marks, simulate_captures
from mrstudio.results.fit import Fit
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

TRUTH = np.array([67.1, 63.1, 29.94])


def timed_fit(study: Contents, threads: int | None = None, **settings: str) -> tuple[Fit, float]:
    began = time.process_time()
    fit = run_fit(study, Request("brownian", settings=settings, seed=1), threads=threads)
    return fit, time.process_time() - began


def worst_ess(fit: Fit) -> float:
    return min(row["ess"] or 0.0 for row in fit.estimates.values())


def simulated(forest: Contents, animals: int, repeats: int) -> Contents:
    """The forest's traps, with its ten-year schedule repeated."""
    rng, traps, names = np.random.default_rng(1), forest["traps"].points(), np.array(forest["traps"]["trap"])
    schedule = np.unique(forest["effort"]["time"])
    times = np.concatenate([schedule + 3653 * repeat for repeat in range(repeats)])
    is_open = np.ones((len(times), len(traps)), bool)
    animal, check, trap = simulate_captures(times, traps, is_open, random_marks(is_open, animals, rng), TRUTH, rng).T
    changes = Changes("").write(forest["traps"])
    changes.write(Table.new("effort", {"trap": np.tile(names, len(times)), "time": times.repeat(len(traps))}))
    changes.write(Table.new("captures", {"individual": animal.astype(str), "time": times[check], "trap": names[trap]}))
    return Contents.empty().after(changes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gibbs-draws", default="700", help="for each of four chains; a draw is 50 sweeps")
    parser.add_argument("--skip", choices=["gibbs", "growth"])
    arguments = parser.parse_args()
    print_machine()
    forest, small = reference_study("brownian-forest"), reference_study("brownian-overlap")
    for sampler in ("default", "gibbs"):  # compile first
        timed_fit(small, sampler=sampler, draws="10", chains="2")

    fit, cpu = timed_fit(forest)
    converged = not any(warning.code == "not-converged" for warning in fit.warnings)
    report("Converged fit", f"{fit.seconds:.1f} s", "about 30 s", converged and fit.seconds < 30)
    report("Peak memory", f"{peak_megabytes():.0f} MB", "under 1 GB", peak_megabytes() < 1000)
    rate = worst_ess(fit) / cpu
    report(f"Default: {worst_ess(fit):.0f} effective draws in {cpu:.1f} CPU s", f"{rate:.1f} a second")

    if arguments.skip != "growth":
        base = timed_fit(simulated(forest, 1972, 1))[1]
        for what, animals, repeats in (("individuals", 19720, 1), ("occasions", 1972, 10)):
            cost = timed_fit(simulated(forest, animals, repeats))[1]
            report(
                f"Ten times the {what}: {cost:.0f} against {base:.0f} CPU s",
                f"{cost / base:.1f} times",
                "about 10",
                cost < 11 * base,
            )

    if arguments.skip != "gibbs":
        gibbs, cpu = timed_fit(forest, sampler="gibbs", draws=arguments.gibbs_draws)
        baseline = worst_ess(gibbs) / cpu
        report(f"Gibbs: {worst_ess(gibbs):.0f} effective draws in {cpu:.0f} CPU s", f"{baseline:.3f} a second")
        report(
            "Default over Gibbs, on the worst parameter",
            f"{rate / baseline:.0f} times",
            "at least 200",
            rate > 200 * baseline,
        )
        for name in fit.estimates:
            report(f"Median {name}: default, Gibbs", f"{fit.intervals[name][1]:.2f}, {gibbs.intervals[name][1]:.2f}")


if __name__ == "__main__":
    main()
