"""Tools that are a form, with a preview on the map and a button that makes it so."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QLineEdit

from mrstudio.errors import InputError
from mrstudio.gui.fields import NumberField
from mrstudio.gui.map.drawing import at_once
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.editor_layers import HighlightLayer
from mrstudio.gui.map.tools.base import Pointer, Tool
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.widgets import Chooser, add_field, button, column, form, frame, label, set_role
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.habitats import habitat_colours
from mrstudio.study.schema import SHAPE_TABLES

Plan = Callable[[Contents], Changes]


class FormTool(Tool):
    cursor = Qt.CursorShape.ArrowCursor

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.form, self.verdict = form(), label(role="muted", wrap=True)
        self.apply_button = button("Apply", self._apply, "check", "primary")
        self.panel = frame(column(self.form, self.verdict, self.apply_button))
        self._changes: Changes | None = None
        self._preview: HighlightLayer | None = None
        self._active = False
        editor.selection_changed.connect(self.update)

    def plan(self) -> Plan:
        """Read the form. The result is run in the background, so it must not touch a widget."""
        raise NotImplementedError

    def add_number(self, name: str, value: float, low: float, high: float, whole: bool = False) -> NumberField:
        field = NumberField(name, value, low, high, whole)
        self.add(name, field)
        return field

    def add(self, name: str, field: QLineEdit | Chooser) -> None:
        add_field(self.form, name, field)
        (field.activated if isinstance(field, Chooser) else field.textEdited).connect(self.update)

    def begin(self, view: Viewport) -> None:
        self._active = True
        self.update()

    def end(self) -> None:
        super().end()
        self._active, self._preview = False, None
        self.editor.session.jobs.drop(self)

    def press(self, pointer: Pointer) -> None:
        hits = [hit for hit in self.editor.hits_at(pointer.place, pointer.reach) if hit.table != "traps"]
        self.editor.select_hits(hits[:1], pointer.adding)

    def key(self, key: int) -> bool:
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._apply()
        return key in (Qt.Key.Key_Return, Qt.Key.Key_Enter)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self._preview:
            at_once(self._preview.paint(painter, view))

    def update(self) -> None:
        if not self._active:
            return
        self._changes, study = None, self.editor.study
        self.apply_button.setEnabled(False)
        try:
            plan = self.plan()
        except InputError as error:
            self.editor.session.jobs.drop(self)
            self._show(error)
        else:
            self.editor.session.jobs.start(lambda _: plan(study), self._show, self._show, replacing=self)

    def _show(self, outcome: Changes | Exception) -> None:
        self._changes = self._preview = None
        if isinstance(outcome, Changes) and outcome:
            written, self._changes = outcome.written, outcome
            shapes = [places.shapes_of(written[name]) for name in SHAPE_TABLES if name in written]
            points = written["traps"].points() if "traps" in written else np.empty((0, 2))
            self._preview = HighlightLayer(points, np.concatenate([np.empty(0, object), *shapes]), "caution")
        self.apply_button.setText(self._changes.label if self._changes else "Apply")
        self.apply_button.setEnabled(self._changes is not None)
        self.verdict.setText(
            str(outcome) if isinstance(outcome, Exception) else "" if outcome else "There is nothing new to add."
        )
        self.verdict.setVisible(bool(self.verdict.text()))
        set_role(self.verdict, "caution")
        self.redrawn.emit()

    def _apply(self) -> None:
        changes = self._changes
        if changes and self.editor.edit(lambda _: changes, select=True):
            self.tool_wanted.emit("Select")
            self.look_wanted.emit()


class BufferTool(FormTool):
    title, icon_name = "Buffer", "arrow-expand-all"
    hint = "Click a polygon (Shift adds more), and give the distance. A negative distance shrinks it."

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.distance = self.add_number("Distance (m)", 10, -1e5, 1e5)

    def plan(self) -> Plan:
        selection, metres = self.editor.selected_polygons, self.distance.value
        if not selection:
            raise InputError("Click the polygon to grow or shrink.")
        return lambda study: places.buffer(study, selection, metres)


class MakeSitesTool(FormTool):
    title, icon_name = "Make sites", "auto-fix"
    hint = "Make a searched site from each habitat patch, or a round one about each trap."

    def __init__(self, editor: MapEditor) -> None:
        super().__init__(editor)
        self.source = Chooser("From")
        self.add("From", self.source)
        self.radius = self.add_number("Radius (m)", 15, 0.01, 1e5)

    def begin(self, view: Viewport) -> None:
        self.source.offer([])
        super().begin(view)

    def plan(self) -> Plan:
        editor, habitat = self.editor, self.editor.study["habitat"]
        groups: dict[tuple[str, str], set[str]] = {
            ("habitat", "Selected patches"): editor.selection.get("habitat", set()),
            ("traps", "Selected traps"): editor.selection.get("traps", set()),
        }
        # The type with the most polygons is likeliest to be the patches.
        for kind in sorted(habitat_colours(editor.study), key=lambda kind: -habitat["habitat"].count(kind)):
            groups["habitat", f"Every {kind}"] = {
                key for key, own in zip(habitat.ids, habitat["habitat"], strict=True) if own == kind
            }
        groups["traps", "Every trap"] = set(editor.study["traps"].ids)
        self.source.offer((key, f"{key[1]} ({len(ids):,})") for key, ids in groups.items() if ids)
        if self.source.value is None:
            raise InputError("Draw some habitat patches or traps first.")
        ids, around_traps = groups[self.source.value], self.source.value[0] == "traps"
        self.form.setRowVisible(self.radius, around_traps)
        if around_traps:
            radius = self.radius.value
            return lambda study: places.sites_around_traps(study, ids, radius)
        return lambda study: places.sites_from_patches(study, ids)
