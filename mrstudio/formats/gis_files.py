"""Finding and reading the layers of a GIS file, through GDAL."""

import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from mrstudio.errors import InputError
from mrstudio.formats.sheet import MOST_BYTES, check_size
from mrstudio.wording import plain_number

# GDAL goes by content, and some contents make it open other files or addresses. So the content must match the suffix.
_SIGNATURES = {
    ".shp": (b"\0\0\x27\x0a",),
    ".gpkg": (b"SQLite format 3",),
    ".geojson": (b"{",),
    ".json": (b"{",),
    ".kml": (b"<",),
    ".gpx": (b"<",),
}
SUFFIXES = (*_SIGNATURES, ".zip", ".kmz")
MOST_FEATURES = 200_000
# GDAL's own fields for a KML placemark, which say nothing about the place.
_KML_STYLE_FIELDS = {"tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon"}


class Layer(NamedTuple):
    name: str
    fields: dict[str, list[str]]
    shapes: np.ndarray  # None where a feature has none
    crs: str | None
    crs_is_assumed: bool  # GeoJSON that names no system is longitude and latitude by its standard


def read_layers(path: Path, encoding: str | None = None) -> list[Layer]:
    """Every layer that has features with places."""
    check_size(path)
    with _unpacked(path) as files:
        layers = [layer for file in files for layer in _layers_of(file, path.name, encoding)]
    if not layers:
        raise InputError(f"{path.name} holds no points or polygons.")
    return layers


@contextmanager
def _unpacked(path: Path) -> Iterator[list[Path]]:
    if path.suffix.lower() not in (".zip", ".kmz"):
        yield [path]
        return
    with tempfile.TemporaryDirectory() as scratch:
        try:
            with zipfile.ZipFile(path) as archive:
                members = [(each, PurePosixPath(each.filename.replace("\\", "/"))) for each in archive.infolist()]
                wanted = (*_SIGNATURES, ".shx", ".dbf", ".prj", ".cpg")
                members = [
                    (each, name)
                    for each, name in members
                    if name.suffix.lower() in wanted and not name.name.startswith(".")
                ]
                if sum(each.file_size for each, _ in members) > MOST_BYTES:
                    raise InputError(f"{path.name} unpacks to more than the limit of {MOST_BYTES // 10**6} MB.")
                folders = {
                    folder: str(number)
                    for number, folder in enumerate(dict.fromkeys(name.parent for _, name in members))
                }
                for each, name in members:
                    target = Path(scratch, folders[name.parent], name.stem.replace(":", "_") + name.suffix.lower())
                    target.parent.mkdir(exist_ok=True)
                    target.write_bytes(archive.read(each))
        except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError) as error:
            raise InputError(f"{path.name} cannot be unpacked: {error}.") from None
        yield sorted(file for file in Path(scratch).glob("*/*") if file.suffix in _SIGNATURES)


def _layers_of(file: Path, shown_as: str, encoding: str | None) -> list[Layer]:
    import pyogrio
    import pyogrio.errors

    suffix = file.suffix.lower()
    with file.open("rb") as stream:
        start = stream.read(4096)
    if (
        not start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(_SIGNATURES[suffix])
        or b"<OGRVRT" in start
        or b"gdal_streamed_alg" in start
    ):
        raise InputError(f"{shown_as} is not a {suffix} file, whatever its name says.")
    for part in (".shx", ".dbf") if suffix == ".shp" else ():
        if not any(file.with_suffix(spelling).exists() for spelling in (part, part.upper())):
            raise InputError(
                f"{shown_as}: {file.with_suffix(part).name} is missing. A shapefile needs its .shx and .dbf beside it."
            )
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [name for name, kind in pyogrio.list_layers(file) if kind is not None]
            if suffix == ".gpx":
                names = [name for name in names if name in ("waypoints", "tracks")]
            layers = [
                _read_layer(file, name, shown_as, encoding, b'"crs"' not in start and "json" in suffix)
                for name in names
            ]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError, LookupError) as error:
        cause = str(error).replace(str(file), file.name).partition(";")[0].rstrip(".")
        raise InputError(f"{shown_as} cannot be read: {cause}.") from None
    return [layer for layer in layers if any(shape is not None for shape in layer.shapes)]


def _read_layer(file: Path, name: str, shown_as: str, encoding: str | None, crs_is_assumed: bool) -> Layer:
    import pyogrio.raw
    import shapely

    suffix = file.suffix.lower()
    about, _, geometry, columns = pyogrio.raw.read(
        file, layer=name, encoding=encoding if suffix == ".shp" else None, force_2d=True, datetime_as_string=True,
        max_features=MOST_FEATURES + 1,
    )  # fmt: skip
    if len(geometry) > MOST_FEATURES:
        raise InputError(f"{shown_as}: layer {name} has more than the limit of {MOST_FEATURES:,} features.")
    fields = {
        str(field): [_text(value) for value in values.tolist()]
        for field, values in zip(about["fields"], columns, strict=True)
        if not (suffix == ".kml" and field in _KML_STYLE_FIELDS)
    }
    filled = {field: texts for field, texts in fields.items() if any(texts)}
    return Layer(str(name), filled, shapely.from_wkb(geometry, on_invalid="fix"), about["crs"], crs_is_assumed)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else plain_number(value)
    return "" if value is None or isinstance(value, bytes) else str(value)
