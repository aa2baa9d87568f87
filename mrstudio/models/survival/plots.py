"""What a fit of the survival model shows."""

from dataclasses import replace
from functools import partial

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.inference.laplace import without_effects
from mrstudio.inference.maximum_likelihood import link_covariance
from mrstudio.inference.optimiser import climb
from mrstudio.inference.scales import Scale
from mrstudio.inference.targets import LogLikelihood
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.effects import effect_figures
from mrstudio.models.figures import GREY, INK, Figure, Mark, Plot, Series, banded
from mrstudio.models.options import Settings
from mrstudio.models.survival import parameters as own
from mrstudio.models.survival.problem import SurvivalProblem
from mrstudio.progress import Progress

_ASSUMED = np.geomspace(0.4, 25, 15)  # times the median of the observed moves


def plots(problem: SurvivalProblem) -> list[Plot]:
    steps = problem.steps
    pages = [Plot("Survival by year", lambda known, *_: _by_year(problem, known))]
    if problem.ground:
        pages.append(Plot("True survival against the assumed kernel", partial(_against_kernel, problem)))
    if linears := [each for each in (steps.survival, steps.detection, *steps.transitions.values()) if each.terms]:
        pages.append(
            Plot("Covariate effects", lambda known, *_: [f for each in linears for f in effect_figures(each, known)])
        )
    return pages


def _by_year(problem: SurvivalProblem, known: Uncertainty) -> list[Figure]:
    releases, labels = problem.releases, problem.seasons.labels[:-1]

    def means(chosen: Ints, is_apparent: bool, values: Floats) -> Floats:
        chances = Scale.LOGIT.natural(problem.own_likelihood.predictors(values)[problem.survival_rows(chosen)])
        totals = np.bincount(releases.occasion[chosen], chances * (problem.stays(values) if is_apparent else 1))
        counts = np.bincount(releases.occasion[chosen])
        return np.asarray(totals[counts > 0] / counts[counts > 0])

    names = own.age_names(int(problem.settings["ages"]))
    groups, figures, doubted = {"Dispersers": releases.disperses}, [], bool(problem.why_unsettled(known))
    if own.uses(problem.settings, own.AGE):
        groups |= {name.capitalize(): ~releases.disperses & (releases.age == age) for age, name in enumerate(names)}
    elif not doubted:  # they share the dispersers' survival
        groups["Other animals" if problem.ground else "All animals"] = ~releases.disperses
    for title, chosen in ((title, np.flatnonzero(among)) for title, among in groups.items() if among.any()):
        x, disperses = np.unique(releases.occasion[chosen]) * 1.0, title == "Dispersers"
        band = known.band(partial(means, chosen, False), Scale.LOGIT)
        label = "True" if disperses else "True, if none leaves" if problem.ground else "Apparent"
        series = [banded(label, x + 0.08 * disperses, band, 0, Mark.DOTS)]
        note = "With 95% limits."
        if disperses:
            series.append(
                banded("Apparent", x - 0.08, known.band(partial(means, chosen, True), Scale.LOGIT), 1, Mark.DOTS)
            )
            if doubted:
                series, note = series[1:], "The data cannot settle true survival, so it is not drawn."
        period = problem.seasons.period
        figures.append(
            Figure(
                title, "Start of the interval", f"Survival per {period}", series, note, x_names=labels, y_range=(0, 1)
            )
        )
    return figures


def _against_kernel(problem: SurvivalProblem, known: Uncertainty, _: Settings, progress: Progress) -> list[Figure]:
    """The model is fitted again by maximum likelihood with the kernel's median fixed at each value."""
    moved = problem.releases.distances[problem.dispersers]
    observed = max(float(np.median(np.append(moved[np.isfinite(moved)], problem.precision))), problem.precision)
    medians, bands, heights = observed * _ASSUMED, [], []
    for median in progress.through("Fitting with each kernel", medians):
        assumed = problem.assuming(median)
        likelihood, parameters = without_effects(assumed.own_likelihood, assumed.regression.parameters)
        target = LogLikelihood(likelihood, parameters, progress)
        start = assumed.starts(likelihood, np.random.default_rng(0), progress)[0]
        mode, effects = climb(target, target.point(start), tolerance=1e-3), start[len(parameters) :]
        fitted = Uncertainty(
            parameters, np.tile(target.values(mode.point), (3, 1)), None, link_covariance(target, mode.point)
        )

        def mean(values: Floats, assumed: SurvivalProblem = assumed, effects: Floats = effects) -> Floats:
            return np.asarray(assumed.dispersers_survival(np.append(values, effects)).mean(keepdims=True))

        bands.append(fitted.band(mean, Scale.LOGIT)[:, 0])
        heights.append(mode.height)
    apparent = np.mean(problem.dispersers_survival(known.centre) * problem.stays(known.centre))
    series = [
        banded("True survival", medians, np.array(bands).T),
        Series("Apparent survival", Mark.DASHED, medians[[0, -1]], np.full(2, apparent), 1),
        Series("Median of the observed moves", Mark.DASHED, np.full(2, observed), np.array([0.0, 1.0]), GREY),
    ]
    survival = Figure(
        "True survival of dispersers", "Assumed median dispersal (m)", "Survival", series,
        "By maximum likelihood, with 95% limits.", x_scale=Scale.LOG, y_range=(0, 1),
    )  # fmt: skip
    if problem.treatment != own.JOINT:
        return [survival]
    drops = np.array(heights) - max(heights)
    support = [
        Series("", Mark.LINE, medians, drops),
        Series("95% limit", Mark.DASHED, medians[[0, -1]], np.full(2, -1.92), INK),
    ]
    note = "The data allow the kernels above the dashed line."
    return [
        survival,
        replace(
            survival,
            title="Support for each kernel",
            y_label="Log-likelihood",
            series=support,
            note=note,
            y_range=(-20, 1),
        ),
    ]
