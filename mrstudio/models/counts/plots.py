"""What a fit of the count model shows."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.counts import parameters as own
from mrstudio.models.counts.curves import Curves, fly
from mrstudio.models.counts.problem import CountProblem
from mrstudio.models.counts.structure import weights_from
from mrstudio.models.effects import averaged_at, axis_values, effect_figures
from mrstudio.models.figures import INK, Figure, Mark, Plot, Series, banded
from mrstudio.models.options import Choice, Settings
from mrstudio.models.regression import Linear
from mrstudio.progress import Progress
from mrstudio.wording import rounded

_SITES_A_PAGE, _MOST_NAMED = 6, 40
Points = Sequence[Mapping[str, float]]


def plots(problem: CountProblem) -> list[Plot]:
    visits, structure = problem.visits, problem.structure
    order = np.argsort(-np.bincount(visits.site, visits.count), kind="stable")
    pages = {
        str(start): ", ".join(visits.sites[site] for site in order[start : start + _SITES_A_PAGE])
        for start in range(0, len(order), _SITES_A_PAGE)
    }

    def by_site(known: Uncertainty, settings: Settings, _: Progress) -> list[Figure]:
        return [_site(problem, known, site) for site in order[int(settings["sites"]) :][:_SITES_A_PAGE].tolist()]

    def estimates(known: Uncertainty, *_: object) -> list[Figure]:
        retention = effect_figures(structure.retention, known) or [_constant_retention(problem, known)]
        return [
            *retention,
            *_broods(problem, known),
            *effect_figures(structure.detection, known),
            _abundance(problem, known),
        ]

    return [
        Plot(
            "Counts and fitted curves",
            by_site,
            [Choice("sites", "Sites", "Those with most animals come first.", "0", pages)],
        ),
        Plot("Emergence", lambda known, *_: [_entries(problem, known, name) for name in visits.of_site or [""]]),
        Plot("Retention, broods and abundance", estimates),
    ]


def _site(problem: CountProblem, known: Uncertainty, site: int) -> Figure:
    visits, likelihood = problem.visits, problem.own_likelihood
    made, (shares, found) = visits.site == site, problem.fitted(known.centre)
    if problem.structure.detection.terms:
        x, curve = visits.occasions[visits.occasion[made]], shares[made]
    else:
        x, curve = (
            visits.occasions,
            fly(likelihood.data.curves, likelihood.predictors(known.centre)).present[problem.structure.curve[site]],
        )
    zeros = dict(zip(problem.regression.index, known.centre, strict=True)).get("zeros", 0.0)
    series = [
        Series("Fitted", Mark.LINE, x, curve * found[site, 0] * (1 - zeros)),
        Series("Counted", Mark.DOTS, visits.occasions[visits.occasion[made]], visits.count[made], INK),
    ]
    return Figure(f"Site {visits.sites[site]}", visits.unit.capitalize(), "Count", series)


def _links(linears: Sequence[Linear], known: Uncertainty, points: Points) -> Callable[[Floats], Floats]:
    """From parameter values to (linears, points)."""
    functions = [averaged_at(each, known.parameters, points) for each in linears]
    return lambda values: np.array([each(values) for each in functions]).reshape(len(linears), len(points))


def _weights(shares: Callable[[Floats], Floats], values: Floats) -> Floats:
    return weights_from(Scale.LOGIT.natural(shares(values)))


def _linear_with(problem: CountProblem, name: str) -> Linear:
    return next(each for each in (*problem.structure.emergence, *problem.structure.shares) if name in each.covariates)


def _entries(problem: CountProblem, known: Uncertainty, name: str) -> Figure:
    """The paper's Figure 4."""
    structure, occasions = problem.structure, problem.visits.occasions
    points: Points = [{}]
    labels = [""]
    if name:
        values, names = axis_values(_linear_with(problem, name), name)
        chosen = np.unique(np.linspace(0, len(values) - 1, 8 if names else 4).round().astype(int)).tolist()
        points = [{name: values[k]} for k in chosen]
        labels = [f"{name} = {names[k] if names else rounded(values[k])}" for k in chosen]
    means, shares = (_links(each, known, points) for each in (structure.emergence, structure.shares))
    count, broods = len(points), structure.broods
    rows = np.arange((2 * broods - 1) * count).reshape(-1, count).T
    curves = Curves(
        occasions, rows[:, :broods].copy(), rows.size + np.arange(broods), rows[:, broods:].copy(),
        np.zeros(count, np.int64), np.zeros((1, len(occasions), 1), np.int64),
    )  # fmt: skip

    def entering(values: Floats) -> Floats:
        flight = fly(
            curves,
            np.concatenate(
                [means(values).ravel(), shares(values).ravel(), np.log(structure.brood_values("spread", values))]
            ),
        )
        return np.asarray((flight.weights[:, :, None] * flight.arriving).sum(axis=1))

    band = known.band(entering).clip(0)
    series = [banded(label, occasions, band[:, k], k) for k, label in enumerate(labels)]
    return Figure(
        "Emergence" + f" by {name}" * bool(name),
        problem.visits.unit.capitalize(),
        "Share of the season's animals that is new",
        series,
        "With 95% limits.",
    )


def _broods(problem: CountProblem, known: Uncertainty) -> list[Figure]:
    """The paper's Figure 5b and 5c."""
    structure, figures = problem.structure, []
    for name in problem.visits.of_site or [""]:
        values, names = axis_values(_linear_with(problem, name), name) if name else (np.zeros(1), ["All sites"])
        means, shares = (
            _links(each, known, [{name: x} for x in values]) for each in (structure.emergence, structure.shares)
        )
        bands = {f"Emergence ({problem.visits.unit})": np.exp(known.band(means))}
        if structure.shares:
            bands["Brood weight"] = known.band(partial(_weights, shares), Scale.LOGIT)
        for title, band in bands.items():
            x, mark = (np.arange(len(names)) * 1.0, Mark.DOTS) if names else (values, Mark.LINE)
            series = [
                banded(f"Brood {k + 1}", x + 0.05 * k * bool(names), band[:, k], k, mark)
                for k in range(structure.broods)
            ]
            figures.append(Figure(title.partition(" (")[0], name, title, series, x_names=names))
    return figures


def _constant_retention(problem: CountProblem, known: Uncertainty) -> Figure:
    series = [banded("", problem.visits.occasions[[0, -1]], np.tile(known.of(own.RETENTION.name)[:, None], 2))]
    return Figure("Retention", problem.visits.unit.capitalize(), "Retention", series, y_range=(0, 1))


def _abundance(problem: CountProblem, known: Uncertainty) -> Figure:
    limits, sites = problem.abundance(known), problem.visits.sites
    order = np.argsort(-limits[1], kind="stable")
    series = [
        banded(
            "",
            np.arange(len(sites)) * 1.0,
            limits[:, order],
            0,
            Mark.DOTS if len(sites) <= _MOST_NAMED else Mark.SPECKS,
        )
    ]
    note = (
        "" if problem.structure.detection.terms else "With constant detection, only abundance times detection is known."
    )
    scale = Scale.LOG if limits[1].min() > 0 and limits[1].max() > 30 * limits[1].min() else Scale.LINEAR
    return Figure(
        "Sites", "Site", problem.abundance_title, series, note, y_scale=scale, x_names=[sites[k] for k in order]
    )
