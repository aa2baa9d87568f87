import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from shapely import Polygon, box

from mrstudio import InputError
from mrstudio.geometry import layouts, shapes, vertices
from tests.geometry.test_meshing import UTM, blob

ELL = box(0, 0, 400, 400).difference(box(100, 100, 400, 400))


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=3, max_size=9))
def test_any_scribble_is_repaired_or_has_no_area(corners):
    scribble = Polygon(corners)
    fixed, fault = shapes.repaired(scribble), shapes.find_fault(scribble)
    assert fault.message == "has no area" if fixed is None else fixed.is_valid and shapes.find_fault(fixed) is None


@given(st.integers(0, 10**6))
def test_splitting_and_merging_give_back_the_polygon(seed):
    rng = np.random.default_rng(seed)
    shape = blob(rng, UTM, 300)
    inside = shapely.get_coordinates(shape.point_on_surface())[0]
    pieces = shapes.split(shape, inside + np.array([[-900, 0], [0, 0], [rng.uniform(-900, 900), 900]]))
    assert len(pieces) > 1 and sum(piece.area for piece in pieces) == pytest.approx(shape.area)
    whole = shapes.merged(pieces)
    assert whole.geom_type == "Polygon" and whole.symmetric_difference(shape).area < 1e-3


def test_a_line_snapped_to_slanting_edges_splits():
    shape = Polygon(UTM + np.array([[0, 0], [301, 17], [290, 333], [-13, 310]]))
    ends = vertices.nearest_on_edges(vertices.edges_of(shape), UTM + 150)[[0, 2]]
    assert len(shapes.split(shape, ends)) == 2


def test_deleting_vertices():
    holed = shapes.with_hole(box(0, 0, 10, 10), Polygon([(2, 2), (4, 2), (2, 4)]))
    assert vertices.without_vertex(holed, np.array([2, 2])).equals(box(0, 0, 10, 10))
    triangle = vertices.without_vertex(box(0, 0, 10, 10), np.array([10, 0]))
    assert triangle.area == 50
    with pytest.raises(InputError, match="three vertices"):
        vertices.without_vertex(triangle, np.array([0, 0]))


def test_grids_and_clusters():
    assert layouts.grid(np.zeros(2), 2, 2, 10).tolist() == [[0, 0], [10, 0], [0, 10], [10, 10]]
    assert layouts.grid(np.zeros(2), 1, 2, 10, bearing=180).tolist() == [[0, 0], [0, -10]]
    assert layouts.clusters(np.ones((1, 2)), 2, 5).tolist() == [[1, 6], [1, -4]]
    with pytest.raises(InputError, match="10,000"):
        layouts.grid(np.zeros(2), 10_000, 10_000, 1)


@pytest.mark.parametrize("count", [1, 7, 60])
def test_points_inside_a_polygon(count):
    rng = np.random.default_rng(count)
    scattered, even = layouts.random_inside(ELL, count, 20, rng), layouts.evenly_inside(ELL, count, rng)
    for points, gap in ((scattered, 20), (even, 0.65 * np.sqrt(ELL.area / count))):
        assert len(points) == count and shapely.contains_xy(ELL, *points.T).all()
        assert pdist(points).min(initial=np.inf) >= gap
    with pytest.raises(InputError, match="fitted"):
        layouts.random_inside(ELL, 50, 200, rng)
