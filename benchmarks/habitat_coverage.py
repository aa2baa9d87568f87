"""Design D1 of Ovaskainen et al. (2008) on habitat-island's landscape: do 95% intervals cover the truth?

1,000 animals are released in turn into the 65 patches, which are searched daily for 19 days. They are walked by the
simulator. Every set has the same design, so one evaluation of the likelihood serves them all, and each posterior is
found by importance sampling from the same points. The first set is also fitted in the ordinary way, as a check on that.
"""

import argparse
from dataclasses import replace

import numpy as np
from common import print_machine, reference_study, report
from habitat_speed import PRIORS

from mrstudio.api import build_request
from mrstudio.inference.mixture import Mixture, effective_count
from mrstudio.inference.workers import worker_threads
from mrstudio.models.habitat.passes import Passes
from mrstudio.models.habitat.rates import Rates
from mrstudio.models.habitat.simulator import Walk
from mrstudio.progress import Progress
from mrstudio.results.fitting import run_fit
from mrstudio.study.changes import Changes
from mrstudio.study.meshes import mesh_of
from mrstudio.study.table import Table

TRUTH = np.array([0.01, 1e5, 0.1, 0.5])
POINTS = 4000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200)
    count = parser.parse_args().sets
    print_machine()
    study = reference_study("habitat-island")
    request, sites = (
        build_request(study, "habitat", "bayes", None, None, PRIORS, seed=1),
        np.array(study["sites"]["site"]),
    )
    design = request.prepare(study).data
    walk = Walk(
        mesh_of(study, 2.0),
        ["matrix", "patch"],
        sites.tolist(),
        Rates(np.array([TRUTH[0], 1]), *TRUTH[1:, None].repeat(2, 1)),
    )
    marks = np.column_stack([np.zeros(1000, int), np.arange(1000) % 65])
    with worker_threads() as pool:
        sets = list(
            pool.map(
                lambda seed: walk.captures(design.times, design.effort, marks, np.random.default_rng(seed)),
                range(count),
            )
        )

    animal, occasion, site = sets[0].T
    captures = {
        "individual": animal.astype(str),
        "time": min(study["captures"]["time"]) + design.times[occasion],
        "site": sites[site],
    }
    first = study.after(Changes("").delete("captures", study["captures"].ids).write(Table.new("captures", captures)))
    fit = run_fit(first, request)
    likelihood = request.prepare(first).likelihood(Progress()).retuned(fit.details["tuning"])

    moves, lasts = [], []
    for rows in sets:
        again = rows[1:, 0] == rows[:-1, 0]
        (_, a, origin), (_, c, end) = rows[:-1][again].T, rows[1:][again].T
        moves.append(np.column_stack([a * 0, origin, c - a, end]))  # daily searches, so only the lag matters
        lasts.append(rows[np.r_[~again, True], 1:])
    (distinct_moves, move), (distinct_lasts, last) = (
        np.unique(np.concatenate(each), axis=0, return_inverse=True) for each in (moves, lasts)
    )
    term = np.concatenate([move.ravel(), len(distinct_moves) + last.ravel()])
    owner = np.concatenate([np.arange(count).repeat([len(rows) for rows in each]) for each in (moves, lasts)])
    passes = Passes(replace(design, last_releases=distinct_lasts), distinct_moves)

    priors = [parameter.prior for parameter in fit.parameters]
    scores = np.column_stack([prior.score(fit.draws[:, :, k].ravel()) for k, prior in enumerate(priors)])
    centre = np.array([prior.score(value) for prior, value in zip(priors, TRUTH, strict=True)])
    proposal = Mixture.of(np.ones(1), centre[None], 2.5 * np.cov(scores.T)[None])
    points = proposal.draw(np.random.default_rng(0), POINTS)
    values = np.column_stack([prior.value(points[:, k]) for k, prior in enumerate(priors)])
    with worker_threads() as pool:
        heights = np.array(
            list(pool.map(lambda each: np.bincount(owner, passes.log_terms(likelihood.flow(each))[term]), values))
        )
    logs = heights.T - 0.5 * (points**2).sum(axis=1) - proposal.log_density(points)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    limits = np.array(
        [
            [np.quantile(each, [0.025, 0.5, 0.975], weights=row, method="inverted_cdf") for each in values.T]
            for row in weights
        ]
    )

    for k, (name, sampled) in enumerate(fit.intervals.items()):
        covered = np.mean((limits[:, k, 0] <= TRUTH[k]) & (TRUTH[k] <= limits[:, k, 2]))
        report(
            f"{name}: truth {TRUTH[k]:g}, median estimate {np.median(limits[:, k, 1]):.4g}",
            f"{covered:.1%}",
            "91% to 98%",
            0.91 <= covered <= 0.98,
        )
        print(
            "  first set, by chains and by weights:",
            *(" ".join(f"{value:.4g}" for value in each) + ";" for each in (sampled, limits[0, k])),
        )
    report("Effective points for each set, median", f"{np.median([effective_count(row) for row in weights]):.0f}")


if __name__ == "__main__":
    main()
