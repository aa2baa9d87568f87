"""Predictive checks of the Brownian model. Animals with a home range stay nearer, and return more, than it allows."""

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.models.brownian.problem import BrownianProblem
from mrstudio.models.brownian.simulator import simulate_captures
from mrstudio.models.figures import Figure, histogram_check, mean_check
from mrstudio.progress import Progress


def _measures(problem: BrownianProblem, rows: Ints) -> tuple[Floats, ...]:
    """Each recapture's days and metres from the first capture, and from the last; and each animal's recaptures."""
    data, (animal, check, trap) = problem.data, rows.T
    again = np.flatnonzero(np.diff(animal, prepend=-1) == 0)
    first_check, first_trap = problem.marks[animal[again]].T
    return (
        data.times[check[again]] - data.times[first_check],
        np.hypot(*(data.traps[trap[again]] - data.traps[first_trap]).T),
        data.times[check[again]] - data.times[check[again - 1]],
        np.hypot(*(data.traps[trap[again]] - data.traps[trap[again - 1]]).T),
        np.bincount(animal[again]).astype(float),
    )


def check_figures(
    problem: BrownianProblem, draws: Floats, rng: np.random.Generator, progress: Progress
) -> list[Figure]:
    data, observed = problem.data, problem.captures()
    # An animal that was not released can be caught no more often than it was.
    most = np.where(problem.histories.is_lost, np.bincount(observed[:, 0]), np.inf)
    sets = [_measures(problem, observed)]
    for values in progress.through("Simulating the study again", draws):
        rows = simulate_captures(data.times, data.traps, data.is_open, problem.marks, values, rng)
        number = np.arange(len(rows)) - np.searchsorted(rows[:, 0], rows[:, 0])
        sets.append(_measures(problem, rows[number < most[rows[:, 0]]]))
    gap = float(np.median(np.diff(data.times)))
    return [
        mean_check(
            "Spreading out",
            "Days since marking",
            "Mean distance from first trap (m)",
            [(each[0], each[1]) for each in sets],
            gap,
        ),
        histogram_check("Time to the next capture", "Days", "Recaptures", [each[2] for each in sets], gap),
        histogram_check("Distances moved", "Distance (m)", "Recaptures", [each[3] for each in sets]),
        histogram_check("Repeat visitors", "Times recaptured", "Animals", [each[4][each[4] > 0] for each in sets], 1),
    ]
