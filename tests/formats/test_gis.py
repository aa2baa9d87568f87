import json
import warnings
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely

from mrstudio import InputError, Study
from mrstudio.cli.main import main
from mrstudio.errors import Ambiguity
from mrstudio.formats import pictures
from mrstudio.formats.gis_writing import MAP_TABLES, write_gis
from mrstudio.formats.importing import plan_import
from mrstudio.formats.options import ImportOptions
from mrstudio.formats.reading import likely_sources
from mrstudio.study.background import background_of, placement_by_two_points
from mrstudio.study.contents import Contents
from tests.samples import imported

RING = "POLYGON ((10 60, 10.01 60, 10.01 60.01, 10 60), (10.006 60.001, 10.008 60.001, 10.008 60.003, 10.006 60.001))"
KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>field</name>
<Placemark><name>007</name><Point><coordinates>10,60,12</coordinates></Point></Placemark>
<Placemark><name>bog</name><Polygon><outerBoundaryIs><LinearRing><coordinates>10,60,0 10.01,60,0 10,60.01,0 10,60,0
</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Document></kml>"""


@pytest.fixture
def original(tmp_path):
    texts = {
        "traps": "trap,lon,lat,bait\n007,10,60,fig\n<Ä&>,10.01,60.005,\n",
        "sites": f'site,wkt\nS,"{RING}"\n',
        "habitat": f'habitat,wkt\nbog,"{RING}"\n',
    }
    return imported(tmp_path, options={"crs": "EPSG:4326"}, **texts)[0]


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "new.mrstudy", create=True)


def write_points(path, points, crs, **fields):
    with warnings.catch_warnings(action="ignore"):
        values = [
            np.array(column) if isinstance(column[0], int) else np.array(column, dtype=object)
            for column in fields.values()
        ]
        pyogrio.raw.write(
            str(path), shapely.to_wkb(shapely.points(points)), values, list(fields), geometry_type="Point", crs=crs
        )
    return path


def test_the_amazon_shapefile_lands_on_its_lon_lat_traps(reference, tmp_path):
    folder, spots = reference / "brownian-amazon", []
    for name in ("traps.csv", "raw/points.shp"):
        study = Study(tmp_path / f"{len(spots)}.mrstudy", create=True)
        study.import_files(traps=folder / name)
        table = study.table("traps")
        spots.append(
            {
                trap.replace("PRIM", "PRI"): (x, y)
                for trap, x, y in zip(table["trap"], table["x"], table["y"], strict=True)
            }
        )
    assert len(spots[1]) == 64
    assert max(np.hypot(*np.subtract(spots[0][trap], spots[1][trap])) for trap in spots[0]) < 1


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".gpx"])
def test_what_is_written_is_read_back(original, study, tmp_path, suffix):
    for table in ("traps", "sites"):
        write_gis(original, [table], tmp_path / f"{table}{suffix}")
        study.import_files(**{table: tmp_path / f"{table}{suffix}"})
    traps, site = study.table("traps"), shapely.from_wkt(study.table("sites")["wkt"][0])
    wanted = shapely.from_wkb(original["sites"]["shape"][0])
    assert traps["trap"] == ["007", "<Ä&>"]
    assert np.transpose([traps["x"], traps["y"]]) == pytest.approx(original["traps"].points(), abs=1e-3)
    assert site.area == pytest.approx(
        shapely.Polygon(wanted.exterior).area if suffix == ".gpx" else wanted.area, rel=1e-5
    )
    assert suffix == ".gpx" or traps["bait"] == ["fig", None]


def test_layers_are_found_by_name_or_asked_about(original, study, tmp_path):
    path = tmp_path / "map.gpkg"
    write_gis(original, MAP_TABLES, path)
    assert [(each.table, each.layer) for each in likely_sources(path, ImportOptions())] == [
        (name, name) for name in ("traps", "sites", "habitat")
    ]
    with pytest.raises(Ambiguity, match="several layers of polygons: 'sites' and 'habitat'"):
        study.import_files(plots=path)
    flags = ["--habitat", path, "--plots", path, "--layer", "plots=sites", "--column", "plot=site"]
    assert main(["import", str(study.path), *map(str, flags)]) == 0
    assert (study.table("plots")["plot"], study.table("habitat")["habitat"]) == (["S"], ["bog"])


def test_a_local_study_writes_a_geopackage_but_no_lon_lat(study, tmp_path):
    local = imported(tmp_path, traps="trap,x,y\nA,1,2\n")[0]
    with pytest.raises(InputError, match="local metres"):
        write_gis(local, ["traps"], tmp_path / "a.gpx")
    write_gis(local, ["traps"], tmp_path / "a.gpkg")
    study.import_files(traps=tmp_path / "a.gpkg")
    assert study.table("traps") == {"trap": ["A"], "x": [1], "y": [2]}


@pytest.mark.parametrize("name", ["field.kml", "field.kmz"])
def test_kml_with_points_and_polygons(study, tmp_path, name):
    (tmp_path / "field.kml").write_text(KML)
    with zipfile.ZipFile(tmp_path / "field.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    study.import_files(traps=tmp_path / name, habitat=tmp_path / name)
    assert (study.table("traps")["trap"], study.table("traps")["lat"], study.table("habitat")["habitat"]) == (
        ["007"],
        [60],
        ["bog"],
    )


def test_a_zipped_shapefile_in_web_mercator_gets_true_distances_and_names(study, tmp_path):
    write_points(
        tmp_path / "p.shp",
        [(1113195, 8399738), (1114195, 8399738)],
        "EPSG:3857",
        kind=["x", "x"],
        post=["North", "South"],
    )
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        for part in tmp_path.glob("p.[sdpc]*"):
            archive.write(part, f"../folder/{part.name}")
    assert "names from column 'post'" in study.import_files(traps=tmp_path / "p.zip")[0]
    assert np.diff(study.table("traps")["x"]) == pytest.approx(501.3, abs=0.5)


def test_a_file_with_no_system_is_asked_about(study, tmp_path):
    path = write_points(tmp_path / "p.shp", [(446392, 209054)], None, id=[7])
    with pytest.raises(Ambiguity, match="does not say which coordinate system"):
        study.import_files(traps=path)
    study.import_files(traps=path, crs="EPSG:27700")
    assert (study.table("traps")["trap"], study.table("traps")["lat"]) == (["7"], [pytest.approx(51.778, abs=1e-3)])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.geojson", '{"type": "Point", "coordinates": [45, 120]}', "swapped"),
        ("a.geojson", '{"type": "Point", "coordinates": [500000, 6000000]}', "which coordinate system"),
        ("a.geojson", '{"type": "LineString", "coordinates": [[1, 2], [3, 4]]}', "must be points"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [{', "cannot be read"),
        ("a.gpx", "<OGRVRTDataSource></OGRVRTDataSource>", "not a .gpx file"),
        ("a.gpkg", "hello", "not a .gpkg file"),
        ("a.shp", "\0\0'\n", "a.shx is missing"),
        ("a.zip", "hello", "cannot be unpacked"),
    ],
)
def test_a_bad_gis_file_is_explained(study, tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        study.import_files(traps=tmp_path / name)


def test_the_mesh_command(reference, tmp_path, capsys):
    study = Study(tmp_path / "a.mrstudy", create=True)
    study.import_files(**{table: reference / "habitat-island" / f"{table}.csv" for table in ("habitat", "sites")})
    assert main(["mesh", str(study.path), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["area"] == pytest.approx(shapely.union_all(shapely.from_wkt(study.table("habitat")["wkt"])).area)
    assert printed["min_angle"] > 24.99 and printed["triangles"] > printed["nodes"] == study.mesh()["nodes"]


def write_picture(path, values, **placing):
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open(
            path, "w", width=values.shape[2], height=values.shape[1], count=len(values), dtype=values.dtype, **placing
        ) as file,
    ):
        file.write(values)
    return path


@pytest.mark.parametrize("degrees", [0.01, 2.0])
def test_a_geotiff_in_degrees_lies_under_the_right_spot(original, tmp_path, degrees):
    heights = np.linspace(0, 1, 400 * 400, dtype="float32").reshape(1, 400, 400)
    heights[0, 98:102, 298:302] = 99
    transform = rasterio.Affine(degrees / 400, 0, 10, 0, -degrees / 400, 60)
    picture = pictures.read_picture(write_picture(tmp_path / "a.tif", heights, transform=transform, crs="EPSG:4326"))
    background = background_of(original.after(pictures.place_picture(original, picture)))
    spot = pyproj.Transformer.from_crs(4326, original.crs, always_xy=True).transform(
        10 + 0.75 * degrees, 60 - 0.25 * degrees
    )
    u, v = np.linalg.solve(background.placement[:, :2], spot - background.placement[:, 2])
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.MemoryFile(background.image) as memory,
        memory.open() as file,
    ):
        shades = file.read(1)
    row, column = int(v * shades.shape[0]), int(u * shades.shape[1])
    assert shades[row, column] == 255 > 2 * int(shades[row + 6, column])


def test_a_world_file_places_a_picture_once_its_system_is_known(tmp_path):
    path = write_picture(tmp_path / "a.png", np.zeros((3, 10, 20), "uint8"), driver="PNG")
    assert pictures.read_picture(path).placement is None
    (tmp_path / "a.pgw").write_text("2\n0\n0\n-2\n101\n499\n")
    with pytest.raises(Ambiguity):
        pictures.place_picture(Contents.empty(), pictures.read_picture(path))
    placed = Contents.empty().after(pictures.place_picture(Contents.empty(), pictures.read_picture(path), "local"))
    assert placed.bounds() == pytest.approx(np.array([[100, 480], [140, 500]]))


def test_two_points_turn_and_scale_a_picture_without_mirroring_it():
    placement = placement_by_two_points(np.array([[0.0, 0], [200, 0]]), np.array([[5.0, 5], [5, 405]]), (200, 100))
    assert placement @ (0, 1, 1) == pytest.approx([205, 5])


def test_importing_an_export_into_its_own_study_adds_nothing(original, tmp_path):
    write_gis(original, MAP_TABLES, tmp_path / "map.gpkg")
    assert not plan_import(original, likely_sources(tmp_path / "map.gpkg", ImportOptions()), ImportOptions()).changes


def test_a_trap_on_top_of_another_is_pointed_out(original, tmp_path):
    assert (
        "'again' stands on the same spot as '007'"
        in imported(tmp_path, original, traps="trap,lon,lat\nagain,10,60\n")[1][0]
    )


def test_a_layer_of_lines_is_said_to_be_left_out(study, tmp_path):
    track = '<trk><trkseg><trkpt lat="60" lon="24"/><trkpt lat="60.1" lon="24"/></trkseg></trk>'
    (tmp_path / "walk.gpx").write_text(f'<gpx version="1.1"><wpt lat="60" lon="24"><name>A</name></wpt>{track}</gpx>')
    assert "walk.gpx: 'tracks' holds only lines, which cannot be imported." in study.import_files(
        traps=tmp_path / "walk.gpx"
    )
