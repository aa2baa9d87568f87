"""What to fit, and how."""

import secrets
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Bell, Flat, HalfCauchy, Prior, Uniform, prior_from_json
from mrstudio.inference.sampler import USUAL_ACCEPTANCE
from mrstudio.models.base import Model, Problem
from mrstudio.models.options import Choice, Number, Option, Settings, settle
from mrstudio.models.registry import find_model
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where, describe
from mrstudio.wording import did_you_mean, listed, plain_number, quoted

BAYES, ML = "bayes", "ml"
METHODS = {BAYES: "Bayesian", ML: "Maximum likelihood"}
DEFAULT_SAMPLER = "default"
LARGEST_SEED = 2**63 - 1


def new_seed() -> int:
    return secrets.randbelow(1_000_000)


def all_options(model: Model, study: Contents) -> list[Option]:
    """The model's own options, and those that every model has."""
    samplers = {DEFAULT_SAMPLER: "Default (fast)", **model.samplers}
    options = [
        *model.options(study),
        Choice(
            "sampler",
            "Sampler",
            "Every sampler draws from the same posterior.",
            DEFAULT_SAMPLER,
            samplers,
            bayesian_only=True,
        ),
        Number(
            "acceptance",
            "Target acceptance",
            "NUTS takes smaller steps the higher this is. Left empty, it is raised if there are divergences.",
            "",
            0.5,
            0.999,
            unset="automatic",
            bayesian_only=True,
        ),
        Number(
            "chains",
            "Chains",
            "Independent runs, compared to judge convergence.",
            "4",
            2,
            16,
            whole=True,
            bayesian_only=True,
        ),
        Number(
            "draws",
            "Draws per chain",
            "Leave empty to run until the chains converge.",
            "",
            2,
            1_000_000,
            whole=True,
            unset="until converged",
            bayesian_only=True,
        ),
    ]
    return [option for option in options if option.name != "acceptance" or model.has_gradient]


@dataclass(frozen=True)
class Request:
    model: str
    method: str = BAYES
    where: Where = field(default_factory=dict)
    settings: Settings = field(default_factory=dict)  # only those that the user gave
    priors: Mapping[str, Prior] = field(default_factory=dict)  # likewise
    seed: int = field(default_factory=new_seed)

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"The method must be {listed(METHODS, last='or')}, not {quoted(self.method)}.")
        if not 0 <= self.seed <= LARGEST_SEED:
            raise InputError(f"The seed must be a whole number from 0 to {LARGEST_SEED}.")

    @property
    def subset(self) -> str:
        return describe(self.where) or "All data"

    def full_settings(self, study: Contents) -> dict[str, str]:
        model = find_model(self.model)
        if lacking := model.lacks(study):
            raise InputError(f"The {self.model} model needs {lacking}, which the study does not have.")
        return settle(all_options(model, study), self.settings)

    def ignored_options(self, study: Contents) -> list[Option]:
        """Those that were given, but do not apply with the others or with this method."""
        settings, is_bayesian = self.full_settings(study), self.method == BAYES
        return [
            option
            for option in all_options(find_model(self.model), study)
            if self.settings.get(option.name, option.default) != option.default
            and (not option.applies(settings) or (option.ml_only and is_bayesian))
        ]

    def parameters(self, study: Contents) -> list[Parameter]:
        """The model's parameters, with the priors that were asked for."""
        defaults = find_model(self.model).parameters(study, self.where, self.full_settings(study))
        for name in self.priors:
            if find_parameter(defaults, name).is_effect:
                raise InputError(f"{name} is a random effect. Set the prior of its standard deviation instead.")
        return [replace(default, prior=self.priors.get(default.name, default.prior)) for default in defaults]

    def prepare(self, study: Contents) -> Problem:
        return find_model(self.model).prepare(study, self.where, self.full_settings(study))

    def pinned_to(self, draws: int, settings: Settings) -> "Request":
        """With nothing left to be decided as the chains run. `settings` are those that they ran with."""
        acceptance = {"acceptance": settings["acceptance"] or str(USUAL_ACCEPTANCE)} if "acceptance" in settings else {}
        return replace(self, settings={**self.settings, "draws": str(draws), **acceptance})

    def command(self, study_name: str) -> str:
        """The command line that repeats this fit."""
        words = ["mrstudio", "fit", study_name, self.model, *(["--method", ML] if self.method == ML else [])]
        words += [
            word
            for column, values in self.where.items()
            for value in values
            for word in ("--where", f"{column}={value}")
        ]
        words += [word for name, value in self.settings.items() for word in ("--set", f"{name}={value}")]
        words += [word for name, prior in self.priors.items() for word in ("--prior", f"{name}={_prior_text(prior)}")]
        return shlex.join([*words, "--seed", str(self.seed)])

    def python(self, study_name: str) -> str:
        """The same as `command`, for a script."""
        priors = {name: _prior_text(prior) for name, prior in self.priors.items()}
        given = {"method": self.method, "where": dict(self.where), "options": dict(self.settings), "priors": priors}
        arguments = "".join(f"{name}={value!r}, " for name, value in given.items() if value)
        return f"mrstudio.Study({study_name!r}).fit({self.model!r}, {arguments}seed={self.seed})"

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "priors": {name: prior.to_json() for name, prior in self.priors.items()}}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Request":
        return cls(**{**saved, "priors": {name: prior_from_json(prior) for name, prior in saved["priors"].items()}})


def find_parameter(parameters: list[Parameter], name: str) -> Parameter:
    names = [parameter.name for parameter in parameters]
    if name not in names:
        raise InputError(
            f"There is no parameter {quoted(name)}.{did_you_mean(name, names)} The model has {listed(names, 30)}."
        )
    return parameters[names.index(name)]


def read_prior(parameter: Parameter, text: str) -> Prior:
    """MEDIAN,UPPER for a bell-shaped prior, LOW..HIGH for a flat one, half-cauchy:SCALE or uniform."""
    kind, separator = (Flat, "..") if ".." in text else (Bell, ",")
    try:
        if text.casefold() == Uniform.kind:
            return Uniform(parameter.scale)
        if text.casefold().startswith(f"{HalfCauchy.kind}:"):
            return HalfCauchy(parameter.scale, float(text.partition(":")[2]))
        first, second = map(float, text.split(separator))
        return kind(parameter.scale, first, second)
    except ValueError:
        raise InputError(
            f"The prior for {parameter.name} must be MEDIAN,UPPER or LOW..HIGH, not {quoted(text)}."
        ) from None
    except InputError as error:
        raise InputError(f"The prior for {parameter.name} cannot be {quoted(text)}. {error}") from None


def _prior_text(prior: Prior) -> str:
    numbers = list(map(plain_number, prior.numbers))
    if isinstance(prior, Bell | Flat):
        return ("," if isinstance(prior, Bell) else "..").join(numbers)
    return ":".join([prior.kind, *numbers])


def values_in_order(parameters: list[Parameter], request: Request, at: Mapping[str, float]) -> Floats:
    at = find_model(request.model).respelt_values(at, [each.name for each in parameters])
    for name, value in at.items():
        if not (scale := find_parameter(parameters, name).scale).allows(value):
            raise InputError(f"{name} must be {scale.domain}, not {value:g}.")
    if missing := [parameter.name for parameter in parameters if parameter.name not in at]:
        raise InputError(f"Give a value for {listed(missing, 30)} (--at {missing[0]}=VALUE).")
    return np.array([at[parameter.name] for parameter in parameters], dtype=float)
