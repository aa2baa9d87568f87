"""Planning a trapping study."""

from dataclasses import replace

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.geometry.layouts import grid
from mrstudio.models.brownian.likelihood import BrownianLikelihood
from mrstudio.models.brownian.passes import expected_captures
from mrstudio.models.brownian.problem import BrownianProblem
from mrstudio.models.brownian.simulator import simulate_captures
from mrstudio.models.designs import (
    FRAMES_A_GAP,
    Designer,
    Expectation,
    Preset,
    Tracks,
    captures_table,
    effort_table,
    replaced,
    spread_evenly,
    whole,
)  # fmt: skip
from mrstudio.models.options import Number, Settings
from mrstudio.models.returns import release_information
from mrstudio.progress import Progress
from mrstudio.study import places, times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

_STEP = 1e-4
_LIFETIMES = 6  # later recaptures are too rare to matter
_MOST_WORK = 6e5  # steps × traps
_SHOWN, _MOST_SHOWN_CHECKS = 60, 40


def _five_by_five() -> Changes:
    return places.add_traps(Contents.empty(), grid(np.zeros(2), 5, 5, 100))


def trap_spacing(points: Floats) -> float:
    """The median distance to the nearest other trap."""
    from scipy.spatial import KDTree

    spots = np.unique(points, axis=0)
    return float(np.median(KDTree(spots).query(spots, 2)[0][:, 1])) if len(spots) > 1 else 100.0


class BrownianDesigner(Designer[BrownianProblem]):
    tables, place = ("traps", "plots"), "trap"
    factors = (
        whole("occasions", "Checks", "Every trap is open at every check.", 30, 2, 2000),
        Number("gap", "Days between checks", "Within a session.", "1", 0.01, 1000),
        whole("session", "Checks in a session", "Sessions are separated by the break.", 5, 1, 2000),
        Number("rest", "Break between sessions (days)", "This is added to the days between checks.", "0", 0, 1000),
        whole(
            "marked",
            "Animals marked",
            "In all, spread evenly over the traps and over every check but the last.",
            600,
            5,
            50_000,
        ),
    )
    reshapings = (
        Number("spacing", "Trap spacing (m)", "The layout is stretched about its middle.", "100", 0.1, 1e5),
        whole("traps", "Traps", "A square grid with the layout's spacing, filled row by row.", 25, 2, 400),
    )
    costs = {"trap": "A trap", "check": "Checking a trap once", "animal": "Marking an animal"}  # noqa: RUF012
    presets = (
        Preset(
            "Tufto's 5 × 5 grid", {"sigma": 100, "lifespan": 2, "radius": 30}, _five_by_five,
            sweep={"spacing": (50, 70, 100, 140, 200, 280)},
        ),
    )  # fmt: skip

    def planned(self, layout: Contents, plan: Settings) -> Contents:
        names, number = layout["traps"]["trap"], np.arange(int(plan["occasions"]))
        if len(names) < 2:
            raise InputError("Place at least two traps, with the Trap or Lay out tool.")
        days = 1 + number * float(plan["gap"]) + number // int(plan["session"]) * float(plan["rest"])
        check, trap = spread_evenly(int(plan["marked"]), len(days) - 1, len(names))
        captures = captures_table("trap", names, days, np.column_stack([np.arange(len(trap)), check, trap]))
        effort = effort_table("trap", names, days, np.ones((len(days), len(names))))
        return replaced(layout, captures, effort).after(Changes("").set("time_unit", times.DAY))

    def amounts(self, study: Contents, plan: Settings) -> dict[str, float]:
        return {"trap": len(study["traps"]), "check": len(study["effort"]), "animal": len(study["captures"])}

    def reshaped(self, layout: Contents, name: str, value: float) -> Contents:
        points = layout["traps"].points()
        if len(points) < 2:
            return layout
        middle, spacing = points.mean(axis=0), trap_spacing(points)
        if name == "spacing":
            points = (points - middle) * value / spacing
        else:
            side = int(np.ceil(np.sqrt(value)))
            points = grid(np.full(2, -spacing * (side - 1) / 2), side, side, spacing)[: int(value)]
        return replaced(layout, places.add_traps(Contents.empty(), middle + points).written["traps"])

    def with_place(self, study: Contents, point: Floats) -> Contents:
        changes, days = places.add_traps(study, point[None]), np.unique(study["effort"].numbers("time"))
        return study.after(
            changes.write(effort_table("trap", changes.written["traps"]["trap"], days, np.ones((len(days), 1))))
        )

    def expect(self, problem: BrownianProblem, values: Floats, progress: Progress) -> Expectation:
        lifespan = values[1]
        firsts = replace(problem.data, recaptures=problem.data.recaptures[:0], last_releases=problem.marks)
        likelihood = BrownianLikelihood(firsts).smooth_near(values)
        data, nudged = likelihood.data, values * np.exp(_STEP * np.array([[0, 0, 0], [1, 0, 0], [0, 0, 1]]))
        recursions, horizon = [likelihood.recursion(each) for each in nudged], _LIFETIMES * lifespan
        marked = np.zeros(data.is_open.shape)
        np.add.at(marked, tuple(data.last_releases.T), 1)
        recaptures = expected_captures(*recursions[0], marked, 0, 1 / lifespan, 1.5 * horizon, True).clip(0)

        def chances(start: int, traps: Ints, length: int) -> Floats:
            """Death takes the same share of every path, so it is put in afterwards."""
            table, lags = (
                np.zeros((3, len(traps), length, len(data.traps))),
                data.times[start + 1 :][:length] - data.times[start],
            )
            for k, trap in enumerate(traps):
                progress.check()
                released = np.zeros((length + 1, len(data.traps)))
                released[0, trap] = 1
                table[:, k] = [
                    expected_captures(*each, released, start, 0.0, 1.5 * horizon, False)[1:] for each in recursions
                ]
            chance, (by_sigma, by_radius) = table[0], (table[1:] - table[0]) / _STEP
            lifetimes = (lags / lifespan)[:, None]
            return np.asarray(np.array([chance, by_sigma, chance * lifetimes, by_radius]) * np.exp(-lifetimes))

        information = release_information(
            data.times,
            recursions[0][2].pattern,
            marked + recaptures,
            horizon,
            chances,
            _MOST_WORK / len(data.traps),
            progress,
        )
        return Expectation(float(recaptures.sum()), information)

    def simulate(self, study: Contents, problem: BrownianProblem, values: Floats, rng: np.random.Generator) -> Table:
        data = problem.data
        rows = simulate_captures(data.times, data.traps, data.is_open, problem.marks, values, rng)
        return captures_table("trap", problem.trap_names, problem.clock, rows)

    def tracks(self, study: Contents, problem: BrownianProblem, values: Floats, rng: np.random.Generator) -> Tracks:
        """The simulator is run with closed checks between the real ones."""
        data, count = problem.data, min(len(problem.data.times), _MOST_SHOWN_CHECKS)
        marks = problem.marks[problem.marks[:, 0] < count]
        marks = rng.permutation(marks)[: int(_SHOWN * max(data.times[count - 1] / values[1], 1))][:400] * (
            FRAMES_A_GAP,
            1,
        )
        frames = np.arange((count - 1) * FRAMES_A_GAP + 1)
        days, is_open = (
            np.interp(frames / FRAMES_A_GAP, np.arange(count), data.times[:count]),
            np.zeros((len(frames), len(data.traps)), bool),
        )
        is_open[::FRAMES_A_GAP] = data.is_open[:count]
        where, caught = np.full((len(frames), len(marks), 2), np.nan), np.zeros((len(frames), len(marks)), bool)
        animal, frame, trap = simulate_captures(days, data.traps, is_open, marks, values, rng, where).T
        where[frame, animal], caught[frame, animal] = data.traps[trap], True
        return Tracks([f"Day {1 + int(day)}" for day in days], where, caught)
