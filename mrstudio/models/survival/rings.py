"""The share of each distance ring round a place that lies in the plots. Residence is then a dot product."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from mrstudio.arrays import Floats
from mrstudio.compiled import compiled
from mrstudio.geometry.shapes import Shape

_RINGS, _WIDEST_OVER_NARROWEST = 128, 4000


class Rings(NamedTuple):
    log_radii: Floats  # (rings,): the outer edges
    inside: Floats  # (places, rings): the share in the plots
    suitable: Floats  # the share where an animal can settle; with no rows, that is everywhere


def rings_round(places: Floats, plots: Shape, suitable: Shape | None) -> Rings:
    corners = np.vstack([np.reshape((suitable or plots).bounds, (2, 2)), places])
    farthest = float(np.hypot(*np.ptp(corners, axis=0))) * 1.001
    radii = np.geomspace(farthest / _WIDEST_OVER_NARROWEST, farthest, _RINGS)
    if suitable is None:
        return Rings(np.log(radii), ring_shares(places, plots, radii), np.zeros((0, _RINGS)))
    inside = ring_shares(places, shapely.intersection(plots, suitable), radii)
    return Rings(np.log(radii), inside, ring_shares(places, suitable, radii))


def ring_shares(places: Floats, shape: Shape, radii: Floats) -> Floats:
    polygons = [part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon)]
    corners, ring = shapely.get_coordinates(shapely.get_rings(shapely.orient_polygons(polygons)), return_index=True)
    edges = np.hstack([corners[:-1], corners[1:]])[ring[:-1] == ring[1:]]
    areas = _areas_within(np.ascontiguousarray(places), edges, radii)
    return np.clip(np.diff(areas, axis=1, prepend=0) / (np.pi * np.diff(radii**2, prepend=0)), 0, 1)


@compiled
def _areas_within(places: Floats, edges: Floats, radii: Floats) -> Floats:
    """(places, radii): exactly how much of the polygons lies within each radius.

    Each edge adds its signed triangle with the place, cut to the circle. For most radii that is a whole sector or the
    whole triangle, which are summed once.
    """
    areas = np.zeros((len(places), len(radii)))
    for place in range(len(places)):
        sectors, triangles = np.zeros(len(radii) + 1), np.zeros(len(radii) + 1)
        for edge in range(len(edges)):
            x, y = edges[edge, 0] - places[place, 0], edges[edge, 1] - places[place, 1]
            dx, dy = edges[edge, 2] - edges[edge, 0], edges[edge, 3] - edges[edge, 1]
            length = math.hypot(dx, dy)
            height = (x * dy - y * dx) / length if length else 0.0
            if abs(height) < 1e-9:
                continue
            start = (x * dx + y * dy) / length
            end = start + length
            angle = math.atan(end / height) - math.atan(start / height)
            first = np.searchsorted(radii, math.hypot(height, min(max(0.0, start), end)))
            last = np.searchsorted(radii, math.hypot(height, max(-start, end)))
            sectors[0] += angle
            sectors[first] -= angle
            triangles[last] += height * length
            for k in range(first, last):
                half_chord = math.sqrt(max(radii[k] ** 2 - height**2, 0.0))
                enters, leaves = max(start, -half_chord), min(end, half_chord)
                outside = angle - math.atan(leaves / height) + math.atan(enters / height)
                areas[place, k] += (height * (leaves - enters) + outside * radii[k] ** 2) / 2
        angle = triangle = 0.0
        for k in range(len(radii)):
            angle, triangle = angle + sectors[k], triangle + triangles[k]
            areas[place, k] += (angle * radii[k] ** 2 + triangle) / 2
    return areas
