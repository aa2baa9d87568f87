"""The layers that show a study, and what a fit predicts over it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from mrstudio.errors import InputError
from mrstudio.gui.map.field_layer import FieldLayer
from mrstudio.gui.map.layers import (
    CaptureLayer,
    CountLayer,
    HabitatLayer,
    Layer,
    MarkLayer,
    OutlineLayer,
    PolygonLayer,
    RegionLayer,
    TrapLayer,
)
from mrstudio.models.base import Region
from mrstudio.models.figures import as_columns
from mrstudio.models.maps import Prediction
from mrstudio.study.contents import Contents
from mrstudio.study.places import shapes_of
from mrstudio.study.selection import Where


def study_layers(study: Contents, where: Where | None, regions: Sequence[Region] = ()) -> list[Layer]:
    """With the captures or counts of a subset, or with none."""
    found: list[Layer] = []
    if where is not None:
        with suppress(InputError):  # the subset is not, or is no longer, in that table
            found.append(CaptureLayer(study, where, circles=not regions))
        with suppress(InputError):
            found.append(CountLayer(study, where))
    ground = [HabitatLayer(study), PolygonLayer(study["plots"]), PolygonLayer(study["sites"])]
    return [*ground, RegionLayer(regions), *found, TrapLayer(study["traps"])]


def prediction_layers(study: Contents, prediction: Prediction, unit: str) -> list[Layer]:
    """The field is first and the marks are last. They start on the first frame."""
    centres = np.concatenate([each.centre for each in prediction.frames])
    field, marks = FieldLayer(prediction.cells, centres, prediction.is_logarithmic, unit), MarkLayer(prediction.outline)
    field.values, marks.dots = prediction.frames[0].centre, prediction.frames[0].dots
    return [
        field,
        OutlineLayer(shapely.get_parts(shapes_of(study["habitat"]))),
        TrapLayer(study["traps"], named=False),
        marks,
    ]


def layer_columns(layers: Sequence[Layer]) -> dict[str, list[Any]]:
    """The numbers behind a map."""
    return as_columns([record for layer in layers for record in layer.records()])
