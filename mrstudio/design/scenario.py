"""A scenario: a layout, a plan and assumed values. It is kept in the study's settings, so it is undone and merged."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from mrstudio.design.precision import Precision, expected_precision
from mrstudio.errors import InputError
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.scales import Scale
from mrstudio.models.designs import Designer, Preset, replaced
from mrstudio.models.options import Settings, settle
from mrstudio.models.registry import find_model
from mrstudio.progress import Progress
from mrstudio.results.request import ML, Request
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.ids import new_ids
from mrstudio.study.schema import COLUMNS
from mrstudio.study.table import Table
from mrstudio.wording import did_you_mean, listed, quoted

_PREFIX = "scenario:"
LAYOUT_TABLES = ("traps", "sites", "habitat", "plots", "settings")
_LAYOUT_SETTINGS = ("crs", "mesh_fineness", "habitat_colour:")
_DESCRIBED = ("name", "model", "plan", "settings", "values", "draws", "source", "target", "costs", "sweep")


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    model: str
    layout: Contents = field(default_factory=Contents.empty)
    plan: Settings = field(default_factory=dict)  # only what differs from the defaults
    settings: Settings = field(default_factory=dict)  # of the model, likewise
    values: Mapping[str, float] = field(default_factory=dict)
    draws: Sequence[Mapping[str, float]] = ()  # other plausible values, if they came from a fit
    source: str = ""  # that fit, in words
    target: float = 0.1  # relative standard error
    costs: Mapping[str, float] = field(default_factory=dict)
    sweep: Mapping[str, Sequence[float]] = field(default_factory=dict)
    uuid: str = field(default_factory=lambda: new_ids(1)[0])

    @classmethod
    def from_preset(cls, model: str, preset: Preset, name: str = "") -> "Scenario":
        layout = Contents.empty().after(preset.layout()) if preset.layout else Contents.empty()
        return cls(name or preset.title, model, layout, preset.plan, preset.settings, preset.values, sweep=preset.sweep)

    @classmethod
    def from_study(cls, model: str, study: Contents, name: str) -> "Scenario":
        """With a copy of the study's own map."""
        designer = find_model(model).designer()
        kept = [row for row, key in enumerate(study["settings"].ids) if key.startswith(_LAYOUT_SETTINGS)]
        own = [
            Table(table.name, table.ids, [None] * len(table), {key: table[key] for key in COLUMNS[table.name]})
            for table in map(study.__getitem__, designer.tables)
        ]
        preset = designer.presets[0]
        return cls(
            name,
            model,
            replaced(Contents.empty(), *own, study["settings"].take(kept)),
            {},
            preset.settings,
            preset.values,
            sweep=preset.sweep,
        )

    @property
    def designer(self) -> Designer:
        return find_model(self.model).designer()

    @property
    def full_plan(self) -> dict[str, str]:
        return settle(self.designer.factors, self.plan)

    @property
    def request(self) -> Request:
        return Request(self.model, ML, settings={**self.designer.usual_settings(self.layout), **self.settings}, seed=0)

    def study(self) -> Contents:
        """The planned study, with its effort and first captures."""
        return self.designer.planned(self.layout, self.full_plan)

    def parameters(self, study: Contents) -> list[Parameter]:
        return [each for each in self.request.parameters(study) if not each.is_effect]

    def assumed(self, study: Contents, values: Mapping[str, float] | None = None) -> dict[str, float]:
        """A value for each parameter. One that was never set takes its quantity's, or else the middle of its prior."""
        known = self.values if values is None else {**self.values, **values}
        by_quantity = {name.partition("[")[0]: value for name, value in reversed(list(known.items()))}
        return {each.name: known.get(each.name, _default(each, by_quantity)) for each in self.parameters(study)}

    def precision(
        self, progress: Progress, study: Contents | None = None, values: Mapping[str, float] | None = None
    ) -> Precision:
        study = study or self.study()
        return expected_precision(study, self.request, self.assumed(study, values), progress)

    def cost(self, study: Contents) -> float:
        return sum(
            self.costs.get(name, 0) * amount for name, amount in self.designer.amounts(study, self.full_plan).items()
        )

    def texts(self) -> dict[str, str]:
        """By the name of its setting. Each table has its own, so that an edit rewrites only what it changes."""
        described = json.dumps({key: getattr(self, key) for key in _DESCRIBED})
        tables = {
            f"{_PREFIX}{self.uuid}:{name}": _table_text(self.layout[name])
            for name in LAYOUT_TABLES
            if len(self.layout[name])
        }
        return {f"{_PREFIX}{self.uuid}": described, **tables}

    @property
    def fingerprint(self) -> str:
        """Of everything that simulated results depend on."""
        layout = [_table_text(self.layout[name]) for name in LAYOUT_TABLES]
        parts = [self.model, self.full_plan, self.settings, self.values, self.draws, layout]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]

    def copy(self, name: str) -> "Scenario":
        return replace(self, name=name, uuid=new_ids(1)[0])


def _default(parameter: Parameter, by_quantity: Mapping[str, float]) -> float:
    quantity, _, term = parameter.name.partition(":")
    usual = float(parameter.prior.value(0.0))
    if quantity.startswith("emergence") or (term and term != "intercept"):
        return usual or 0.2 * parameter.unit_step
    value = by_quantity.get(quantity.partition("[")[0])
    if value is not None and term:
        return float((Scale.LOGIT if parameter.unit.startswith(Scale.LOGIT) else Scale.LOG).link(value))
    return usual if value is None else value


@lru_cache(maxsize=64)
def _table_text(table: Table) -> str:
    columns = {
        key: [value.hex() for value in values] if key == "shape" else values for key, values in table.columns.items()
    }
    return json.dumps([table.ids, columns])


@lru_cache(maxsize=64)
def _table_from(name: str, text: str) -> Table:
    ids, columns = json.loads(text)
    shapes = {"shape": [bytes.fromhex(value) for value in columns["shape"]]} if "shape" in columns else {}
    return Table(name, ids, [None] * len(ids), columns | shapes)


def scenario_from(texts: Mapping[str, str], uuid: str) -> Scenario:
    key = _PREFIX + uuid
    try:
        described: dict[str, Any] = json.loads(texts[key])
        tables = [_table_from(name, texts[f"{key}:{name}"]) for name in LAYOUT_TABLES if f"{key}:{name}" in texts]
        return Scenario(
            **{name: described[name] for name in _DESCRIBED if name in described},
            layout=replaced(_EMPTY, *tables),
            uuid=uuid,
        )
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"A saved scenario cannot be read: {error}.") from error


_EMPTY = Contents.empty()


def _saved_texts(study: Contents) -> dict[str, str]:
    return {
        key: value
        for key, value in zip(study["settings"].ids, study["settings"]["value"], strict=True)
        if key.startswith(_PREFIX)
    }


def scenarios_in(study: Contents) -> list[Scenario]:
    """Oldest first."""
    texts = _saved_texts(study)
    return [scenario_from(texts, key.removeprefix(_PREFIX)) for key in texts if key.count(":") == 1]


def find_scenario(study: Contents, name: str) -> Scenario:
    saved = {each.name: each for each in scenarios_in(study)}
    if name not in saved:
        known = (
            f"It has {listed(map(quoted, saved))}."
            if saved
            else "Make one in Design, or with mrstudio scenarios --add."
        )
        raise InputError(f"The study has no scenario {quoted(name)}.{did_you_mean(name, saved)} {known}")
    return saved[name]


def unused_name(study: Contents, name: str) -> str:
    taken = {each.name for each in scenarios_in(study)}
    return next(
        each for number in range(1, len(taken) + 2) if (each := name + f" ({number})" * (number > 1)) not in taken
    )


def results_setting(scenario: Scenario) -> str:
    return f"{_PREFIX}{scenario.uuid}:replicates"


def saving(study: Contents, scenario: Scenario, label: str) -> Changes:
    changes, saved, texts = Changes(label), _saved_texts(study), scenario.texts()
    for key in {*texts, *(key for name in LAYOUT_TABLES if (key := f"{_PREFIX}{scenario.uuid}:{name}") in saved)}:
        if saved.get(key) != texts.get(key):
            changes.set(key, texts.get(key))
    return changes


def deleting(study: Contents, scenario: Scenario) -> Changes:
    keys = [key for key in _saved_texts(study) if key.startswith(_PREFIX + scenario.uuid)]
    return Changes(f"Delete the scenario {scenario.name}").delete("settings", keys)
