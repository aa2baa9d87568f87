"""What every tool has."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from mrstudio.arrays import Floats
from mrstudio.gui.map.drawing import pen
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.features import Snap
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour

REACH_PIXELS = 9
DRAG_PIXELS = 4


@dataclass(frozen=True)
class Pointer:
    place: Floats
    pixel: QPointF
    view: Viewport
    adding: bool  # Shift or Ctrl is held

    @property
    def reach(self) -> float:
        """How near, in metres, counts as on something."""
        return REACH_PIXELS / self.view.scale

    def is_far_from(self, other: "Pointer") -> bool:
        return (self.pixel - self.view.pixel(other.place)).manhattanLength() > DRAG_PIXELS


class Tool(QObject):
    """A gesture changes the study only when it ends, so it is one step to undo."""

    title: str
    icon_name: str
    hint: str
    shortcut = ""
    cursor = Qt.CursorShape.CrossCursor
    pans = False  # dragging with the left button moves the map
    redrawn = Signal()
    tool_wanted = Signal(str)
    look_wanted = Signal()  # the selection may be off screen

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.editor = editor
        self.panel: QWidget | None = None  # its options
        self.snapped: Snap | None = None

    def begin(self, view: Viewport) -> None:
        """It has become the current tool."""

    def cancel(self) -> bool:
        """Abandon the gesture. Returns whether there was one."""
        return False

    def take_back(self) -> bool:
        """Undo part of an unfinished gesture. Returns whether there was any."""
        return False

    def end(self) -> None:
        self.cancel()
        self.snapped = None

    def press(self, pointer: Pointer) -> None: ...

    def move(self, pointer: Pointer) -> None: ...

    def release(self, pointer: Pointer) -> None: ...

    def double_click(self, pointer: Pointer) -> None: ...

    def right_click(self, pointer: Pointer) -> None: ...

    def key(self, key: int) -> bool:
        """Returns whether the key was used."""
        return False

    def paint(self, painter: QPainter, view: Viewport) -> None: ...

    def snap(self, pointer: Pointer, moving: Floats | None = None) -> Floats:
        """Where a click would land."""
        self.snapped = self.editor.snap(pointer.place, pointer.reach, moving)
        return self.snapped.point if self.snapped else pointer.place

    def paint_snap(self, painter: QPainter, view: Viewport) -> None:
        """A square on a vertex, and a cross on an edge."""
        if self.snapped:
            at = view.pixel(self.snapped.point)
            painter.setPen(pen(colour("#d81b9a"), 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            if self.snapped.is_vertex:
                painter.drawRect(QRectF(at.x() - 6, at.y() - 6, 12, 12))
            else:
                for slope in (QPointF(5, 5), QPointF(5, -5)):
                    painter.drawLine(at - slope, at + slope)


class PanTool(Tool):
    title, icon_name, shortcut = "Pan", "hand-back-right-outline", "P"
    hint = "Drag to move the map, and scroll to zoom. With any tool, the middle button or Space also pans."
    cursor = Qt.CursorShape.OpenHandCursor
    pans = True
