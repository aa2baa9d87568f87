"""A GIS layer as a sheet, with its geometry in a last column called wkt."""

from pathlib import Path

import numpy as np

from mrstudio.errors import Ambiguity, InputError
from mrstudio.formats.gis_files import Layer, read_layers
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.formats.roles import ROLES, guess_roles, guess_table, unmet_needs
from mrstudio.formats.sheet import Sheet, clean
from mrstudio.geometry import crs
from mrstudio.study.schema import SHAPE_TABLES
from mrstudio.wording import counted, listed, quoted

_POINT_TABLES = ("traps", "captures")


def _suited(layer: Layer, table: str) -> np.ndarray:
    """The layer's shapes, with None for those of the wrong kind. A line that closes on itself counts as a polygon."""
    import shapely

    if table not in SHAPE_TABLES:
        return np.where(shapely.get_dimensions(layer.shapes) == 0, layer.shapes, np.array(None))
    shapes = np.where(shapely.get_dimensions(layer.shapes) == 2, layer.shapes, np.array(None))
    for index in np.flatnonzero(shapely.get_dimensions(layer.shapes) == 1):
        lines = shapely.get_parts(layer.shapes[index])
        if shapely.is_closed(lines).all() and (shapely.get_num_points(lines) > 3).all():
            shapes[index] = shapely.MultiPolygon([shapely.Polygon(line.coords) for line in lines])
    return shapes


def _has(layer: Layer, table: str) -> bool:
    return any(shape is not None for shape in _suited(layer, table))


def likely_sources(path: Path) -> list[Source]:
    sources = []
    for layer in read_layers(path):
        headers = [*layer.fields, "wkt"]
        if _has(layer, "traps"):
            is_captures = "individual" in layer.fields or "capture" in layer.name.casefold()
            is_captures = is_captures and not unmet_needs("captures", guess_roles("captures", headers, {}))
            sources.append(Source("captures" if is_captures else "traps", path, layer=layer.name))
        if _has(layer, "habitat"):
            sources.append(
                Source(guess_table(layer.name, headers, ("habitat", "sites", "plots")), path, layer=layer.name)
            )
    if not sources:
        raise InputError(f"{path.name} holds only lines. Traps must be points, and sites, habitat and plots polygons.")
    return sources


def _choose_layer(source: Source, layers: list[Layer]) -> Layer:
    file, kind = source.path.name, "polygons" if source.table in SHAPE_TABLES else "points"
    if source.layer is not None:
        named = [layer for layer in layers if layer.name.casefold() == source.layer.casefold()]
        if not named:
            raise InputError(
                f"{file} has no layer {quoted(source.layer)}. It has {listed(quoted(layer.name) for layer in layers)}."
            )
        layers = [layer for layer in named if layer.name == source.layer] or named
    suited = [layer for layer in layers if _has(layer, source.table)]
    if not suited:
        raise InputError(
            f"{file} has no {kind}{' in that layer' * (source.layer is not None)}, and {source.table} must be {kind}."
        )
    by_name = [layer for layer in suited if layer.name.casefold().removesuffix("s") == source.table.removesuffix("s")]
    if len(suited) > 1 and len(by_name) != 1:
        names = listed((quoted(layer.name) for layer in suited), 20)
        raise Ambiguity(f"{file} has several layers of {kind}: {names}.", "layer", f"{source.table}=NAME")
    return (by_name or suited)[0]


def read_layer(source: Source, options: ImportOptions) -> Sheet:
    import shapely

    if source.table not in (*_POINT_TABLES, *SHAPE_TABLES):
        raise InputError(
            f"{source.path.name} is a GIS file, which can hold traps, sites, habitat, plots or captures, but not "
            f"{source.table}."
        )
    layers = read_layers(source.path, options.encoding)
    layer = _choose_layer(source, layers)
    shapes = _suited(layer, source.table)
    name = source.path.name + (f", layer {layer.name}" if len(layers) > 1 else "")
    headers = [field + " (file)" * (field.casefold() == "wkt") for field in layer.fields]
    texts = [[clean(text) for text in values] for values in layer.fields.values()]
    geometry = [text or "" for text in shapely.to_wkt(shapes, rounding_precision=-1)]
    sheet = Sheet(
        name,
        [*headers, "wkt"],
        [*texts, geometry],
        list(range(1, len(shapes) + 1)),
        typed=True,
        is_gis=True,
        row_word="feature",
    )
    sheet.crs = _system_of(layer, options)
    if skipped := geometry.count(""):
        sheet.keep([row for row, text in enumerate(geometry) if text])
        sheet.notes.append(f"{name}: left out {counted(skipped, 'feature')} with no shape, or of another kind.")
    if lines := [quoted(each.name) for each in layers if not (_has(each, "traps") or _has(each, "habitat"))]:
        sheet.notes.append(f"{source.path.name}: {listed(lines)} holds only lines, which cannot be imported.")
    _ensure_names(sheet, source, layer.name)
    return sheet


def _system_of(layer: Layer, options: ImportOptions) -> str | None:
    """The file's own system, or None if it has none that can be believed."""
    import shapely

    if layer.crs is None or "undefined" in layer.crs[:60].casefold():
        return None
    if layer.crs.startswith(("LOCAL_CS", "ENGCRS")):
        return crs.LOCAL
    beyond_degrees = np.abs(shapely.total_bounds(layer.shapes)).max() > 360
    if crs.is_geographic(layer.crs) and (beyond_degrees or (layer.crs_is_assumed and options.crs == crs.LOCAL)):
        return None
    return layer.crs


def _ensure_names(sheet: Sheet, source: Source, layer_name: str) -> None:
    """A GIS layer need not have a column of names. Find one, or make one, and say which."""
    role = ROLES[source.table][0]
    if source.table == "captures" or source.columns.get(role):
        return
    column = guess_roles(source.table, sheet.headers, source.columns).get(role)
    usable = [
        index
        for index, texts in enumerate(sheet.columns[:-1])
        if all(texts) and (len(set(texts)) == len(texts) if role != "habitat" else not any(map(str.isdecimal, texts)))
    ]
    if column is not None and (column in usable or any(sheet.columns[column])):
        return
    advice = f"To use another column, choose it (--column {role}=HEADER)."
    if usable and source.columns.get(role) != "":
        best = min(
            usable,
            key=lambda index: (
                len(set(sheet.columns[index])) if role == "habitat" else sheet.columns[index][0][0].isdigit()
            ),
        )
        sheet.notes.append(f"{sheet.name}: took the {role} names from column {quoted(sheet.headers[best])}. {advice}")
        names = sheet.columns[best]
    else:
        sheet.notes.append(
            f"{sheet.name}: no column names the {source.table}, so they are named after the layer. {advice}"
        )
        names = [layer_name if role == "habitat" else f"{layer_name} {number}" for number in sheet.row_numbers]
    sheet.headers.insert(0, role)
    sheet.columns.insert(0, names)
