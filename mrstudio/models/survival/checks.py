"""Predictive checks of the survival model. Each release is repeated as far as its next capture."""

import numpy as np
import shapely

from mrstudio.arrays import Floats, Ints
from mrstudio.models.figures import Figure, histogram_check, predictive_figure
from mrstudio.models.survival.likelihood import step_rates
from mrstudio.models.survival.parameters import JOINT
from mrstudio.models.survival.problem import SurvivalProblem
from mrstudio.models.survival.simulator import Rates, disperse, live
from mrstudio.models.survival.steps import DETECTION, FIRST_MOVE, SURVIVAL
from mrstudio.progress import Progress


def lives_again(
    problem: SurvivalProblem, chosen: Ints, values: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """What might follow the chosen releases, as `simulator.live` gives it; and where each would settle."""
    releases, likelihood, ground = problem.releases, problem.own_likelihood, problem.ground
    places, is_resident = releases.place.copy(), np.ones(len(releases), bool)
    if ground:
        median, spread = np.exp(problem.kernel_links(values))
        settled = disperse(places[problem.dispersers], problem.settings["kernel"], median, spread, ground.suitable, rng)
        shapely.prepare(ground.plots)
        places[problem.dispersers], is_resident[problem.dispersers] = (
            settled,
            shapely.contains_xy(ground.plots, *settled.T),
        )
    table = step_rates(likelihood.data.chain, likelihood.predictors(values))
    rates = Rates(likelihood.data.chain.following, table[..., SURVIVAL], table[..., DETECTION], table[..., FIRST_MOVE:])
    return live(problem.steps.of_release[chosen], releases.state[chosen], is_resident[chosen], rates, rng), places[
        chosen
    ]


def check_figures(
    problem: SurvivalProblem, draws: Floats, rng: np.random.Generator, progress: Progress
) -> list[Figure]:
    releases, labels = problem.releases, problem.seasons.labels[:-1]
    lags, distances = [releases.lag], [releases.distances]
    for values in progress.through("Simulating the study again", draws):
        rows, places = lives_again(problem, np.arange(len(releases)), values, rng)
        lags.append(np.zeros(len(releases), np.int64))
        sightings = rows[rows[:, 3] == 1][::-1]
        lags[-1][sightings[:, 0]] = sightings[:, 1]
        distances.append(np.where(lags[-1] > 0, np.hypot(*(places - releases.place).T), np.nan))

    def by_occasion(title: str, among: np.ndarray) -> Figure:
        released = np.bincount(releases.occasion[among], minlength=len(labels))
        seen = np.array([np.bincount(releases.occasion[among], each[among] > 0, len(labels)) for each in lags])
        shares = np.where(released > 0, seen / np.maximum(released, 1), np.nan)
        return predictive_figure(
            title, "Released", "Share seen again", np.arange(len(labels)) * 1.0, shares, x_names=labels
        )

    figures = [
        histogram_check(
            "Time to the next capture", "Occasions", "Recaptures", [each[each > 0] * 1.0 for each in lags], 1
        ),
        by_occasion("Newly marked animals", releases.is_first),
    ]
    if not releases.is_first.all():
        figures.append(by_occasion("Animals marked before", ~releases.is_first))
    if problem.treatment == JOINT:
        moves = [each[releases.disperses & np.isfinite(each)] for each in distances]
        figures.append(histogram_check("Distances dispersed", "Distance (m)", "Dispersers seen again", moves))
    return figures
