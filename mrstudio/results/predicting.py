"""Predictions from a fit, with its uncertainty."""

from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.workers import worker_threads
from mrstudio.models.displays import Figure, Matrix, Prediction, Predictor
from mrstudio.models.registry import find_model
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit
from mrstudio.study.contents import Contents

REPLICATES = 200


def plausible_values(fit: Fit, count: int) -> Floats:
    """(count, parameters) in random order: posterior draws, or draws from the normal approximation at a maximum."""
    rng = np.random.default_rng(fit.request.seed)
    if fit.chains:
        pooled = fit.draws.reshape(-1, len(fit.parameters))
        return rng.choice(pooled, count, replace=len(pooled) < count)
    covariance = np.array(fit.details["link_covariance"], dtype=float)
    if np.isnan(covariance).any() or any(warning.code == "not-identified" for warning in fit.warnings):
        raise InputError(
            "This fit has no usable standard errors, so its predictions would have no uncertainty. Make a Bayesian fit."
        )
    centre = [each.scale.link(fit.intervals[each.name][1]) for each in fit.parameters]
    links = rng.multivariate_normal(centre, covariance, count)
    return np.column_stack([each.scale.natural(links[:, k]) for k, each in enumerate(fit.parameters)])


def predictive_checks(study: Contents, fit: Fit, progress: Progress) -> list[Figure]:
    if not fit.is_current(study):
        raise InputError("The data have changed since this fit, so it cannot be checked against them. Fit it again.")
    # A normal approximation strays off a curved ridge, and its wide bands would pass any data.
    estimate = [fit.intervals[each.name][1] for each in fit.parameters]
    values = plausible_values(fit, REPLICATES) if fit.chains else np.tile(estimate, (REPLICATES, 1))
    with worker_threads(1):
        return fit.request.prepare(study).predictive_checks(values, np.random.default_rng(fit.request.seed), progress)


def _predictor(study: Contents, fit: Fit) -> Predictor:
    names = [parameter.name for parameter in fit.parameters]
    return find_model(fit.request.model).predictor(
        study, fit.details["settings"], names, plausible_values(fit, REPLICATES)
    )


def predict_surface(study: Contents, fit: Fit, name: str, point: Floats, progress: Progress) -> Prediction:
    with worker_threads() as pool:
        return _predictor(study, fit).surface(name, point, pool, progress)


def predict_matrix(study: Contents, fit: Fit, progress: Progress) -> Matrix:
    with worker_threads() as pool:
        return _predictor(study, fit).matrix(pool, progress)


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
