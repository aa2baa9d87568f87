"""Selecting and moving."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter

from mrstudio.arrays import Floats
from mrstudio.gui.map.drawing import at_once, pen
from mrstudio.gui.map.editor_layers import HighlightLayer
from mrstudio.gui.map.tools.base import Pointer, Tool
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour
from mrstudio.study import places


class SelectTool(Tool):
    title, icon_name, shortcut = "Select", "cursor-default-outline", "S"
    hint = "Click to select, and again for what lies beneath. Drag a box, or drag the selection to move it. Shift adds."
    cursor = Qt.CursorShape.ArrowCursor

    _pressed: Pointer | None = None
    _dragged_to: Floats | None = None
    _grip: Floats | None = None  # the point by which the selection is held; None while drawing a box
    _ghost: tuple[QImage, Viewport] | None = None

    def press(self, pointer: Pointer) -> None:
        self._pressed = pointer

    def move(self, pointer: Pointer) -> None:
        if self._pressed is None:
            return
        if self._dragged_to is None:
            if not pointer.is_far_from(self._pressed):
                return
            self._begin_drag(self._pressed)
        self._dragged_to = pointer.place
        if self._grip is not None and self._grip is not self._pressed.place:  # held by a trap, which can snap
            snapped = self.snap(pointer, moving=self._grip)
            self._dragged_to = snapped if self.snapped else self._grip + pointer.place - self._pressed.place
        if self._grip is not None:
            self.editor.dragged.emit(self._dragged_to - self._grip)

    def release(self, pointer: Pointer) -> None:
        pressed, to, grip, editor = self._pressed, self._dragged_to, self._grip, self.editor
        self.cancel()
        if pressed is None:
            return
        if to is None:
            self._click(pointer)
        elif grip is not None:
            editor.edit(lambda study: places.move(study, editor.selection, to - grip))
        else:
            hits = editor.hits_within(np.minimum(pressed.place, to), np.maximum(pressed.place, to))
            editor.select_hits(
                [hit for hit in hits if not (pointer.adding and editor.is_selected(hit))], pointer.adding
            )

    def double_click(self, pointer: Pointer) -> None:
        self._pressed = pointer  # a quick second click is still a click

    def cancel(self) -> bool:
        was_pressed, was_moving = self._pressed is not None, self._grip is not None
        self._pressed = self._dragged_to = self._grip = self._ghost = self.snapped = None
        if was_moving:
            self.editor.dragged.emit(None)
        return was_pressed

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self._pressed is None or self._dragged_to is None:
            return
        if self._grip is None:
            painter.setPen(pen(colour("accent"), 1, Qt.PenStyle.DashLine))
            painter.setBrush(colour("accent", 0.1))
            painter.drawRect(QRectF(view.pixel(self._pressed.place), view.pixel(self._dragged_to)))
            return
        # Drawn once and then only shifted, so that thousands of traps move as smoothly as one.
        if self._ghost is None or self._ghost[1] != view:
            ratio = painter.device().devicePixelRatioF()
            image = QImage(
                round(view.width * ratio), round(view.height * ratio), QImage.Format.Format_ARGB32_Premultiplied
            )
            image.setDevicePixelRatio(ratio)
            image.fill(0)
            with QPainter(image) as ghost:
                ghost.setRenderHint(
                    QPainter.RenderHint.Antialiasing, sum(map(len, self.editor.selection.values())) < 300
                )
                at_once(HighlightLayer(*self.editor.geometry_of(self.editor.selection), "caution").paint(ghost, view))
            self._ghost = image, view
        painter.drawImage((view.pixel(self._dragged_to) - view.pixel(self._grip)).toPoint(), self._ghost[0])

    def _begin_drag(self, pressed: Pointer) -> None:
        """A trap is dragged at once. A polygon must be selected first, so that a box can start inside one."""
        editor = self.editor
        hits = [] if pressed.adding else editor.hits_at(pressed.place, pressed.reach)
        if hits and hits[0].table == "traps":
            held = next((hit for hit in hits if hit.table == "traps" and editor.is_selected(hit)), hits[0])
            if not editor.is_selected(held):
                editor.select_hits([held])
            self._grip = editor.geometry_of({"traps": {held.record_id}})[0][0]
        elif any(map(editor.is_selected, hits)):
            self._grip = pressed.place

    def _click(self, pointer: Pointer) -> None:
        editor = self.editor
        hits = editor.hits_at(pointer.place, pointer.reach)
        selected = [index for index, hit in enumerate(hits) if editor.is_selected(hit)]
        goes_deeper = selected and not pointer.adding and sum(map(len, editor.selection.values())) == 1
        index = (selected[0] + 1) % len(hits) if goes_deeper else 0
        editor.select_hits(hits[index : index + 1], pointer.adding)
