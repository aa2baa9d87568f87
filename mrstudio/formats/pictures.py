"""Reading a picture for the map's background, with its place if the file or a world file gives one."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.formats.placing import Coordinates, place
from mrstudio.formats.sheet import Sheet, check_size
from mrstudio.geometry import crs
from mrstudio.study.background import Background, set_background
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents

_DRIVERS = {
    ".tif": "GTiff",
    ".tiff": "GTiff",
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".bmp": "BMP",
    ".gif": "GIF",
}
SUFFIXES = tuple(_DRIVERS)
LONGEST_SIDE = 4096
MOST_PIXELS = 1_000_000_000
_UNIT_SQUARE = np.array([(u, v, 1.0) for u in (0, 0.5, 1) for v in (0, 0.5, 1)])


@dataclass(frozen=True, eq=False)
class Picture:
    name: str
    pixels: np.ndarray  # (4, height, width): red, green, blue and opacity
    placement: Floats | None  # as in Background, but in `crs`
    crs: str | None

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[2], self.pixels.shape[1]


def read_picture(path: Path) -> Picture:
    """Shrunk, if need be, to LONGEST_SIDE."""
    import rasterio
    from rasterio.enums import Resampling

    check_size(path, 8 * MOST_PIXELS)
    if path.suffix.lower() not in _DRIVERS:
        raise InputError(f"{path.name} is not a picture that can be read. Use GeoTIFF, PNG, JPEG, BMP or GIF.")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path, driver=_DRIVERS[path.suffix.lower()]) as file,
        ):
            if file.width * file.height > MOST_PIXELS:
                raise InputError(
                    f"{path.name} has more than the limit of {MOST_PIXELS:,} pixels. Crop it to the study area."
                )
            shrink = min(LONGEST_SIDE / max(file.shape), 1)
            shape = (max(round(file.height * shrink), 1), max(round(file.width * shrink), 1))
            has_palette = file.colorinterp[0].name == "palette"
            bands = [1, 2, 3] if file.count >= 3 else [1]
            values = file.read(
                bands,
                out_shape=(len(bands), *shape),
                resampling=Resampling.nearest if has_palette else Resampling.average,
            )
            opacity = file.read_masks(bands, out_shape=values.shape).max(axis=0)
            colours = _from_palette(values[0], file.colormap(1)) if has_palette else _stretched(values, opacity)
            transform, system = file.transform, file.crs
            if transform.is_identity and len(file.gcps[0]) >= 3:
                transform, system = rasterio.transform.from_gcps(file.gcps[0]), file.gcps[1]
            placement = (
                None if transform.is_identity else np.reshape(transform[:6], (2, 3)) * (file.width, file.height, 1)
            )
    except rasterio.errors.RasterioError:
        raise InputError(f"{path.name} cannot be read as a {path.suffix} picture. It may be damaged.") from None
    companion = path.with_suffix(".prj")
    name = system.to_wkt() if system else companion.read_text(errors="replace") if companion.is_file() else None
    return Picture(path.name, np.concatenate([colours, opacity[None]]), placement, name)


def _from_palette(indices: np.ndarray, palette: dict[int, tuple[int, ...]]) -> np.ndarray:
    table = np.array([palette.get(index, (0, 0, 0))[:3] for index in range(int(indices.max()) + 1)], dtype=np.uint8)
    return np.moveaxis(table[indices], 2, 0)


def _stretched(values: np.ndarray, opacity: np.ndarray) -> np.ndarray:
    """Heights and reflectances become shades, between their 2nd and 98th percentiles."""
    if values.dtype != np.uint8:
        opacity[~np.isfinite(values).all(axis=0)] = 0
        shown = values[:, opacity > 0]
        low, high = np.percentile(shown[:, :: shown.shape[1] // 200_000 + 1], [2, 98]) if shown.size else (0, 1)
        values = (np.interp(np.nan_to_num(values), (low, high + (high == low)), (0, 255))).astype(np.uint8)
    return np.broadcast_to(values, (3, *values.shape[1:]))


def encode(pixels: np.ndarray) -> bytes:
    """PNG for a small picture or one with transparent parts; otherwise JPEG, which keeps the study small."""
    import rasterio

    lossless = pixels[0].size < 1_000_000 or pixels[3].min() < 255
    settings: dict[str, Any] = {"driver": "PNG", "zlevel": 3} if lossless else {"driver": "JPEG", "quality": 90}
    bands = pixels if lossless else pixels[:3]
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.Env(GDAL_PAM_ENABLED=False),
        rasterio.MemoryFile() as memory,
    ):
        with memory.open(
            width=bands.shape[2], height=bands.shape[1], count=len(bands), dtype="uint8", **settings
        ) as file:
            file.write(bands)
        return bytes(memory.read())


def place_picture(study: Contents, picture: Picture, given_crs: str | None = None) -> Changes:
    """The changes that put a picture that knows its place behind the map. Raises Ambiguity if its system is unknown."""
    assert picture.placement is not None
    name = picture.crs or given_crs
    system = name and (crs.LOCAL if name.casefold() == crs.LOCAL else crs.canonical(name))
    sheet = Sheet(picture.name, [], [], list(range(1, len(_UNIT_SQUARE) + 1)), is_gis=True, row_word="corner")
    given = Coordinates(sheet, _UNIT_SQUARE @ picture.placement.T, np.arange(len(_UNIT_SQUARE)), system)
    points, study_crs = place(given, study, None)
    pixels, placement = picture.pixels, np.linalg.lstsq(_UNIT_SQUARE, points)[0].T
    pixel_size = np.hypot(*placement[:, 0]) / picture.size[0]
    if system and study_crs and np.abs(_UNIT_SQUARE @ placement.T - points).max() > pixel_size / 2:
        pixels, placement = _warped(picture, system, study_crs, points)
    changes = set_background(study, Background(picture.name, encode(pixels), placement))
    return changes.set("crs", study_crs) if study_crs != study.crs else changes


def _warped(picture: Picture, source: str, target: str, outline: Floats) -> tuple[np.ndarray, Floats]:
    """Over a wide area a change of projection bends the picture, so it is resampled."""
    from rasterio import Affine
    from rasterio.warp import Resampling, reproject

    assert picture.placement is not None
    (left, bottom), (right, top) = outline.min(axis=0), outline.max(axis=0)
    width, height = (
        np.array([right - left, top - bottom]) / max(right - left, top - bottom) * max(picture.size)
    ).astype(int) + 1
    placement = np.array([[right - left, 0, left], [0, bottom - top, top]])
    pixels = np.zeros((4, height, width), np.uint8)
    reproject(
        picture.pixels, pixels, src_crs=source, dst_crs=target, resampling=Resampling.bilinear,
        src_transform=Affine(*(picture.placement / (*picture.size, 1)).ravel()),
        dst_transform=Affine(*(placement / (width, height, 1)).ravel()),
    )  # fmt: skip
    return pixels, placement
