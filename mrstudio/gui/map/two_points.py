"""Placing a picture by two points whose coordinates are known."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QDialog, QRadioButton, QWidget

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.gui.map.canvas import PickingCanvas
from mrstudio.gui.map.drawing import draw_text, pen
from mrstudio.gui.map.editor_layers import BackgroundLayer
from mrstudio.gui.map.place_fields import PlaceFields
from mrstudio.gui.theme import colour
from mrstudio.gui.widgets import STRETCH, Chooser, add_field, button, column, form, frame, label, row
from mrstudio.study.background import Background, placement_by_two_points, set_background
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents


class _PictureView(PickingCanvas):
    """The picture, with a pixel for a metre and y running up from minus its height."""

    def __init__(self, name: str, image: bytes, size: tuple[int, int]) -> None:
        super().__init__()
        self.marks: list[Floats | None] = [None, None]
        self.shows_legend = self.shows_scale = False
        self.setAccessibleName("The picture")
        self.show_layers([BackgroundLayer(Background(name, image, np.array([[size[0], 0, 0], [0, -size[1], 0.0]])))])
        self.fit(np.array([[0.0, -size[1]], [size[0], 0]]))

    def paint_over(self, painter: QPainter) -> None:
        for number, mark in enumerate(self.marks, 1):
            if mark is not None:
                at = self.view.pixel(mark)
                for stroke in (pen(colour("surface"), 4), pen(colour("error"), 1.6)):
                    painter.setPen(stroke)
                    for arm in (QPointF(10, 0), QPointF(0, 10)):
                        painter.drawLine(at - arm, at + arm)
                draw_text(painter, at + QPointF(8, -8), str(number))


class TwoPointsDialog(QDialog):
    def __init__(
        self,
        study: Contents,
        name: str,
        image: bytes,
        size: tuple[int, int],
        then: Callable[[Changes], object],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self._study, self._name, self._image, self._size, self._then = study, name, image, size, then
        self.picture, self._fault = _PictureView(name, image, size), label(role="error", wrap=True)
        self.choices = [QRadioButton(f"Point {number}") for number in (1, 2)]
        self.places: list[PlaceFields] = []
        advice = (
            "Click two points whose coordinates you know, far apart, and type them in. Scroll to zoom, and drag to pan."
        )
        side = column(label(advice, "muted", wrap=True), spacing=6)
        for choice in self.choices:
            fields = form()
            self.places.append(place := PlaceFields(fields))
            place.show_place(study, None)
            if len(study["traps"]):
                traps = Chooser(
                    "At a trap",
                    [(None, "Choose…"), *zip(study["traps"].points().tolist(), study["traps"]["trap"], strict=True)],
                )
                traps.activated.connect(
                    lambda _, traps=traps, place=place: place.show_place(study, traps.value and np.array(traps.value))
                )
                add_field(fields, "Or a trap", traps)
            side.addLayout(column(6, choice, fields, spacing=4))
        side.addLayout(
            column(
                self._fault,
                STRETCH,
                row(STRETCH, button("Cancel", self.reject), button("Place", self._place, role="primary")),
            )
        )
        panel = frame(side)
        panel.setFixedWidth(270)
        self.choices[0].setChecked(True)
        self.picture.picked.connect(self._mark)
        self.setWindowTitle(f"Place {name}")
        self.setLayout(row((frame(column(self.picture, margin=1), "card"), 1), panel, margin=14, spacing=14))
        self.resize(1040, 620)

    def _mark(self, point: Floats) -> None:
        self.picture.marks[self.choices[1].isChecked()] = point
        if self.picture.marks[1] is None:
            self.choices[1].setChecked(True)
        self.picture.update()

    def _place(self) -> None:
        try:
            if any(mark is None for mark in self.picture.marks):
                raise InputError("Click both points in the picture.")
            first, system = self.places[0].read()
            second, system = self.places[1].read(system)
            placement = placement_by_two_points(
                np.array(self.picture.marks) * (1, -1), np.array([first, second]), self._size
            )
        except InputError as error:
            self._fault.setText(str(error))
            return
        changes = set_background(self._study, Background(self._name, self._image, placement))
        self.accept()
        self._then(changes.set("crs", system) if system != self._study.crs else changes)
