"""Ranking fits of the same observations, by AIC or by leave-one-out cross-validation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.emulation import restored
from mrstudio.inference.workers import worker_threads
from mrstudio.progress import Progress
from mrstudio.results.comparing import Rows, labels_of
from mrstudio.results.fit import Fit
from mrstudio.results.predicting import fitted_problem
from mrstudio.study.contents import Contents
from mrstudio.wording import counted

_LOO_DRAWS, _FEWEST_DRAWS, _WORST_SHAPE = 800, 100, 0.7


def why_not_ranked(fits: Sequence[Fit]) -> str:
    """Empty if AIC or LOO can compare the fits."""
    if len(fits) < 2:
        return "Choose at least two fits."
    if len({fit.request.method for fit in fits}) > 1:
        return "AIC needs every fit to be by maximum likelihood, and LOO needs every one to be Bayesian."
    if len({(fit.request.model, fit.details.get("evidence", fit.fingerprint)) for fit in fits}) > 1:
        return (
            "These fits are not of the same observations with the same kind of likelihood, so neither AIC nor LOO "
            "can rank them."
        )
    return ""


def aic_weights(scores: Floats) -> Floats:
    weights = np.exp((scores.min() - scores) / 2)
    return np.asarray(weights / weights.sum())


def aic_rows(fits: Sequence[Fit]) -> Rows:
    scores, labels = np.array([fit.details["aic"] for fit in fits]), labels_of(fits)
    rows = [
        [
            labels[k],
            f"{fits[k].details['log_likelihood']:,.2f}",
            str(fits[k].details.get("parameter_count", len(fits[k].parameters))),
            f"{scores[k]:,.2f}",
            f"{scores[k] - scores.min():,.2f}",
            f"{aic_weights(scores)[k]:.3f}",
        ]
        for k in np.argsort(scores, kind="stable").tolist()
    ]
    return [["Fit", "Log-likelihood", "Parameters", "AIC", "ΔAIC", "Weight"], *rows]


class Loo(NamedTuple):
    """Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari et al. 2017)."""

    pointwise: Floats
    unreliable: int  # observations whose weights have too heavy a tail


def leave_one_out(study: Contents, fit: Fit, progress: Progress) -> Loo:
    from arviz_stats.base import array_stats
    from scipy.special import logsumexp

    if (count := fit.draws.shape[0] * fit.draws.shape[1]) < _FEWEST_DRAWS:
        raise InputError(
            f"The fit to {fit.request.subset} has {count} draws, and LOO needs {_FEWEST_DRAWS}. Run it longer."
        )
    likelihood = fitted_problem(study, fit).likelihood(progress).for_posterior()
    if likelihood.is_costly:
        raise InputError("This study is too large for LOO, which needs hundreds of exact likelihoods.")
    likelihood, draws = restored(likelihood, fit.parameters, fit.details.get("tuning", {})), fit.known.draws
    assert draws is not None
    with worker_threads() as pool:
        terms = pool.map(lambda values: progress.check() or likelihood.pointwise(values), draws[:_LOO_DRAWS])  # type: ignore[func-returns-value]
        table = np.array(
            list(
                progress.through(
                    f"Leaving out each observation of {fit.request.subset}", terms, len(draws[:_LOO_DRAWS])
                )
            )
        ).T
    # Observations that are alike have the same terms.
    _, first, alike = np.unique(
        table @ np.random.default_rng(0).random(table.shape[1]), return_index=True, return_inverse=True
    )
    table, shapes = table[first], np.zeros(len(first))
    scores, varies = table[:, 0].copy(), np.ptp(table, axis=1) > 1e-9
    weights, shapes[varies] = array_stats.psislw(table[varies].copy(), r_eff=1.0)
    scores[varies] = logsumexp(weights + table[varies], axis=1)
    return Loo(scores[alike], int((shapes[alike] > _WORST_SHAPE).sum()))


def loo_rows(study: Contents, fits: Sequence[Fit], progress: Progress) -> Rows:
    found, labels = [leave_one_out(study, fit, progress) for fit in fits], labels_of(fits)
    order = np.argsort([-each.pointwise.sum() for each in found], kind="stable").tolist()
    rows = [
        [
            labels[k],
            f"{found[k].pointwise.sum():,.1f}",
            f"{change.sum():,.1f}",
            f"{change.std() * len(change) ** 0.5:,.1f}",
            f"No: {counted(found[k].unreliable, 'observation')} too influential" if found[k].unreliable else "Yes",
        ]
        for k in order
        for change in [found[k].pointwise - found[order[0]].pointwise]
    ]
    return [["Fit", "Expected log density", "Difference", "Its SE", "Reliable"], *rows]
