"""Checking, repairing, cutting and joining polygons. A shape is a shapely Polygon or MultiPolygon."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.ops import split as split_by_line

from mrstudio.arrays import Floats
from mrstudio.errors import InputError

Shape = Any
# Points nearer than this, in metres, are the same point.
TOUCHING = 1e-6
_CAUSES = {
    "Self-intersection": "crosses itself",
    "Hole lies outside shell": "has a hole outside its border",
    "Holes are nested": "has a hole inside a hole",
    "Nested shells": "has one part inside another",
    "Too few points": "has too few corners",
    "Duplicate Rings": "has the same border twice",
}


class Spot(NamedTuple):
    """Something to tell the user about a place."""

    message: str
    point: Floats


class ShapeFault(InputError):
    def __init__(self, what: str, point: Floats, advice: str = "") -> None:
        super().__init__(f"{what} at x = {point[0]:.2f}, y = {point[1]:.2f}. {advice}".strip())
        self.point = point


def polygons_in(geometry: Any) -> Shape | None:
    """The parts that have area, as one shape; None if there are none."""
    parts = [
        part
        for part in shapely.get_parts(shapely.get_parts(geometry))
        if part.geom_type == "Polygon" and not part.is_empty
    ]
    return None if not parts else parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def repaired(shape: Shape) -> Shape | None:
    """A valid shape with every loop kept and every hole cut out; None if nothing with area is left."""
    return shape if shape.is_valid else polygons_in(shapely.make_valid(shape, method="structure", keep_collapsed=False))


def find_fault(shape: Shape) -> Spot | None:
    """Where a shape's inside is unclear. A border that only touches itself is no fault, whatever the standards say."""
    if shape.is_valid:
        return None
    fixed = repaired(shape)
    if fixed is not None and abs(fixed.area - shape.area) <= 1e-9 * fixed.area:
        return None
    reason = shapely.is_valid_reason(shape)
    place = re.search(r"\[(\S+) (\S+)\]", reason)
    point = np.array(place.groups(), dtype=float) if place else shapely.get_coordinates(shape)[0]
    cause = next(
        (words for key, words in _CAUSES.items() if key.casefold() in reason.casefold()), "is not a proper polygon"
    )
    return Spot("has no area" if fixed is None else cause, point)


def sound(shape: Shape) -> Shape:
    """The shape, in a form that GEOS can work on. Raises ShapeFault if it has a fault."""
    if fault := find_fault(shape):
        raise ShapeFault(f"The polygon {fault.message}", fault.point, "Repair it first.")
    return repaired(shape)


def with_hole(shape: Shape, hole: Shape) -> Shape:
    rest = polygons_in(shapely.difference(sound(shape), sound(hole)))
    if rest is None:
        raise InputError("The hole covers the whole polygon. To remove the polygon, select it and press Delete.")
    return rest


def split(shape: Shape, line: Floats) -> list[Shape]:
    """The pieces, largest first.

    Parts that the line does not cut stay with the largest. One piece if it cuts nothing.
    """
    cut, whole = [], []
    for part in shapely.get_parts(sound(shape)):
        pieces = [
            piece for piece in split_by_line(part, _overshooting(line)).geoms if piece.area > TOUCHING * piece.length
        ]
        cut += pieces if len(pieces) > 1 else []
        whole += [] if len(pieces) > 1 else [part]
    if not cut:
        return [shape]
    largest, *others = sorted(cut, key=lambda piece: -piece.area)
    return [shapely.MultiPolygon([largest, *whole]) if whole else largest, *others]


def _overshooting(line: Floats) -> shapely.LineString:
    """An end snapped to a border can fall a rounding error short of it."""
    line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]].copy()
    for end, before in ((0, 1), (-1, -2)):
        step = line[end] - line[before]
        line[end] += step / np.hypot(*step) * TOUCHING
    return shapely.LineString(line)


def merged(shapes: Sequence[Shape]) -> Shape:
    return polygons_in(shapely.union_all([sound(shape) for shape in welded(shapes)]))


def buffered(shape: Shape, metres: float) -> Shape | None:
    """Grown, or shrunk if `metres` is negative; None if nothing is left."""
    return polygons_in(shapely.buffer(sound(shape), metres, quad_segs=4))


def disc(centre: Floats, radius: float, sides: int = 16) -> Shape:
    """A regular polygon with the circle's area."""
    angles = 2 * np.pi * np.arange(sides) / sides
    reach = radius * np.sqrt(2 * np.pi / (sides * np.sin(2 * np.pi / sides)))
    return shapely.Polygon(centre + reach * np.column_stack([np.cos(angles), np.sin(angles)]))


def welded(shapes: Sequence[Shape]) -> list[Shape]:
    """The same shapes, each with a vertex wherever another has one on its border."""
    if not shapes:
        return []
    corners = shapely.points(np.unique(shapely.get_coordinates(list(shapes)), axis=0))
    tree = shapely.STRtree(corners)
    return [
        shapely.snap(shape, shapely.multipoints(corners[tree.query(shape.boundary, "dwithin", TOUCHING)]), TOUCHING)
        for shape in shapes
    ]
