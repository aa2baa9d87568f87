"""What a fit predicts, on the map as it is now."""

import copy

from PySide6.QtCore import QSignalBlocker

from mrstudio.arrays import Floats
from mrstudio.gui.export.dialog import export_button
from mrstudio.gui.export.pictures import Picture, map_picture
from mrstudio.gui.map.canvas import PickingCanvas
from mrstudio.gui.map.field_layer import FieldLayer
from mrstudio.gui.map.fit_map import prediction_layers, study_layers
from mrstudio.gui.map.layers import MarkLayer
from mrstudio.gui.player import Player
from mrstudio.gui.results.fit_view import FitView
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import Chooser, column, frame, label, row
from mrstudio.models.maps import Choice, Prediction
from mrstudio.models.registry import find_model
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit
from mrstudio.results.predicting import predict_surface, predictor_of
from mrstudio.wording import rounded


class PredictionView(FitView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.prediction: Prediction | None = None
        self.field: FieldLayer | None = None
        self._point: Floats | None = None
        self.canvas, self.player, self._reading = (
            PickingCanvas(),
            Player("Time since release", 140),
            label(role="muted"),
        )
        self.quantity, self.animal = Chooser("What to predict", width=26), Chooser("Animal", width=14)
        self.limit = Chooser("Which estimate", [(1, "Estimate"), (0, "Lower 95% limit"), (2, "Upper 95% limit")], 12)
        self.canvas.setMinimumHeight(300)
        self.caption.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        tools = row(
            self.quantity,
            self.animal,
            self.limit,
            (frame(row(self.player)), 1),
            export_button(self, session, self._pictures),
        )
        self.setLayout(column(tools, row((self.caption, 1), self._reading), (self.canvas, 1), self.bar, spacing=4))
        self.canvas.picked.connect(self._pick)
        self.canvas.pointed.connect(self._read_value)
        for chooser in (self.quantity, self.animal):
            chooser.activated.connect(self._predict)
        self.limit.activated.connect(self._show_frame)
        self.player.slider.valueChanged.connect(self._show_frame)

    def rebuild(self, fit: Fit) -> None:
        surfaces = find_model(fit.request.model).surfaces(self.session.contents, fit.details["settings"])
        self.quantity.offer((surface, surface.title) for surface in surfaces)
        self.animal.offer([])
        self.canvas.fit(self.session.contents.bounds())
        self._predict()

    def _pick(self, point: Floats) -> None:
        if self.quantity.value.prompt:
            self._point = point
            self._predict()

    def _predict(self) -> None:
        study, fit, surface = self.session.contents, self.fit, self.quantity.value
        choice = Choice(self._point, self.animal.value or "")
        assert fit is not None

        def work(progress: Progress) -> tuple[Prediction, dict[str, str]]:
            animals = predictor_of(study, fit).animals() if surface.is_of_one_animal else {}
            return predict_surface(study, fit, surface.name, choice, progress), animals

        self.animal.setVisible(surface.is_of_one_animal)
        self.limit.setVisible(not surface.is_of_one_animal)
        self.prediction = self.field = None
        self.player.offer(0)
        self.canvas.show_layers(study_layers(study, None))
        if surface.prompt and self._point is None:
            self.cancel()
            self.say(f"{surface.prompt} The map is the study's as it is now, so you can edit it and see what changes.")
        else:
            self.work_out(work, lambda found: self._show(*found))

    def _show(self, prediction: Prediction, animals: dict[str, str]) -> None:
        layers = prediction_layers(self.session.contents, prediction, self.quantity.value.unit)
        assert isinstance(layers[0], FieldLayer)
        self.prediction, self.field = prediction, layers[0]
        self.animal.offer(animals.items())
        with QSignalBlocker(self.player.slider):
            self.player.offer(len(prediction.frames))
        self.canvas.show_layers(layers)
        if not self.quantity.value.prompt:
            self.canvas.fit(prediction.bounds)
        self._show_frame()

    def _show_frame(self) -> None:
        if self.prediction and self.field and isinstance(marks := self.canvas.layers[-1], MarkLayer):
            shown = self.prediction.frames[self.player.slider.value()]
            self.field.values = shown.values[self.limit.value] if len(shown.values) > 1 else shown.centre
            clicked = self._point[None] if self._point is not None and self.quantity.value.prompt else None
            marks.dots = clicked if shown.dots is None else shown.dots
            self.canvas.draw_again()
            edited = self.fit is not None and self.fit.uuid in self.session.out_of_date
            self.say(shown.caption + " This is for the map as it is now." * edited)

    def _read_value(self, point: Floats) -> None:
        cell = self.field.cell_at(point) if self.field else None
        if cell is None or not (self.field and self.prediction):
            self._reading.clear()
        else:
            name = self.prediction.names[cell][:30] if self.prediction.names else "Under the pointer"
            self._reading.setText(f"{name}: {rounded(float(self.field.values[cell]))}")

    def _pictures(self) -> list[Picture]:
        prediction, shown = self.prediction, self.player.slider.value()
        if prediction is None:
            return []
        layers = [copy.copy(layer) for layer in self.canvas.layers]
        return [map_picture(self.quantity.value.title, layers, self.canvas.framed(), lambda: prediction.columns(shown))]
