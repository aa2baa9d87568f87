"""The state of the map editor: what is shown, locked and selected. It knows no widget."""

from collections.abc import Callable, Iterable

import numpy as np
from PySide6.QtCore import QObject, Signal

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.geometry.shapes import ShapeFault, Spot
from mrstudio.gui.map.features import Hit, PolygonIndex, Snap, snap_to
from mrstudio.gui.map.meshing import Meshing
from mrstudio.gui.session import Editable
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.habitats import habitat_colours, pin_colours
from mrstudio.study.places import chosen

# Top first.
LAYERS = {
    "traps": "Traps", "captures": "Captures and moves", "sites": "Searched sites", "plots": "Plots", "mesh": "Mesh",
    "habitat": "Habitat", "background": "Background",
}  # fmt: skip
POLYGON_TABLES = ("sites", "plots", "habitat")
FIRST_HABITAT = "matrix"


class MapEditor(QObject):
    changed = Signal()  # the study, or which layers are hidden or locked
    selection_changed = Signal()
    refused = Signal(str)
    dragged = Signal(object)  # how far the selection has been pulled, and None when it is let go

    def __init__(self, session: Editable, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.study = Contents.empty()
        self.polygons = {name: PolygonIndex(self.study[name]) for name in POLYGON_TABLES}
        self.trap_points: Floats = np.empty((0, 2))
        self.meshing = Meshing(session, self)
        self.selection: dict[str, set[str]] = {}
        self.hidden: set[str] = set()
        self.locked: set[str] = set()
        self.is_editing = False
        self.snaps = True
        self.habitat_type = FIRST_HABITAT  # of the next polygon drawn

    def show_study(self, study: Contents) -> None:
        before, self.study = self.study, study
        self.polygons = {
            name: index if study[name] is before[name] else PolygonIndex(study[name])
            for name, index in self.polygons.items()
        }
        self.trap_points = study["traps"].points()
        if self.habitat_type not in (kinds := habitat_colours(study)):
            self.habitat_type = next(iter(kinds), FIRST_HABITAT)
        self._settle()

    def set_layer(self, name: str, hidden: bool, locked: bool) -> None:
        self.hidden = self.hidden | {name} if hidden else self.hidden - {name}
        self.locked = self.locked | {name} if locked else self.locked - {name}
        self._settle()

    def choose_habitat_type(self, kind: str) -> None:
        self.habitat_type = kind
        self.changed.emit()

    def can_edit(self, table: str) -> bool:
        return table not in self.hidden and table not in self.locked

    def edit(self, make: Callable[[Contents], Changes], select: bool = False) -> bool:
        """Make the changes, as one step to undo, or say why not.

        With `select`, what they wrote becomes the selection.
        """
        try:
            changes = make(self.study)
            if name := next(iter(changes.tables & self.locked), None):
                raise InputError(f"The layer {LAYERS[name]} is locked. Click its padlock to unlock it.")
        except InputError as error:
            self.refused.emit(str(error))
            return False
        if "habitat" in changes.tables:
            pin_colours(changes, self.study)
        drawn = {name: set(table.ids) for name, table in changes.written.items() if name in ("traps", *POLYGON_TABLES)}
        self.hidden -= drawn.keys()  # nothing new should be invisible
        self.is_editing = True
        self.session.edit(changes, lambda: self.select(drawn) if select else None)
        self.is_editing = False
        return True

    def select(self, selection: dict[str, set[str]]) -> None:
        kept = {
            table: {key for key in ids if self.study[table].row_of(key) is not None} for table, ids in selection.items()
        }
        self.selection = {table: ids for table, ids in kept.items() if ids and self.can_edit(table)}
        self.selection_changed.emit()

    def select_hits(self, hits: Iterable[Hit], toggle: bool = False) -> None:
        selection = {table: set(ids) for table, ids in self.selection.items()} if toggle else {}
        for hit in hits:
            selection[hit.table] = selection.get(hit.table, set()) ^ {hit.record_id}
        self.select(selection)

    def is_selected(self, hit: Hit) -> bool:
        return hit.record_id in self.selection.get(hit.table, ())

    @property
    def selected_polygons(self) -> dict[str, set[str]]:
        return {table: ids for table, ids in self.selection.items() if table != "traps"}

    def geometry_of(self, selection: dict[str, set[str]]) -> tuple[Floats, np.ndarray]:
        """The points of the traps, and the shapes of the polygons."""
        shapes = [index.shapes[index.table.rows_of(selection.get(name, ()))] for name, index in self.polygons.items()]
        return chosen(self.study, "traps", selection.get("traps", ())).points(), np.concatenate(shapes)

    def hits_at(self, point: Floats, reach: float) -> list[Hit]:
        """What can be edited at a point: the nearest trap, and then polygons from the smallest up."""
        distances = np.hypot(*(self.trap_points - point).T)
        near = [row for row in np.flatnonzero(distances <= reach).tolist() if self.can_edit("traps")]
        traps = [Hit("traps", self.study["traps"].ids[row]) for row in sorted(near, key=distances.__getitem__)]
        found = [
            each
            for name, index in self.polygons.items()
            if self.can_edit(name)
            for each in index.under(point, reach / 2)
        ]
        return traps + [hit for _, hit in sorted(found, key=lambda each: each[0])]

    def hits_within(self, low: Floats, high: Floats) -> list[Hit]:
        rows = {"traps": np.flatnonzero(((self.trap_points >= low) & (self.trap_points <= high)).all(axis=1)).tolist()}
        rows |= {name: index.rows_within(low, high) for name, index in self.polygons.items()}
        return [Hit(name, self.study[name].ids[row]) for name in rows if self.can_edit(name) for row in rows[name]]

    def snap(self, point: Floats, reach: float, moving: Floats | None = None) -> Snap | None:
        """To anything visible, locked or not, except a vertex or trap that is `moving`, and its edges."""
        if not self.snaps:
            return None
        near = [index.edges_near(point, reach) for name, index in self.polygons.items() if name not in self.hidden]
        edges, traps = (
            np.concatenate([np.empty((0, 2, 2)), *near]),
            self.trap_points[: None if "traps" not in self.hidden else 0],
        )
        if moving is not None:
            edges = edges[(np.abs(edges - moving).max(axis=2) > 1e-5).all(axis=1)]
            traps = traps[np.abs(traps - moving).max(axis=1) > 1e-5]
        return snap_to(point, reach, edges, traps)

    def problems(self) -> list[tuple[Spot, Hit | None]]:
        """Each with the polygon to repair, if there is one."""
        found: list[tuple[Spot, Hit | None]] = [
            (spot, Hit(name, key)) for name, index in self.polygons.items() for key, spot in index.faults.items()
        ]
        fault, mesh = self.meshing.fault, self.meshing.mesh
        if isinstance(fault, ShapeFault) and not found and not self.meshing.working:
            found.append((Spot(str(fault), fault.point), None))
        return found + [(note, None) for note in (mesh.notes if mesh else [])]

    def _settle(self) -> None:
        if "mesh" not in self.locked:
            self.meshing.follow(self.study)
        self.select(self.selection)
        self.changed.emit()
