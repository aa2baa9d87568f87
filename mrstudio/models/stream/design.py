"""Planning a stream study."""

from collections.abc import Iterable

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.models.covariates import distinct
from mrstudio.models.designs import Designer, Expectation, Preset, outcome_information, replaced, spread_evenly, whole
from mrstudio.models.options import Number, Settings
from mrstudio.models.stream.checks import recaptures_again
from mrstudio.models.stream.problem import StreamProblem
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

_MOST_SECTIONS, _MOST_OUTCOMES = 400, 3_000_000


class StreamDesigner(Designer[StreamProblem]):
    factors = (
        whole(
            "marked",
            "Animals marked",
            "They are released evenly along the reach, and searched for once.",
            500,
            10,
            20_000,
        ),
        Number("reach_length", "Reach (m)", "It is rounded to a whole number of sections.", "500", 10, 1e5),
        Number("section_length", "Section (m)", "A recapture's position is known to this length.", "20", 0.5, 1e4),
    )
    costs = {"animal": "Marking an animal", "length": "Searching 100 m", "section": "Setting up a section"}  # noqa: RUF012
    presets = (
        Preset(
            "Terui's grid", {"distance": 150, "recapture": 0.5},
            sweep={"reach_length": (500, 750, 1000), "section_length": (20, 50)},
        ),
    )  # fmt: skip

    def planned(self, layout: Contents, plan: Settings) -> Contents:
        count, section = int(plan["marked"]), float(plan["section_length"])
        sections = round(float(plan["reach_length"]) / section)
        if not 2 <= sections <= _MOST_SECTIONS:
            raise InputError(f"The reach would have {sections:,} sections. Plan from 2 to {_MOST_SECTIONS}.")
        columns: dict[str, Iterable] = {
            "individual": np.arange(1, count + 1).astype(str),
            "release": (spread_evenly(count, 1, sections)[1] + 0.5) * section,
            "reach_length": [sections * section] * count,
            "section_length": [section] * count,
        }
        return replaced(layout, Table.new("movements", columns))

    def amounts(self, study: Contents, plan: Settings) -> dict[str, float]:
        length = study["movements"]["reach_length"][0]
        sections = length / float(plan["section_length"])
        return {"animal": len(study["movements"]), "length": 2 * length / 100, "section": sections}

    def expect(self, problem: StreamProblem, values: Floats, progress: Progress) -> Expectation:
        """Every row of the paired data counts as a planned release."""
        from mrstudio.models.stream.likelihood import StreamLikelihood

        if problem.settings["likelihood"] != "exact":
            raise InputError("Only the exact likelihood gives probabilities, so only it has an expected precision.")
        moves = problem.moves
        keys = [problem.distance.rows, problem.recapture_rows, moves.release, moves.reach_length, moves.section_length]
        first, kind = distinct(keys, len(moves))
        width = np.maximum(moves.section_length, moves.reach_length / _MOST_SECTIONS)[first]
        behind, ahead = (moves.release[first] // width, (moves.reach_length - moves.release)[first] // width)
        counts = (behind + ahead + 2).astype(np.int64)
        if counts.sum() > _MOST_OUTCOMES:
            raise InputError(f"These releases have {counts.sum():,} outcomes. A design takes up to {_MOST_OUTCOMES:,}.")
        owner = np.arange(len(first)).repeat(counts)
        step = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[owner]
        places = np.where(step > 0, moves.release[first][owner] + (step - 1 - behind[owner]) * width[owner], np.nan)
        records, record = problem.records(first[owner], places)
        likelihood = StreamLikelihood(problem.regression, records, record)
        # Where sections are finer than those summed over, each outcome stands for several.
        stands_for = np.where(step > 0, (width / np.where(keys[4][first], keys[4][first], 1))[owner], 1)
        information, expected = outcome_information(
            likelihood.terms, np.bincount(record, np.bincount(kind)[owner] * stands_for).astype(float),
            likelihood.links_of(values), problem.regression.units,
        )  # fmt: skip
        return Expectation(float(expected @ records.rows[:, 2]), information)

    def simulate(self, study: Contents, problem: StreamProblem, values: Floats, rng: np.random.Generator) -> Table:
        places = recaptures_again(problem, values, rng)
        return study["movements"].with_columns(
            {"recapture": np.where(np.isnan(places), np.array(None), places).tolist()}
        )
