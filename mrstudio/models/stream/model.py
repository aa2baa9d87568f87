"""The stream model as the rest of the application sees it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mrstudio.inference.parameters import Parameter
from mrstudio.models.base import Model, Problem
from mrstudio.models.covariates import coded_columns, covariate_columns, grouping_columns, number_columns
from mrstudio.models.doubts import DOUBTFUL
from mrstudio.models.figures import Figure
from mrstudio.models.options import Choice, Number, Option, Settings
from mrstudio.models.stream.moves import CAPTURES, LENGTHS, MOVEMENTS, SURVEY, read_lengths, sources
from mrstudio.models.stream.parameters import ESTIMATED, KERNELS, LIKELIHOODS
from mrstudio.models.stream.problem import StreamProblem
from mrstudio.models.terms import CONSTANT, Terms
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where

if TYPE_CHECKING:
    from mrstudio.models.designs import Designer


@dataclass(frozen=True)
class Lengths(Option):
    unset = "as in the captures"

    def check(self, text: str) -> str:
        try:
            if all(0 <= length < 1e8 for length in read_lengths(text).values()):
                return text.strip()
        except ValueError:
            pass
        raise self.refusal(text, "metres, as in 500, or metres for each reach, as in upper=500,lower=740")


@dataclass(frozen=True)
class Detection(Number):
    """A probability, or ESTIMATED."""

    def check(self, text: str) -> str:
        return ESTIMATED if text.strip().casefold() == ESTIMATED else super().check(text)


class StreamModel(Model):
    name = "stream"
    title = "Stream dispersal"
    question = "How far do animals move along a stream, allowing for those that left the reach?"
    citation = "Terui 2020, A Bayesian approach to inferring dispersal kernels with incomplete mark-recapture data"
    example_title = "Creek chub"
    overview_title = "along the stream"
    order = 3
    has_gradient = True

    def lacks(self, study: Contents) -> str | None:
        return None if sources(study) else "movements, or captures along a stream"

    def subset_table(self, study: Contents, settings: Settings) -> str:
        return settings.get("source") or next(iter(sources(study)), MOVEMENTS)

    def options(self, study: Contents) -> list[Option]:
        tables = sources(study) or [MOVEMENTS]
        surveys = [SURVEY] * (CAPTURES in tables)
        columns = [
            *(name for table in tables for name in covariate_columns(study[table]) if name not in LENGTHS),
            *surveys,
        ]
        groupings = [*(name for table in tables for name in grouping_columns(study[table])), *surveys]
        columns, groupings = list(dict.fromkeys(columns)), list(dict.fromkeys(groupings)) or columns
        numbers, coded = (
            [name for table in tables for name in find(study[table])] for find in (number_columns, coded_columns)
        )
        paired, fitted = {"source": [CAPTURES]}, {"likelihood": ["exact", "published", "midpoint"]}
        return [
            Choice(
                "source",
                "Data",
                "Captures are paired from one survey of a reach to the next.",
                tables[0],
                {name: name.capitalize() for name in tables},
                prominent=len(tables) > 1,
            ),
            Lengths(
                "reach_length",
                "Reach (m)",
                "The length that was searched, as 500 or as upper=500,lower=740.",
                "",
                only_if=paired,
                prominent=True,
            ),
            Lengths(
                "section_length",
                "Section (m)",
                "Positions are rounded to the middle of their section. 0 keeps them.",
                "",
                only_if=paired,
                prominent=True,
            ),
            Choice(
                "kernel",
                "Kernel",
                "The shape of the distribution of moves.",
                "laplace",
                KERNELS,
                prominent=True,
                is_compared=True,
            ),
            Terms(
                "distance",
                "Distance by",
                "What the log of the distance depends on.",
                CONSTANT,
                columns,
                groupings,
                numbers,
                coded=coded,
                prominent=True,
            ),
            Terms(
                "recapture",
                "Recapture by",
                "What the logit of recapture, or of survival, depends on.",
                CONSTANT,
                columns,
                groupings,
                numbers,
                coded=coded,
                only_if=fitted,
                prominent=True,
            ),
            Choice(
                "likelihood",
                "Likelihood",
                "The paper's Box 1 counts each move twice, which makes distances too short and intervals too narrow.",
                "exact",
                LIKELIHOODS,
            ),
            Number(
                "per_days",
                "Standard interval (days)",
                "For unequal intervals: distance grows in proportion to the days, and is reported for this many.",
                "",
                1e-3,
                1e5,
                unset="all count the same",
            ),
            Detection(
                "detection",
                "Known detection",
                f"A probability from other data, which splits recapture into survival and detection. '{ESTIMATED}' "
                "gives it a prior instead.",
                "",
                0.001,
                1,
                unset="unknown",
                only_if=fitted,
            ),
            Number(
                "freedom",
                "Degrees of freedom",
                "Of the Student-t kernel. Fewer give longer tails.",
                "",
                0.5,
                1000,
                unset="estimated",
                only_if={"kernel": ["student-t"]},
            ),
            Number(
                "survey_gap",
                "Days between surveys",
                "Captures fewer days apart than this belong to one survey.",
                "4",
                1,
                1e4,
                only_if=paired,
            ),
            DOUBTFUL,
        ]

    def parameters(self, study: Contents, where: Where, settings: Settings) -> list[Parameter]:
        return StreamProblem(study, where, settings).regression.parameters

    def prepare(self, study: Contents, where: Where, settings: Settings) -> Problem:
        return StreamProblem(study, where, settings)

    def describe(self, settings: Settings) -> str:
        form = {
            "exact": "A recapture contributed the recapture probability times the chance of its section, and an animal "
            "not seen again one minus the recapture probability times the chance of staying in the reach; unlike the "
            "paper's Box 1, this counts each move once.",
            "published": "The likelihood was that of the paper's Box 1.",
            "midpoint": "As in Terui et al. (2021), a recapture was taken to be at the middle of its section.",
            "naive": "Only recaptures were used, with no allowance for animals that left the reach.",
        }[settings["likelihood"]]
        terms = (
            f"The terms were {settings['distance']} for log distance and {settings['recapture']} for the logit of "
            f"{'survival' if settings['detection'] else 'recapture'}."
        )
        per_days = f" Distances are for {settings['per_days']} days." * bool(settings["per_days"])
        return f"Moves along the stream followed a {KERNELS[settings['kernel']]} kernel. {form} {terms}{per_days}"

    def overview(self, study: Contents) -> list[Figure]:
        from mrstudio.models.stream.reaches import overview

        return (
            overview(study, {option.name: option.default for option in self.options(study)}) if sources(study) else []
        )

    def example(self) -> Changes:
        from mrstudio.models.stream.example import example

        return example()

    def designer(self) -> "Designer":
        from mrstudio.models.stream.design import StreamDesigner

        return StreamDesigner()


MODEL = StreamModel()
