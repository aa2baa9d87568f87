"""Confirming a scenario by simulation: one replicate, and what a set of them shows."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.design.scenario import Scenario, results_setting, scenario_from
from mrstudio.errors import InputError
from mrstudio.models.base import Problem
from mrstudio.models.designs import replaced
from mrstudio.results.request import BAYES, ML, values_in_order
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents

MOST_REPLICATES = 10_000
# For each parameter its truth, lower limit, estimate and upper limit; or the reason why the fit failed.
Outcome = dict[str, list[float]] | str


def truth_of(scenario: Scenario, study: Contents, rng: np.random.Generator) -> Floats:
    """Every parameter's value for one simulation, with fresh random effects, and from a fit's draws if any."""
    parameters = scenario.request.parameters(study)
    at = scenario.assumed(study, scenario.draws[int(rng.integers(len(scenario.draws)))] if scenario.draws else None)
    return np.append(
        values_in_order(parameters[: len(at)], scenario.request, at), rng.standard_normal(len(parameters) - len(at))
    )


def simulated_study(
    scenario: Scenario, rng: np.random.Generator, planned: tuple[Contents, Problem] | None = None
) -> tuple[Contents, Floats]:
    study, problem = planned or _planned(scenario)
    truth = truth_of(scenario, study, rng)
    return replaced(study, scenario.designer.simulate(study, problem, truth, rng)), truth


def _planned(scenario: Scenario) -> tuple[Contents, Problem]:
    study = scenario.study()
    return study, scenario.request.prepare(study)


@lru_cache(maxsize=1)
def _unpacked(packed: str) -> tuple[Scenario, tuple[Contents, Problem]]:
    scenario = scenario_from(*json.loads(packed))
    return scenario, _planned(scenario)


def pack(scenario: Scenario) -> str:
    return json.dumps([scenario.texts(), scenario.uuid])


def run_replicate(packed: str, method: str, seed: int, number: int) -> Outcome:
    """The result depends only on the arguments, and not on where or when it is run."""
    from mrstudio.results.fitting import run_fit

    (scenario, planned), rng = _unpacked(packed), np.random.default_rng([seed, number])
    study, truth = simulated_study(scenario, rng, planned)
    try:
        fit = run_fit(study, replace(scenario.request, method=method, seed=int(rng.integers(2**31))), threads=1)
    except (InputError, np.linalg.LinAlgError) as error:
        return str(error)
    if stuck := [warning.message for warning in fit.warnings if warning.code == "not-converged"]:
        return stuck[0]
    names = [each.name for each in scenario.parameters(planned[0])]
    return {
        name: [float(value), *fit.intervals[name]]
        for name, value in zip(names, truth, strict=False)
        if name in fit.estimates
    }


@dataclass(frozen=True)
class Run:
    """Replicates of one scenario, by their number."""

    fingerprint: str
    method: str = ML
    seed: int = 1
    outcomes: Mapping[int, Outcome] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.method not in (ML, BAYES) or self.seed < 0:
            raise InputError("The method must be ml or bayes, and the seed a whole number from 0.")

    @property
    def failures(self) -> list[str]:
        return [each for each in self.outcomes.values() if isinstance(each, str)]

    def table(self) -> dict[str, Floats]:
        """For each parameter, (fits, 4) as in Outcome."""
        fits = [each for _, each in sorted(self.outcomes.items()) if not isinstance(each, str)]
        return {
            name: np.array([fit[name] for fit in fits if name in fit])
            for name in dict.fromkeys(key for fit in fits for key in fit)
        }

    def summary(self) -> dict[str, Any]:
        """What `mrstudio simulate --json` prints. Every figure but the coverage is relative to the truth."""
        parameters = {}
        for name, rows in self.table().items():
            truth, lower, estimate, upper = rows.T
            size = np.where(truth, np.abs(truth), 1)
            misses = (estimate - truth) / size
            parameters[name] = {
                "bias": float(misses.mean()),
                "relative_sd": float(misses.std(ddof=1)) if len(misses) > 1 else None,
                "error": float(np.sqrt(np.mean(misses**2))),
                "coverage": float(np.mean((lower <= truth) & (truth <= upper))),
                "width": float(np.median((upper - lower) / size)),
            }
        return {
            "replicates": len(self.outcomes),
            "failed": len(self.failures),
            "method": self.method,
            "seed": self.seed,
            "parameters": parameters,
        }

    def up_to(self, count: int) -> "Run":
        return replace(self, outcomes={number: each for number, each in self.outcomes.items() if number < count})

    def saving(self, scenario: Scenario) -> Changes:
        return Changes(f"Simulate {scenario.name}").set(results_setting(scenario), json.dumps(asdict(self)))


def saved_run(study: Contents, scenario: Scenario) -> Run | None:
    """None if there is none, or the scenario has changed since."""
    saved = json.loads(study.setting(results_setting(scenario)) or "{}")
    if saved.get("fingerprint") != scenario.fingerprint:
        return None
    return Run(**saved | {"outcomes": {int(number): each for number, each in saved["outcomes"].items()}})


def resumed_run(study: Contents, scenario: Scenario, method: str, seed: int) -> Run:
    saved = saved_run(study, scenario)
    return saved if saved and (saved.method, saved.seed) == (method, seed) else Run(scenario.fingerprint, method, seed)
