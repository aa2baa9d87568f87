"""A fit on the map."""

from mrstudio.errors import InputError
from mrstudio.gui.map.canvas import MapCanvas
from mrstudio.gui.map.layers import CaptureLayer, HabitatLayer, Layer, PolygonLayer, RegionLayer, TrapLayer
from mrstudio.gui.session import Session
from mrstudio.models.registry import all_models
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit


class FitMap(MapCanvas):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: tuple[object, ...] = ()
        self.setMinimumHeight(330)

    def show_fit(self, fit: Fit) -> None:
        study = self._session.contents
        if self._shown == (fit, study):
            return
        if study not in self._shown:
            self.fit(study.bounds())
        self._shown = fit, study

        def build(_: Progress) -> list[Layer]:
            model = all_models().get(fit.request.model)
            layers = [HabitatLayer(study), PolygonLayer(study["plots"]), PolygonLayer(study["sites"])]
            regions = RegionLayer(model.regions(study, fit.intervals) if model else [])
            try:
                moves = [CaptureLayer(study, fit.request.where, circles=False)]
            except InputError:  # the fit's subset is no longer in the study
                moves = []
            return [*layers, regions, *moves, TrapLayer(study["traps"])]

        self._session.jobs.start(build, self.show_layers, replacing=self)
