"""The state of the Design workspace: the chosen scenario and its expected precision. It knows no widget."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from mrstudio.arrays import Floats
from mrstudio.design import scenario as saved
from mrstudio.design.precision import Precision
from mrstudio.design.scenario import Scenario
from mrstudio.errors import InputError
from mrstudio.gui.jobs import Job
from mrstudio.gui.session import Session
from mrstudio.inference.parameters import Parameter
from mrstudio.models.options import Option
from mrstudio.models.registry import find_model
from mrstudio.progress import Progress
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents


class Answer(NamedTuple):
    """Whatever could be worked out, and why the rest could not."""

    scenario: Scenario
    options: list[Option]
    parameters: list[Parameter]
    values: Mapping[str, float]
    precision: Precision | None = None
    cost: float = 0.0
    fault: str = ""
    plausible: Floats | None = None  # (2, parameters): the range of the relative errors over a fit's draws


def work_out(scenario: Scenario, progress: Progress) -> Answer:
    answer = Answer(scenario, [], [], {})
    try:
        study = scenario.study()
        answer = answer._replace(options=[each for each in find_model(scenario.model).options(study) if each.prominent])
        answer = answer._replace(parameters=scenario.parameters(study), values=scenario.assumed(study))
        return answer._replace(precision=scenario.precision(progress, study), cost=scenario.cost(study))
    except InputError as error:
        return answer._replace(fault=str(error))


class Planner(QObject):
    """It also stands in for the session of a map editor, which then edits the scenario's layout."""

    scenario_changed = Signal()
    answer_changed = Signal()
    changed = Signal(object)  # the names of the layout's tables that changed

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session, self.jobs = session, session.jobs
        self.scenarios: list[Scenario] = []
        self.scenario: Scenario | None = None
        self.contents = Contents.empty()
        self.answer: Answer | None = None
        self._job: Job | None = None
        self._next: Scenario | None = None
        self._asked = ""

    @property
    def name(self) -> str:
        return self.scenario.name if self.scenario else ""

    @property
    def is_working(self) -> bool:
        return self._job is not None

    def write_file(self, path: Path, write: Callable[[], object]) -> None:
        self.session.write_file(path, write)

    def run_exclusively(self, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        self.session.run_exclusively(work, done)

    def reload(self, uuid: str = "") -> None:
        """From the study. An edit that is undone shows the scenario that it was made in."""
        before, self.scenarios = (
            {each.uuid: each.texts() for each in self.scenarios},
            saved.scenarios_in(self.session.contents),
        )
        edited = [each.uuid for each in self.scenarios if before and each.texts() != before.get(each.uuid)]
        wanted = uuid or next(iter(edited), self.scenario.uuid if self.scenario else "")
        self.scenario = next(
            (each for each in self.scenarios if each.uuid == wanted), next(iter(self.scenarios[-1:]), None)
        )
        old, self.contents = self.contents, self.scenario.layout if self.scenario else self.contents
        self.scenario_changed.emit()
        if tables := {name for name, table in self.contents.tables.items() if table is not old[name]}:
            self.changed.emit(tables)
        if self.scenario:
            self._ask(self.scenario, at_once=True)

    def add(self, scenario: Scenario) -> None:
        study = self.session.contents
        scenario = scenario.copy(saved.unused_name(study, scenario.name))
        self.session.edit(
            saved.saving(study, scenario, f"Add the scenario {scenario.name}"), lambda: self.reload(scenario.uuid)
        )

    def delete(self) -> None:
        if self.scenario:
            self.session.edit(saved.deleting(self.session.contents, self.scenario))

    def change(self, label: str, then: Callable[[], object] = lambda: None, **fields: Any) -> None:
        """One step to undo."""
        if self.scenario:
            changes = saved.saving(self.session.contents, replace(self.scenario, **fields), f"{label}, in {self.name}")
            self.session.edit(changes, then)
            if not changes:
                self._ask(self.scenario, at_once=True)

    def edit(self, step: Changes, then: Callable[[], object] = lambda: None) -> None:
        self.change(step.label, then, layout=self.contents.after(step))

    def preview(self, **fields: Any) -> None:
        """Follow a drag, without saving it. With no fields, go back to what is saved."""
        if self.scenario:
            self._ask(replace(self.scenario, **fields), at_once=not fields)

    def _ask(self, scenario: Scenario, at_once: bool) -> None:
        """A drag waits for the answer that is under way, so that there is always one to show."""
        key = f"{scenario.uuid}{scenario.fingerprint}{scenario.costs}"
        self._next = None
        if key == self._asked:
            self.answer_changed.emit()
        elif self._job and not at_once:
            self._next = scenario
        else:
            self._asked = key
            self._job = self.jobs.start(
                lambda progress: work_out(scenario, progress), self._take, self._fail, replacing=self
            )
            self.answer_changed.emit()

    def _fail(self, error: Exception) -> None:
        self._job = self.answer = None
        self.answer_changed.emit()

    def _take(self, answer: Answer) -> None:
        self._job, self.answer = None, answer
        self.answer_changed.emit()
        if self._next:
            self._ask(self._next, at_once=True)
        elif answer.precision and answer.scenario.draws and answer.plausible is None:
            self.jobs.start(lambda progress: _with_range(answer, progress), self._take, lambda _: None, replacing=self)


def _with_range(answer: Answer, progress: Progress) -> Answer:
    study = answer.scenario.study()
    errors = [
        answer.scenario.precision(progress, study, values).relative_errors for values in answer.scenario.draws[:10]
    ]
    return answer._replace(plausible=np.array([np.min(errors, axis=0), np.max(errors, axis=0)]))
