"""Turning borders as people draw them into lines that meet only at their ends."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from mrstudio.arrays import Floats, Ints
from mrstudio.geometry.vertices import edges_of

_MOST_PASSES = 6


def as_graph(edges: Floats) -> tuple[Floats, Ints]:
    """Distinct vertices (n, 2), and distinct segments (m, 2) between them."""
    vertices, ends = np.unique(edges.reshape(-1, 2) + 0.0, axis=0, return_inverse=True)
    return vertices, _distinct(ends.reshape(-1, 2))


def _distinct(segments: Ints) -> Ints:
    segments = np.sort(segments, axis=1)
    return np.unique(segments[segments[:, 0] != segments[:, 1]], axis=0)


def faces_of(shapes: np.ndarray, tolerance: float) -> np.ndarray:
    """The polygons into which the borders cut the plane, once borders within `tolerance` have been made one."""
    edges = edges_of(shapes)
    # Far below the tolerance, and a power of two, so that rounding to it is exact.
    grain = 2.0 ** np.floor(np.log2(tolerance * 1e-5))
    for number in range(_MOST_PASSES):
        vertices, segments = as_graph(edges)
        joined = _bend_to_near_vertices(vertices, _join_near_vertices(vertices, segments, tolerance), tolerance)
        if number and np.array_equal(joined, segments):
            break
        lines = shapely.get_parts(shapely.union_all(shapely.linestrings(vertices[joined]), grid_size=grain))
        points, line = shapely.get_coordinates(lines, return_index=True)
        edges = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]
    return np.asarray(shapely.get_parts(shapely.polygonize(lines)))


def _join_near_vertices(vertices: Floats, segments: Ints, tolerance: float) -> Ints:
    """A vertex joins one that itself stays put, so that a dense row of them does not collapse to a point."""
    leader = np.arange(len(vertices))
    pairs = KDTree(vertices).query_pairs(tolerance, output_type="ndarray")
    for first, second in pairs[np.lexsort(pairs.T[::-1])].tolist():
        if leader[first] == first and leader[second] == second:
            leader[second] = first
    return _distinct(leader[segments])


def _bend_to_near_vertices(vertices: Floats, segments: Ints, tolerance: float) -> Ints:
    used = np.unique(segments)
    tree = shapely.STRtree(shapely.linestrings(vertices[segments]))
    near, segment = tree.query(shapely.points(vertices[used]), "dwithin", tolerance)
    vertex, (start, end) = used[near], segments[segment].T
    along = vertices[end] - vertices[start]
    share = ((vertices[vertex] - vertices[start]) * along).sum(axis=1) / (along**2).sum(axis=1)
    inside = (vertex != start) & (vertex != end) & (share > 0) & (share < 1)
    # List each segment's vertices in order, ends included, and link the neighbours.
    every = np.arange(len(segments))
    owner = np.concatenate([every, segment[inside], every])
    order = np.lexsort((np.concatenate([every * 0.0, share[inside], every * 0.0 + 1]), owner))
    chain, owner = np.concatenate([segments[:, 0], vertex[inside], segments[:, 1]])[order], owner[order]
    return _distinct(np.column_stack([chain[:-1], chain[1:]])[owner[:-1] == owner[1:]])
