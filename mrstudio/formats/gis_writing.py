"""Writing the map's tables as GeoPackage, GeoJSON and GPX."""

import json
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from mrstudio.errors import InputError
from mrstudio.formats.replacing import replacing
from mrstudio.geometry import crs
from mrstudio.study.contents import Contents
from mrstudio.study.schema import SHAPE_TABLES
from mrstudio.study.table import Table
from mrstudio.wording import listed

GIS_KINDS = {".gpkg": "GeoPackage", ".geojson": "GeoJSON", ".gpx": "GPX, for a handheld GPS"}
MAP_TABLES = ("traps", *SHAPE_TABLES)
_LOCAL_METRES = 'LOCAL_CS["Local metres",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'


def write_gis(study: Contents, names: Sequence[str], path: Path) -> None:
    kind = path.suffix.lower()
    if not set(names) <= set(MAP_TABLES):
        raise InputError(f"Only {listed(MAP_TABLES)} can be written to a GIS file. Use .csv for the others.")
    tables = [study[name] for name in names if len(study[name])]
    if not tables:
        raise InputError(f"The study has no {listed(names, last='or')} to write.")
    if kind != ".gpkg" and study.crs is None:
        raise InputError(
            f"A {kind} file holds longitude and latitude, and this study is in local metres. Set its coordinate system "
            "in the Map, or write a GeoPackage (.gpkg)."
        )
    with replacing(path) as draft:
        {".gpkg": _write_geopackage, ".geojson": _write_geojson, ".gpx": _write_gpx}[kind](tables, study.crs, draft)


def _shapes(table: Table, lon_lat_from: str | None = None) -> np.ndarray:
    import shapely

    shapes = shapely.points(table.points()) if table.name == "traps" else shapely.from_wkb(table["shape"])
    if lon_lat_from:
        shapes = shapely.transform(shapes, lambda points: crs.transform(points, lon_lat_from, crs.LON_LAT).round(9))
    return np.asarray(shapely.orient_polygons(shapes))


def _attributes(table: Table) -> dict[str, list[Any]]:
    return {name: table[name] for name in (table.name.removesuffix("s"), *table.extra_columns)}


def _write_geopackage(tables: list[Table], system: str | None, path: Path) -> None:
    import pyogrio.errors
    import pyogrio.raw
    import shapely

    path.touch()  # so that a bad folder gets the usual message
    path.unlink()
    for table in tables:
        attributes, taken = _attributes(table), {"fid", "geom"}
        names = []
        for name in attributes:  # SQLite does not tell upper from lower case
            while name.casefold() in taken:
                name += "_"
            taken.add(name.casefold())
            names.append(name)
        try:
            with warnings.catch_warnings(action="ignore"):
                pyogrio.raw.write(
                    str(path),
                    shapely.to_wkb(_shapes(table)),
                    [np.array(values, dtype=object) for values in attributes.values()],
                    names,
                    layer=table.name,
                    driver="GPKG",
                    crs=system or _LOCAL_METRES,
                    geometry_type="Point" if table.name == "traps" else "MultiPolygon",
                    promote_to_multi=table.name != "traps",
                    dataset_options={"VERSION": "1.3"},
                )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(str(error)) from error


def _write_geojson(tables: list[Table], system: str | None, path: Path) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {name: values[row] for name, values in _attributes(table).items()},
            "geometry": shape.__geo_interface__,
        }
        for table in tables
        for row, shape in enumerate(_shapes(table, system))
    ]
    collection = {
        "type": "FeatureCollection",
        "name": tables[0].name if len(tables) == 1 else "map",
        "features": features,
    }
    path.write_text(json.dumps(collection, ensure_ascii=False), encoding="utf-8")


def _write_gpx(tables: list[Table], system: str | None, path: Path) -> None:
    """Traps are waypoints, and the border of a polygon is a track."""
    import shapely

    def add_point(parent: ElementTree.Element, tag: str, lon: float, lat: float) -> ElementTree.Element:
        return ElementTree.SubElement(parent, tag, lat=f"{lat:.9f}", lon=f"{lon:.9f}")

    root = ElementTree.Element("gpx", version="1.1", creator="mrstudio", xmlns="http://www.topografix.com/GPX/1/1")
    for table in sorted(tables, key=lambda table: table.name != "traps"):  # the format puts waypoints first
        for name, shape in zip(table[table.name.removesuffix("s")], _shapes(table, system), strict=True):
            is_trap = table.name == "traps"
            element = add_point(root, "wpt", shape.x, shape.y) if is_trap else ElementTree.SubElement(root, "trk")
            ElementTree.SubElement(element, "name").text = re.sub(r"[\x00-\x1f]", " ", name)
            for part in () if is_trap else shapely.get_parts(shape):
                segment = ElementTree.SubElement(element, "trkseg")
                for lon, lat in part.exterior.coords:
                    add_point(segment, "trkpt", lon, lat)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
