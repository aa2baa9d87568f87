"""The selection's name, place and size."""

import numpy as np
import shapely
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from mrstudio.geometry.shapes import polygons_in, repaired
from mrstudio.gui.map.decorations import area_text, length_text
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.place_fields import PlaceFields
from mrstudio.gui.widgets import Chooser, column, form, frame, label
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.habitats import habitat_colours
from mrstudio.wording import counted

_MOST_MEASURED = 300


class Properties(QWidget):
    moved = Signal()

    def __init__(self, editor: MapEditor) -> None:
        super().__init__()
        self._editor = editor
        self._single: tuple[str, str] | None = None  # table and id
        self.heading, self.figures = label(role="strong", wrap=True), label(role="muted", wrap=True, selectable=True)
        self.name, self.kind = QLineEdit(), Chooser("Habitat type")
        self._naming, place_form = form(("Name", self.name), ("Type", self.kind)), form()
        self.place = PlaceFields(place_form)
        self._place_box = frame(place_form)
        self.setLayout(column(self.heading, self._naming, self._place_box, self.figures, spacing=6))
        self.name.editingFinished.connect(self._rename)
        self.kind.activated.connect(self._change_type)
        self.place.finished.connect(self._move)
        editor.selection_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        editor, study, selection = self._editor, self._editor.study, self._editor.selection
        everything = [(table, key) for table, ids in selection.items() for key in ids]
        self._single = everything[0] if len(everything) == 1 and everything[0][0] != "habitat" else None
        points, shapes = editor.geometry_of(selection)
        self.heading.setText(f"Selected: {places.describe(selection)}" if selection else "Nothing is selected")
        self._naming.setRowVisible(self.name, self._single is not None)
        self._naming.setRowVisible(self.kind, "habitat" in selection)
        self._place_box.setVisible(self._single is not None and len(points) == 1)
        if self._single:
            self.name.setText(self._current_name())
            self.place.show_place(study, points[0] if len(points) else None)
        kinds = set(places.chosen(study, "habitat", selection.get("habitat", ()))["habitat"])
        self.kind.offer(
            [*([(None, "Several")] if len(kinds) > 1 else []), *((kind, kind) for kind in habitat_colours(study))]
        )
        self.kind.choose(kinds.pop() if len(kinds) == 1 else None)
        lines = []
        if 0 < len(shapes) <= _MOST_MEASURED and (
            ground := polygons_in(shapely.union_all([repaired(each) for each in shapes]))
        ):
            lines.append(f"Area {area_text(ground.area)}, border {length_text(ground.length)}")
        if selection.keys() & {"traps", "sites"} and len(study["captures"]):
            lines.append(counted(len(places.records_at(study, selection, ["captures"])["captures"]), "capture"))
        self.figures.setText("\n".join(lines) if selection else "Click a trap or polygon to see and change it.")

    def _current_name(self) -> str:
        assert self._single is not None
        table, key = self._single
        return str(places.chosen(self._editor.study, table, [key])[places.noun(table)][0])

    def _rename(self) -> None:
        name, single = self.name.text().strip(), self._single
        if (
            single
            and name != self._current_name()
            and not self._editor.edit(lambda study: places.rename(study, *single, name))
        ):
            self.name.setText(self._current_name())

    def _change_type(self) -> None:
        records, kind = places.chosen(self._editor.study, "habitat", self._editor.selection["habitat"]), self.kind.value
        if kind is not None and set(records["habitat"]) != {kind}:
            self._editor.edit(
                lambda _: Changes(f"Make it {kind}").write(records.with_columns({"habitat": [kind] * len(records)}))
            )

    def _move(self) -> None:
        def make(study: Contents) -> Changes:
            (x, y), _ = self.place.read()
            trap = places.chosen(study, "traps", self._editor.selection["traps"])
            return Changes("Move 1 trap").write(trap.with_columns({"x": [float(x)], "y": [float(y)]}))

        if self._single and self._single[0] == "traps" and self.place.is_edited:
            before, bounds = self._editor.geometry_of(self._editor.selection)[0], self._editor.study.bounds()
            self._editor.edit(make)
            jump = float(np.abs(self._editor.geometry_of(self._editor.selection)[0] - before).max())
            if bounds is not None and jump > 3 * np.ptp(bounds, axis=0).max() + 1000:
                self._editor.refused.emit(
                    f"The trap moved {length_text(jump)}, far beyond the rest. If that was a slip, undo it."
                )
            self._show()
            self.moved.emit()
