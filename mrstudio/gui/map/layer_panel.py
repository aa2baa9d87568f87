"""The list of layers, with the settings that belong to some of them."""

import math

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QSlider, QToolButton

from mrstudio.geometry.mesh import FINENESS_RANGE, MIN_ANGLE
from mrstudio.geometry.shapes import ShapeFault
from mrstudio.gui.map.editor import LAYERS, MapEditor
from mrstudio.gui.map.habitat_types import HabitatTypes
from mrstudio.gui.theme import icon
from mrstudio.gui.widgets import STRETCH, Chooser, column, frame, label, row, scrolling, set_role, tooltip
from mrstudio.study.background import OPACITY
from mrstudio.study.changes import Changes
from mrstudio.study.selection import groups

_LOCK_TIPS = {
    "mesh": "Lock: keep this mesh while you edit",
    "captures": "Lock: refuse edits that would change or delete captures",
    "background": "Lock: refuse to replace, move or remove the picture",
}
_STEPS_PER_DOUBLING = 4


class LayerPanel(QFrame):
    species_chosen = Signal(object)

    def __init__(self, editor: MapEditor) -> None:
        super().__init__()
        self._editor = editor
        self.boxes = {name: QCheckBox(title) for name, title in LAYERS.items()}
        self.locks = {name: QToolButton() for name in LAYERS}
        self.labels, self.legend = QCheckBox("Names"), QCheckBox("Legend")
        self.species, self.types = Chooser("Species shown"), HabitatTypes(editor)
        self.fineness = _slider(
            "Fineness of the mesh", *(round(math.log2(end) * _STEPS_PER_DOUBLING) for end in FINENESS_RANGE)
        )
        self.opacity = _slider("Opacity of the background", 1, 10)
        self.mesh_figures = label(role="muted", wrap=True)
        self._captures_shown: object = None
        self._extras = {
            "captures": frame(row(self.species)),
            "mesh": frame(
                column(
                    row(label("Coarse", "muted"), self.fineness, label("Fine", "muted"), spacing=5),
                    self.mesh_figures,
                    spacing=2,
                )
            ),
            "habitat": frame(row(self.types)),
            "background": frame(row(label("Opacity", "muted"), self.opacity)),
        }
        rows = column(label("Layers", "strong"), margin=(12, 10, 8, 10), spacing=3)
        for name, title in LAYERS.items():
            box, lock = self.boxes[name], self.locks[name]
            lock.setCheckable(True)
            lock.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            lock.setAccessibleName(f"Lock {title.lower()}")
            lock.setToolTip(
                tooltip(_LOCK_TIPS.get(name, "Lock: it cannot be selected or changed, but can be snapped to"))
            )
            for control in (box, lock):
                control.clicked.connect(lambda _=False, name=name: self._set_layer(name))
            rows.addLayout(row((box, 1), lock))
            if extra := self._extras.get(name):
                extra.setContentsMargins(20, 0, 4, 4)
                rows.addWidget(extra)
        rows.addLayout(row(self.labels, self.legend, STRETCH, margin=(0, 8, 0, 0)))
        rows.addStretch(1)
        for box in (self.labels, self.legend):
            box.setChecked(True)
        self.setProperty("role", "panel")
        self.setFixedWidth(228)
        self.setLayout(column(scrolling(rows)))
        self.species.activated.connect(lambda: self.species_chosen.emit(self.species.value))
        self.fineness.valueChanged.connect(
            lambda step: self._set("Change the mesh's fineness", "mesh_fineness", 2 ** (step / _STEPS_PER_DOUBLING))
        )
        self.opacity.valueChanged.connect(
            lambda tenths: self._set("Change the background's opacity", OPACITY, tenths / 10)
        )
        editor.changed.connect(self._show)
        editor.meshing.changed.connect(self._show_mesh)

    def _set_layer(self, name: str) -> None:
        self._editor.set_layer(name, not self.boxes[name].isChecked(), self.locks[name].isChecked())

    def _set(self, what: str, setting: str, value: float) -> None:
        self._editor.edit(lambda _: Changes(what).set(setting, f"{value:.3g}"))

    def _show(self) -> None:
        editor, study = self._editor, self._editor.study
        for name in LAYERS:
            self.boxes[name].setChecked(name not in editor.hidden)
            self.locks[name].setIcon(
                icon("lock") if name in editor.locked else icon("lock-open-variant-outline", "disabled")
            )
        if study["captures"] is not self._captures_shown:
            self._captures_shown, before = study["captures"], self.species.value
            self.species.offer(
                [(None, "All species"), *((name, name) for name, _ in groups(study, "captures", "species"))]
            )
            if self.species.value != before:
                self.species_chosen.emit(self.species.value)
        shown = {
            "captures": self.species.count() > 2,
            "mesh": len(study["habitat"]),
            "habitat": True,
            "background": len(study["background"]),
        }
        for name, extra in self._extras.items():
            extra.setVisible(bool(shown[name]) and name not in editor.hidden)
        self.fineness.setEnabled("mesh" not in editor.locked)
        with QSignalBlocker(self.fineness), QSignalBlocker(self.opacity):
            self.fineness.setValue(round(math.log2(study.mesh_fineness) * _STEPS_PER_DOUBLING))
            self.opacity.setValue(round(float(study.setting(OPACITY) or 1) * 10))
        self.fineness.setToolTip(tooltip(f"Fineness {study.mesh_fineness:g}. Doubling it halves the edges."))

    def _show_mesh(self) -> None:
        meshing, text = self._editor.meshing, ""
        if meshing.working:
            text = "Meshing…\n"
        elif meshing.fault:
            text = (
                "No mesh: see the problem on the right."
                if isinstance(meshing.fault, ShapeFault)
                else str(meshing.fault)
            )
        elif meshing.mesh:
            figures = meshing.mesh.summary()
            text = "{triangles:,} triangles, {nodes:,} nodes\nSmallest angle {min_angle:.0f}°".format(**figures)
            text += f" ({figures['thin_triangles']:,} under {MIN_ANGLE:.0f}°)" if figures["thin_triangles"] else ""
        self.mesh_figures.setText(text)
        set_role(self.mesh_figures, "error" if meshing.fault and not meshing.working else "muted")


def _slider(name: str, low: int, high: int) -> QSlider:
    slider = QSlider(Qt.Orientation.Horizontal)
    slider.setRange(low, high)
    slider.setPageStep(2)
    slider.setTracking(False)  # so that a drag is one edit
    slider.setAccessibleName(name)
    return slider
