"""The tools that work by clicking out a line: drawing polygons, cutting holes, splitting and measuring."""

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.geometry import shapes
from mrstudio.gui.map.decorations import area_text, length_text
from mrstudio.gui.map.drawing import at_once, draw_dots, draw_text, pen, polyline
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.habitat_types import TypePicker
from mrstudio.gui.map.tools.base import REACH_PIXELS, Pointer, Tool
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents

_FINISH = "Right-click, double-click or press Enter to finish. Backspace takes a point back, and Esc cancels."


class SketchTool(Tool):
    closed = True

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.points: list[Floats] = []
        self._cursor: Floats | None = None

    def finish(self, points: Floats) -> None:
        raise NotImplementedError

    def press(self, pointer: Pointer) -> None:
        def is_at(point: Floats, pixels: float) -> bool:
            return bool(np.hypot(*(point - pointer.place)) * pointer.view.scale < pixels)

        place = self.snap(pointer)
        if self.closed and len(self.points) >= 3 and is_at(self.points[0], REACH_PIXELS):
            self._finish()
        elif not self.points or not (is_at(self.points[-1], 3) or (place == self.points[-1]).all()):
            self.points.append(place)

    def move(self, pointer: Pointer) -> None:
        self._cursor = self.snap(pointer)

    def double_click(self, pointer: Pointer) -> None:
        self._finish()

    def right_click(self, pointer: Pointer) -> None:
        self._finish()

    def key(self, key: int) -> bool:
        if self.points and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()
            return True
        return key in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete) and self.take_back()

    def take_back(self) -> bool:
        had_points, self.points = bool(self.points), self.points[:-1]
        self.redrawn.emit()
        return had_points

    def cancel(self) -> bool:
        had_points, self.points = bool(self.points), []
        return had_points

    def line(self) -> Floats:
        """The points so far, and the pointer."""
        return np.array([*self.points, *([self._cursor] if self.points and self._cursor is not None else [])]).reshape(
            -1, 2
        )

    def paint(self, painter: QPainter, view: Viewport) -> None:
        pixels = view.to_screen(self.line())
        painter.setPen(pen(colour("accent"), 2))
        painter.setBrush(colour("accent", 0.15))
        (painter.drawPolygon if self.closed else painter.drawPolyline)(polyline(pixels))
        at_once(draw_dots(painter, pixels, 3.5, pen(colour("accent"), 1.5), colour("surface")))

    def _finish(self) -> None:
        if len(self.points) >= 2 + self.closed:
            points, self.points = np.array(self.points), []
            self.finish(points)
        elif self.points:
            self.editor.refused.emit(
                f"Click at least {'three' if self.closed else 'two'} points, or press Esc to cancel."
            )


class PolygonTool(SketchTool):
    table: str
    hint = f"Click each corner. {_FINISH}"

    def finish(self, points: Floats) -> None:
        names = [self.editor.habitat_type] if self.table == "habitat" else []
        self.editor.edit(
            lambda study: places.add_polygons(study, self.table, [shapely.Polygon(points)], names), select=True
        )


class HabitatTool(PolygonTool):
    title, icon_name, shortcut, table = "Habitat", "shape-polygon-plus", "H", "habitat"

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.panel = TypePicker(editor)


class SiteTool(PolygonTool):
    title, icon_name, table = "Site", "select-search", "sites"


class PlotTool(PolygonTool):
    title, icon_name, table = "Plot", "vector-rectangle", "plots"


class HoleTool(SketchTool):
    title, icon_name = "Hole", "square-circle"
    hint = f"Outline a hole in the selected polygon, or else in the one that it starts in. {_FINISH}"

    def finish(self, points: Floats) -> None:
        editor, hole = self.editor, shapely.Polygon(points)
        under = [hit for hit in editor.hits_at(points[0], shapes.TOUCHING) if hit.table != "traps"]

        def cut(study: Contents) -> Changes:
            for targets in (editor.selected_polygons, {hit.table: {hit.record_id} for hit in under[:1]}):
                changes = Changes("Cut a hole")
                for table, ids in targets.items():
                    records = places.chosen(study, table, ids)
                    records = records.take(
                        np.flatnonzero(shapely.intersects(places.shapes_of(records), shapes.sound(hole))).tolist()
                    )
                    changes.write(
                        places.with_shapes(
                            records, [shapes.with_hole(each, hole) for each in places.shapes_of(records)]
                        )
                    )
                if changes:
                    return changes
            raise InputError("There is no polygon there to cut. Start the hole inside one whose layer is not locked.")

        editor.edit(cut, select=True)


class SplitTool(SketchTool):
    title, icon_name, closed = "Split", "content-cut", False
    hint = f"Draw a line right across the selected polygons, or across any if none is selected. {_FINISH}"

    def finish(self, points: Floats) -> None:
        editor = self.editor
        crossed = {
            name: {index.table.ids[row] for row in index.rows_meeting(points.min(axis=0), points.max(axis=0))}
            - index.faults.keys()
            for name, index in editor.polygons.items()
            if editor.can_edit(name)
        }
        editor.edit(lambda study: places.split(study, editor.selected_polygons or crossed, points), select=True)


class MeasureTool(SketchTool):
    title, icon_name, shortcut, closed = "Measure", "ruler", "M", False
    hint = "Click along a line to measure it. Right-click to finish, and press Esc to clear."
    _kept: Floats | None = None

    def press(self, pointer: Pointer) -> None:
        self._kept = None
        super().press(pointer)

    def finish(self, points: Floats) -> None:
        self._kept = points

    def cancel(self) -> bool:
        had_line, self._kept = self._kept is not None, None
        return super().cancel() or had_line

    def line(self) -> Floats:
        return super().line() if self._kept is None else self._kept

    @property
    def reading(self) -> str:
        line = self.line()
        if len(line) < 2:
            return ""
        steps = np.diff(line, axis=0)
        length = length_text(float(np.hypot(*steps.T).sum()))
        if len(line) == 2:
            return f"{length}, bearing {np.degrees(np.arctan2(*steps[0])).round() % 360:.0f}°"
        enclosed = shapes.repaired(shapely.Polygon(line))
        return f"{length}, enclosing {area_text(enclosed.area)}" if enclosed else length

    def paint(self, painter: QPainter, view: Viewport) -> None:
        super().paint(painter, view)
        if text := self.reading:
            at = view.pixel(self.line()[-1]) + QPointF(12, -10)
            at.setX(min(at.x(), view.width - painter.fontMetrics().horizontalAdvance(text) - 6))
            draw_text(painter, at, text)
