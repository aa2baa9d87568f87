"""Where one more trap or site would help most, and better places for all the traps."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from mrstudio.arrays import Floats
from mrstudio.design.precision import Precision
from mrstudio.design.scenario import Scenario
from mrstudio.errors import InputError
from mrstudio.geometry.layouts import evenly_inside
from mrstudio.geometry.shapes import Shape, repaired
from mrstudio.inference.workers import worker_threads
from mrstudio.models.designs import replaced
from mrstudio.models.maps import squares
from mrstudio.progress import Progress
from mrstudio.study import places
from mrstudio.study.contents import Contents
from mrstudio.wording import counted

MOST_SUGGESTED = 150
_WORTH_IT = 0.03  # a gain smaller than this is not worth leaving a grid for
_ROUNDS = 120


def error_of(precision: Precision, name: str) -> float:
    """One parameter's relative standard error; or with no name, the root mean square of them all."""
    errors = precision.relative_errors
    names = [each.name for each in precision.parameters]
    return float(errors[names.index(name)] if name in names else np.sqrt(np.mean(errors**2)))


class Gains(NamedTuple):
    cells: Floats
    percent: Floats  # by which the error falls; NaN where nothing can go, or is known yet


def gains_of_one_more(scenario: Scenario, name: str, count: int, progress: Progress) -> Gains:
    """Cells are tried in a scattered order, and those so far are the progress's partial result."""
    study, designer = scenario.study(), scenario.designer
    bounds, before = study.bounds(), error_of(scenario.precision(progress.quiet(), study), name)
    assert bounds is not None
    margin = {"trap": 0.2, "plot": 1.0}.get(designer.place, 0.0) * np.ptp(bounds, axis=0).max()
    cells = squares(bounds + np.array([[-margin], [margin]]), count)

    def gain(cell: int) -> float:
        progress.check()
        larger = designer.with_place(study, cells[cell].mean(axis=0))
        return (
            np.nan
            if larger is None
            else 100 * (1 - error_of(scenario.precision(progress.quiet(), larger), name) / before)
        )

    order, percent = np.random.default_rng(0).permutation(len(cells)), np.full(len(cells), np.nan)
    with worker_threads() as pool:
        for cell, found in zip(
            order, progress.through(f"Trying one more {designer.place}", pool.map(gain, order), len(order)), strict=True
        ):
            percent[cell] = found
            progress.partial = Gains(cells, percent.copy())
    return Gains(cells, percent)


class Suggestion(NamedTuple):
    points: Floats
    error: float
    grid: Floats  # the best regular grid with as many traps
    grid_error: float

    @property
    def beats_grid(self) -> bool:
        return self.error < (1 - _WORTH_IT) * self.grid_error

    @property
    def best(self) -> Floats:
        """In rows from the north, so that the traps' numbers can be followed in the field."""
        points = self.points if self.beats_grid else self.grid
        row_height = (np.ptp(points[:, 1]) + 1) / np.sqrt(len(points))
        return np.asarray(points[np.lexsort((points[:, 0], (points[:, 1].max() - points[:, 1]) // row_height))])

    def describe(self) -> str:
        traps = counted(len(self.points), "trap")
        if self.beats_grid:
            return (
                f"With {traps}, the green dots give a relative SE of {self.error:.1%}, against {self.grid_error:.1%} "
                "for the best regular grid."
            )
        return (
            f"With {traps}, the green grid is best, with a relative SE of {self.grid_error:.1%}, and no other layout "
            "tried was clearly better."
        )


def with_traps(scenario: Scenario, points: Floats) -> Scenario:
    return replace(
        scenario, layout=replaced(scenario.layout, places.add_traps(Contents.empty(), points.round(1)).written["traps"])
    )


def affordable_traps(scenario: Scenario, budget: float | None) -> int:
    """With no budget, as many as the layout has."""
    if budget is None:
        if len(scenario.layout["traps"]) < 2:
            raise InputError("Place as many traps as you can afford, or give their costs and a budget.")
        return len(scenario.layout["traps"])
    two, three = (
        each.cost(each.study())
        for count in (2, 3)
        for each in [with_traps(scenario, np.arange(2.0 * count).reshape(-1, 2))]
    )
    if three <= two:
        raise InputError("Give a cost for a trap or for checking one, so that the budget says how many there can be.")
    if budget < two:
        raise InputError(
            f"The animals and two traps already cost {two:,.0f}, and each further trap {three - two:,.0f}."
        )
    return 2 + int((budget - two) / (three - two) + 1e-9)


def regular_grids(area: Shape, count: int) -> list[Floats]:
    """Square grids of `count` traps in the area, from the widest that fits down to a tight one."""
    middle, grids = (
        shapely.get_coordinates(area.centroid if area.contains(area.centroid) else area.point_on_surface())[0],
        [],
    )
    reach = np.ptp(np.reshape(area.bounds, (2, 2)), axis=0).max()
    for spacing in np.sqrt(area.area / count) * np.geomspace(1.6, 0.06, 24):
        half = min(int(reach / spacing) + 1, 3 * count)
        steps = np.argwhere(np.ones((2 * half + 1,) * 2)) - half + 0.5 * (int(np.ceil(np.sqrt(count))) % 2 == 0)
        steps = steps[shapely.intersects_xy(area, *(middle + spacing * steps).T)]
        if len(steps) >= count:
            grids.append(middle + spacing * steps[np.lexsort((np.hypot(*steps.T), np.abs(steps).max(axis=1)))[:count]])
    return grids or [evenly_inside(area, count, np.random.default_rng(0))]


def suggest_layout(
    scenario: Scenario, name: str, budget: float | None, progress: Progress, rounds: int = _ROUNDS
) -> Suggestion:
    """From the best grid, traps are moved at random and each gain is kept.

    They stay inside the scenario's plots or, if it has none, on the ground that its traps cover.
    """
    count, rng = affordable_traps(scenario, budget), np.random.default_rng(0)
    if not 2 <= count <= MOST_SUGGESTED:
        raise InputError(f"That allows {counted(count, 'trap')}. A suggestion can have from 2 to {MOST_SUGGESTED}.")
    area = shapely.union_all([repaired(shape) for shape in places.shapes_of(scenario.layout["plots"])])
    area = area if area.area else shapely.MultiPoint(scenario.layout["traps"].points()).convex_hull
    if not area.area:
        raise InputError("First draw the area in which traps can go, with the Plot tool.")
    shapely.prepare(area)

    def error(points: Floats) -> float:
        return error_of(with_traps(scenario, points).precision(progress.quiet()), name)

    with worker_threads() as pool:
        grids = regular_grids(area, count)
        errors = list(progress.through("Trying regular grids", pool.map(error, grids), len(grids)))
        grid = grids[int(np.argmin(errors))]
        best = Suggestion(grid, min(errors), grid, min(errors))
        spacing = np.sqrt(np.ptp(grid, axis=0).max() ** 2 / count)
        for number in progress.through("Moving traps", range(rounds)):
            tried = [_moved(best.points, area, spacing * (1 - 0.8 * number / rounds), rng) for _ in range(2)]
            errors = list(pool.map(error, tried))
            if min(errors) < best.error:
                best = best._replace(points=tried[int(np.argmin(errors))], error=min(errors))
            progress.partial = best
    return best


def _moved(points: Floats, area: Shape, reach: float, rng: np.random.Generator) -> Floats:
    """A few traps nudged, or a group pulled together or apart, or one put beside another."""
    moved, kind, one = points.copy(), rng.random(), rng.integers(len(points))
    if kind < 0.4:
        chosen = rng.choice(len(points), min(3, len(points)), replace=False)
        moved[chosen] += rng.normal(0, reach / 2, (len(chosen), 2))
    elif kind < 0.75:
        near = np.argsort(np.hypot(*(points - points[one]).T))[: rng.integers(2, len(points) + 1)]
        moved[near] += (points[near] - points[near].mean(axis=0)) * rng.normal(0, 0.25)
    else:
        moved[rng.integers(len(points))] = points[one] + rng.normal(0, reach, 2)
    return np.where(shapely.intersects_xy(area, *moved.T)[:, None], moved, points)
