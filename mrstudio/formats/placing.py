"""Bringing a file's coordinates into the study's coordinate system."""

from dataclasses import dataclass

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import Ambiguity, InputError
from mrstudio.formats.sheet import Sheet
from mrstudio.geometry import crs
from mrstudio.study.contents import Contents

# This far out, a transverse Mercator projection stretches lengths by up to 0.8%.
WIDEST_STUDY = 500_000.0
_SAME_AREA = 100_000.0
_CRS_EXAMPLE = "EPSG:N (EPSG:4326 for longitude and latitude), or --crs local for plain metres"


@dataclass
class Coordinates:
    sheet: Sheet
    points: Floats  # (n, 2), east first
    rows: Ints  # the sheet's row for each point
    system: str | None  # a coordinate system, crs.LOCAL, or None if nobody has said

    def fault(self, index: int, cause: str) -> InputError:
        x, y = self.points[index]
        return self.sheet.fault(int(self.rows[index]), f"the point ({x:.10g}, {y:.10g}) {cause}")


def place(given: Coordinates, study: Contents, preferred: str | None) -> tuple[Floats, str | None]:
    """The points in the study's system, and that system. The first georeferenced data choose it."""
    if not len(given.points):
        return given.points, study.crs
    for index in np.flatnonzero(~(np.abs(given.points) < 1e9).all(axis=1)).tolist():
        raise given.fault(index, "is not a place on a map.")
    bounds = study.bounds()
    if given.system in (None, crs.LOCAL):
        _check_unreferenced(given, study.crs, bounds)
        return given.points, study.crs
    assert given.system is not None
    lon_lat = _lon_lat(given, given.system)
    system = study.crs if bounds is not None else None
    if system is None:
        system = crs.working_system(preferred or given.system, crs.centre_of(lon_lat))
        centre = crs.centre_of(lon_lat)
        given.sheet.notes.append(
            f"{given.sheet.name} puts the study at {crs.lon_lat_text(centre, 2)}. Its x and y are metres in "
            f"{crs.describe(system)}."
        )
    else:
        assert bounds is not None
        centre = crs.transform(bounds.mean(axis=0, keepdims=True), system, crs.LON_LAT)[0]
    _check_near(given, lon_lat, centre)
    points = crs.transform(given.points, given.system, system)
    if (
        study.crs is None
        and bounds is not None
        and (system not in (preferred, given.system) or _gap(points, bounds) > _SAME_AREA)
    ):
        raise InputError(
            f"{given.sheet.name} has places on the Earth, but what is already in the study is in local metres, so the "
            "two cannot be laid on one map. If the study's x and y are in a known system, name it (--crs EPSG:N)."
        )
    return points, system


def _gap(points: Floats, bounds: Floats) -> float:
    middle = np.median(points, axis=0)
    return float(np.hypot(*(middle - np.clip(middle, *bounds))))


def _lon_lat(given: Coordinates, system: str) -> Floats:
    if crs.is_geographic(system):
        lon, lat = np.abs(given.points).T
        for index in np.flatnonzero((lat > 90) | (lon > 360)).tolist():
            if (lon <= 90).all() and (lat <= 180).all():
                raise given.fault(index, "has a latitude beyond 90°. Longitude and latitude seem to be swapped.")
            raise given.fault(
                index,
                "is not a longitude and latitude. If these are metres, name their system (--crs EPSG:N; "
                f"Web Mercator is {crs.WEB_MERCATOR}), and call the columns x and y.",
            )
    elif _look_like_degrees(given.points):
        raise given.fault(0, f"looks like degrees, but {crs.describe(system)} is not. Use {crs.LON_LAT}.")
    lon_lat = crs.transform(given.points, system, crs.LON_LAT)
    for index in np.flatnonzero(~np.isfinite(lon_lat).all(axis=1)).tolist():
        raise given.fault(index, f"is outside {crs.describe(system)}.")
    return lon_lat


def _check_near(given: Coordinates, lon_lat: Floats, centre: Floats) -> None:
    distances = crs.ground_distances(lon_lat, centre)
    swapped = crs.ground_distances(lon_lat[:, ::-1], centre)
    in_degrees = crs.is_geographic(given.system or crs.LON_LAT)
    for index in np.flatnonzero(
        (distances > WIDEST_STUDY) | (in_degrees & (distances > 20 * swapped + 20_000))
    ).tolist():
        cause = "Check for a wrong sign or digit" if in_degrees else "Check it, and its coordinate system"
        if in_degrees and swapped[index] < distances[index] / 5:
            cause = "Longitude and latitude seem to be swapped"
        limit = f" (a study can reach {WIDEST_STUDY / 1000:.0f} km from its centre)" * int(
            distances[index] > WIDEST_STUDY
        )
        raise given.fault(index, f"is {distances[index] / 1000:,.0f} km from the rest of the study{limit}. {cause}.")


def _look_like_degrees(points: Floats) -> bool:
    extent, middle = np.ptp(points, axis=0).max(), np.abs(np.median(points, axis=0))
    finely_given = np.abs(points * 100 - (points * 100).round()).max() > 1e-6
    return bool(
        np.abs(points).max() <= 180 and middle.min() <= 90 and extent < min(1, middle.max() / 5) and finely_given
    )


def _check_unreferenced(given: Coordinates, system: str | None, bounds: Floats | None) -> None:
    sheet = given.sheet
    if given.system is None and _look_like_degrees(given.points):
        x, y = given.points[0]
        problem = f"{sheet.place(int(given.rows[0]))}: ({x:.10g}, {y:.10g}) looks like degrees rather than metres."
        raise Ambiguity(problem, "crs", _CRS_EXAMPLE)
    if given.system is None and sheet.is_gis:
        raise Ambiguity(f"{sheet.name} does not say which coordinate system it is in.", "crs", _CRS_EXAMPLE)
    if given.system is None and system is None and bounds is None and np.abs(given.points).max(axis=0).min() > 1e6:
        sheet.notes.append(
            f"{sheet.name} names no coordinate system, so its x and y were taken as true metres. If they come from a "
            f"web map they are Web Mercator, whose lengths are too long: undo this, and give {crs.WEB_MERCATOR}."
        )
    if system is None or bounds is None:
        return
    if _gap(given.points, bounds) > _SAME_AREA:
        as_mercator = crs.transform(given.points, crs.WEB_MERCATOR, system)
        fits = np.isfinite(as_mercator).all() and _gap(as_mercator, bounds) < _SAME_AREA
        hint = f" They would fit as Web Mercator ({crs.WEB_MERCATOR})." if fits else ""
        problem = f"{sheet.name} names no coordinate system, and its coordinates are far from the rest of the study."
        raise Ambiguity(problem + hint, "crs", "EPSG:N")
    sheet.notes.append(
        f"{sheet.name} names no coordinate system. It was taken to be the study's: {crs.describe(system)}."
    )
