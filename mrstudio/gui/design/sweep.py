"""Sweeping one or two factors of a scenario."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from PySide6.QtWidgets import QLineEdit

from mrstudio.design import sweeps
from mrstudio.design.scenario import Scenario
from mrstudio.errors import InputError
from mrstudio.formats.typed import typed_number
from mrstudio.gui.design.planner import Planner
from mrstudio.gui.export.dialog import figure_export_button
from mrstudio.gui.pending import PendingView
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.widgets import Chooser, button, column, label, relabel, row, scrolling
from mrstudio.wording import plain_number


def _usual_levels(scenario: Scenario, name: str) -> Sequence[float]:
    if name in scenario.sweep:
        return scenario.sweep[name]
    factor = sweeps.sweepable(scenario)[name]
    now = float(scenario.full_plan.get(name, factor.default) or 0)
    levels = np.array([0, 0.2, 0.4, 0.6, 0.8]) if factor.high <= 1 else (now or 10) * np.array([0.5, 0.7, 1, 1.4, 2])
    return np.unique(np.clip(levels.round(0 if factor.whole else 2), factor.low, factor.high)).tolist()  # type: ignore[no-any-return]


class SweepView(PendingView):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner.jobs)
        self._planner = planner
        self._shown = ("", "")
        self._swept: tuple[Scenario, Mapping[str, Sequence[float]]] | None = None
        self.points: list[sweeps.Point] = []
        self.factors, self.levels = (
            [Chooser(f"{word} factor", width=20) for word in ("First", "Second")],
            [QLineEdit(), QLineEdit()],
        )
        self.style_chooser, self.view = (
            Chooser("Drawn as", [(False, "Curves"), (True, "Heat maps")], 10),
            FigureView("The sweep"),
        )
        self.run = button("Sweep", self._toggle, "play", "primary")
        rows = []
        for word, factor, levels in zip(("Vary", "and"), self.factors, self.levels, strict=True):
            levels.setAccessibleName(f"Values of the {factor.accessibleName().lower()}")
            name = label(word, "muted")
            name.setFixedWidth(34)
            rows.append(row(name, factor, label("over", "muted"), (levels, 1)))
            factor.activated.connect(partial(self._suggest_levels, factor, levels))
            factor.activated.connect(self._forget)
            levels.returnPressed.connect(self._toggle)
        tools = row(self.run, self.style_chooser, (self.caption, 1), figure_export_button(self.view, planner))
        self.setLayout(column(*rows, tools, self.bar, (scrolling(column(self.view)), 1), margin=12, spacing=6))
        self.style_chooser.activated.connect(lambda: self._show(self.points))
        planner.scenario_changed.connect(self._show_scenario)

    def working_changed(self) -> None:
        relabel(self.run, *(("Stop", "stop") if self.job else ("Sweep", "play")))

    def _show_scenario(self) -> None:
        scenario = self._planner.scenario
        if scenario is None or self._shown == (shown := (scenario.uuid, f"{scenario.fingerprint}{scenario.costs}")):
            return
        self._forget()
        if scenario.uuid != self._shown[0]:
            choices = [(name, each.label) for name, each in sweeps.sweepable(scenario).items()]
            for index, (factor, levels) in enumerate(zip(self.factors, self.levels, strict=True)):
                factor.offer([(None, "Nothing else")] * index + choices)
                factor.choose([*scenario.sweep, None, None][index])
                self._suggest_levels(factor, levels)
        self._shown = shown

    def _forget(self) -> None:
        self.cancel()
        self._show([])
        self.say("Press Sweep to see how precision and cost change.", "muted")

    def _suggest_levels(self, factor: Chooser, levels: QLineEdit, *_: object) -> None:
        scenario = self._planner.scenario
        levels.setText(
            "  ".join(map(plain_number, _usual_levels(scenario, factor.value))) if scenario and factor.value else ""
        )
        levels.setEnabled(factor.value is not None)
        self.style_chooser.setVisible(self.factors[1].value is not None)

    def _toggle(self) -> None:
        scenario = self._planner.scenario
        if self.job or scenario is None:
            self.stop()
            return
        if self.factors[0].value == self.factors[1].value:
            self.say("Choose two different factors, or Nothing else.", "caution")
            return
        try:
            sweep = {
                factor.value: sorted({typed_number(word) for word in re.split(r"[;\s]+|, ", levels.text().strip())})
                for factor, levels in zip(self.factors, self.levels, strict=True)
                if factor.value
            }
        except InputError as error:
            self.say(f"{error} Separate the values with spaces.", "caution")
            return
        self._swept = scenario, sweep
        self._planner.change("Choose the sweep", sweep=sweep)
        self.work_out(partial(sweeps.run_sweep, scenario, sweep), self._show, self._show)

    def _show(self, points: list[sweeps.Point]) -> None:
        self.points = points
        self.view.show_figures(
            sweeps.sweep_figures(*self._swept, points, self.style_chooser.value) if self._swept else []
        )
