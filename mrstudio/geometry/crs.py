"""Coordinate systems. A study works in one system whose unit is a true metre on the ground."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.wording import quoted

if TYPE_CHECKING:
    import pyproj

LON_LAT = "EPSG:4326"
WEB_MERCATOR = "EPSG:3857"
LOCAL = "local"
# National grids and UTM stay within about 0.1% of true length at home.
_LARGEST_SCALE_ERROR = 0.003


@lru_cache
def _system(name: str) -> "pyproj.CRS":
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(name).to_2d()
    except pyproj.exceptions.CRSError:
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        raise InputError(f"{quoted(name)} is not a known map coordinate system. Give one such as EPSG:32633.")
    return system


@lru_cache
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    try:
        return pyproj.Transformer.from_crs(_system(source), _system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"There is no way to convert {describe(source)} to {describe(target)}.") from None


def canonical(name: str) -> str:
    """The system's authority code if it has one, so that two spellings of one system compare equal."""
    system = _system(name.strip())
    if name.startswith("+proj"):
        return name.strip()
    authority = system.to_authority(min_confidence=90)
    return ":".join(authority) if authority else system.to_wkt()


def is_geographic(name: str) -> bool:
    return bool(_system(name).is_geographic)


def describe(name: str | None) -> str:
    if name is None:
        return "local metres"
    if name.startswith("+proj=tmerc"):
        return "a local projection"
    return _system(name).name + (f" ({name})" if len(name) < 20 else "")


def short_name(name: str | None) -> str:
    return "Local metres" if name is None else name if len(name) < 20 else "Own projection"


def transform(points: Floats, source: str, target: str) -> Floats:
    """Convert (n, 2) points, east first. A point that cannot be converted comes back infinite."""
    if source == target or not len(points):
        return points
    x, y = _transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist())
    return np.column_stack([x, y])


def centre_of(lon_lat: Floats) -> Floats:
    """The median point, right even across the 180th meridian."""
    first = lon_lat[0, 0]
    lon = np.median((lon_lat[:, 0] - first + 180) % 360 - 180) + first
    return np.array([(lon + 180) % 360 - 180, np.median(lon_lat[:, 1])])


def home_of(name: str) -> Floats:
    """The middle (lon, lat) of the area that a system is meant for."""
    area = _system(name).area_of_use
    if area is None:
        return transform(np.zeros((1, 2)), name, LON_LAT)[0]
    return centre_of(np.array([[area.west, area.south], [area.east, area.north]]))


def lon_lat_text(lon_lat: Floats, decimals: int = 5) -> str:
    lon, lat = lon_lat
    return f"{abs(lat):.{decimals}f}°{'S' if lat < 0 else 'N'} {abs(lon):.{decimals}f}°{'W' if lon < 0 else 'E'}"


def ground_distances(lon_lat: Floats, origin: Floats) -> Floats:
    """Metres from `origin` along a sphere: enough to tell near from far."""
    (lon, lat), (lon0, lat0) = np.radians(lon_lat).T, np.radians(origin)
    half = np.sin((lat - lat0) / 2) ** 2 + np.cos(lat) * np.cos(lat0) * np.sin((lon - lon0) / 2) ** 2
    return 2 * 6_371_000 * np.arcsin(np.sqrt(np.clip(half, 0, 1)))


def measures_true_metres(name: str, centre: Floats) -> bool:
    """Whether lengths in the system are ground metres near `centre` (lon, lat), with x east of y's north."""
    import pyproj

    if is_geographic(name):
        return False
    bearings = [90.0, 0.0, 45.0]
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd([centre[0]] * 3, [centre[1]] * 3, bearings, [1000.0] * 3)
    points = transform(np.array([centre, *zip(lon, lat, strict=True)]), LON_LAT, name)
    if not np.isfinite(points).all():
        return False
    steps = (points[1:] - points[0]) / 1000
    return bool(np.abs(np.hypot(*steps.T) - 1).max() < _LARGEST_SCALE_ERROR and steps[0, 0] > 0 and steps[1, 1] > 0)


def working_system(preferred: str, centre: Floats) -> str:
    """`preferred` if it measures true metres at `centre` (lon, lat); otherwise the UTM zone there.

    UTM lengths are within 0.1% of true. Near the poles, where it is not defined, a projection is centred on the spot.
    """
    if measures_true_metres(preferred, centre):
        return preferred
    if abs(centre[1]) <= 80:
        return f"EPSG:{(32601 if centre[1] >= 0 else 32701) + int((centre[0] + 180) // 6) % 60}"
    return f"+proj=tmerc +lat_0={centre[1]:.2f} +lon_0={centre[0]:.2f} +datum=WGS84 +units=m"
