import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import Polygon, box

from mrstudio import InputError
from mrstudio.errors import Cancelled
from mrstudio.geometry import meshing, triangulator
from mrstudio.geometry.landscape import Feature, build_landscape
from mrstudio.geometry.mesh import MIN_ANGLE
from mrstudio.geometry.shapes import ShapeFault, disc
from mrstudio.progress import Progress

UTM = np.array([612_345.678, 6_712_345.678])
SQUARE = box(0, 0, 1000, 1000)


def mesh(habitat, sites=(), fineness=1.0, shift=UTM):
    def features(pairs):
        return [
            Feature(name, shapely.transform(shape, lambda points: points + shift), "a row") for name, shape in pairs
        ]

    return meshing.build_mesh(build_landscape(features(habitat), features(sites)), fineness, Progress())


def expected_areas(habitat):
    """By a different route: each polygon less all that are smaller."""
    areas, covered = {}, Polygon()
    for kind, shape in sorted(habitat, key=lambda pair: -pair[1].area)[::-1]:
        areas[kind] = areas.get(kind, 0) + shape.difference(covered).area
        covered = covered.union(shape)
    return areas, covered


def blob(rng, centre, radius):
    angles = (np.arange(count := rng.integers(3, 14)) + rng.uniform(0, 0.4, count)) * 2 * np.pi / count
    return Polygon(
        centre + radius * rng.uniform(0.4, 1, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    )


def awkward_landscape(seed):
    """Overlaps, holes, multipolygons, repeated points, and borders that are shared or miss by a hair."""
    rng = np.random.default_rng(seed)
    shapes = [blob(rng, (0, 0), 1000)]
    for _ in range(rng.integers(1, 9)):
        shape, other = (
            blob(rng, rng.uniform(-700, 700, 2), 10 ** rng.uniform(0.7, 2.7)),
            shapes[rng.integers(len(shapes))],
        )
        hair = rng.normal(size=2) * 10 ** rng.uniform(-9, -1)
        shape = [
            shape,
            shape.difference(other),
            shape.difference(shapely.transform(other, lambda points, hair=hair: points + hair)),
            shape.difference(shape.centroid.buffer(np.sqrt(shape.area) / 6)),
            shape.union(blob(rng, rng.uniform(-700, 700, 2), 30)),
            Polygon(np.repeat(shapely.get_coordinates(shape), 2, axis=0)),
            other.buffer(-abs(hair[0]), join_style="mitre"),
        ][rng.integers(7)]
        if shape.area > 1 and shape.geom_type.endswith("Polygon"):
            shapes.append(shape)
    return [("abc"[k % 3], shape) for k, shape in enumerate(shapes)], [
        (f"S{k}", blob(rng, rng.uniform(-500, 500, 2), 80)) for k in range(2)
    ]


@given(st.integers(0, 10**6), st.sampled_from([0.0, 1.0]))
@settings(max_examples=60)
def test_each_habitat_and_site_keeps_its_area(seed, far):
    habitat, sites = awkward_landscape(seed)
    built = mesh(habitat, sites, shift=UTM * far)
    found, (areas, land) = built.summary(), expected_areas(habitat)
    slack = 0.02 * sum(shape.length for _, shape in habitat)  # borders within 2 cm are joined
    assert {kind: found["habitat_areas"].get(kind, 0) for kind in areas} == pytest.approx(areas, abs=slack)
    assert found["area"] == pytest.approx(land.area, rel=1e-4)
    for name, shape in sites:
        assert found["site_areas"].get(name, 0) == pytest.approx(shape.intersection(land).area, abs=0.02 * shape.length)
    assert built.areas.min() > 0 and len(np.unique(built.offsets, axis=0)) == len(built.offsets)


def test_borders_that_are_apart_are_followed_exactly_with_good_angles_and_grading():
    patch, site = disc(np.array([300.0, 300]), 8), box(600, 600, 700, 720)
    built = mesh(
        [("matrix", SQUARE.difference(box(100, 700, 200, 900))), ("patch", patch), ("patch", box(650, 500, 900, 650))],
        [("S", site)],
    )
    assert built.summary()["habitat_areas"] == pytest.approx(
        {"matrix": 980_000 - patch.area - 37_500, "patch": patch.area + 37_500}
    )
    centres = built.nodes[built.triangles].mean(axis=1) - UTM
    assert [built.face_sites[face] == ("S",) for face in built.face] == shapely.contains_xy(site, *centres.T).tolist()
    assert built.smallest_angles.min() > MIN_ANGLE - 0.01
    assert built.areas[shapely.contains_xy(patch, *centres.T)].max() < built.areas.max() / 50
    assert len(built.offsets) - len(built.edges) + len(built.triangles) == 0  # Euler: one piece with one hole


def test_doubling_the_fineness_gives_about_four_times_the_triangles():
    coarse, fine = (len(mesh([("a", SQUARE)], fineness=fineness).triangles) for fineness in (1, 2))
    assert 3 < fine / coarse < 5


@pytest.mark.parametrize("size", [0.01, 1e5])
def test_tiny_and_huge_landscapes(size):
    assert mesh([("a", box(0, 0, size, size))], shift=np.zeros(2)).areas.sum() == pytest.approx(size**2)


@pytest.mark.parametrize("gap", [0, 1e-9, 1e-6, 1e-3, -1e-9, -1e-3])
def test_nearly_shared_borders_become_one(gap):
    right = Polygon([(500 + gap, 0), (1000, 0), (1000, 1000), (500 + gap, 1000), (500 + gap, 333)])
    built = mesh([("a", box(0, 0, 500, 1000)), ("b", right)])
    assert len(built.offsets) - len(built.edges) + len(built.triangles) == 1
    assert len(built.triangles) < 3000 and built.smallest_angles.min() > MIN_ANGLE - 0.01


def test_a_thin_gap_and_a_site_off_the_land_are_pointed_out():
    notes = mesh(
        [("a", SQUARE.difference(box(500, 100, 500.2, 900)))],
        [("S", box(2000, 0, 2010, 10)), ("T", box(990, 0, 1010, 10))],
    ).notes
    assert [note.message[:22] for note in notes] == [
        "Site 'S' lies outside ",
        "Site 'T' has 50% of it",
        "A gap 0.20 m wide has ",
    ]
    assert notes[2].point - UTM == pytest.approx([500.1, 500])


def test_a_bow_tie_is_named_at_its_crossing_and_a_touching_border_is_accepted():
    with pytest.raises(ShapeFault, match="a row: the habitat 'b' crosses itself") as caught:
        mesh([("a", SQUARE), ("b", Polygon([(0, 0), (100, 100), (100, 0), (0, 100)]))])
    assert caught.value.point - UTM == pytest.approx([50, 50])
    pinched = Polygon([(0, 0), (100, 0), (100, 100), (50, 100), (70, 50), (30, 50), (50, 100), (0, 100)])
    assert mesh([("a", pinched)]).areas.sum() == pytest.approx(9000)
    with pytest.raises(InputError, match="no habitat"):
        mesh([])


def test_a_mesh_that_would_be_too_large_is_refused_at_the_spot(monkeypatch):
    monkeypatch.setattr(meshing, "MOST_NODES", 3000)
    with pytest.raises(ShapeFault, match="very close together") as caught:
        mesh([("a", SQUARE), ("b", box(500, 100, 500.05, 900))])
    assert caught.value.point[0] - UTM[0] == pytest.approx(500, abs=5)
    with pytest.raises(ShapeFault, match="Lower the fineness"):
        mesh([("a", SQUARE)], fineness=8)


def test_a_crash_a_hang_or_a_cancellation_ends_only_the_child():
    corners = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    with pytest.raises(triangulator.TriangleFailed):
        triangulator.triangulate({"vertices": corners[:2]}, "p", 10, Progress())
    with pytest.raises(triangulator.TriangleFailed):
        triangulator.triangulate({"vertices": corners}, "q44a0.0000001", 0.1, Progress())
    impatient = type("Impatient", (Progress,), {"cancelled": True})()
    with pytest.raises(Cancelled):
        triangulator.triangulate({"vertices": corners}, "q44a0.0000001", 1e4, impatient)
    assert len(triangulator.triangulate({"vertices": corners}, "", 10, Progress())["triangles"]) == 2
