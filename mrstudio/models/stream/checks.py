"""Predictive checks of the stream model."""

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.models.figures import Figure, histogram_check, mean_check
from mrstudio.models.stream.problem import StreamProblem
from mrstudio.models.stream.simulator import Kernel, simulate_recaptures
from mrstudio.progress import Progress


def recaptures_again(problem: StreamProblem, values: Floats, rng: np.random.Generator) -> Floats:
    """What might have become of the same releases."""
    predictors, moves = problem.own_likelihood.predictors(values), problem.moves
    chances = 1 / (1 + np.exp(-predictors))
    shape = float(np.exp(predictors[-3]))
    is_mixture = problem.settings["kernel"] == "mixture"
    return simulate_recaptures(
        moves.release, moves.reach_length, moves.section_length, np.exp(predictors[problem.distance.rows]),
        chances[problem.recapture_rows] ** problem.powers * chances[-1],
        Kernel(problem.settings["kernel"], shape, shape, chances[-2] * is_mixture), rng,
    )  # fmt: skip


def check_figures(problem: StreamProblem, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
    moves, sets = problem.moves, [problem.moves.recapture]
    for values in progress.through("Simulating the study again", draws):
        sets.append(recaptures_again(problem, values, rng))
    shifts, step = [(each - moves.release)[np.isfinite(each)] for each in sets], float(moves.section_length.min())
    to_end = np.minimum(moves.release, moves.reach_length - moves.release)
    return [
        histogram_check("Distances moved", "Distance (m)", "Recaptures", [np.abs(each) for each in shifts], step),
        mean_check(
            "Recapture near the ends", "Release from the nearer end (m)", "Share recaptured",
            [(to_end, np.isfinite(each)) for each in sets],
        ),
        mean_check(
            "Direction", "Distance (m)", "Share moving away from 0",
            [(np.abs(each[each != 0]), each[each != 0] > 0) for each in shifts], step,
        ),
    ]  # fmt: skip
