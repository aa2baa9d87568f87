"""What goes in a report, as plain blocks. Every text in them is the user's or ours, and none is markup."""

import math
import platform
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from importlib import metadata
from typing import NamedTuple

from mrstudio.errors import InputError
from mrstudio.inference.diagnostics import LARGEST_RHAT, SMALLEST_ESS
from mrstudio.models.figures import Figure
from mrstudio.models.maps import Choice, Prediction
from mrstudio.models.options import settle
from mrstudio.models.registry import all_models
from mrstudio.progress import Progress
from mrstudio.results import comparing, posterior, predicting, ranking, tables
from mrstudio.results.cautions import SERIOUS, heading
from mrstudio.results.diagram import saved_diagram
from mrstudio.results.fit import Fit
from mrstudio.study.contents import Contents
from mrstudio.study.locations import map_bounds
from mrstudio.version import VERSION
from mrstudio.wording import listed, without_flags


class Heading(NamedTuple):
    text: str
    level: int


class Paragraph(NamedTuple):
    text: str
    tone: str = ""  # warning, or code


class Table(NamedTuple):
    rows: comparing.Rows


class Figures(NamedTuple):
    figures: Sequence[Figure]


class Map(NamedTuple):
    study: Contents
    prediction: Prediction | None = None
    unit: str = ""


Block = Heading | Paragraph | Table | Figures | Map


def methods_paragraph(fit: Fit) -> str:
    model, settings = all_models()[fit.request.model], fit.details["settings"]
    subset = f" ({fit.request.subset})" * bool(fit.request.where)
    lead = (
        f"We fitted the model of {model.citation}, using mrstudio {fit.version}, to "
        f"{tables.facts_line(fit.facts)}{subset}. "
        f"{model.describe(settings)}"
    )
    if fit.chains is None:
        random = " Random effects were integrated out by Laplace's method." * any(
            each.is_effect for each in fit.parameters
        )
        widened = (
            f", widened for a dispersion of {fit.details['dispersion']:.2f}"
            if fit.details.get("dispersion", 1) >= 1.005
            else ""
        )
        return f"{lead} Estimates are by maximum likelihood, with 95% profile-likelihood intervals{widened}.{random}"
    priors = "; ".join(f"{each.title}, {each.prior.describe()}" for each in fit.parameters if not each.is_effect)
    usual = (
        "the No-U-Turn sampler (Hoffman & Gelman 2014)"
        if model.has_gradient
        else "Metropolis–Hastings with a fitted proposal"
    )
    sampler = usual if settings["sampler"] == "default" else f"the paper's own sampler ({settings['sampler']})"
    return (
        f"{lead} The priors were: {priors}. We ran {fit.draws.shape[0]} chains of {sampler}, and kept "
        f"{fit.draws.shape[1]:,} draws from each after {fit.chains.warmup} of warm-up. Convergence was judged by "
        f"rank-normalised R-hat below {LARGEST_RHAT} and effective sample sizes of at least {SMALLEST_ESS} (Vehtari "
        "et al. 2021), which was "
        f"{'met' if fit.chains.diagnostics and fit.chains.diagnostics.converged else 'not met'}. We report posterior "
        "medians and 95% intervals."
    )


def _shown_with_data(study: Contents, fit: Fit, progress: Progress) -> Iterator[Block]:
    quiet, model = progress.quiet(), all_models()[fit.request.model]
    for plot in predicting.fitted_problem(study, fit).plots():
        figures = plot.draw(fit.known, settle(plot.options, {}), quiet)
        yield from (Heading(plot.title, 3), Figures([replace(figures[0], title="")] if len(figures) == 1 else figures))
    for surface in model.surfaces(study, fit.details["settings"]):
        if not (surface.prompt or surface.is_of_one_animal):
            prediction = predicting.predict_surface(study, fit, surface.name, Choice(), quiet)
            yield from (
                Heading(surface.title, 3),
                Map(study, prediction, surface.unit),
                Paragraph(prediction.frames[0].caption),
            )
    checks = predicting.predictive_checks(study, fit, quiet)
    verdict, is_good = predicting.verdict(checks)
    yield from (Heading("Predictive checks", 3), Figures(checks), Paragraph(verdict, "" if is_good else "warning"))


def _fit_blocks(study: Contents, file_name: str, fit: Fit, title: str, progress: Progress) -> Iterator[Block]:
    yield Heading(title, 2)
    if not (is_current := fit.is_current(study)):
        yield Paragraph(
            "Out of date: the data have changed since this fit, so its command will not give these numbers.", "warning"
        )
    yield Table(tables.estimate_rows(fit))
    yield Paragraph(
        ". ".join(filter(None, [tables.method_line(fit), tables.statistics_line(fit), tables.error_line(fit)])) + "."
    )
    for warning in fit.warnings:
        yield Paragraph(
            f"{heading(warning)}. {without_flags(warning.message)}", "warning" if warning.code in SERIOUS else ""
        )
    yield from (Heading("Methods", 3), Paragraph(methods_paragraph(fit)))
    if fit.chains:
        yield from (
            Heading("Posterior and diagnostics", 3),
            Figures(posterior.density_figures(fit)),
            Figures(posterior.trace_figures(fit)),
        )
    try:
        yield from _shown_with_data(study, fit, progress) if is_current else ()
    except InputError as error:
        yield Paragraph(without_flags(str(error)), "warning")
    request = fit.repeating_request
    yield from (Heading("To reproduce this fit", 3), Paragraph(request.command(file_name), "code"))
    yield Paragraph(f"import mrstudio\nfit = {request.python(file_name)}", "code")


def _narrow_tables(rows: comparing.Rows) -> list[Table]:
    """A few columns at a time, each with the first, and without the rows that are empty there."""
    across = math.ceil((len(rows[0]) - 1) / math.ceil((len(rows[0]) - 1) / 4))
    parts = ([[row[0], *row[k : k + across]] for row in rows] for k in range(1, len(rows[0]), across))
    return [Table([row for row in part if any(row[1:])]) for part in parts]


def _path_blocks(study: Contents) -> Iterator[Block]:
    from mrstudio.results import paths

    species, arrows = saved_diagram(study)
    if species and arrows:
        yield Heading("Path analysis", 2)
        try:
            fit = paths.fit_paths(species, arrows)
        except InputError as error:
            yield Paragraph(str(error), "warning")
            return
        yield Paragraph(
            f"Among {listed(species.names, 30)}, on logs and allowing for measurement error (Tufto et al. 2012). "
            f"{paths.path_line(fit)}"
        )
        yield from (
            Table([row[:-1] for row in paths.path_rows(fit)]),
            Figures(paths.scatter_figures(species, fit.correlations)),
        )


def report_blocks(study: Contents, file_name: str, fits: Sequence[Fit], progress: Progress) -> list[Block]:
    counts = {name: count for name, count in study.summary().items() if count and name not in ("habitat", "effort")}
    blocks: list[Block] = [Heading(file_name.removesuffix(".mrstudy"), 1), Heading("Data", 2)]
    blocks.append(Paragraph(f"The study holds {tables.facts_line(counts) or 'no data'}."))
    blocks += [Paragraph(about.partition(" Go to Fit")[0])] if (about := study.setting("about")) else []
    blocks += [Map(study)] if map_bounds(study) is not None else []
    blocks += [Figures(figures) for model in all_models().values() if (figures := model.overview(study))]
    for name, model in all_models().items():
        own = [fit for fit in fits if fit.request.model == name]
        if len(own) > 1:
            blocks += [
                Heading(f"{model.title}: the fits side by side", 2),
                *_narrow_tables(comparing.species_rows(own)),
                *([Paragraph(note, "warning")] if (note := comparing.mismatch_note(own)) else []),
            ]
            blocks += [Table(ranking.aic_rows(own))] if not ranking.why_not_ranked(own) and not own[0].chains else []
        for fit, label in zip(own, comparing.labels_of(own), strict=True):
            progress.report(f"Describing {label}", fits.index(fit) / len(fits))
            blocks += _fit_blocks(study, file_name, fit, f"{model.title}: {label}", progress)
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba"))
    made = (
        f"Made on {date.today()} with mrstudio {VERSION}, Python {platform.python_version()}, {versions}, on "
        f"{platform.system()} {platform.machine()}."
    )
    return [*blocks, *_path_blocks(study), Heading("Versions", 2), Paragraph(made)]
