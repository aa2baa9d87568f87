"""Estimates for several species, with their errors: from saved fits, or from a table."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.formats.measures import read_measures
from mrstudio.inference.parameters import links_of
from mrstudio.inference.scales import Scale
from mrstudio.models.covariates import covariate_columns, read_column
from mrstudio.results.cautions import SERIOUS, heading
from mrstudio.results.comparing import are_independent, mismatches
from mrstudio.results.fit import Fit
from mrstudio.study.contents import Contents
from mrstudio.study.selection import selected_rows
from mrstudio.wording import listed, quoted

MOST_VARIABLES = 8


@dataclass(frozen=True, eq=False)
class Species:
    names: list[str]
    variables: list[str]
    means: Floats  # (species, variables), of the logs
    errors: Floats  # (species, variables, variables): their covariance
    notes: Sequence[str] = ()  # on how they were read

    def __post_init__(self) -> None:
        if not 2 <= len(self.variables) <= MOST_VARIABLES:
            raise InputError(
                f"A path analysis takes from 2 to {MOST_VARIABLES} variables, and there are {len(self.variables)}."
            )

    def to_text(self) -> str:
        return json.dumps([self.names, self.variables, self.means.tolist(), self.errors.tolist(), *self.notes])

    @classmethod
    def from_text(cls, text: str) -> "Species":
        names, variables, means, errors, *notes = json.loads(text)
        return cls(names, variables, np.array(means), np.array(errors), notes)


def on_logs(means: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the log of a log-normal with this mean and standard deviation."""
    variance = np.log1p((errors / means) ** 2)
    return np.log(means) - variance / 2, variance


def species_from_file(path: Path, wanted: Collection[str] | None = None, decimal: str | None = None) -> Species:
    table = read_measures(path, wanted, decimal)
    means, variances = on_logs(table.means, table.errors)
    errors = table.correlations * np.sqrt(variances[:, :, None] * variances[:, None])
    return Species(table.names, table.variables, means, errors, table.notes)


def trait_columns(study: Contents) -> list[str]:
    """The captures' columns that could be a measurement."""
    captures = study["captures"]
    return [
        name
        for name in covariate_columns(captures)
        if name in captures.extra_columns and next(filter(None, captures[name]))[0] in "0123456789."
    ]


def _trait(study: Contents, fit: Fit, name: str) -> tuple[float, float]:
    """The mean over the fit's animals, each counted once, and its standard error."""
    captures = study["captures"]
    rows = selected_rows(study, "captures", fit.request.where)
    column, by_animal = read_column(captures, name, rows), defaultdict(list)
    for row, value in zip(rows, column.values.tolist(), strict=True):
        if np.isfinite(value):
            by_animal[captures["individual"][row]].append(value)
    values = np.array([np.mean(each) for each in by_animal.values()])
    if column.levels or len(values) < 2 or values.mean() <= 0:
        raise InputError(
            f"{fit.request.subset} needs {quoted(name)} measured on at least two animals, with a mean above 0."
        )
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def _doubts(fits: Sequence[Fit], names: Sequence[str]) -> list[str]:
    subsets: dict[str, list[str]] = defaultdict(list)
    for fit in fits:
        for words in dict.fromkeys(heading(each) for each in fit.warnings if each.code in SERIOUS):
            subsets[words].append(fit.request.subset)
    notes = [f"{words}: {listed(own, 4)}. Read those fits' warnings." for words, own in subsets.items()]
    return notes + [f"For {name}, the fits differ in {each}." for name in names for each in mismatches(fits, name)]


def species_from_fits(study: Contents, fits: Sequence[Fit], traits: Sequence[str]) -> Species:
    """The positive parameters that the fits share. Each fit must be of another subset."""
    subsets = [fit.request.subset for fit in fits]
    for subset in (subset for subset in subsets if subsets.count(subset) > 1):
        raise InputError(f"There is more than one fit to {quoted(subset)}. Leave only one ticked.")
    if len(fits) < 2 or len({fit.request.model for fit in fits}) > 1:
        raise InputError("Choose fits of one model, with one fit for each species.")
    for fit in (fit for fit in fits if not fit.is_current(study)):
        raise InputError(f"The fit to {quoted(fit.request.subset)} is out of date. Fit it again, or untick it.")
    for one, other in (pair for pair in combinations(fits, 2) if not are_independent(*pair)):
        raise InputError(
            f"The fits to {quoted(one.request.subset)} and {quoted(other.request.subset)} may share animals. Untick "
            "one."
        )
    shared = [
        each
        for each in fits[0].parameters
        if each.scale is Scale.LOG and all(each.name in fit.estimates for fit in fits)
    ]
    size = len(traits) + len(shared)
    means, errors = np.zeros((len(fits), size)), np.zeros((len(fits), size, size))
    for row, fit in enumerate(fits):
        for k, name in enumerate(traits):
            means[row, k], errors[row, k, k] = on_logs(*map(np.array, _trait(study, fit, name)))
        known, own = fit.known, [list(fit.estimates).index(each.name) for each in shared]
        if known.draws is not None:
            logs = np.log(known.draws[:, own])
            centre, covariance = logs.mean(axis=0), np.cov(logs.T)
        else:
            assert known.link_covariance is not None
            centre, covariance = links_of(fit.parameters, known.centre)[own], known.link_covariance[np.ix_(own, own)]
        if np.isnan(covariance).any():
            raise InputError(
                f"The fit to {fit.request.subset} has no standard errors. Leave it out, or make a Bayesian fit."
            )
        means[row, len(traits) :], errors[row, len(traits) :, len(traits) :] = centre, covariance
    return Species(
        subsets,
        [*traits, *(each.name for each in shared)],
        means,
        errors,
        _doubts(fits, [each.name for each in shared]),
    )
