"""A fit on the map."""

from mrstudio.gui.export.dialog import export_button
from mrstudio.gui.export.pictures import Picture, map_picture
from mrstudio.gui.map.canvas import MapCanvas
from mrstudio.gui.map.fit_map import layer_columns, study_layers
from mrstudio.gui.results.fit_view import FitView
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import column, row
from mrstudio.models.registry import all_models
from mrstudio.results.fit import Fit
from mrstudio.study.locations import map_bounds


class MapView(FitView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.canvas = MapCanvas()
        self.canvas.setMinimumHeight(330)
        self.setLayout(
            column(
                row((self.caption, 1), export_button(self, session, self._pictures)),
                (self.canvas, 1),
                self.bar,
                spacing=2,
            )
        )

    def rebuild(self, fit: Fit) -> None:
        study, model = self.session.contents, all_models().get(fit.request.model)
        self.canvas.fit(map_bounds(study))
        self.work_out(
            lambda _: study_layers(study, fit.request.where, model.regions(study, fit.intervals) if model else []),
            self.canvas.show_layers,
        )

    def _pictures(self) -> list[Picture]:
        layers = self.canvas.layers
        return [map_picture("Map", layers, self.canvas.framed(), lambda: layer_columns(layers))]
