"""Moving, adding and deleting the vertices of polygons. A vertex is known by its place, so shared ones go together."""

from collections.abc import Callable

import numpy as np
import shapely

from mrstudio.arrays import Bools, Floats
from mrstudio.errors import InputError
from mrstudio.geometry.shapes import TOUCHING, Shape


def _at(ring: Floats, vertex: Floats) -> Bools:
    return np.asarray(np.hypot(*(ring - vertex).T) <= 2 * TOUCHING)


def moved(shape: Shape, vertex: Floats, to: Floats) -> Shape:
    return shapely.transform(shape, lambda points: np.where(_at(points, vertex)[:, None], to, points))


def with_vertex(shape: Shape, point: Floats) -> Shape:
    """With a vertex at `point`, if that is on its border."""
    return shapely.snap(shape, shapely.Point(point), TOUCHING)


def without_vertex(shape: Shape, vertex: Floats) -> Shape:
    """A hole, or one part of several, disappears when fewer than three vertices are left of it."""
    result = _rebuilt(shape, lambda ring: ring[~_at(ring, vertex)])
    if result is None:
        raise InputError("A polygon needs three vertices. To remove it, select it and press Delete.")
    return result


def without_repeats(shape: Shape) -> Shape:
    """Dragging a vertex onto its neighbour joins the two."""
    return _rebuilt(shape, lambda ring: ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)]) or shape


def _rebuilt(shape: Shape, change: Callable[[Floats], Floats]) -> Shape | None:
    parts = []
    for part in shapely.get_parts(shape):
        outer, *holes = (change(shapely.get_coordinates(ring)[:-1]) for ring in shapely.get_rings(part))
        if len(outer) >= 3:
            parts.append(shapely.Polygon(outer, [hole for hole in holes if len(hole) >= 3]))
    return None if not parts else parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def edges_of(shapes: Shape | np.ndarray) -> Floats:
    """(n, 2, 2): the two ends of every edge."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shapes)), return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]


def nearest_on_edges(edges: Floats, point: Floats) -> Floats:
    """(n, 2): the point of each edge that is nearest to `point`."""
    start, along = edges[:, 0], edges[:, 1] - edges[:, 0]
    share = ((point - start) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-300)
    return start + np.clip(share, 0, 1)[:, None] * along
