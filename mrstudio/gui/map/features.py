"""Finding traps and polygons by place."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from mrstudio.arrays import Floats
from mrstudio.geometry.shapes import Spot, find_fault, repaired
from mrstudio.geometry.vertices import edges_of, nearest_on_edges
from mrstudio.study.places import noun, shapes_of
from mrstudio.study.table import Table
from mrstudio.wording import quoted


class Hit(NamedTuple):
    table: str
    record_id: str


class Snap(NamedTuple):
    point: Floats
    is_vertex: bool


class PolygonIndex:
    """One table of polygons."""

    def __init__(self, table: Table) -> None:
        self.table, self.shapes = table, shapes_of(table)
        self._boxes = shapely.bounds(self.shapes).reshape(-1, 2, 2)

    @cached_property
    def faults(self) -> dict[str, Spot]:
        found = {}
        for row in np.flatnonzero(~shapely.is_valid(self.shapes)).tolist():
            if fault := find_fault(self.shapes[row]):
                kind, name = noun(self.table.name), self.table[noun(self.table.name)][row]
                found[self.table.ids[row]] = Spot(f"{kind.capitalize()} {quoted(name)} {fault.message}.", fault.point)
        return found

    def rows_meeting(self, low: Floats, high: Floats) -> list[int]:
        """The polygons whose bounding boxes meet this box."""
        rows: list[int] = np.flatnonzero(
            ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        ).tolist()
        return rows

    def rows_within(self, low: Floats, high: Floats) -> list[int]:
        rows: list[int] = np.flatnonzero(
            ((self._boxes[:, 0] >= low) & (self._boxes[:, 1] <= high)).all(axis=1)
        ).tolist()
        return rows

    def under(self, point: Floats, reach: float) -> list[tuple[float, Hit]]:
        """The polygons at a point, each with its area."""
        found = []
        for row in self.rows_meeting(point - reach, point + reach):
            shape = repaired(self.shapes[row]) or self.shapes[row].boundary
            if shapely.dwithin(shape, shapely.Point(point), reach):
                found.append((shape.area, Hit(self.table.name, self.table.ids[row])))
        return found

    def edges_near(self, point: Floats, reach: float, only: Collection[str] | None = None) -> Floats:
        rows = [
            row
            for row in self.rows_meeting(point - reach, point + reach)
            if only is None or self.table.ids[row] in only
        ]
        return edges_of(self.shapes[rows])


def snap_to(point: Floats, reach: float, edges: Floats, points: Floats | None = None) -> Snap | None:
    """The nearest vertex or point within reach, or else the nearest place on an edge."""
    vertices = edges.reshape(-1, 2) if points is None else np.concatenate([edges.reshape(-1, 2), points])
    for is_vertex in (True, False):
        candidates = vertices if is_vertex else nearest_on_edges(edges, point)
        distances = np.hypot(*(candidates - point).T)
        if len(distances) and distances.min() <= reach:
            return Snap(candidates[distances.argmin()], is_vertex)
    return None
