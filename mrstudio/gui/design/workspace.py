"""The Design workspace: a scenario, what can be tried on it, and the precision to expect."""

from functools import partial

from PySide6.QtWidgets import QStackedWidget, QTabBar

from mrstudio.gui.design.answer import AnswerPanel
from mrstudio.gui.design.compare import ScenarioComparison
from mrstudio.gui.design.form import ScenarioForm, fill_new_menu
from mrstudio.gui.design.layout import LayoutView
from mrstudio.gui.design.planner import Planner
from mrstudio.gui.design.sample import SampleView
from mrstudio.gui.design.simulation import SimulationView
from mrstudio.gui.design.sweep import SweepView
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import EmptyPage, column, frame, menu_button, row
from mrstudio.gui.workspace import Workspace


class DesignWorkspace(Workspace[Session]):
    title, icon_name = "Design", "ruler-square-compass"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        planner = self.planner = Planner(session, self)
        self.form, self.tabs, self._views = ScenarioForm(planner), QTabBar(expanding=False), QStackedWidget()
        self.map_view, self.sweep, self.simulation = LayoutView(planner), SweepView(planner), SimulationView(planner)
        self.comparison, self.sample, self.answer = (
            ScenarioComparison(planner),
            SampleView(planner),
            AnswerPanel(planner),
        )
        self.tabs.setAccessibleName("Views of the scenario")
        for title in ("Layout", "Sweeps", "Simulation", "Compare"):
            self.tabs.addTab(title)
        for view in (self.map_view, self.sweep, self.simulation, self.comparison, self.sample):
            self._views.addWidget(view)
        advice = (
            "Will next season's study be precise enough? Lay it out, assume some values, and see the standard errors "
            "change as you edit. It needs no data, and leaves the study's own map alone."
        )
        new = menu_button("New scenario", "plus", partial(fill_new_menu, planner=planner), "primary")
        middle = frame(column(frame(row(self.tabs, margin=(6, 0, 0, 0)), "bar"), (self._views, 1), spacing=0), "page")
        self._pages = QStackedWidget()
        self._pages.addWidget(EmptyPage(self.icon_name, "No scenarios yet", advice, new))
        self._pages.addWidget(frame(row(self.form, (middle, 1), self.answer, spacing=0)))
        self.setLayout(column(self._pages))
        self.tabs.currentChanged.connect(self._show_page)
        planner.scenario_changed.connect(self._show_page)

    def show_study(self, tables: set[str]) -> None:
        if "settings" in tables:
            self.planner.reload()

    def _show_page(self) -> None:
        scenario, index = self.planner.scenario, self.tabs.currentIndex()
        self._pages.setCurrentIndex(int(scenario is not None))
        self._views.setCurrentIndex(
            index or (0 if scenario and scenario.designer.tables else self._views.indexOf(self.sample))
        )
