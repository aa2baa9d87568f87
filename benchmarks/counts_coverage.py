"""Matechou et al.'s simulations A1 to A9 and B1, and their Table 1.

The paper's text does not give the slopes of A3 to A7 and B1, nor the spreads of A8, so those are our own.
"""

import itertools
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from common import accuracy_text, read_sets
from scipy.special import expit, logit

from mrstudio.models.counts.simulator import Season, draw_counts, presence
from mrstudio.progress import Progress
from mrstudio.results.fitting import run_fit, score_fit
from mrstudio.results.request import Request
from mrstudio.study import times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

ABUNDANCE = np.array([609, 869, 659, 848, 553, 346, 871, 875, 227, 545])
NORTH = np.linspace(-1.5, 1.5, len(ABUNDANCE))[:, None]
TIME, AGE = np.arange(1.0, 16)[:, None], np.arange(1.0, 21)
BASE = Season(np.array([2.0, 7.0]), np.ones(2), np.array([0.4, 0.6]), 0.6)


class Case(NamedTuple):
    season: Season = BASE
    settings: dict[str, str] = {}  # noqa: RUF012
    occasions: int = 15
    missed: float = 0.0


def broods(emergence: list[float], weight: list[float]) -> Case:
    return Case(Season(np.array(emergence), np.ones(len(weight)), np.array(weight), 0.6))


CASES = {
    "A1 baseline": Case(),
    "A2 20% missing": Case(missed=0.2),
    "A3 retention by time": Case(BASE._replace(retention=expit(1.4 - 0.14 * TIME)), {"retention": "time"}),
    "A4 retention by age": Case(BASE._replace(retention=expit(1.6 - 0.3 * AGE)), {"retention": "age"}, 20),
    "A5 retention by time squared": Case(
        BASE._replace(retention=expit(0.9 - 0.03 * (TIME - 7) ** 2)), {"retention": "time+time^2"}
    ),
    "A6 weight by a covariate": Case(
        BASE._replace(weight=expit((logit(0.4) + 0.5 * NORTH) * [1, -1])), {"weight": "north"}
    ),
    "A7 emergence by a covariate": Case(
        BASE._replace(emergence=BASE.emergence * np.exp(0.15 * NORTH)), {"emergence": "north"}
    ),
    "A8 a spread for each brood": Case(BASE._replace(spread=np.array([0.7, 1.4])), {"spread": "brood"}),
    "A9 three broods": broods([2, 6, 10], [0.4, 0.5, 0.1]),
    "B1 detection by a covariate": Case(settings={"detection": "warmth"}),
}
TABLE_1 = {
    "83  8  9": broods([5], [1]),
    " 0 85 15": broods([3, 7], [0.4, 0.6]),
    " 0 27 73": broods([3, 7, 11], [0.4, 0.3, 0.3]),
}


def simulate(case: Case, rng: np.random.Generator) -> tuple[Contents, np.ndarray]:
    """Also what can be estimated of abundance: N if detection varies, and otherwise N·p."""
    occasions = np.arange(1.0, case.occasions + 1)
    present, varies = presence(case.season, occasions, len(ABUNDANCE)), "detection" in case.settings
    warmth, sizes = rng.standard_normal(present.shape).round(3), ABUNDANCE * (2 if varies else 0.2)
    counts = draw_counts(sizes[:, None] * present * (expit(1 + warmth) if varies else 1), rng)
    site, week = np.indices(present.shape).reshape(2, -1)
    columns = {
        "site": site.astype(str),
        "time": occasions[week],
        "north": NORTH[site, 0].astype(str),
        "warmth": warmth.ravel().astype(str),
        "count": np.where(rng.random(counts.size) < case.missed, np.array(None), counts.ravel()),
    }
    changes = Changes("").set(times.unit_setting("counts"), times.OCCASION).write(Table.new("counts", columns))
    return Contents.empty().after(changes), sizes


def fit_one(name: str, seed: int) -> dict[str, np.ndarray]:
    case, season = CASES[name], CASES[name].season
    study, sizes = simulate(case, np.random.default_rng([list(CASES).index(name), seed]))
    request = Request("counts", "ml", settings={"broods": str(len(season.spread)), **case.settings}, seed=seed)
    fit, problem = run_fit(study, request, threads=1), request.prepare(study)
    structure, by_site = problem.structure, (len(ABUNDANCE), len(season.spread))
    occasion, age = np.tril_indices(case.occasions - 1)
    retention = np.broadcast_to(structure.curves[4][0], (case.occasions,) * 2)[occasion, age]
    quantities = {
        "emergence": (
            np.transpose([each.rows for each in structure.emergence]),
            np.broadcast_to(season.emergence, by_site),
            np.exp,
        ),
        "spread": (structure.curves[1], season.spread, np.exp),
        "weight": (structure.shares[0].rows, np.broadcast_to(season.weight, by_site)[:, 0], expit),
        "retention": (retention, np.broadcast_to(season.retention, (case.occasions,) * 2)[occasion, age], expit),
    }
    links = fit.known.band(problem.own_likelihood.predictors)
    rows = {
        key: np.vstack([truth.ravel(), natural(links[:, where.ravel()])]).T
        for key, (where, truth, natural) in quantities.items()
    }
    return {"abundance": np.vstack([sizes, problem.abundance(fit.known)]).T, **rows}


def chosen_broods(paper: str, seed: int) -> int:
    study = simulate(TABLE_1[paper], np.random.default_rng([list(TABLE_1).index(paper), seed, 1]))[0]
    requests = (Request("counts", "ml", settings={"broods": count}, seed=seed) for count in "123")
    return int(np.argmin([score_fit(study, request, Progress()).aic for request in requests]))


def main() -> None:
    sets = read_sets(__doc__, 100)
    with ProcessPoolExecutor() as pool:
        for number, name in enumerate(CASES):
            fits = list(pool.map(fit_one, itertools.repeat(name), range(sets)))
            if not number:
                print(f"{'Median bias, coverage':<30}", *(f"{key:>13}" for key in fits[0]))
            print(f"{name:<30}", *(f"{accuracy_text([fit[key] for fit in fits]):>13}" for key in fits[0]), flush=True)
        print("\nThe percentage of sets in which AIC chose 1, 2 and 3 broods")
        for truth, paper in enumerate(TABLE_1, 1):
            shares = (
                np.bincount(list(pool.map(chosen_broods, itertools.repeat(paper), range(sets))), minlength=3) / sets
            )
            print(
                f"  truly {truth}:", *(f"{100 * each:3.0f}" for each in shares), f"  (the paper: {paper})", flush=True
            )


if __name__ == "__main__":
    main()
