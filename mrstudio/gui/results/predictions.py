"""What a fit predicts, on the map as it is now."""

import numpy as np
import shapely
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QSlider

from mrstudio.arrays import Floats
from mrstudio.gui.map.canvas import PickingCanvas
from mrstudio.gui.map.drawing import at_once, draw_dots, draw_polygons, pen
from mrstudio.gui.map.field_layer import FieldLayer
from mrstudio.gui.map.layers import HabitatLayer, Layer, OutlineLayer
from mrstudio.gui.results.pending import PendingView
from mrstudio.gui.session import Session
from mrstudio.gui.theme import colour, icon
from mrstudio.gui.widgets import Chooser, button, column, frame, label, row
from mrstudio.models.displays import Prediction
from mrstudio.models.registry import find_model
from mrstudio.results.fit import Fit
from mrstudio.results.predicting import predict_surface
from mrstudio.study.places import shapes_of
from mrstudio.wording import rounded

_FRAME_MILLISECONDS = 140


class _Canvas(PickingCanvas):
    point: Floats | None = None
    field: FieldLayer | None = None
    outline: object = None

    def paint_over(self, painter: QPainter) -> None:
        if self.outline is not None:
            at_once(draw_polygons(painter, self.view, np.array([self.outline]), pen(colour("#d55e00"), 2.5), None))
        elif self.point is not None:
            at_once(
                draw_dots(
                    painter, self.view.to_screen(self.point[None]), 5, pen(colour("#ffffff"), 2), colour("#d55e00")
                )
            )
        if self.field:
            self.field.paint_key(painter, self.view)


class PredictionView(PendingView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.prediction: Prediction | None = None
        self.canvas, self.quantity, self.time = (
            _Canvas(),
            Chooser("What to predict", width=24),
            QSlider(Qt.Orientation.Horizontal),
        )
        self.limit = Chooser("Which estimate", [(1, "Median"), (0, "Lower 95% limit"), (2, "Upper 95% limit")], 12)
        self.play, self._reading = button("Play", self._toggle_playing, "play"), label(role="muted")
        self._player = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._time_box = frame(row(self.play, (self.time, 1)))
        self.time.setAccessibleName("Time since release")
        self.canvas.setMinimumHeight(330)
        self.caption.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        tools = row(self.quantity, self.limit, (frame(row(self._time_box)), 1))
        self.setLayout(column(tools, row((self.caption, 1), self._reading), (self.canvas, 1), self.bar, spacing=4))
        self.canvas.picked.connect(self._pick)
        self.canvas.pointed.connect(self._read_value)
        self.quantity.activated.connect(self._predict)
        self.limit.activated.connect(self._show_frame)
        self.time.valueChanged.connect(self._show_frame)
        self._player.timeout.connect(self._next_frame)

    def rebuild(self, fit: Fit) -> None:
        self.quantity.offer((surface, surface.title) for surface in find_model(fit.request.model).surfaces)
        self.canvas.fit(self.session.contents.bounds())
        self._predict()

    def _pick(self, point: Floats) -> None:
        self.canvas.point = point
        self._predict()

    def _predict(self) -> None:
        study, fit, surface, point = self.session.contents, self.fit, self.quantity.value, self.canvas.point
        assert fit is not None
        self._show(None)
        if point is None:
            self.say(f"{surface.prompt} The map is the study's as it is now, so you can edit it and see what changes.")
        else:
            self.work_out(lambda progress: predict_surface(study, fit, surface.name, point, progress), self._show)

    def _show(self, prediction: Prediction | None) -> None:
        study, canvas = self.session.contents, self.canvas
        self.prediction, canvas.field, canvas.outline = prediction, None, prediction.outline if prediction else None
        layers: list[Layer] = [HabitatLayer(study)]
        if prediction:
            medians = np.concatenate([each.values[1] for each in prediction.frames])
            canvas.field = FieldLayer(prediction.mesh, medians, prediction.is_logarithmic, self.quantity.value.unit)
            layers = [canvas.field, OutlineLayer(shapely.get_parts(shapes_of(study["habitat"])))]
        self._set_playing(False)
        self._time_box.setVisible(prediction is not None and len(prediction.frames) > 1)
        self.limit.setEnabled(prediction is not None)
        self.time.setRange(0, len(prediction.frames) - 1 if prediction else self.time.maximum())
        canvas.shows_legend = prediction is None
        canvas.show_layers(layers)
        self._show_frame()

    def _show_frame(self) -> None:
        if self.prediction and self.canvas.field:
            shown = self.prediction.frames[self.time.value()]
            self.canvas.field.values = shown.values[self.limit.value]
            self.canvas.draw_again()
            edited = self.fit is not None and self.fit.uuid in self.session.out_of_date
            self.say(shown.caption + " This is for the map as it is now." * edited)

    def _read_value(self, point: Floats) -> None:
        value = self.canvas.field.value_at(self.canvas.view, point) if self.canvas.field else None
        self._reading.setText("" if value is None else f"Under the pointer: {rounded(value)}")

    def _toggle_playing(self) -> None:
        if not self._player.isActive() and self.time.value() == self.time.maximum():
            self.time.setValue(0)
        self._set_playing(not self._player.isActive())

    def _next_frame(self) -> None:
        self.time.setValue(self.time.value() + 1)
        self._set_playing(self.time.value() < self.time.maximum() and self.isVisible())

    def _set_playing(self, playing: bool) -> None:
        (self._player.start if playing else self._player.stop)()
        self.play.setText("Pause" if playing else "Play")
        self.play.setIcon(icon("pause" if playing else "play"))
