"""Confirming a scenario by simulating and refitting it."""

import numpy as np
from PySide6.QtWidgets import QLineEdit, QSpinBox

from mrstudio.design import tables
from mrstudio.design.replicates import MOST_REPLICATES, Run, resumed_run, saved_run
from mrstudio.design.running import run_replicates
from mrstudio.design.scenario import Scenario
from mrstudio.gui.design.planner import Planner
from mrstudio.gui.export.dialog import figure_export_button
from mrstudio.gui.pending import PendingView
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.tables import TableSection
from mrstudio.gui.widgets import STRETCH, Chooser, button, column, label, relabel, row, scrolling
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.scales import Scale
from mrstudio.models.figures import INK, Figure, Mark, Series, banded
from mrstudio.results.request import BAYES, METHODS, ML

_MOST_DRAWN = 100


def _intervals(run: Run, parameters: list[Parameter]) -> list[Figure]:
    figures, table = [], run.table()
    for each in (each for each in parameters[:12] if each.name in table):
        rows = table[each.name][:_MOST_DRAWN]
        truth, *band = rows[np.argsort(rows[:, 2] / np.where(rows[:, 0], rows[:, 0], 1))].T
        number, holds = np.arange(1.0, len(rows) + 1), (band[0] <= truth) & (truth <= band[2])
        series = [
            banded(name, number[own], np.array(band)[:, own], tone, Mark.SPECKS)
            for name, own, tone in (("Holds the truth", holds, 0), ("Misses it", ~holds, 5))
        ]
        scale = Scale.LOG if each.scale is Scale.LOG else Scale.LINEAR
        figures.append(
            Figure(
                each.title,
                "Replicates, sorted by estimate",
                "Estimate",
                [*series, Series("Truth", Mark.DASHED, number, truth, INK)],
                y_scale=scale,
                y_range=(None, None),
            )
        )
    return figures


class SimulationView(PendingView):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner.jobs)
        self._planner = planner
        self._scenario: Scenario | None = None  # that the run belongs to
        self.run: Run | None = None
        self.count, self.seed = (
            QSpinBox(minimum=2, maximum=MOST_REPLICATES, suffix=" replicates"),
            QSpinBox(maximum=2**31 - 1, prefix="seed "),
        )
        self.count.setValue(100)
        self.seed.setValue(1)
        self.seed.setFixedWidth(90)
        self.method = Chooser("Method", [(name, METHODS[name]) for name in (ML, BAYES)], 15)
        self.scheduler = QLineEdit(placeholderText="this computer, or a Dask scheduler's address")
        for name, field in {"Replicates": self.count, "Seed": self.seed, "Dask scheduler": self.scheduler}.items():
            field.setAccessibleName(name)
        self.start = button("Simulate", self._toggle, "play", "primary")
        self.results, self.view = TableSection("Against the truth", planner), FigureView("Each replicate's interval")
        self._export = figure_export_button(self.view, planner)
        page = scrolling(column(self.results, row(STRETCH, self._export), self.view, STRETCH, spacing=2))
        tools = (
            row(self.start, self.count, self.method, self.seed, STRETCH),
            row(label("Run on", "muted"), self.scheduler),
        )
        self.setLayout(column(*tools, self.caption, self.bar, (page, 1), margin=12, spacing=6))
        planner.scenario_changed.connect(self._show_scenario)
        planner.answer_changed.connect(lambda: self._show(self.run) if self.isVisible() else None)

    def showEvent(self, event: object) -> None:
        self._show(self.run)

    def working_changed(self) -> None:
        is_begun = self.run and 0 < len(self.run.outcomes) < self.count.value()
        relabel(self.start, *(("Stop", "stop") if self.job else ("Go on" if is_begun else "Simulate", "play")))

    def finish(self) -> None:
        """Stop, and keep what is done."""
        if job := self.job:
            self.stop()
            self._planner.jobs.deliver(job)

    def _show_scenario(self) -> None:
        """A run goes on while other scenarios are looked at, and is shown when its own is."""
        if not self.job and (scenario := self._planner.scenario):
            self._scenario, run = scenario, saved_run(self._planner.session.contents, scenario)
            if run and run != self.run:
                self.method.choose(run.method)
                self.seed.setValue(run.seed)
            self.say("")
            self._show(run)

    def _toggle(self) -> None:
        scenario, count, address = self._planner.scenario, self.count.value(), self.scheduler.text().strip()
        if self.job or scenario is None:
            self.stop()
            return
        self._scenario, run = (
            scenario,
            resumed_run(self._planner.session.contents, scenario, self.method.value, self.seed.value()),
        )
        self.work_out(
            lambda progress: run_replicates(scenario, run, count, progress, scheduler=address), self._keep, self._show
        )

    def _keep(self, run: Run) -> None:
        assert self._scenario is not None
        if run.outcomes:
            self._planner.session.keep(run.saving(self._scenario))
        self._show_scenario()

    def failed(self) -> None:
        if self.run:
            self._keep(self.run)

    def _show(self, run: Run | None) -> None:
        self.run, answer = run, self._planner.answer
        self.working_changed()
        is_own = run and answer and answer.scenario.fingerprint == run.fingerprint
        precision = answer.precision if answer and is_own else None
        self._export.setVisible(bool(run and run.table() and precision))
        chosen = self._planner.scenario
        if self.job and self._scenario and chosen and chosen.uuid != self._scenario.uuid:
            self.results.show_rows(
                [], f"Another scenario, {self._scenario.name}, is being simulated. Wait, or stop it."
            )
            self.view.show_figures([])
        elif not (run and run.outcomes and self._scenario):
            self.results.show_rows(
                [],
                "Simulated studies are fitted just as real ones are. They show the bias and coverage that the "
                "instant answer cannot.",
            )
            self.view.show_figures([])
        elif self.isVisible():
            self.results.show_rows(tables.run_rows(run, precision), f"{self._scenario.name}: {tables.run_line(run)}")
            self.view.show_figures(_intervals(run, precision.parameters if precision else []))
