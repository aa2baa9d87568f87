"""A landscape cut into faces, each with one habitat type and one set of sites."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.geometry.noding import faces_of
from mrstudio.geometry.shapes import Shape, ShapeFault, Spot, find_fault, repaired
from mrstudio.wording import quoted, rounded

MOST_VERTICES = 150_000
# Borders nearer than this share of the landscape's width are one border: 2 cm in a landscape 2 km wide.
_NEAR = 1e-5


class Feature(NamedTuple):
    name: str  # a habitat type, or a site's name
    shape: Shape
    source: str  # how a message names its record


@dataclass(frozen=True)
class Landscape:
    """Coordinates are relative to `origin`, which keeps their precision."""

    origin: Floats
    faces: np.ndarray
    habitats: list[str]  # for each face
    sites: list[tuple[str, ...]]
    gaps: np.ndarray  # enclosed faces that have no habitat
    patches: np.ndarray  # every part of every polygon, as given
    notes: list[Spot]

    def ground_of(self, habitats: Sequence[str]) -> Shape:
        """In the study's own coordinates."""
        ground = shapely.union_all(self.faces[np.isin(self.habitats, habitats)])
        return shapely.transform(ground, lambda points: points + self.origin)


def build_landscape(habitat: Sequence[Feature], sites: Sequence[Feature]) -> Landscape:
    """Where habitat polygons overlap, the smaller wins. Parts of sites that lie outside the habitat are dropped."""
    if not habitat:
        raise InputError("There is no habitat to mesh. Draw or import at least one habitat polygon.")
    features = [*habitat, *sites]
    if (count := int(shapely.get_num_coordinates([feature.shape for feature in features]).sum())) > MOST_VERTICES:
        raise InputError(
            f"The polygons have {count:,} vertices, and a mesh takes up to {MOST_VERTICES:,}. Simplify them in a GIS."
        )
    for index, feature in enumerate(features):
        if fault := find_fault(feature.shape):
            kind = "habitat" if index < len(habitat) else "site"
            raise ShapeFault(
                f"{feature.source}: the {kind} {quoted(feature.name)} {fault.message}",
                fault.point,
                "Repair it in the Map.",
            )
    shapes = np.array([repaired(feature.shape) for feature in features], dtype=object)
    low, high = shapely.total_bounds(shapes[: len(habitat)]).reshape(2, 2)
    origin = ((low + high) / 2).round()
    shapes = shapely.transform(shapes, lambda points: points - origin)
    land, searched = shapes[: len(habitat)], shapes[len(habitat) :]

    # Never so coarse as to change the smallest polygon noticeably, nor so fine as to be lost in rounding.
    width = float((high - low).max())
    tolerance = max(min(_NEAR * width, 2e-3 * float(np.sqrt(shapely.area(shapes).min()))), 1e-7 * width)
    on_land = np.unique(shapely.STRtree(searched).query(land, "intersects")[1])
    faces = faces_of(np.concatenate([land, searched[on_land]]), tolerance)
    if not len(faces):
        raise ShapeFault("The habitat is too thin to mesh", origin)
    inside = shapely.STRtree(shapely.point_on_surface(faces))
    winner = np.full(len(faces), -1)
    polygon, face = inside.query(land, "intersects")
    # Of two equal polygons the later wins, as it is drawn on top.
    for k in np.lexsort((polygon, -shapely.area(land)[polygon])).tolist():
        winner[face[k]] = polygon[k]
    members: list[list[str]] = [[] for _ in faces]
    covered, areas = np.zeros(len(sites)), shapely.area(faces)
    for site, place in inside.query(searched, "intersects").T.tolist():
        members[place].append(sites[site].name)
        covered[site] += areas[place] * (winner[place] >= 0)

    kept, gaps = np.flatnonzero(winner >= 0), faces[winner < 0]
    slack = 2 * tolerance * shapely.length(searched)
    notes = _site_notes(sites, covered, slack) + _gap_notes(gaps, origin, width)
    names = [habitat[index].name for index in winner[kept].tolist()]
    patches = shapely.get_parts(np.concatenate([land, searched[on_land]]))
    return Landscape(origin, faces[kept], names, [tuple(members[k]) for k in kept.tolist()], gaps, patches, notes)


def _middle(shape: Shape) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(shape))[0])


def _site_notes(sites: Sequence[Feature], covered: Floats, slack: Floats) -> list[Spot]:
    notes = []
    for site, area, allowed in zip(sites, covered, slack, strict=True):
        if area == 0 or area < site.shape.area * 0.999 - allowed:
            how = "lies" if area == 0 else f"has {1 - area / site.shape.area:.0%} of its area"
            notes.append(Spot(f"Site {quoted(site.name)} {how} outside the habitat.", _middle(repaired(site.shape))))
    return notes


def _gap_notes(gaps: np.ndarray, origin: Floats, width: float) -> list[Spot]:
    breadth = 2 * shapely.area(gaps) / shapely.length(gaps)
    thin = (breadth < 1e-3 * width) & (shapely.length(gaps) > 100 * breadth)
    return [
        Spot(f"A gap {rounded(size, 2)} m wide has no habitat, so animals cannot cross it.", _middle(gap) + origin)
        for gap, size in zip(gaps[thin], breadth[thin].tolist(), strict=True)
    ]
