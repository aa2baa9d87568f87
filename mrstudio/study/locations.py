"""Where each capture and each counted site is."""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.geometry import crs
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

Point = tuple[float, float]
_COORDINATES = (("x", "y"), ("east", "north"), ("easting", "northing"), ("lon", "lat"), ("longitude", "latitude"))


@lru_cache(maxsize=2)
def _named_points(traps: Table, sites: Table) -> tuple[dict[str, Point], dict[str, Point]]:
    middles: list[Point] = []
    if len(sites):
        import shapely

        middles = [
            ((left + right) / 2, (bottom + top) / 2)
            for left, bottom, right, top in shapely.bounds(shapely.from_wkb(sites["shape"])).tolist()
        ]
    return dict(zip(traps["trap"], zip(traps["x"], traps["y"], strict=True), strict=True)), dict(
        zip(sites["site"], middles, strict=True)
    )


def capture_points(study: Contents, captures: Table) -> list[Point | None]:
    """At its trap, or else at its own coordinates, or else in the middle of its site."""
    traps, sites = _named_points(study["traps"], study["sites"])
    places = zip(captures["trap"], captures["x"], captures["y"], captures["site"], strict=True)
    return [traps.get(trap) or (sites.get(site) if x is None or y is None else (x, y)) for trap, x, y, site in places]


def count_site_points(study: Contents) -> dict[str, Point]:
    """Each counted site: at the site or trap of that name, or else at coordinates in the counts' own columns."""
    traps, sites = _named_points(study["traps"], study["sites"])
    points = _written_points(study["counts"], study.crs) | traps | sites
    return {name: points[name] for name in set(study["counts"]["site"]) & points.keys()}


def map_bounds(study: Contents) -> Floats | None:
    """The study's own bounds, widened to take in its counted sites."""
    bounds = study.bounds()
    if not len(study["counts"]) or not (points := count_site_points(study)):
        return bounds
    corners = np.array([*points.values(), *([] if bounds is None else bounds)])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


@lru_cache(maxsize=2)
def _written_points(counts: Table, system: str | None) -> dict[str, Point]:
    headers = {name.casefold(): name for name in counts.extra_columns}
    pair = next((pair for pair in _COORDINATES if set(pair) <= headers.keys()), None)
    points: dict[str, Point] = {}
    is_angular = pair is not None and pair[0].startswith("lon")
    for site, x, y in zip(counts["site"], *(counts[headers[name]] for name in pair), strict=True) if pair else ():
        with suppress(TypeError, ValueError):
            if site not in points and math.isfinite(float(x) + float(y)):
                points[site] = float(x), float(y)
    if is_angular and points:
        angles = np.array(list(points.values()))
        placed = crs.transform(angles, crs.LON_LAT, system or crs.working_system(crs.LON_LAT, crs.centre_of(angles)))
        points = {site: (x, y) for site, (x, y) in zip(points, placed.tolist(), strict=True) if math.isfinite(x + y)}
    return points
