"""Predictive checks of the count model."""

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.models.counts.problem import CountProblem
from mrstudio.models.counts.simulator import draw_counts
from mrstudio.models.figures import Figure, predictive_figure
from mrstudio.progress import Progress

_CLASSES = {"0": 0, "1": 1, "2": 2, "3–5": 3, "6–10": 6, "11–20": 11, "21–50": 21, "51+": 51}


def counts_again(problem: CountProblem, values: Floats, rng: np.random.Generator) -> Floats:
    """For the same visits, with each site's likeliest N or else the planned one."""
    named, (shares, found) = dict(zip(problem.regression.index, values, strict=True)), problem.fitted(values)
    means = shares * (problem.planned_abundance or found[problem.visits.site, 0])
    return draw_counts(means, rng, named.get("size"), named.get("zeros", 0.0))


def check_figures(problem: CountProblem, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
    visits = problem.visits
    sets = [
        visits.count,
        *(counts_again(problem, each, rng) for each in progress.through("Simulating the study again", draws)),
    ]
    made = np.bincount(visits.occasion, minlength=len(visits.occasions))
    follows = np.flatnonzero((np.diff(visits.site) == 0) & (np.diff(visits.occasion) <= 1))
    pairs = np.bincount(visits.occasion[follows], minlength=len(made))

    def means(occasion: np.ndarray, numbers: np.ndarray, values: list[Floats]) -> Floats:
        totals = np.array([np.bincount(occasion, each, len(made)) for each in values])
        return np.where(numbers > 0, totals / np.maximum(numbers, 1), np.nan)

    sizes = np.array([np.histogram(each, [*_CLASSES.values(), np.inf])[0] for each in sets], dtype=float)
    jumps = means(visits.occasion[follows], pairs, [np.abs(np.diff(np.sqrt(each)))[follows] for each in sets])
    unit = visits.unit.capitalize()
    return [
        predictive_figure(
            "Counts through the season", unit, "Mean count", visits.occasions, means(visits.occasion, made, sets)
        ),
        predictive_figure(
            "Sizes of the counts", "Count", "Visits", np.arange(len(_CLASSES)) * 1.0, sizes, x_names=list(_CLASSES)
        ),
        predictive_figure("Change between visits", unit, "Mean change in √count", visits.occasions, jumps),
    ]
