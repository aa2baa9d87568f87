import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrstudio import InputError
from mrstudio.formats.exporting import outside_columns, save_columns
from tests.samples import imported

GEOD = pyproj.Geod(ellps="WGS84")
LON_LAT = "trap,lon,lat\nA,10.0,60.0\nB,10.01,60.0\nC,10.0,60.01\n"


def spacing(study):
    return np.hypot(*np.diff(study["traps"].points()[:2], axis=0)[0])


@given(st.floats(-180, 180), st.floats(-84, 84), st.floats(0, 360), st.sampled_from(["EPSG:4326", "EPSG:3857"]))
def test_distances_are_ground_metres_anywhere(tmp_path_factory, lon, lat, bearing, system):
    other = GEOD.fwd(lon, lat, bearing, 3000)[:2]
    convert = pyproj.Transformer.from_crs(4326, system, always_xy=True).transform
    text = "trap,x,y\nA,{:.9f},{:.9f}\nB,{:.9f},{:.9f}\n".format(*convert(lon, lat), *convert(*other))
    study, _ = imported(tmp_path_factory.mktemp("files"), options={"crs": system}, traps=text)
    assert spacing(study) == pytest.approx(3000, rel=3e-3 if study.crs == system else 1e-3)


def test_a_national_grid_is_kept_and_feet_are_not(tmp_path):
    study, _ = imported(tmp_path, options={"crs": "epsg:27700"}, traps="trap,x,y\nA,446392,209054\n")
    assert (study.crs, study["traps"]["x"]) == ("EPSG:27700", [446392])
    study, _ = imported(tmp_path, options={"crs": "EPSG:2263"}, traps="trap,x,y\nA,990000,200000\nB,991000,200000\n")
    assert spacing(study) == pytest.approx(304.8, rel=1e-3)


def test_later_files_land_in_the_same_system(tmp_path):
    study, _ = imported(tmp_path, traps=LON_LAT)
    x, y = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(10.01, 60)
    study, _ = imported(tmp_path, study, {"crs": "EPSG:32632"}, captures=f"individual,day,x,y\n1,1,{x},{y}\n")
    assert study["captures"].points()[0] == pytest.approx(study["traps"].points()[1], abs=1e-3)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (None, "trap,lon,lat\nA,10,120\n", "row 2: .* swapped"),
        (None, "trap,lon,lat\nA,500000,6000000\n", "not a longitude and latitude"),
        (None, LON_LAT + "D,10.0,-60.0\n", "row 5: .* km from the rest"),
        (LON_LAT, "trap,lon,lat\nD,60.0,10.0\n", "row 2: .* swapped"),
        (LON_LAT, "trap,x,y\nD,1113195,8399738\n", "would fit as Web Mercator"),
        ("trap,x,y\nD,0,0\n", LON_LAT, "local metres"),
    ],
)
def test_misplaced_coordinates_are_caught(tmp_path, first, second, message):
    study = imported(tmp_path, traps=first)[0] if first else None
    with pytest.raises(InputError, match=message):
        imported(tmp_path, study, traps=second)


def test_an_export_comes_back_in_the_same_place(tmp_path):
    study, _ = imported(
        tmp_path,
        options={"crs": "EPSG:4326"},
        traps=LON_LAT,
        sites='site,wkt\nS,"POLYGON ((10 60, 10.01 60, 10 60.01, 10 60))"\n',
    )
    for table in ("traps", "sites"):
        save_columns(outside_columns(study, table), tmp_path / "out.csv")
        again, _ = imported(tmp_path, **{table: (tmp_path / "out.csv").read_bytes()})
        assert again.crs == study.crs
        assert outside_columns(again, table) == outside_columns(study, table)
