"""Setting fits side by side."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.parameters import Derived, Parameter
from mrstudio.models.figures import Figure, Mark, Series, as_columns, banded
from mrstudio.results.cautions import SERIOUS, heading
from mrstudio.results.fit import Fit
from mrstudio.results.request import METHODS
from mrstudio.results.summaries import link_limits, smooth_density
from mrstudio.results.tables import UNSETTLED, model_title, structure_line
from mrstudio.wording import listed, quoted, rounded

Rows = list[list[str]]  # a heading row, and then the others


def labels_of(fits: Sequence[Fit]) -> list[str]:
    """The subset and whatever else tells the fits apart, with a number if that is not enough."""
    shared = set.intersection(*(set(fit.request.settings.items()) for fit in fits)) if fits else set()
    options = [structure_line(fit.request, {name for name, _ in shared}) for fit in fits]
    facets = [
        [
            model_title(fit),
            fit.request.subset,
            own or ("the simplest" if shared else "default options"),
            METHODS[fit.request.method],
        ]
        for fit, own in zip(fits, options, strict=True)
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
    """Each quantity, and the fits that have it.

    One name can mean two things in two models, so titles must agree too.
    """
    found: dict[tuple[str, ...], tuple[Parameter | Derived, list[int]]] = {}
    for index, fit in enumerate(fits):
        for each in fit.quantities:
            found.setdefault((fit.request.model, each.name, each.title), (each, []))[1].append(index)
    return [pair for pair in found.values() if len(pair[1]) >= fewest]


def mismatches(fits: Sequence[Fit], name: str) -> list[str]:
    """What the fits measure this quantity against, where they differ in that."""
    footings = [fit.details.get("footings", {}).get(name, {}) for fit in fits]
    aspects = dict.fromkeys(aspect for each in footings for aspect in each)
    values = {aspect: dict.fromkeys(each[aspect] for each in footings if aspect in each) for aspect in aspects}
    return [f"{aspect} ({'; '.join(list(own)[:4])})" for aspect, own in values.items() if len(own) > 1]


def mismatch_note(fits: Sequence[Fit]) -> str:
    titles: dict[str, list[str]] = {}
    for each, among in quantities_in(fits, 2):
        for mismatch in mismatches([fits[index] for index in among], each.name):
            titles.setdefault(mismatch, []).append(quoted(each.label))
    return " ".join(
        f"The fits differ in {mismatch}, so do not compare {listed(own, 3, 'or')}." for mismatch, own in titles.items()
    )


def _cautions(*fits: Fit) -> str:
    return "; ".join(dict.fromkeys(heading(each) for fit in fits for each in fit.warnings if each.code in SERIOUS))


def _without_empty_last(rows: Rows) -> Rows:
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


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
            _cautions(fit),
        ]
        for index, (fit, label) in enumerate(zip(fits, labels_of(fits), strict=True))
    ]
    return _without_empty_last(
        [["Fit", *(each.title for each, _ in quantities), *map(str.capitalize, counts), "Warnings"], *rows]
    )


def overlay_figures(fits: Sequence[Fit]) -> list[Figure]:
    """Posterior densities if every fit has them, and otherwise intervals."""
    labels, figures = labels_of(fits), []
    for each, offered in quantities_in(fits, min(2, len(fits))):
        among = [index for index in offered if each.name not in fits[index].unsettled]
        differing = mismatches([fits[index] for index in among], each.name)
        note = f"Not comparable: they differ in {listed(differing)}." * bool(differing)
        if among and all(fits[index].chains for index in among):
            curves = [
                smooth_density(each.scale.link(fits[index].named_draws[each.name].ravel()), link_limits(each))
                for index in among
            ]
            series = [
                Series(labels[index], Mark.AREA, each.scale.natural(grid), density, index)
                for index, (grid, density) in zip(among, curves, strict=True)
            ]
            figures.append(Figure(each.label, each.title, "", series, note, x_scale=each.scale))
        elif among:
            series = [
                banded(
                    labels[index], np.array([k]), np.array(fits[index].intervals[each.name])[:, None], index, Mark.DOTS
                )
                for k, index in enumerate(among)
            ]
            figures.append(
                Figure(each.title, "", "Estimate", series, note, x_names=[""] * len(among), y_range=(None, None))
            )
    return figures


def are_independent(one: Fit, other: Fit) -> bool:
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
                and are_independent(fits[a], fits[b])
                and each.name not in fits[a].unsettled | fits[b].unsettled
                and not mismatches([fits[a], fits[b]], each.name)
            ):
                one, other = (fits[index].named_draws[each.name].ravel() for index in (a, b))
                rng = np.random.default_rng(0)
                lower, middle, upper = map(
                    rounded, np.quantile(rng.choice(one, 20_000) - rng.choice(other, 20_000), [0.025, 0.5, 0.975])
                )
                chance = chance_above(one, other)
                shown = "> 0.999" if chance > 0.999 else "< 0.001" if chance < 0.001 else f"{chance:.3f}"
                rows.append(
                    [
                        each.title,
                        labels[a],
                        labels[b],
                        shown,
                        f"{middle} ({lower} to {upper})",
                        _cautions(fits[a], fits[b]),
                    ]
                )
    return _without_empty_last([["Parameter", "A", "B", "P(A > B)", "A − B", "Warnings"], *rows]) if rows else []
