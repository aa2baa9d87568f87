"""The Map workspace."""

from PySide6.QtWidgets import QStackedWidget

from mrstudio.gui.map.canvas import MapCanvas
from mrstudio.gui.map.layers import CaptureLayer, HabitatLayer, Layer, PolygonLayer, TrapLayer
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, Chooser, EmptyPage, button, column, frame, row
from mrstudio.gui.workspace import Workspace
from mrstudio.progress import Progress
from mrstudio.study.selection import groups


class MapWorkspace(Workspace):
    title, icon_name = "Map", "map-outline"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.canvas, self.species, self._pages = MapCanvas(), Chooser("Species shown", width=24), QStackedWidget()
        fit_all = button("Show all", lambda: self.canvas.fit(session.contents.bounds()), "fit-to-screen-outline")
        self._pages.addWidget(
            EmptyPage(
                "map-outline",
                "Nothing on the map yet",
                "Import traps and captures.",
                button("Import data…", self.import_wanted.emit, "tray-arrow-down", "primary"),
            )
        )
        self._pages.addWidget(
            frame(column(frame(row(self.species, STRETCH, fit_all, margin=8), "bar"), (self.canvas, 1), spacing=0))
        )
        self.setLayout(column(self._pages))
        self.species.activated.connect(self._build)

    def show_study(self, tables: set[str]) -> None:
        study = self.session.contents
        self._pages.setCurrentIndex(int(study.bounds() is not None))
        self.species.offer([(None, "All species"), *((name, name) for name, _ in groups(study, "captures", "species"))])
        self.canvas.fit(study.bounds())
        self._build()

    def _build(self) -> None:
        study, where = self.session.contents, {"species": [self.species.value]} if self.species.value else {}

        def build(_: Progress) -> list[Layer]:
            polygons = [HabitatLayer(study), PolygonLayer(study["plots"]), PolygonLayer(study["sites"])]
            return [*polygons, CaptureLayer(study, where), TrapLayer(study["traps"])]

        self.session.jobs.start(build, self.canvas.show_layers, replacing=self)
