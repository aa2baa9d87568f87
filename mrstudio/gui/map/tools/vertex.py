"""Moving, adding and deleting vertices."""

from collections.abc import Callable

import numpy as np
import shapely
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QCheckBox

from mrstudio.arrays import Floats
from mrstudio.geometry import vertices
from mrstudio.geometry.shapes import TOUCHING, Shape, welded
from mrstudio.gui.map.drawing import at_once, draw_dots, draw_lines, pen
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.features import Hit, Snap, snap_to
from mrstudio.gui.map.tools.base import Pointer, Tool
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour
from mrstudio.gui.widgets import column, frame, tooltip
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents

_MOST_HANDLES = 1500


class VertexTool(Tool):
    title, icon_name, shortcut = "Vertices", "vector-polyline-edit", "V"
    hint = "Drag a vertex to move it. Drag or double-click an edge to add one. Right-click a vertex to delete it."

    _handles: Floats = np.empty((0, 2))
    _hover: Snap | None = None
    _held: Snap | None = None  # stays after a click, so that Delete can remove the vertex
    _pressed: Pointer | None = None
    _dragged_to: Floats | None = None
    _neighbours: Floats = np.empty((0, 2))

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.shared = QCheckBox("Shared borders move together")
        self.shared.setChecked(True)
        self.shared.setToolTip(tooltip("When this is off, only the selected polygon changes, or else the smallest."))
        self.panel = frame(column(self.shared))

    def move(self, pointer: Pointer) -> None:
        if self._pressed is None or self._held is None:
            self._look(pointer)
        elif self._dragged_to is not None or pointer.is_far_from(self._pressed):
            self._dragged_to = self.snap(pointer, moving=self._held.point)

    def press(self, pointer: Pointer) -> None:
        self._look(pointer)
        self._held, self._pressed = self._hover, pointer
        if self._held:
            edges = vertices.edges_of(np.array([*self._shapes_at(self._held.point).values()], dtype=object))
            ends_here = np.abs(edges - self._held.point).max(axis=2) <= 2 * TOUCHING
            self._neighbours = edges[:, ::-1][ends_here]
        else:
            self.editor.select_hits(
                [hit for hit in self.editor.hits_at(pointer.place, pointer.reach) if hit.table != "traps"][:1]
            )

    def release(self, pointer: Pointer) -> None:
        held, to = self._held, self._dragged_to
        self._pressed = self._dragged_to = self.snapped = None
        if held and to is not None:
            label = "Move a vertex" if held.is_vertex else "Add a vertex"
            self._change(
                label, held.point, lambda shape: vertices.without_repeats(vertices.moved(shape, held.point, to))
            )
            self._look(pointer)

    def double_click(self, pointer: Pointer) -> None:
        self._look(pointer)
        if self._hover and not self._hover.is_vertex:
            self._change("Add a vertex", self._hover.point, lambda shape: shape)
            self._look(pointer)

    def right_click(self, pointer: Pointer) -> None:
        self._look(pointer)
        self._delete(self._hover)

    def key(self, key: int) -> bool:
        return key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self._delete(self._held)

    def cancel(self) -> bool:
        was_held = self._held is not None
        self._held = self._pressed = self._dragged_to = self._hover = self.snapped = None
        self._handles = np.empty((0, 2))
        return was_held

    def paint(self, painter: QPainter, view: Viewport) -> None:
        seen = self._handles[view.sees(self._handles, self._handles)][:_MOST_HANDLES]
        at_once(draw_dots(painter, view.to_screen(seen), 3, pen(colour("accent")), colour("surface")))
        if self._dragged_to is not None:
            ends = np.stack([self._neighbours, np.broadcast_to(self._dragged_to, self._neighbours.shape)], axis=1)
            painter.setPen(pen(colour("accent"), 2, Qt.PenStyle.DashLine))
            at_once(draw_lines(painter, view.to_screen(ends).reshape(-1, 4)))
        held = self._held.point if self._held and self._held.is_vertex else None
        for point, fill in (
            (self._hover and self._hover.point, "tint"),
            (held, "accent"),
            (self._dragged_to, "accent"),
        ):
            if point is not None:
                at_once(
                    draw_dots(painter, view.to_screen(np.array([point])), 5.5, pen(colour("accent"), 2), colour(fill))
                )

    def _look(self, pointer: Pointer) -> None:
        editor = self.editor
        indexes = [index for name, index in editor.polygons.items() if editor.can_edit(name)]
        edges = [index.edges_near(pointer.place, pointer.reach) for index in indexes]
        self._hover = snap_to(pointer.place, pointer.reach, np.concatenate([np.empty((0, 2, 2)), *edges]))
        under = [hit for hit in editor.hits_at(pointer.place, 2 * pointer.reach) if hit.table != "traps"][:1]
        shown = [
            editor.geometry_of(each)[1]
            for each in (editor.selected_polygons, {hit.table: {hit.record_id} for hit in under})
        ]
        self._handles = shapely.get_coordinates(np.concatenate(shown))

    def _shapes_at(self, point: Floats) -> dict[Hit, Shape]:
        """The polygons to change, whose borders pass through the point, each with a vertex there."""
        editor, found = self.editor, {}
        for name, index in editor.polygons.items():
            for row in index.rows_meeting(point - TOUCHING, point + TOUCHING) if editor.can_edit(name) else []:
                if shapely.dwithin(index.shapes[row].boundary, shapely.Point(point), TOUCHING):
                    found[Hit(name, index.table.ids[row])] = index.shapes[row]
        if not self.shared.isChecked() and found:
            alone = min(found, key=lambda hit: (not editor.is_selected(hit), found[hit].area))
            found = {alone: found[alone]}
        # Welding keeps a border shared where only one of its sides has a vertex.
        return {
            hit: vertices.with_vertex(shape, point) for hit, shape in zip(found, welded([*found.values()]), strict=True)
        }

    def _change(self, label: str, point: Floats, change: Callable[[Shape], Shape]) -> None:
        def make(study: Contents) -> Changes:
            changes = Changes(label)
            for hit, shape in self._shapes_at(point).items():
                changes.write(places.with_shapes(places.chosen(study, hit.table, [hit.record_id]), [change(shape)]))
            return changes

        self.editor.edit(make)
        self.cancel()

    def _delete(self, target: Snap | None) -> bool:
        if target is None or not target.is_vertex:
            return False
        self._change("Delete a vertex", target.point, lambda shape: vertices.without_vertex(shape, target.point))
        return True
