"""Everything in a study at one moment."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.study.changes import Changes
from mrstudio.study.schema import COLUMNS, SHAPE_TABLES
from mrstudio.study.table import Table
from mrstudio.study.times import DATE, unit_setting


@dataclass(frozen=True, eq=False)
class Contents:
    """Never changed in place: work in the background keeps a consistent view while the user goes on editing."""

    tables: Mapping[str, Table]

    @classmethod
    def empty(cls) -> "Contents":
        return cls({name: Table.new(name, {}) for name in COLUMNS})

    def __getitem__(self, table: str) -> Table:
        return self.tables[table]

    def after(self, changes: Changes) -> "Contents":
        patched = {
            name: self[name].patched(changes.written.get(name), changes.deleted.get(name, ()))
            for name in changes.tables
        }
        return Contents({**self.tables, **patched})

    def setting(self, name: str) -> str | None:
        row = self["settings"].row_of(name)
        return None if row is None else self["settings"]["value"][row]

    @property
    def crs(self) -> str | None:
        """The coordinate system of x and y, or None for local metres."""
        return self.setting("crs")

    @property
    def mesh_fineness(self) -> float:
        return float(self.setting("mesh_fineness") or 1)

    def time_unit(self, table: str = "captures") -> str:
        return self.setting(unit_setting(table)) or DATE

    def bounds(self) -> Floats | None:
        """(2, 2): the lowest and highest x and y of everything that has a place."""
        corners = [self["traps"].points(), self["captures"].points()]
        for name in SHAPE_TABLES:
            if len(self[name]):
                import shapely

                corners.append(shapely.bounds(shapely.from_wkb(self[name]["shape"])).reshape(-1, 2))
        if placement := self.setting("background_placement"):
            corners.append(np.array([[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]) @ np.array(json.loads(placement)).T)
        points = np.concatenate(corners)
        points = points[np.isfinite(points).all(axis=1)]
        return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else None

    def summary(self) -> dict[str, int]:
        """How many there are of each thing. Occasions are the distinct times of effort and captures, or of counts."""
        individuals = {*self["captures"]["individual"], *self["movements"]["individual"]} - {None}
        times = {*self["effort"]["time"], *self["captures"]["time"]} or set(self["counts"]["time"])
        if len(self["effort"]) and self.time_unit() == DATE:
            # A capture's clock time does not make an occasion of its own on a day with a check.
            checks = set(self["effort"]["time"])
            checked_days = {time // 1 for time in checks}
            times = checks | {time // 1 for time in times if time // 1 not in checked_days}
        return {
            "traps": len(self["traps"]),
            "sites": len({*self["sites"]["site"], *self["counts"]["site"]}),
            "individuals": len(individuals),
            "captures": len(self["captures"]),
            "occasions": len(times - {None}),
            **{name: len(self[name]) for name in ("habitat", "plots", "effort", "movements", "counts")},
        }
