"""The picture behind the map. It is kept in the study, so it travels with the file and needs no network."""

import json
from dataclasses import dataclass

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

OPACITY = "background_opacity"
_PLACEMENT = "background_placement"


@dataclass(frozen=True, eq=False)
class Background:
    name: str
    image: bytes  # PNG or JPEG
    # (2, 3): x and y are placement @ (u, v, 1), where u runs from 0 to 1 across the picture and v down it.
    placement: Floats


def background_of(study: Contents) -> Background | None:
    table, placement = study["background"], study.setting(_PLACEMENT)
    if not len(table) or placement is None:
        return None
    return Background(table["name"][-1], table["image"][-1], np.array(json.loads(placement), dtype=float))


def set_background(study: Contents, background: Background | None) -> Changes:
    table = study["background"]
    if background is None:
        return Changes("Remove the background").delete("background", table.ids).set(_PLACEMENT, None)
    changes = Changes("Place the background").set(_PLACEMENT, json.dumps(background.placement.tolist()))
    if table["image"] != [background.image]:
        changes.delete("background", table.ids)
        changes.write(Table.new("background", {"name": [background.name], "image": [background.image]}))
    return changes


def placement_by_two_points(pixels: Floats, places: Floats, size: tuple[int, int]) -> Floats:
    """The shift, turn and scale that take two pixels (2, 2) of a picture of this size to two places."""
    (p, q), (a, b) = pixels @ (1, -1j), places @ (1, 1j)
    if abs(q - p) < 2 or a == b:
        raise InputError("The two points must be apart, both in the picture and on the ground.")
    factor = (b - a) / (q - p)
    columns = np.array([factor * size[0], -1j * factor * size[1], a - factor * p])
    return np.array([columns.real, columns.imag])
