"""The count model as the rest of the application sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from mrstudio.errors import InputError
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import Model
from mrstudio.models.counts import parameters as own
from mrstudio.models.counts.problem import CountProblem
from mrstudio.models.covariates import coded_columns, covariate_columns, number_columns
from mrstudio.models.doubts import DOUBTFUL
from mrstudio.models.figures import Figure, Mark, Series
from mrstudio.models.maps import Predictor, Surface
from mrstudio.models.options import Choice, Number, Option, Settings
from mrstudio.models.terms import CONSTANT, Terms, terms_in_words
from mrstudio.study import times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.locations import count_site_points
from mrstudio.study.selection import Where, groups

if TYPE_CHECKING:
    from mrstudio.models.designs import Designer


@dataclass(frozen=True)
class DayOfYear(Option):
    unset = "the first visit"

    def check(self, text: str) -> str:
        try:
            return f"{date(2001, *map(int, text.split('-'))):%m-%d}" if text.strip() else ""
        except (ValueError, TypeError, OverflowError):
            raise self.refusal(text, "a month and a day, as in 04-01") from None


class CountModel(Model):
    name = "counts"
    title = "Broods from counts"
    question = "When does each brood emerge, how long do its animals stay, and how many are there at each site?"
    citation = "Matechou et al. 2014, Journal of Applied Ecology 51:766–775"
    example_title = "Transect butterflies"
    overview_title = "through the season"
    order = 5
    has_gradient = True
    usual_method = "ml"

    def lacks(self, study: Contents) -> str | None:
        return None if len(study["counts"]) else "counts"

    def subset_table(self, study: Contents, settings: Settings) -> str:
        return "counts"

    def options(self, study: Contents) -> list[Option]:
        columns = [name for name in covariate_columns(study["counts"]) if name not in ("site", "species", times.YEAR)]
        several = {"broods": [str(count) for count in range(2, own.MOST_BROODS + 1)]}
        alike = {"shared": "The same for every brood", "brood": "One for each brood"}
        dated = [
            Number("occasion_days", "Days in an occasion", "Visits are grouped into these.", "7", 1, 60, whole=True),
            DayOfYear(
                "season_start", "Start of the season", "The month and day on which occasion 1 starts, as in 04-01.", ""
            ),
        ]
        numbers, coded = [own.TIME, own.AGE, *number_columns(study["counts"])], coded_columns(study["counts"])

        def terms(name: str, about: str, offered: list[str], **how: Any) -> Terms:
            label = f"{name.capitalize()} by"
            return Terms(name, label, about, CONSTANT, offered, squares=numbers, coded=coded, prominent=True, **how)

        return [
            Choice(
                "broods",
                "Broods",
                "Groups that emerge at different times.",
                "1",
                {str(count): str(count) for count in range(1, own.MOST_BROODS + 1)},
                prominent=True,
                is_compared=True,
            ),
            terms("emergence", "What the log of the time of emergence depends on.", columns),
            terms("weight", "What the logit of a brood's share depends on.", columns, only_if=several),
            terms(
                "retention",
                "What the logit of staying for another occasion depends on.",
                [own.TIME, own.AGE, *columns],
                labels={own.AGE: "age (since emerging)"},
            ),
            terms(
                "detection",
                "Something that changes between visits, such as temperature. Without one, only N·p is known.",
                [*columns, own.TIME],
            ),
            Choice(
                "family",
                "Counts",
                "How a count varies about its mean.",
                "poisson",
                own.FAMILIES,
                prominent=True,
                is_compared=True,
            ),
            Choice("spread", "Spread", "Of the time of emergence.", "shared", alike, only_if=several, is_compared=True),
            Choice("emergence_slopes", "Slopes of emergence", "On its covariates.", "shared", alike, only_if=several),
            Number(
                "starts",
                "Starts",
                "The likelihood has several peaks, so the search starts from many places.",
                "10",
                1,
                500,
                whole=True,
            ),
            Choice(
                "overdispersion",
                "Overdispersion",
                "Widen Poisson errors by as much as the counts vary more than they should.",
                "adjust",
                {"adjust": "Widen the errors", "ignore": "Ignore it"},
                only_if={"family": ["poisson"]},
                ml_only=True,
            ),
            Number(
                "bootstrap",
                "Bootstrap samples",
                "Fit again to this many samples of the sites, for intervals that allow for sites that differ.",
                "",
                20,
                10_000,
                whole=True,
                unset="none",
                ml_only=True,
            ),
            *dated[: {times.DATE: 2, times.DAY: 1}.get(study.time_unit("counts"), 0)],
            DOUBTFUL,
        ]

    def parameters(self, study: Contents, where: Where, settings: Settings) -> list[Parameter]:
        return self.prepare(study, where, settings).regression.parameters

    def prepare(self, study: Contents, where: Where, settings: Settings) -> CountProblem:
        return CountProblem(study, where, settings)

    def respelt_values(self, values: Mapping[str, float], names: list[str]) -> Mapping[str, float]:
        """Later broods' weights stand for their shares."""
        respelt, left = dict(values), 1 - values.get("weight[1]", 0.0)
        for brood in range(2, own.MOST_BROODS + 1):
            weight = respelt.pop(name := f"weight[{brood}]", None)
            if weight is not None and f"share[{brood}]" in names and 0 < weight < left:
                respelt[f"share[{brood}]"], left = weight / left, left - weight
            elif weight is not None and (abs(weight - left) > 1e-6 or f"emergence[{brood}]" not in names):
                raise InputError(
                    f"{name} cannot be {weight:g}: the broods' weights must each be above 0, and sum to 1."
                )
        return respelt

    def describe(self, settings: Settings) -> str:
        terms = "; ".join(
            f"{name}, {terms_in_words(settings[name])}" for name in ("emergence", "weight", "retention", "detection")
        )
        return (
            f"Counts ({own.FAMILIES[settings['family']]}) had means from a stopover model in which "
            f"{settings['broods']} normal distribution{'s' * (settings['broods'] != '1')} gave the times of "
            f"emergence. The terms, on standardised covariates, were: {terms}. Each site had its own abundance."
        )

    def overview(self, study: Contents) -> list[Figure]:
        table, unit, figures = study["counts"], study.time_unit("counts"), []
        named = [name for name, _ in groups(study, "counts", "species")[:6]] if table.has("species") else [""]
        for name in named if len(table) else ():
            rows = np.array(table.rows_with("species", name) if name else range(len(table)))
            when, counts = (table.numbers(column)[rows] for column in ("time", "count"))
            when, counts = when[np.isfinite(counts)], counts[np.isfinite(counts)]
            bins, index = np.unique(when // 7 * 7 + 3 if unit == times.DATE else when, return_inverse=True)
            by_size = np.argsort(-counts, kind="stable")
            shown = np.append(by_size[:2000], by_size[2000 :: len(when) // 2000 + 1])
            note = "Only a sample of the smaller counts is drawn." * (len(shown) < len(when))
            series = [
                Series("Visits", Mark.SPECKS, when[shown], counts[shown], 1),
                Series("Mean", Mark.LINE, bins, np.bincount(index, counts) / np.bincount(index)),
            ]
            figures.append(
                Figure(
                    name or "Counts through the season",
                    unit.capitalize(),
                    "Count",
                    series,
                    note,
                    x_unit=unit,
                    is_wide=True,
                )
            )
        return figures

    def surfaces(self, study: Contents, settings: Settings) -> list[Surface]:
        unit = "animals" if settings["detection"] != CONSTANT else "animals × detection"
        return [Surface("abundance", "Abundance at each site", unit)] if count_site_points(study) else []

    def predictor(self, study: Contents, where: Where, settings: Settings, known: Uncertainty) -> Predictor:
        from mrstudio.models.counts.predictions import CountPredictor

        return CountPredictor(study, self.prepare(study, where, settings), known)

    def example(self) -> Changes:
        from mrstudio.models.counts.example import example

        return example()

    def designer(self) -> "Designer":
        from mrstudio.models.counts.design import CountDesigner

        return CountDesigner()


MODEL = CountModel()
