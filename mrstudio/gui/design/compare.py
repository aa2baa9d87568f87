"""The saved scenarios, side by side."""

import numpy as np

from mrstudio.design.tables import side_by_side
from mrstudio.gui.design.planner import Answer, Planner, work_out
from mrstudio.gui.export.dialog import figure_export_button
from mrstudio.gui.pending import PendingView
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.tables import TableSection
from mrstudio.gui.widgets import STRETCH, column, row, scrolling
from mrstudio.models.figures import Figure, Mark, Series
from mrstudio.progress import Progress
from mrstudio.wording import listed


class ScenarioComparison(PendingView):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner.jobs)
        self._planner, self._known = planner, dict[str, Answer]()
        self.table, self.view = (
            TableSection("Scenarios of this model", planner),
            FigureView("Expected error in each scenario"),
        )
        page = column(self.table, row(STRETCH, figure_export_button(self.view, planner)), self.view, STRETCH, spacing=2)
        self.setLayout(column((scrolling(page), 1), self.caption, self.bar, margin=12, spacing=4))
        planner.scenario_changed.connect(self._update)

    def showEvent(self, event: object) -> None:
        self._update()

    def _update(self) -> None:
        chosen, known = self._planner.scenario, self._known
        if chosen is None or not self.isVisible():
            return
        scenarios = {
            f"{each.uuid}{each.fingerprint}{each.costs}": each
            for each in self._planner.scenarios
            if each.model == chosen.model
        }

        def work(progress: Progress) -> dict[str, Answer]:
            found = ((key, known.get(key) or work_out(each, progress.quiet())) for key, each in scenarios.items())
            return {
                key: answer._replace(scenario=scenarios[key])
                for key, answer in progress.through("Working out each", found, len(scenarios))
            }

        self.work_out(work, self._show)

    def _show(self, answers: dict[str, Answer]) -> None:
        self._known = answers
        found = [(each.scenario, each.precision, each.cost) for each in answers.values() if each.precision]
        unready = [each.scenario.name for each in answers.values() if not each.precision]
        note = (
            f"Not ready: {listed(unready)}."
            if unready
            else "Press Copy on the left, and change the copy, to compare." * (len(found) < 2)
        )
        self.table.show_rows(side_by_side(found), note)
        labels = list(dict.fromkeys(each.label for _, precision, _ in found for each in precision.parameters))
        series = [
            Series(
                scenario.name,
                Mark.DOTS,
                np.array([labels.index(each.label) for each in precision.parameters])
                + 0.5 * ((k + 0.5) / len(found) - 0.5),
                100 * precision.relative_errors,
                k,
            )
            for k, (scenario, precision, _) in enumerate(found)
        ]
        self.view.show_figures([Figure("", "", "Expected relative SE (%)", series, x_names=labels)] if found else [])
