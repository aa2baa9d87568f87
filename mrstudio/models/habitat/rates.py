"""The model's parameters, and how they spread over the habitat types."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Bell
from mrstudio.inference.scales import Scale
from mrstudio.models.options import Settings, groups_of
from mrstudio.wording import quoted

_TEMPLATES = {
    "preference": Parameter(
        "preference", "Preference", "",
        "k: how dense animals are in this habitat, at equilibrium, relative to the reference habitat.",
        Bell(Scale.LOG, 0.1, 30), (1e-7, 1e5),
    ),
    "diffusion": Parameter(
        "diffusion", "Diffusion", "m²/day",
        "a: how fast animals spread. The variance of a day's displacement along each axis is 2a.",
        Bell(Scale.LOG, 2e4, 2e7), (1e-4, 1e10),
    ),
    "mortality": Parameter(
        "mortality", "Mortality", "per day", "c: the death rate. Its inverse is the mean lifetime.",
        Bell(Scale.LOG, 0.05, 2), (1e-6, 100),
    ),
    "capture": Parameter(
        "capture", "Capture probability", "", "p: the chance that a search finds an animal that is in the site.",
        Bell(Scale.LOGIT, 0.5, 0.95), (1e-5, 1 - 1e-5),
    ),
}  # fmt: skip


class Rates(NamedTuple):
    """One value for each habitat type."""

    preference: Floats
    diffusion: Floats
    mortality: Floats
    capture: Floats


@dataclass(frozen=True)
class Structure:
    types: list[str]
    parameters: list[Parameter]
    index: np.ndarray  # (4, types): the parameter behind each rate, or -1 for the constant 1

    def rates(self, values: Floats) -> Rates:
        return Rates(*np.append(values, 1.0)[self.index])

    def values(self, rates: Rates) -> Floats:
        values = np.empty(len(self.parameters) + 1)
        values[self.index] = rates
        return values[:-1]


def build_structure(types: Sequence[str], searched: Sequence[str], settings: Settings) -> Structure:
    """`searched` are the types that some site covers; no other has a capture probability."""
    everything = [list(types)]
    groups = {
        "preference": [[kind] for kind in types if kind != settings["reference"]],
        "diffusion": groups_of(settings["diffusion"], types),
        "mortality": groups_of(settings["mortality"], types),
        "capture": [[kind] for kind in searched] if settings["capture"] == "habitat" else everything,
    }
    parameters: list[Parameter] = []
    index = np.full((4, len(types)), -1)
    for row, (rate, template) in enumerate(_TEMPLATES.items()):
        for group in groups[rate]:
            index[row, [types.index(kind) for kind in group]] = len(parameters)
            is_plain = rate != "preference" and settings[rate] in ("shared", "constant", "effort")
            word = "for" if rate == "preference" else "in"
            name, label = f"{rate}[{'+'.join(group)}]", f"{template.label} {word} {' and '.join(group)}"
            if rate == "capture" and settings[rate] == "effort":
                template = replace(template, unit="at effort 1")
            parameters.append(template if is_plain else replace(template, name=name, label=label))
    return Structure(list(types), parameters, index)


def rates_by_name(types: Sequence[str], reference: str, values: Mapping[str, float]) -> Rates:
    """From a fit's parameters, for the types of a landscape that may have changed since. Capture is left at 0."""

    def rate(name: str, kind: str) -> float:
        if name == "preference" and kind == reference:
            return 1.0
        for key, value in values.items():
            members = key.removeprefix(f"{name}[").removesuffix("]")
            if key == name or (key.startswith(f"{name}[") and kind in (members, *members.split("+"))):
                return value
        raise InputError(
            f"The fit knows nothing of the habitat type {quoted(kind)}. Give its polygons a type that was fitted."
        )

    preference, diffusion, mortality = (np.array([rate(name, kind) for kind in types]) for name in Rates._fields[:3])
    return Rates(preference, diffusion, mortality, np.zeros(len(types)))
