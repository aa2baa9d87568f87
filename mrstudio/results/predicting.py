"""Checks, plots and predictions from a fit, with its uncertainty."""

from typing import Any

import numpy as np

from mrstudio.errors import InputError
from mrstudio.inference.workers import worker_threads
from mrstudio.models.base import Problem
from mrstudio.models.figures import Figure, Mark, Series
from mrstudio.models.maps import Choice, Matrix, Prediction, Predictor
from mrstudio.models.registry import find_model
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit
from mrstudio.study.contents import Contents
from mrstudio.wording import listed

REPLICATES = 200


def fitted_problem(study: Contents, fit: Fit) -> Problem:
    if not fit.is_current(study):
        raise InputError("The data have changed since this fit, so it cannot be set beside them. Fit it again.")
    return fit.request.prepare(study)


def predictive_checks(study: Contents, fit: Fit, progress: Progress) -> list[Figure]:
    problem, rng = fitted_problem(study, fit), np.random.default_rng(fit.request.seed)
    # A normal approximation strays off a curved ridge, and its wide bands would pass any data.
    values = fit.known.sample(REPLICATES, rng) if fit.chains else np.tile(fit.known.centre, (REPLICATES, 1))
    with worker_threads(1):
        return problem.predictive_checks(values, rng, progress)


def verdict(checks: list[Figure]) -> tuple[str, bool]:
    """In a sentence or two, and whether it is good news."""
    failed = [figure.title.lower() for figure in checks if not figure.passes]
    if not failed:
        return "The data look like data simulated from the fitted model, in every check.", True
    return (
        f"The model does not describe these data well: they differ by more than chance in {listed(failed)}. Look at "
        "where the dots leave the band, and treat the estimates with care.",
        False,
    )


def predictor_of(study: Contents, fit: Fit) -> Predictor:
    return find_model(fit.request.model).predictor(study, fit.request.where, fit.details["settings"], fit.known)


def predict_surface(study: Contents, fit: Fit, name: str, choice: Choice, progress: Progress) -> Prediction:
    with worker_threads() as pool:
        return predictor_of(study, fit).surface(name, choice, pool, progress)


def predict_matrix(study: Contents, fit: Fit, progress: Progress) -> Matrix:
    with worker_threads() as pool:
        return predictor_of(study, fit).matrix(pool, progress)


def matrix_figure(matrix: Matrix) -> Figure:
    """The first row is at the top, as in the table."""
    count = len(matrix.names)
    origin, target = np.nonzero(~np.eye(count, dtype=bool))
    cells = Series("Median", Mark.CELLS, target * 1.0, count - 1.0 - origin, shade=matrix.values[1, origin, target])
    return Figure(
        "Between sites", "To", "From", [cells], f"{matrix.title}.", x_names=matrix.names, y_names=matrix.names[::-1]
    )


def matrix_columns(matrix: Matrix) -> dict[str, list[Any]]:
    origin, target = np.nonzero(np.isfinite(matrix.values[1]) & ~np.eye(len(matrix.names), dtype=bool))
    lower, median, upper = matrix.values[:, origin, target].tolist()
    return {
        "from": [matrix.names[k] for k in origin.tolist()],
        "to": [matrix.names[k] for k in target.tolist()],
        "median": median,
        "lower": lower,
        "upper": upper,
    }
