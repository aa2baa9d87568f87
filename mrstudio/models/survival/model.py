"""The survival model as the rest of the application sees it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mrstudio.formats.mark import NOT_SAMPLED
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import Model
from mrstudio.models.covariates import coded_columns, covariate_columns, grouping_columns, number_columns
from mrstudio.models.doubts import DOUBTFUL
from mrstudio.models.maps import Predictor, Surface
from mrstudio.models.options import Choice, Number, Option, Settings, Several
from mrstudio.models.survival import parameters as own
from mrstudio.models.survival.releases import MOST_STATES, is_juvenile
from mrstudio.models.survival.seasons import PERIODS, read_intervals, usual_period
from mrstudio.models.terms import CONSTANT, Terms
from mrstudio.study import times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where

if TYPE_CHECKING:
    from mrstudio.models.designs import Designer
    from mrstudio.models.survival.problem import SurvivalProblem


@dataclass(frozen=True)
class Intervals(Option):
    unset = "from the times"

    def check(self, text: str) -> str:
        try:
            if all(0 < length < 1e6 for length in read_intervals(text)):
                return text.strip()
        except ValueError:
            pass
        raise self.refusal(text, "a length above 0 for each interval, as in 1,1,2")


class SurvivalModel(Model):
    name = "survival"
    title = "True survival"
    question = "How many animals survive from year to year, counting those that settled outside the plots?"
    citation = "Gilroy et al. 2012, Ecology 93:1509–1516"
    example_title = "Prairie sparrows"
    order = 4
    has_gradient = True

    def lacks(self, study: Contents) -> str | None:
        return None if len(study["captures"]) else "captures"

    def options(self, study: Contents) -> list[Option]:
        captures, unit = study["captures"], study.time_unit()
        known = {name: count for name, count in covariate_columns(captures).items() if name != NOT_SAMPLED}
        has_places = captures.has("x") or any(
            captures.has(name) and len(study[f"{name}s"]) for name in ("trap", "site")
        )
        has_juveniles = any(map(is_juvenile, set(captures["age"])))
        states = [
            name for name, count in known.items() if 1 < count <= MOST_STATES and name not in ("age", "sex", "species")
        ]
        season = own.YEAR if unit == times.YEAR or usual_period(study) == "year" else own.OCCASION
        columns = list(dict.fromkeys([own.AGE, season, own.TIME, own.STATE, *known, *own.PROVIDED]))
        hidden = [
            own.YEAR if season == own.OCCASION else own.OCCASION,
            *[own.AGE] * (not has_juveniles),
            *[own.STATE] * (not states),
        ]
        groupings, labels = [season, *grouping_columns(captures)], {own.TIME: "time (a trend)"}
        emigrating = {"emigration": [own.PUBLISHED, own.JOINT]}

        def terms(name: str, label: str, **how: Any) -> Terms:
            about = f"What the logit of {name} depends on. A random effect of {season} draws its values together."
            return Terms(
                name,
                label,
                about,
                CONSTANT,
                columns,
                groupings,
                [own.TIME, *number_columns(captures)],
                labels,
                hidden,
                [(own.AGE, season)],
                coded=coded_columns(captures),
                prominent=True,
                **how,
            )

        return [
            terms("survival", "Survival by"),
            terms("detection", "Detection by"),
            Choice(
                "states",
                "States",
                "A column in which an animal can change between occasions, such as breeding status.",
                own.STATE if own.STATE in states else own.NONE,
                {own.NONE: "None", **{name: name for name in states}},
                prominent=own.STATE in states,
            ),
            terms("transition", "Transitions by", only_if={"states": states}),
            Choice(
                "emigration",
                "Emigration",
                "Whether, and how, to allow for animals that settle outside the plots.",
                own.JOINT if len(study["plots"]) and has_places else own.NONE,
                own.EMIGRATION,
                prominent=True,
            ),
            Choice(
                "kernel",
                "Kernel",
                "The distribution of the distance from capture to settling.",
                "lognormal",
                own.KERNELS,
                only_if=emigrating,
                prominent=True,
                is_compared=True,
            ),
            Several(
                "suitable",
                "Settling in",
                "Confine dispersal to these habitat types, which must be mapped well beyond the plots.",
                "",
                sorted(set(study["habitat"]["habitat"])),
                "Anywhere",
                only_if=emigrating,
                prominent=bool(len(study["habitat"])),
            ),
            Number(
                "distance",
                "Known median (m)",
                "The kernel's median, from other data.",
                "",
                0.01,
                1e7,
                unset="from these data",
                only_if=emigrating,
            ),
            Number(
                "spread",
                "Known spread",
                "The standard deviation of the log of the distance, from other data.",
                "",
                0.05,
                20,
                unset="from these data",
                only_if=emigrating | {"kernel": ["lognormal"]},
            ),
            Number(
                "precision",
                "Precision of places (m)",
                "A move shorter than this is only known to be that short.",
                "10",
                0.001,
                1e5,
                only_if=emigrating,
            ),
            Choice(
                "dispersers",
                "Dispersers",
                "They move once, in the interval after their capture. Others stay.",
                "juveniles" if has_juveniles else "all",
                {"juveniles": "Juveniles", "all": "All, after first capture"},
                only_if=emigrating,
            ),
            Number(
                "ages",
                "Age classes",
                "Juvenile, adult, and one interval for each class between.",
                "2",
                2,
                8,
                whole=True,
            ),
            Choice(
                "period",
                "Occasion",
                "Dates and days are grouped into these, and survival is for one of them.",
                usual_period(study),
                PERIODS,
            ),
            Number(
                "first_month",
                "First month of the year",
                "7 keeps a southern summer in one year.",
                "1",
                1,
                12,
                whole=True,
                only_if={"period": ["year"]},
            ),
            Intervals("intervals", "Intervals", "The length of each interval between occasions, as in 1,1,2.", ""),
            DOUBTFUL,
        ]

    def parameters(self, study: Contents, where: Where, settings: Settings) -> list[Parameter]:
        return self.prepare(study, where, settings).regression.parameters

    def prepare(self, study: Contents, where: Where, settings: Settings) -> "SurvivalProblem":
        from mrstudio.models.survival.problem import SurvivalProblem

        return SurvivalProblem(study, where, settings)

    def describe(self, settings: Settings) -> str:
        kernel = f"{settings['kernel']} kernel" + f" confined to {settings['suitable']}" * bool(settings["suitable"])
        given = f"with a median of {settings['distance']} m" if settings["distance"] else ""
        treatment = {
            own.NONE: "Emigration was not modelled, so survival is apparent.",
            own.PUBLISHED: f"Residence came from a {kernel} {given or 'fitted to the observed moves'}, and "
            "was normal about the ratio of apparent to true survival.",
            own.JOINT: f"Dispersers settled according to a {kernel} {given or 'estimated together with survival'}, and "
            "could be seen again only in the plots.",
        }[settings["emigration"]]
        states = f" Animals moved between the states in {settings['states']}." * (settings["states"] != own.NONE)
        return (
            f"A Cormack–Jolly–Seber model was fitted, with the terms {settings['survival']} for survival and "
            f"{settings['detection']} for detection.{states} {treatment}"
        )

    def surfaces(self, study: Contents, settings: Settings) -> list[Surface]:
        surfaces = [
            Surface("residence", "Chance of settling in the plots", "residence probability"),
            Surface("dispersal", "Where one disperser settles", "chance per hectare", "Click a place of capture."),
        ]
        return [] if settings["emigration"] == own.NONE else surfaces

    def predictor(self, study: Contents, where: Where, settings: Settings, known: Uncertainty) -> Predictor:
        from mrstudio.models.survival.predictions import SurvivalPredictor

        return SurvivalPredictor(self.prepare(study, where, settings), known)

    def example(self) -> Changes:
        from mrstudio.models.survival.example import example

        return example()

    def designer(self) -> "Designer":
        from mrstudio.models.survival.design import SurvivalDesigner

        return SurvivalDesigner()


MODEL = SurvivalModel()
