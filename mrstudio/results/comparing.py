"""Setting fits side by side."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.emulation import restored
from mrstudio.inference.parameters import Derived, Parameter
from mrstudio.inference.workers import worker_threads
from mrstudio.models.figures import Figure, Mark, Series, as_columns, banded
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit
from mrstudio.results.predicting import fitted_problem
from mrstudio.results.request import METHODS
from mrstudio.results.summaries import link_limits, smooth_density
from mrstudio.results.tables import UNSETTLED, model_title, structure_line
from mrstudio.study.contents import Contents
from mrstudio.wording import counted, rounded

Rows = list[list[str]]  # a heading row, and then the others
_LOO_DRAWS, _WORST_SHAPE = 800, 0.7


def labels_of(fits: Sequence[Fit]) -> list[str]:
    """The subset and whatever else tells the fits apart, with a number if that is not enough."""
    facets = [
        [model_title(fit), fit.request.subset, structure_line(fit) or "default options", METHODS[fit.request.method]]
        for fit in fits
    ]
    differing = [
        k
        for k in range(4)
        if len({each[k] for each in facets}) > 1 or (k == 1 and any(fit.request.where for fit in fits))
    ] or [1]
    labels = ["; ".join(each[k] for k in differing) for each in facets]
    return [
        f"{label} ({labels[:k].count(label) + 1})" if labels.count(label) > 1 else label
        for k, label in enumerate(labels)
    ]


def quantities_in(fits: Sequence[Fit], fewest: int = 1) -> list[tuple[Parameter | Derived, list[int]]]:
    """Each quantity, and the fits that have it. One name can mean two things in two models, so units must agree too."""
    found: dict[tuple[str, str, str], tuple[Parameter | Derived, list[int]]] = {}
    for index, fit in enumerate(fits):
        for each in fit.quantities:
            found.setdefault((fit.request.model, each.name, each.unit), (each, []))[1].append(index)
    return [pair for pair in found.values() if len(pair[1]) >= fewest]


def species_columns(fits: Sequence[Fit]) -> dict[str, list[Any]]:
    """Like the table of species in Tufto et al., with every number in full."""
    rows = [
        {"fit": label, **fit.facts}
        | {
            f"{each.name}_{key}": value
            for each in fit.quantities
            for key, value in fit.estimates[each.name].items()
            if key not in ("ess_tail",)
        }
        | {
            "warnings": " ".join(dict.fromkeys(warning.code for warning in fit.warnings)),
            "not settled": " ".join(sorted(fit.unsettled)),
        }
        for fit, label in zip(fits, labels_of(fits), strict=True)
    ]
    return as_columns(rows)


def species_rows(fits: Sequence[Fit]) -> Rows:
    quantities, counts = quantities_in(fits), list(dict.fromkeys(name for fit in fits for name in list(fit.facts)[:2]))

    def cell(fit: Fit, name: str) -> str:
        lower, centre, upper = fit.intervals[name]
        return UNSETTLED if name in fit.unsettled else f"{rounded(centre)} ({rounded(lower)} to {rounded(upper)})"

    rows = [
        [
            label,
            *(cell(fit, each.name) if index in among else "" for each, among in quantities),
            *(f"{fit.facts[name]:,}" if name in fit.facts else "" for name in counts),
        ]
        for index, (fit, label) in enumerate(zip(fits, labels_of(fits), strict=True))
    ]
    return [["Fit", *(each.title for each, _ in quantities), *map(str.capitalize, counts)], *rows]


def overlay_figures(fits: Sequence[Fit]) -> list[Figure]:
    """Posterior densities if every fit has them, and otherwise intervals."""
    labels, figures = labels_of(fits), []
    for each, offered in quantities_in(fits, min(2, len(fits))):
        among = [index for index in offered if each.name not in fits[index].unsettled]
        if among and all(fits[index].chains for index in among):
            curves = [
                smooth_density(each.scale.link(fits[index].named_draws[each.name].ravel()), link_limits(each))
                for index in among
            ]
            series = [
                Series(labels[index], Mark.AREA, each.scale.natural(grid), density, index)
                for index, (grid, density) in zip(among, curves, strict=True)
            ]
            figures.append(Figure(each.label, each.title, "", series, x_scale=each.scale))
        elif among:
            series = [
                banded(
                    labels[index], np.array([k]), np.array(fits[index].intervals[each.name])[:, None], index, Mark.DOTS
                )
                for k, index in enumerate(among)
            ]
            figures.append(Figure(each.title, "", "Estimate", series, x_names=[""] * len(among), y_range=(None, None)))
    return figures


def _are_independent(one: Fit, other: Fit) -> bool:
    """Whether no animal can be in both."""
    wanted = {column.casefold(): set(values) for column, values in other.request.where.items()}
    return any(
        wanted.get(column.casefold(), set(values)).isdisjoint(values) for column, values in one.request.where.items()
    )


def chance_above(one: Floats, other: Floats) -> float:
    """Over every pair of draws."""
    return float(np.searchsorted(np.sort(other.ravel()), one.ravel()).mean() / other.size)


def difference_rows(fits: Sequence[Fit]) -> Rows:
    """P(A > B), for each pair of Bayesian fits to different animals. Empty if there is no such pair."""
    labels, rows = labels_of(fits), []
    for each, among in quantities_in(fits, 2):
        for a, b in combinations(among, 2):
            if (
                fits[a].chains
                and fits[b].chains
                and _are_independent(fits[a], fits[b])
                and each.name not in fits[a].unsettled | fits[b].unsettled
            ):
                one, other = (fits[index].named_draws[each.name].ravel() for index in (a, b))
                rng = np.random.default_rng(0)
                lower, middle, upper = map(
                    rounded, np.quantile(rng.choice(one, 20_000) - rng.choice(other, 20_000), [0.025, 0.5, 0.975])
                )
                chance = chance_above(one, other)
                shown = "> 0.999" if chance > 0.999 else "< 0.001" if chance < 0.001 else f"{chance:.3f}"
                rows.append([each.title, labels[a], labels[b], shown, f"{middle} ({lower} to {upper})"])
    return [["Parameter", "A", "B", "P(A > B)", "A − B"], *rows] if rows else []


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
