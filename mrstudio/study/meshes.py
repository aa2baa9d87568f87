"""The mesh of a study's habitat and sites."""

from functools import lru_cache

import shapely

from mrstudio.errors import InputError
from mrstudio.geometry.landscape import Feature, Landscape, build_landscape
from mrstudio.geometry.mesh import FINENESS_RANGE, Mesh
from mrstudio.geometry.meshing import build_mesh
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table


def features_of(table: Table) -> list[Feature]:
    names, shapes = table[table.name.removesuffix("s")], shapely.from_wkb(table["shape"])
    return [
        Feature(name, shape, table.where_is(row)) for row, (name, shape) in enumerate(zip(names, shapes, strict=True))
    ]


def landscape_of(study: Contents) -> Landscape:
    return _landscape(study["habitat"], study["sites"])


@lru_cache(maxsize=2)
def _landscape(habitat: Table, sites: Table) -> Landscape:
    return build_landscape(features_of(habitat), features_of(sites))


def mesh_of(study: Contents, fineness: float | None = None, progress: Progress | None = None) -> Mesh:
    """At the study's own fineness, unless another is given."""
    fineness = study.mesh_fineness if fineness is None else fineness
    if not FINENESS_RANGE[0] <= fineness <= FINENESS_RANGE[1]:
        raise InputError("The fineness must be from {:g} to {:g}.".format(*FINENESS_RANGE))
    progress = progress or Progress()
    progress.report("Meshing")
    return build_mesh(landscape_of(study), fineness, progress)
