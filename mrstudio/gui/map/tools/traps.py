"""Adding traps, one at a time or in a pattern."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.geometry import layouts
from mrstudio.geometry.shapes import merged
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.place_fields import PlaceFields
from mrstudio.gui.map.tools.base import Pointer, Tool
from mrstudio.gui.map.tools.forms import FormTool, Plan
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.widgets import Chooser, button, column, form, frame
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents

GRID, TRANSECT, CLUSTERS, RANDOM, EVEN = "Grid", "Transect", "Clusters", "Random", "Evenly spread"


def _in_system(changes: Changes, study: Contents, system: str | None) -> Changes:
    return changes.set("crs", system) if system != study.crs else changes


class TrapTool(Tool):
    title, icon_name, shortcut = "Trap", "map-marker-plus-outline", "T"
    hint = "Click to add a trap, or type its coordinates on the right."

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.name = QLineEdit()
        fields = form(("Name", self.name))
        self.place = PlaceFields(fields)
        for field in (self.place.y, self.place.lat):
            field.returnPressed.connect(self._add_typed)
        self.panel = frame(column(fields, button("Add at these coordinates", self._add_typed, "plus")))
        editor.changed.connect(lambda: self._offer_name() if self.name.isVisible() else None)

    def begin(self, view: Viewport) -> None:
        self.place.show_place(self.editor.study, None)
        self._offer_name()

    def move(self, pointer: Pointer) -> None:
        self.snap(pointer)

    def press(self, pointer: Pointer) -> None:
        """A click on a trap selects it, rather than hiding a second one under it."""
        point = self.snap(pointer)
        there = [hit for hit in self.editor.hits_at(point, 1e-9) if hit.table == "traps"]
        if there:
            self.editor.select_hits(there[:1])
        else:
            self._add(lambda: (point, self.editor.study.crs))

    def _offer_name(self) -> None:
        self.place.follow(self.editor.study)
        self.name.setPlaceholderText(places.fresh_names(self.editor.study, "traps", 1)[0])

    def _add_typed(self) -> None:
        if self._add(self.place.read):
            self.place.show_place(self.editor.study, None)
            self.look_wanted.emit()

    def _add(self, locate: Callable[[], tuple[Floats, str | None]]) -> bool:
        def make(study: Contents) -> Changes:
            (point, system), name = locate(), self.name.text().strip()
            return _in_system(places.add_traps(study, point[None], [name] if name else []), study, system)

        if added := self.editor.edit(make, select=True):
            self.name.clear()
        return added


class LayoutTool(FormTool):
    title, icon_name, shortcut = "Lay out", "dots-grid", "L"
    hint = (
        "Click where the pattern starts and drag to aim it, or click the polygon to fill. Then use the button on the "
        "right."
    )
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.pattern = Chooser("Pattern", [(name, name) for name in (GRID, TRANSECT, CLUSTERS, RANDOM, EVEN)])
        self.add("Pattern", self.pattern)
        most = layouts.MOST_POINTS
        self.rows, self.columns = (self.add_number(name, 5, 1, most, whole=True) for name in ("Rows", "Columns"))
        self.count = self.add_number("Traps", 20, 1, most, whole=True)
        self.spacing = self.add_number("Spacing (m)", 50, 0.001, 1e5)
        self.bearing = self.add_number("Bearing (°)", 90, -360, 360)
        self.each = self.add_number("In a cluster", 4, 1, 1000, whole=True)
        self.radius = self.add_number("Its radius (m)", 10, 0.001, 1e5)
        self.gap = self.add_number("Least gap (m)", 0, 0, 1e5)
        self.start = PlaceFields(self.form)
        self.prefix = QLineEdit("T")
        self.add("Names start", self.prefix)
        self._shuffle = button("Shuffle", self._reseed, "shuffle-variant")
        self.form.addRow(self._shuffle)
        self.start.edited.connect(self.update)
        self._seed = int(np.random.default_rng().integers(2**32))
        self._aiming_from: Pointer | None = None

    def begin(self, view: Viewport) -> None:
        self.start.show_place(self.editor.study, (np.array([view.x, view.y]) - 100 / view.scale).round())
        super().begin(view)

    def press(self, pointer: Pointer) -> None:
        if self.pattern.value in (RANDOM, EVEN):
            super().press(pointer)
            return
        self._aiming_from = pointer
        self.start.show_place(self.editor.study, self.snap(pointer))
        self.update()

    def move(self, pointer: Pointer) -> None:
        if self._aiming_from and (pointer.pixel - self._aiming_from.pixel).manhattanLength() > 15:
            self.bearing.show_value(float(np.degrees(np.arctan2(*(pointer.place - self._aiming_from.place))) % 360), 0)
            self.update()

    def release(self, pointer: Pointer) -> None:
        self._aiming_from = self.snapped = None

    def plan(self) -> Plan:
        self._show_fields()
        prefix, (points, system) = self.prefix.text().strip(), self._points()
        return lambda study: _in_system(places.add_traps(study, points(), prefix=prefix), study, system)

    def _points(self) -> tuple[Callable[[], Floats], str | None]:
        pattern = self.pattern.value
        if pattern in (RANDOM, EVEN):
            shapes = list(self.editor.geometry_of(self.editor.selected_polygons)[1])
            if not shapes:
                raise InputError("Click the polygon to fill. Shift adds more.")
            count, gap, rng = int(self.count.value), self.gap.value, np.random.default_rng(self._seed)
            if pattern == RANDOM:
                return lambda: layouts.random_inside(merged(shapes), count, gap, rng), self.editor.study.crs
            return lambda: layouts.evenly_inside(merged(shapes), count, rng), self.editor.study.crs
        origin, system = self.start.read()
        rows, columns = (1, self.count.value) if pattern == TRANSECT else (self.rows.value, self.columns.value)
        points = layouts.grid(origin, int(rows), int(columns), self.spacing.value, self.bearing.value)
        if pattern == CLUSTERS:
            points = layouts.clusters(points, int(self.each.value), self.radius.value)
        return lambda: points, system

    def _show_fields(self) -> None:
        pattern, start = self.pattern.value, self.start
        start.follow(self.editor.study)
        for fields, patterns in (
            ((self.rows, self.columns), (GRID, CLUSTERS)),
            ((self.count,), (TRANSECT, RANDOM, EVEN)),
            ((self.spacing, self.bearing, start.x, start.y), (GRID, TRANSECT, CLUSTERS)),
            ((self.each, self.radius), (CLUSTERS,)),
            ((self.gap, self._shuffle), (RANDOM,)),
        ):
            for field in fields:
                self.form.setRowVisible(field, pattern in patterns)
        for angle in (start.lon, start.lat) if pattern in (RANDOM, EVEN) else ():
            self.form.setRowVisible(angle, False)

    def _reseed(self) -> None:
        self._seed += 1
        self.update()
