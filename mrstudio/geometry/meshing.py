"""Meshing a landscape: a constrained quality triangulation that is finer in and near small patches."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from mrstudio.arrays import Floats
from mrstudio.geometry.landscape import Landscape
from mrstudio.geometry.mesh import MIN_ANGLE, Mesh, triangle_areas
from mrstudio.geometry.noding import as_graph
from mrstudio.geometry.shapes import ShapeFault, Spot
from mrstudio.geometry.triangulator import Graph, TriangleFailed, triangulate
from mrstudio.geometry.vertices import edges_of
from mrstudio.progress import Progress

MOST_NODES = 400_000
SECONDS_PER_CALL = 10.0
# Edge lengths at fineness 1: as a share of the root of a patch's area, and of the landscape's; and how fast they grow
# with distance from a patch.
_AT_PATCH, _AT_MOST, _GROWTH = 0.45, 0.06, 0.6
_MOST_PASSES = 14


class _Sizes:
    """The edge length wanted at any place."""

    def __init__(self, landscape: Landscape, fineness: float) -> None:
        self._largest = _AT_MOST * float(np.sqrt(shapely.area(landscape.faces).sum()))
        self._fineness = fineness
        patches = landscape.patches
        # A sliver is not worth resolving along its whole length.
        sizes = np.maximum(_AT_PATCH * np.sqrt(shapely.area(patches)), shapely.length(patches) / 200)
        small = sizes < self._largest
        self._points, patch = shapely.get_coordinates(
            shapely.segmentize(patches[small], sizes[small] / 2), return_index=True
        )
        self._sizes = sizes[small][patch]
        self._tree = KDTree(self._points)

    def at(self, places: Floats) -> Floats:
        wanted = np.full(len(places), self._largest)
        if len(self._points):
            distances, nearest = self._tree.query(places, k=4)
            wanted = np.minimum(wanted, (self._sizes[nearest] + _GROWTH * distances).min(axis=1))
        return wanted / self._fineness


def build_mesh(landscape: Landscape, fineness: float, progress: Progress) -> Mesh:
    """Doubling `fineness` halves the edges. Raises ShapeFault, at the likeliest culprit, if there can be no mesh."""
    vertices, segments = as_graph(edges_of(landscape.faces))
    inside = shapely.get_coordinates(shapely.point_on_surface(landscape.faces))
    regions = np.column_stack([inside, np.arange(len(inside)) + 1.0, np.zeros(len(inside))])
    graph: Graph = {"vertices": vertices, "segments": segments.astype(np.int32), "regions": regions}
    if len(landscape.gaps):
        graph["holes"] = shapely.get_coordinates(shapely.point_on_surface(landscape.gaps))
    try:
        graph = _refine(graph, _Sizes(landscape, fineness), landscape.origin, progress)
    except TriangleFailed:
        raise ShapeFault(
            "The mesher could not finish. The borders come closest", _tightest(landscape), "Join or part them there."
        ) from None

    face = graph["triangle_attributes"][:, 0].round().astype(np.int64) - 1
    used, triangles = np.unique(graph["triangles"][face >= 0], return_inverse=True)
    notes = list(landscape.notes)
    mesh = Mesh(
        landscape.origin, graph["vertices"][used], triangles.reshape(-1, 3), face[face >= 0],
        landscape.habitats, landscape.sites, notes,
    )  # fmt: skip
    _check_areas(mesh, landscape)
    if (angle := mesh.smallest_angles.min()) < 1:
        where = mesh.nodes[mesh.triangles[mesh.smallest_angles.argmin()]].mean(axis=0)
        notes.append(Spot(f"Two borders meet at only {angle:.1g}°, which makes thin triangles.", where))
    return mesh


def _refine(graph: Graph, sizes: _Sizes, origin: Floats, progress: Progress) -> Graph:
    switches = "pA"
    for _ in range(_MOST_PASSES):
        # Triangle misreads exponents, so every number is written in fixed point.
        room = MOST_NODES - len(graph["vertices"])
        graph = triangulate(graph, f"{switches}q{MIN_ANGLE:.1f}S{room:d}", SECONDS_PER_CALL, progress)
        if "triangles" not in graph:
            raise TriangleFailed
        corners = graph["vertices"][graph["triangles"]]
        areas, centres = triangle_areas(corners), corners.mean(axis=1)
        if switches == "pA" and len(graph["vertices"]) > 0.9 * MOST_NODES:
            crowding = KDTree(graph["vertices"]).query(graph["vertices"], k=2)[0][:, 1]
            where = graph["vertices"][np.argsort(crowding)[len(crowding) // 4]] + origin
            raise ShapeFault(
                f"The mesh would pass {MOST_NODES:,} nodes, because borders run very close together",
                where,
                "Join or part them there.",
            )
        wanted = np.sqrt(3) / 4 * sizes.at(centres) ** 2
        if len(graph["vertices"]) > 0.9 * MOST_NODES or (areas / np.maximum(wanted, areas / 16)).sum() > 2 * MOST_NODES:
            where = centres[wanted.argmin()] + origin
            raise ShapeFault(f"The mesh would pass {MOST_NODES:,} nodes. It is finest", where, "Lower the fineness.")
        too_large = areas > 1.3 * wanted
        if not too_large.any():
            break
        # A large triangle is split a little at a time, as the size wanted varies across it.
        graph["triangle_max_area"] = np.where(too_large, np.maximum(1.3 * wanted, areas / 6), -1.0)
        switches = "rpa"
    return graph


def _tightest(landscape: Landscape) -> Floats:
    face = landscape.faces[shapely.minimum_clearance(landscape.faces).argmin()]
    return np.asarray(shapely.get_coordinates(shapely.minimum_clearance_line(face))[0] + landscape.origin)


def _check_areas(mesh: Mesh, landscape: Landscape) -> None:
    """The last guard against a wrong mesh: every face must be covered exactly."""
    wanted = shapely.area(landscape.faces)
    errors = np.abs(np.bincount(mesh.face, mesh.areas, len(wanted)) - wanted) - 1e-6 * wanted - 1e-10 * wanted.sum()
    if errors.max() > 0 or mesh.areas.min() <= 0:
        where = shapely.get_coordinates(landscape.faces[errors.argmax()])[0] + landscape.origin
        raise ShapeFault("The mesher could not follow the borders", where, "Simplify them there.")
