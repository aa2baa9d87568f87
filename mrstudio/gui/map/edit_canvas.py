"""The map widget with a tool: it passes the mouse and keys to the tool, and draws what the tool is doing."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter

from mrstudio.gui.map.canvas import MapCanvas
from mrstudio.gui.map.tools.base import Pointer, Tool
from mrstudio.gui.map.viewport import Viewport

_LEFT, _ADDING = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier


class EditCanvas(MapCanvas):
    escaped = Signal()  # Esc, with no gesture to cancel
    delete_pressed = Signal()
    clicked = Signal()

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self.tool = tool
        self.overlay: Callable[[QPainter, Viewport], None] = lambda painter, view: None
        self._space_held = False
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    def use(self, tool: Tool) -> None:
        self.tool.end()
        self.tool = tool
        self.setCursor(tool.cursor)
        tool.begin(self.view)
        self.update()

    def paint_over(self, painter: QPainter) -> None:
        self.overlay(painter, self.view)
        self.tool.paint(painter, self.view)
        self.tool.paint_snap(painter, self.view)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.hold_still()
        self.clicked.emit()
        if event.button() == Qt.MouseButton.RightButton:
            self.tool.right_click(self._pointer(event))
        elif event.button() == _LEFT and not (self.tool.pans or self._space_held):
            self.tool.press(self._pointer(event))
        else:
            super().mousePressEvent(event)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if not self.is_gripped:
            self.tool.move(self._pointer(event))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == _LEFT:
            self.tool.release(self._pointer(event))
        super().mouseReleaseEvent(event)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == _LEFT and not (self.tool.pans or self._space_held):
            self.tool.double_click(self._pointer(event))
            self.update()
        else:
            self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self._hold_space(True)
        elif event.key() == Qt.Key.Key_Escape:
            if not self.tool.cancel():
                self.escaped.emit()
        elif not self.tool.key(event.key()):
            if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
                self.delete_pressed.emit()
            else:
                super().keyPressEvent(event)
        self.update()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._hold_space(False)

    def _hold_space(self, held: bool) -> None:
        self._space_held = held
        self.setCursor(Qt.CursorShape.OpenHandCursor if held else self.tool.cursor)

    def _pointer(self, event: QMouseEvent) -> Pointer:
        return Pointer(
            self.view.to_world(event.position()), event.position(), self.view, bool(event.modifiers() & _ADDING)
        )
