"""Planning a survival study."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import shapely
import shapely.affinity

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.geometry.layouts import random_inside
from mrstudio.models.designs import (
    FRAMES_A_GAP,
    Designer,
    Expectation,
    Preset,
    Tracks,
    outcome_information,
    replaced,
    whole,
)
from mrstudio.models.linear import predict
from mrstudio.models.maps import HECTARE
from mrstudio.models.options import Number, Settings
from mrstudio.models.survival import parameters as own
from mrstudio.models.survival.checks import lives_again
from mrstudio.models.survival.dispersal import joined
from mrstudio.models.survival.kernels import ring_masses
from mrstudio.models.survival.likelihood import forward, step_rates
from mrstudio.models.survival.problem import SurvivalProblem
from mrstudio.progress import Progress
from mrstudio.study import places, times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

_NESTS, _SHOWN = 200, 150
_GILROY = {"survival[juvenile]": 0.4, "survival[adult]": 0.65, "detection": 0.5, "distance": 148.0, "spread": 2.0}


def square_plots(side: float, *wests: float) -> Changes:
    return places.add_polygons(Contents.empty(), "plots", [shapely.box(west, 0, west + side, side) for west in wests])


def _logs(chances: Callable[[Floats], Floats], links: Floats) -> Floats:
    return np.log(chances(links) + 1e-300)


class SurvivalDesigner(Designer[SurvivalProblem]):
    tables, place = ("plots", "habitat"), "plot"
    factors = (
        whole("occasions", "Years", "The plots are searched once a year.", 6, 3, 40),
        whole("marked", "Juveniles a year", "They are marked evenly over the plots.", 300, 1, 5000),
        whole("adults", "New adults a year", "They stay where they were marked.", 0, 0, 5000),
    )
    reshapings = (
        Number("plot_size", "Width of the plots (times the drawn)", "Each grows about its middle.", "1", 0.05, 20),
    )
    costs = {"animal": "Marking an animal", "area": "Searching a hectare once"}  # noqa: RUF012
    presets = tuple(
        Preset(title, _GILROY, layout, settings={"survival": "age"}, sweep={"plot_size": (0.5, 1, 1.5, 2, 3)})
        for title, layout in (
            ("Gilroy: one plot", partial(square_plots, 800, 0)),
            ("Gilroy: two plots of the same total area", partial(square_plots, 800 / 2**0.5, 0, 1000)),
        )
    )

    def planned(self, layout: Contents, plan: Settings) -> Contents:
        if not joined(layout["plots"]).area:
            raise InputError("Draw at least one plot, with the Plot tool.")
        years, young, old = (int(plan[name]) for name in ("occasions", "marked", "adults"))
        nests = random_inside(joined(layout["plots"]), _NESTS, 0, np.random.default_rng(0))
        number = np.arange(years * (young + old))
        x, y = nests[number % _NESTS].T
        columns: dict[str, Iterable] = {
            "individual": (number + 1).astype(str), "time": 1.0 + number // (young + old), "x": x, "y": y,
            "age": np.where(number % (young + old) < young, "juvenile", "adult"),
        }  # fmt: skip
        return replaced(layout, Table.new("captures", columns)).after(Changes("").set("time_unit", times.YEAR))

    def amounts(self, study: Contents, plan: Settings) -> dict[str, float]:
        return {
            "animal": len(study["captures"]),
            "area": joined(study["plots"]).area / HECTARE * int(plan["occasions"]),
        }

    def reshaped(self, layout: Contents, name: str, value: float) -> Contents:
        grown = [shapely.affinity.scale(shape, value, value) for shape in places.shapes_of(layout["plots"])]
        return replaced(layout, places.with_shapes(layout["plots"], grown))

    def with_place(self, study: Contents, point: Floats) -> Contents:
        """A square with a quarter of a typical plot's area."""
        half = np.sqrt(np.median(shapely.area(places.shapes_of(study["plots"])))) / 4
        return study.after(places.add_polygons(study, "plots", [shapely.box(*(point - half), *(point + half))]))

    def expect(self, problem: SurvivalProblem, values: Floats, progress: Progress) -> Expectation:
        """Whether a release is seen again, when, and how far away are three independent multinomials."""
        if problem.treatment == own.PUBLISHED:
            raise InputError("The published model takes its kernel as exact, so it has no honest expected precision.")
        releases, steps, likelihood = problem.releases, problem.steps, problem.own_likelihood
        chain, links, rings = steps.chain(steps.cells), likelihood.links_of(values), problem.rings
        cohort_of = np.zeros(chain.rows.shape[:2], np.int64)
        cohort_of[tuple(steps.cells.T)] = np.arange(len(steps.cells))
        place = np.full(len(releases), -1)
        place[problem.dispersers] = problem.place
        pairs = np.column_stack([cohort_of[steps.of_release, releases.state], place])[releases.is_first]
        (marked_in, marked_at), marked = (each.T for each in np.unique(pairs, axis=0, return_counts=True))
        owner = np.arange(len(steps.cells)).repeat(np.diff(chain.first_lag))
        # Recaptures are released again, and do not disperse.
        cohort, place = (
            np.append(marked_in, np.arange(len(steps.cells))),
            np.append(marked_at, np.full(len(steps.cells), -1)),
        )

        def chances(links: Floats) -> tuple[Floats, Floats, Floats, Ints]:
            _, seen, step = forward(chain, step_rates(chain, predict(likelihood.design, links)))
            ever = np.bincount(owner, seen.sum(axis=1)) + 1e-300
            stays = problem.residence(predict(likelihood.design, links)[-3:-1])
            return seen / ever[owner, None], ever, np.append(stays, 1)[place] * ever[cohort], step

        def where_seen(links: Floats) -> Floats:
            shares = (
                rings.inside
                * ring_masses(problem.kernel, rings.log_radii, *predict(likelihood.design, links)[-3:-1])[0]
            )
            # Moves shorter than the precision cannot be told apart.
            shares = np.add.reduceat(
                shares, np.union1d(0, np.flatnonzero(rings.log_radii > np.log(problem.precision))), 1
            )
            return np.asarray(shares / (shares.sum(axis=1, keepdims=True) + 1e-300))

        when, ever, again, step = chances(links)
        returns = np.bincount(marked_in, marked * again[: len(marked)], len(steps.cells))
        repeats = np.zeros(len(steps.cells))
        for occasion in range(len(problem.seasons.lengths)):
            now = steps.occasion[steps.cells[:, 0]] == occasion
            returns[now] += (repeats * ever)[now]
            lags = now[owner] & (chain.following[step] >= 0)
            np.add.at(repeats, cohort_of[chain.following[step[lags]]], returns[owner[lags], None] * when[lags])
        released = np.append(marked, repeats)
        trials: list[tuple[Callable[[Floats], Floats], Floats]] = [
            (lambda links: np.array([[0], [1]]) + np.outer([1, -1], chances(links)[2]), released),
            (lambda links: chances(links)[0], returns[owner, None]),
        ]
        if problem.ground:
            trials.append(
                (where_seen, np.bincount(place + 1, released * again, len(problem.places) + 1)[1:, None].astype(float))
            )
        information = sum(
            outcome_information(partial(_logs, of), counts, links, problem.regression.units)[0] for of, counts in trials
        )
        return Expectation(float(returns.sum()), np.asarray(information))

    def simulate(self, study: Contents, problem: SurvivalProblem, values: Floats, rng: np.random.Generator) -> Table:
        releases, marks = problem.releases, study["captures"]
        rows, settled = lives_again(problem, np.arange(len(releases)), values, rng)
        animal, lag = rows[rows[:, 3] == 1, :2].T
        first = releases.rows[animal]
        x, y = (settled[animal] if problem.ground else marks.points()[first]).T
        columns = {"individual": np.array(marks["individual"])[first], "time": marks.numbers("time")[first] + lag}
        return marks.patched(Table.new("captures", columns | {"x": x, "y": y, "age": ["adult"] * len(lag)}))

    def tracks(self, study: Contents, problem: SurvivalProblem, values: Floats, rng: np.random.Generator) -> Tracks:
        releases, years = problem.releases, problem.seasons.labels
        chosen = rng.choice(len(releases), min(len(releases), _SHOWN), replace=False)
        rows, settled = lives_again(problem, chosen, values, rng)
        born, start = releases.occasion[chosen], study["captures"].points()[releases.rows[chosen]]
        lifetime = np.zeros(len(chosen))
        lifetime[rows[:, 0]] = rows[:, 1]
        clock = np.arange((len(years) - 1) * FRAMES_A_GAP + 1) / FRAMES_A_GAP
        age = clock[:, None] - born
        where = start + age.clip(0, 1)[:, :, None] * np.nan_to_num(settled - start)
        where[(age < 0) | (age > lifetime + 0.5)] = np.nan
        caught = age == 0
        animal, lag = rows[rows[:, 3] == 1, :2].T
        caught[(born[animal] + lag) * FRAMES_A_GAP, animal] = True
        return Tracks([f"Year {years[int(time)]}" for time in clock], where, caught)
