"""The count model on counts-common-blue, with ten starts: its time, its growth with the sites, and its seeds.

The R package rGAI is reported to take 16 s and 90 s for one start of the first two fits. It is not run here.
"""

import numpy as np
from common import read_sets, reference_study, report, timed

from mrstudio.models.designs import replaced
from mrstudio.progress import Progress
from mrstudio.results.fitting import run_fit, score_fit
from mrstudio.results.request import Request
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

TWO, NORTH = {"broods": "2"}, {"broods": "2", "emergence": "NORTH", "weight": "NORTH"}
BINOMIAL = TWO | {"family": "negative-binomial"}


def seconds_for(study: Contents, settings: dict[str, str]) -> float:
    return float(
        np.median(
            [
                timed(lambda seed=seed: run_fit(study, Request("counts", "ml", settings=settings, seed=seed)))[1]
                for seed in range(3)
            ]
        )
    )


def repeated(study: Contents, copies: int) -> Contents:
    """Each copy of a site lies a little farther north, so that no two share their curve."""
    table = study["counts"]
    columns = {name: list(values) * copies for name, values in table.columns.items()}
    columns["site"] = [f"{site}-{copy}" for copy in range(copies) for site in table["site"]]
    columns["NORTH"] = [str(float(north) * (1 + 1e-5 * copy)) for copy in range(copies) for north in table["NORTH"]]
    return replaced(study, Table.new("counts", columns))


def main() -> None:
    seeds, study = read_sets(__doc__, 30), reference_study("counts-common-blue")
    for what, settings, target in (("Two broods", TWO, 1), ("Negative binomial", BINOMIAL, 5)):
        seconds = seconds_for(study, settings)
        report(what, f"{seconds:.2f} s", f"about {target} s", seconds <= target)
    sites = len(set(study["counts"]["site"]))
    most = -(-3200 // sites)
    taken = {copies: seconds_for(repeated(study, copies), NORTH) for copies in (1, 3, most)}
    for copies, seconds in taken.items():
        report(f"{copies * sites:,} sites, each with its own curve", f"{seconds:.2f} s")
    growth = np.log(taken[most] / taken[1]) / np.log(most)
    report("Time grows as sites to the power", f"{growth:.2f}", "about 1", growth < 1.15)
    for settings in ({}, TWO, BINOMIAL, NORTH, NORTH | {"retention": "time+time^2"}):
        requests = (Request("counts", "ml", settings=settings, seed=seed) for seed in range(seeds))
        heights = np.array([score_fit(study, request, Progress()).log_likelihood for request in requests])
        best = int(np.sum(heights > heights.max() - 0.05))
        report(f"Seeds that reach {heights.max():.2f}", f"{best} of {seeds}", "all", best == seeds)


if __name__ == "__main__":
    main()
