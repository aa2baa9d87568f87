"""One simulated data set, for a scenario that has no map."""

import numpy as np

from mrstudio.design.replicates import simulated_study
from mrstudio.gui.design.planner import Planner
from mrstudio.gui.export.dialog import figure_export_button
from mrstudio.gui.pending import PendingView
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.widgets import STRETCH, button, column, label, row, scrolling
from mrstudio.models.registry import find_model


class SampleView(PendingView):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner.jobs)
        self._planner, self._seed, self._shown = planner, 0, ""
        self.view = FigureView("Simulated data")
        tools = row(
            label("What the study might record", "strong"),
            STRETCH,
            button("Simulate again", self._again, "refresh", "flat"),
            figure_export_button(self.view, planner),
        )
        self.setLayout(column(tools, self.caption, (scrolling(column(self.view)), 1), self.bar, margin=12, spacing=4))
        planner.answer_changed.connect(self._show)

    def showEvent(self, event: object) -> None:
        self._show()

    def _again(self) -> None:
        self._seed += 1
        self._show()

    def _show(self) -> None:
        answer, rng = self._planner.answer, np.random.default_rng(self._seed)
        if (
            answer
            and self.isVisible()
            and not answer.scenario.designer.tables
            and self._shown != (key := f"{answer.scenario.fingerprint}{self._seed}")
        ):
            self._shown, scenario = key, answer.scenario
            self.work_out(
                lambda _: find_model(scenario.model).overview(simulated_study(scenario, rng)[0]), self.view.show_figures
            )
