"""Choosing a scenario, and its plan, model, assumed values and costs."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QFrame, QMenu

from mrstudio.design.scenario import Scenario, unused_name
from mrstudio.errors import InputError
from mrstudio.gui import dialogs
from mrstudio.gui.design.planner import Planner
from mrstudio.gui.design.values import ValueSliders
from mrstudio.gui.fit.option_form import OptionForm
from mrstudio.gui.widgets import (
    STRETCH,
    Chooser,
    action,
    button,
    column,
    label,
    menu_button,
    no_mnemonic,
    row,
    scrolling,
)
from mrstudio.models.options import Number, Option, Settings, settle
from mrstudio.models.registry import all_models
from mrstudio.models.terms import Terms
from mrstudio.results.comparing import labels_of
from mrstudio.results.fit import Fit
from mrstudio.wording import listed, plain_number, quoted

_DRAWS = 100


def _add(planner: Planner, make: Callable[[], Scenario]) -> None:
    planner.add(make())


def fill_new_menu(menu: QMenu, planner: Planner) -> None:
    study = planner.session.contents
    menu.clear()
    for name, model in all_models().items():
        designer = model.designer()
        menu.addSeparator()
        menu.addAction(model.title).setEnabled(False)
        makers: dict[str, Callable[[], Scenario]] = {
            each.title: partial(Scenario.from_preset, name, each) for each in designer.presets
        }
        if designer.tables:
            title = "From this study's map" if len(study[designer.tables[0]]) else "From an empty map"
            makers = {title: partial(Scenario.from_study, name, study, model.title), **makers}
        for title, make in makers.items():
            menu.addAction(action(menu, f"    {no_mnemonic(title)}", partial(_add, planner, make)))


class ScenarioForm(QFrame):
    def __init__(self, planner: Planner) -> None:
        super().__init__()
        self._planner = planner
        self.chooser, self.source = Chooser("Scenario"), Chooser("Take the values from")
        self.plan, self.options, self.costs, self.values = OptionForm(), OptionForm(), OptionForm(), ValueSliders()
        self._values_title, self._origin = label("Assumed values", "strong"), label(role="muted", wrap=True)
        self._model, self._fault = label(role="muted"), label(role="error", wrap=True)
        commands = row(
            menu_button("New", "plus", partial(fill_new_menu, planner=planner), "flat"),
            button(
                "Copy", lambda: planner.add(self._scenario), "content-copy", "flat", "Make a copy to change and compare"
            ),
            button("Rename", self._rename, role="flat"),
            button("Delete", planner.delete, role="flat"),
            spacing=0,
        )
        fields = column(
            label("Plan", "strong"),
            self.plan,
            6,
            self._values_title,
            self.options,
            self._origin,
            self.source,
            self.values,
            6,
            label("Costs", "strong"),
            self.costs,
            STRETCH,
            margin=(12, 4, 10, 10),
            spacing=6,
        )
        self.setProperty("role", "panel")
        self.setFixedWidth(max(304, 22 * self.fontMetrics().averageCharWidth() * 2))
        self.setLayout(
            column(
                column(self.chooser, commands, self._model, self._fault, margin=(12, 10, 10, 4), spacing=2),
                (scrolling(fields), 1),
                spacing=0,
            )
        )
        self.chooser.activated.connect(lambda: planner.reload(self.chooser.value))
        self.source.activated.connect(self._take_fit)
        self.plan.finished.connect(lambda: self._save(self.plan, "Change the plan", "plan"))
        self.options.finished.connect(lambda: self._save(self.options, "Change the model", "settings"))
        self.costs.finished.connect(lambda: self._save(self.costs, "Change the costs", "costs"))
        self.values.moving.connect(
            lambda name, value: planner.preview(values={**self._scenario.values, name: value}, draws=())
        )
        self.values.chosen.connect(
            lambda name, value: planner.change(
                "Change a value", values={**self._scenario.values, name: value}, draws=(), source=""
            )
        )
        planner.scenario_changed.connect(self._show_scenario)
        planner.answer_changed.connect(self._show_answer)
        planner.session.fits_changed.connect(self._offer_fits)

    @property
    def _scenario(self) -> Scenario:
        assert self._planner.scenario is not None
        return self._planner.scenario

    def _show_scenario(self) -> None:
        self.chooser.offer((each.uuid, each.name) for each in self._planner.scenarios)
        if scenario := self._planner.scenario:
            self.chooser.choose(scenario.uuid)
            self._model.setText(all_models()[scenario.model].title)
            self._fault.hide()
            costs = [
                Number(name, text, "In any currency, or in hours.", "0", 0, 1e9)
                for name, text in scenario.designer.costs.items()
            ]
            _fill(self.plan, scenario.designer.factors, scenario.plan)
            _fill(self.costs, costs, {name: plain_number(value) for name, value in scenario.costs.items()})
            self._offer_fits()

    def _show_answer(self) -> None:
        answer, scenario = self._planner.answer, self._planner.scenario
        self._values_title.setVisible(bool(answer and answer.parameters))
        if answer and scenario and answer.scenario.uuid == scenario.uuid:
            if not self._planner.is_working:
                _fill(self.options, answer.options, scenario.request.settings)
                self.values.show_values(answer.parameters, answer.values)
        else:
            self.options.offer([])
            self.values.show_values([], {})

    def _offer_fits(self) -> None:
        if scenario := self._planner.scenario:
            fits = [fit for fit in self._planner.session.fits if fit.request.model == scenario.model]
            first = "Take from another fit…" if scenario.source else "Set here, or take from a fit…"
            self._origin.setText(f"From the fit {scenario.source}{', with its uncertainty' * bool(scenario.draws)}.")
            self._origin.setVisible(bool(scenario.source))
            self.source.offer(
                [(None, first), *zip(fits, (f"From the fit: {each}" for each in labels_of(fits)), strict=True)]
            )
            self.source.setCurrentIndex(0)
            self.source.setVisible(bool(fits))

    def _take_fit(self) -> None:
        fit: Fit | None = self.source.value
        if fit is None:
            return
        try:
            rows = fit.known.sample(_DRAWS, np.random.default_rng(0))
        except InputError:
            rows = np.zeros((0, len(fit.parameters)))
            self._planner.session.announced.emit(
                "That fit has no usable standard errors, so only its estimates were taken.", True
            )
        names = [each.name for each in fit.parameters if not each.is_effect]
        values, *draws = (dict(zip(names, each.tolist(), strict=False)) for each in (fit.known.centre, *rows))
        offered = self._planner.answer.options if self._planner.answer else []
        settings = {
            each.name: text
            for each in offered
            if (text := fit.details["settings"].get(each.name)) and _suits(each, text)
        }
        if lost := [
            f"{name} = {text}"
            for name, text in fit.request.settings.items()
            if name not in settings and any(each.name == name and isinstance(each, Terms) for each in offered)
        ]:
            self._planner.session.announced.emit(
                f"A plan lacks the columns for {listed(lost)}, so that was left out.", True
            )
        made = datetime.fromisoformat(fit.made_at).astimezone()
        source = f"{quoted(labels_of([fit])[0])} of {made.day} {made:%b %Y, %H:%M}"
        self._planner.change("Take a fit's values", values=values, draws=draws, source=source, settings=settings)
        self._offer_fits()

    def _save(self, form: OptionForm, what: str, field: str) -> None:
        try:
            settled = settle(form.options, form.settings)
        except InputError as error:
            self._fault.setText(str(error))
            self._fault.show()
            return
        self._fault.hide()
        names = [name for name in settled if name in form.settings or name in self._scenario.request.settings]
        edited: dict[str, Any] = {
            field: {name: float(settled[name]) if field == "costs" else settled[name] for name in names}
        }
        self._planner.change(what, **edited)

    def _rename(self) -> None:
        def rename(name: str) -> None:
            if not name or (name != self._scenario.name and unused_name(self._planner.session.contents, name) != name):
                raise InputError(f"There is already a scenario called {quoted(name)}." if name else "Type a name.")
            self._planner.change("Rename", name=name)

        dialogs.ask_text(self, "Rename the scenario", "What should it be called?", rename, self._scenario.name)


def _fill(form: OptionForm, options: Sequence[Option], settings: Settings) -> None:
    form.offer(options)
    form.show_settings(settings)


def _suits(option: Option, text: str) -> bool:
    try:
        return option.check(text) != option.default and option.name not in ("source", "reach_length", "section_length")
    except InputError:
        return False
