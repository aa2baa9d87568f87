"""Precision and cost as one or two factors change."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.design.precision import Precision
from mrstudio.design.scenario import Scenario
from mrstudio.errors import InputError
from mrstudio.inference.workers import worker_threads
from mrstudio.models.figures import INK, Figure, Mark, Series
from mrstudio.models.options import Number
from mrstudio.progress import Progress
from mrstudio.wording import plain_number

MOST_POINTS = 400


class Point(NamedTuple):
    levels: tuple[float, ...]
    precision: Precision
    cost: float


def sweepable(scenario: Scenario) -> dict[str, Number]:
    return {each.name: each for each in (*scenario.designer.reshapings, *scenario.designer.factors)}


def changed(scenario: Scenario, levels: Mapping[str, float]) -> Scenario:
    designer = scenario.designer
    for name, value in sorted(levels.items(), key=lambda level: level[0] == "spacing"):
        text = sweepable(scenario)[name].check(plain_number(value))
        if any(each.name == name for each in designer.reshapings):
            scenario = replace(scenario, layout=designer.reshaped(scenario.layout, name, value))
        else:
            scenario = replace(scenario, plan={**scenario.plan, name: text})
    return scenario


def run_sweep(scenario: Scenario, sweep: Mapping[str, Sequence[float]], progress: Progress) -> list[Point]:
    """The points so far are the progress's partial result."""
    grid = list(itertools.product(*sweep.values()))
    if not 1 < len(grid) <= MOST_POINTS:
        raise InputError(f"A sweep can have from 2 to {MOST_POINTS} points, and this would have {len(grid):,}.")

    def work_out(levels: tuple[float, ...]) -> Point:
        progress.check()
        other = changed(scenario, dict(zip(sweep, levels, strict=True)))
        study = other.study()
        return Point(levels, other.precision(progress.quiet(), study), other.cost(study))

    points: list[Point] = []
    with worker_threads() as pool:
        for point in progress.through("Sweeping", pool.map(work_out, grid), len(grid)):
            progress.partial = points = [*points, point]
    return points


def _measures(scenario: Scenario, points: Sequence[Point]) -> dict[str, tuple[str, Floats]]:
    """By title: the unit, and the value at each point."""
    errors = [
        dict(zip((each.label for each in point.precision.parameters), point.precision.relative_errors, strict=True))
        for point in points
    ]
    measures = {
        label: ("Relative SE (%)", 100 * np.array([each.get(label, np.nan) for each in errors])) for label in errors[0]
    }
    measures[f"Expected {scenario.designer.outcome}"] = (
        "Number",
        np.array([point.precision.recaptures for point in points]),
    )
    if any(point.cost for point in points):
        measures["Cost"] = "Cost", np.array([point.cost for point in points])
    return {title: (unit, np.where(np.isfinite(values), values, np.nan)) for title, (unit, values) in measures.items()}


def sweep_figures(
    scenario: Scenario, sweep: Mapping[str, Sequence[float]], points: Sequence[Point], as_map: bool
) -> list[Figure]:
    if not points:
        return []
    labels, levels, figures = (
        [sweepable(scenario)[name].label for name in sweep],
        np.array([point.levels for point in points]),
        [],
    )
    for title, (unit, values) in _measures(scenario, points).items():
        if as_map and len(sweep) == 2:
            across, down = (np.unique(each) for each in sweep.values())
            cells = Series(
                unit,
                Mark.CELLS,
                np.searchsorted(across, levels[:, 0]) * 1.0,
                np.searchsorted(down, levels[:, 1]) * 1.0,
                shade=values,
            )
            names = {"x_names": [f"{x:g}" for x in across], "y_names": [f"{y:g}" for y in down]}
            note = unit + f"; the target is {100 * scenario.target:g}" * unit.startswith("Relative")
            figures.append(Figure(title, labels[0], labels[1], [cells], note, **names))  # type: ignore[arg-type]
            continue
        series = []
        for colour, level in enumerate(np.unique(levels[:, 1]) if len(sweep) == 2 else [None]):
            own = np.arange(len(levels)) if level is None else np.flatnonzero(levels[:, 1] == level)
            own = own[np.argsort(levels[own, 0])]
            label = "" if level is None else f"{labels[1]}: {level:g}"
            series += [
                Series(label, Mark.LINE, levels[own, 0], values[own], colour),
                Series("", Mark.DOTS, levels[own, 0], values[own], colour),
            ]
        if unit.startswith("Relative"):
            ends = np.array([levels[:, 0].min(), levels[:, 0].max()])
            series.append(Series("Target", Mark.DASHED, ends, np.full(2, 100 * scenario.target), INK))
        figures.append(Figure(title, labels[0], unit, series))
    return figures
