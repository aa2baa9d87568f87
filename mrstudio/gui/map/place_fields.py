"""Typing a place, as x and y or as longitude and latitude."""

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.formats.numbers import read_angle
from mrstudio.formats.placing import WIDEST_STUDY
from mrstudio.geometry import crs
from mrstudio.gui.fields import NumberField
from mrstudio.gui.widgets import add_field
from mrstudio.study.contents import Contents
from mrstudio.wording import quoted


class PlaceFields(QObject):
    """Whichever pair was typed in last counts.

    Longitude and latitude are offered unless the study is in local metres.
    """

    edited = Signal()
    finished = Signal()

    def __init__(self, layout: QFormLayout) -> None:
        super().__init__(layout)
        self.x, self.y, self.lon, self.lat = NumberField("x", None), NumberField("y", None), QLineEdit(), QLineEdit()
        self._layout, self._study = layout, Contents.empty()
        self._in_degrees = False
        self._shown: Floats | None = None
        for name, field in (("x (m)", self.x), ("y (m)", self.y), ("Longitude", self.lon), ("Latitude", self.lat)):
            add_field(layout, name, field)
            field.textEdited.connect(lambda _, degrees=field in (self.lon, self.lat): self._note_edit(degrees))
            field.editingFinished.connect(self.finished)

    @property
    def is_edited(self) -> bool:
        return self._shown is None

    def show_place(self, study: Contents, point: Floats | None) -> None:
        self.follow(study)
        self._shown, self._in_degrees = point, False
        self.x.show_value(None if point is None else float(point[0]))
        self.y.show_value(None if point is None else float(point[1]))
        self._show_degrees(point)

    def follow(self, study: Contents) -> None:
        self._study = study
        for field in (self.lon, self.lat):
            self._layout.setRowVisible(field, study.crs is not None or study.bounds() is None)

    def read(self, system: str | None = None) -> tuple[Floats, str | None]:
        """The point, and the system it is in: the study's, `system`, or a new one if it is a first place in degrees."""
        system = self._study.crs or system
        if self._shown is not None:
            return self._shown, system
        if not self._in_degrees:
            return np.array([self.x.value, self.y.value]), system
        lon_lat = np.array([self._angle(self.lon, "EW", 180), self._angle(self.lat, "NS", 90)])
        system = system or crs.working_system(crs.LON_LAT, lon_lat)
        point, bounds = crs.transform(lon_lat[None], crs.LON_LAT, system)[0], self._study.bounds()
        if not np.isfinite(point).all() or (
            bounds is not None and np.hypot(*(point - bounds.mean(axis=0))) > WIDEST_STUDY
        ):
            raise InputError(
                f"{crs.lon_lat_text(lon_lat, 3)} is far from the rest of the study. Check the signs, and that the two "
                "are not swapped."
            )
        return point, system

    def _angle(self, field: QLineEdit, hemispheres: str, most: float) -> float:
        value = read_angle(field.text().strip(), hemispheres)
        if value is None or abs(value) > most:
            raise InputError(f"{quoted(field.text())} is not a {field.accessibleName().lower()}.")
        return value

    def _show_degrees(self, point: Floats | None) -> None:
        system = self._study.crs
        angles = crs.transform(point[None], system, crs.LON_LAT)[0] if system and point is not None else [np.nan] * 2
        for field, angle in zip((self.lon, self.lat), angles, strict=True):
            field.setText(f"{angle:.7f}" if np.isfinite(angle) else "")

    def _note_edit(self, in_degrees: bool) -> None:
        self._shown, self._in_degrees = None, in_degrees
        try:
            point = self.read()[0]
        except InputError:
            point = None
        if in_degrees and point is not None:
            self.x.show_value(float(point[0]))
            self.y.show_value(float(point[1]))
        elif not in_degrees:
            self._show_degrees(point)
        self.edited.emit()
