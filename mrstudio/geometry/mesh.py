"""A triangulation of a landscape."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.geometry.shapes import Spot

MIN_ANGLE = 25.0
FINENESS_RANGE = (0.25, 8.0)


def triangle_areas(corners: Floats) -> Floats:
    """`corners` is (n, 3, 2), anticlockwise."""
    (ax, ay), (bx, by) = (corners[:, 1] - corners[:, 0]).T, (corners[:, 2] - corners[:, 0]).T
    return np.asarray((ax * by - ay * bx) / 2)


@dataclass(frozen=True, eq=False)
class Mesh:
    origin: Floats
    offsets: Floats  # (nodes, 2), metres from the origin
    triangles: Ints  # (triangles, 3), anticlockwise
    face: Ints  # (triangles,): an index into the next two
    face_habitats: list[str]
    face_sites: list[tuple[str, ...]]
    notes: list[Spot]

    @property
    def nodes(self) -> Floats:
        return self.offsets + self.origin

    @property
    def corners(self) -> Floats:
        """(triangles, 3, 2)"""
        return self.nodes[self.triangles]

    @cached_property
    def areas(self) -> Floats:
        return triangle_areas(self.offsets[self.triangles])

    @cached_property
    def smallest_angles(self) -> Floats:
        """Of each triangle, in degrees."""
        corners = self.offsets[self.triangles]
        sides = np.sort(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2), axis=1)
        return np.asarray(np.degrees(np.arcsin(np.clip(2 * self.areas / (sides[:, 1] * sides[:, 2]), 0, 1))))

    @cached_property
    def _edge_uses(self) -> tuple[Ints, Ints]:
        pairs = np.sort(np.stack([self.triangles, np.roll(self.triangles, 1, axis=1)], axis=2).reshape(-1, 2), axis=1)
        keys, uses = np.unique(pairs[:, 0] * len(self.offsets) + pairs[:, 1], return_counts=True)
        return np.column_stack(np.divmod(keys, len(self.offsets))), uses

    @property
    def edges(self) -> Ints:
        """(edges, 2), each once."""
        return self._edge_uses[0]

    @property
    def border_nodes(self) -> Ints:
        """On the landscape's edge, or round a hole in it."""
        return np.unique(self.edges[self._edge_uses[1] == 1])

    def summary(self) -> dict[str, Any]:
        habitats: dict[str, float] = {}
        sites: dict[str, float] = {}
        for face, area in enumerate(np.bincount(self.face, self.areas, len(self.face_habitats)).tolist()):
            habitats[self.face_habitats[face]] = habitats.get(self.face_habitats[face], 0.0) + area
            for site in self.face_sites[face]:
                sites[site] = sites.get(site, 0.0) + area
        return {
            "nodes": len(self.offsets),
            "triangles": len(self.triangles),
            "area": float(self.areas.sum()),
            "min_angle": float(self.smallest_angles.min()),
            "thin_triangles": int((self.smallest_angles < MIN_ANGLE - 0.01).sum()),
            "habitat_areas": habitats,
            "site_areas": sites,
        }
