"""One animal's captures, and its track on the map."""

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from mrstudio.arrays import Floats
from mrstudio.gui.data.text_table import TextTable
from mrstudio.gui.map.canvas import MapCanvas
from mrstudio.gui.map.drawing import Steps, draw_dots, pen, polyline
from mrstudio.gui.map.layers import HabitatLayer, Layer, PolygonLayer, TrapLayer
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour, series_colour
from mrstudio.gui.widgets import column, frame, label
from mrstudio.study.contents import Contents
from mrstudio.study.individuals import history
from mrstudio.study.locations import capture_points
from mrstudio.wording import counted

_MOST_ROWS = 500


class TrackLayer(Layer):
    """The last place is the large dot."""

    def __init__(self, points: Floats) -> None:
        self.points = points

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        pixels = view.to_screen(self.points)
        painter.setPen(pen(series_colour(0), 2.2))
        painter.drawPolyline(polyline(pixels))
        radii = np.where(np.arange(len(pixels)) == len(pixels) - 1, 8.0, 5.0)
        yield from draw_dots(painter, pixels, radii, pen(colour("surface"), 1.5), series_colour(5))


class AnimalView(QWidget):
    def __init__(self, advice: str) -> None:
        super().__init__()
        self._advice, self._ground = advice, list[Layer]()
        self._made_from: tuple[object, ...] = ()
        self.rows: list[int] = []
        self.heading, self.table, self.map = label(advice, "strong"), TextTable("The animal's captures"), MapCanvas()
        self.map.shows_legend = False
        self.map.setMinimumHeight(160)
        self.setLayout(column(self.heading, (self.table, 2), (frame(column(self.map, margin=1), "card"), 3), spacing=6))

    def show_animal(self, study: Contents, mark: str) -> None:
        if self._made_from != (made_from := (study["traps"], study["sites"], study["habitat"])):
            self._made_from, self._ground = (
                made_from,
                [HabitatLayer(study), PolygonLayer(study["sites"]), TrapLayer(study["traps"])],
            )
        self.rows = history(study["captures"], mark)[-_MOST_ROWS:] if mark else []
        self.heading.setText(f"{mark[:40]}: {counted(len(self.rows), 'capture')}" if self.rows else self._advice)
        self.table.show_records(study, "captures", self.rows, without=["individual"])
        points = np.array([*filter(None, capture_points(study, study["captures"].take(self.rows)))]).reshape(-1, 2)
        self.map.show_layers([*self._ground, TrackLayer(points)])
        if len(points):  # with room for the neighbouring traps
            near = study["traps"].points()
            near = np.vstack([points, near[np.argsort(np.hypot(*(near - points[-1]).T))[:8]]])
            self.map.fit(np.array([near.min(axis=0), near.max(axis=0)]))
        if not len(points) or not len(study["traps"]):
            self.map.fit(study.bounds() if len(study["captures"]) < 20_000 else None)
