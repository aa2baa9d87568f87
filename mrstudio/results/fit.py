"""A finished fit, and its form in the study file."""

import io
import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.chains import Chains
from mrstudio.inference.diagnostics import Diagnostics
from mrstudio.inference.parameters import Derived, Parameter
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import FitWarning
from mrstudio.results.request import BAYES, Request
from mrstudio.study.contents import Contents
from mrstudio.study.database import damaged
from mrstudio.study.ids import new_ids
from mrstudio.study.store import Store, StoredFit, now
from mrstudio.version import VERSION

Estimates = dict[str, dict[str, float | None]]
_REPORTED = ("log_likelihood", "aic", "parameter_count", "numerical_errors", "divergences", "starts")


class Starts(NamedTuple):
    """A search from several starts, as far as it has gone."""

    total: int
    heights: list[float]


@dataclass(frozen=True, eq=False)
class Fit:
    request: Request
    parameters: list[Parameter]
    estimates: Estimates
    warnings: list[FitWarning]
    facts: dict[str, int]
    fingerprint: str
    seconds: float
    # By maximum likelihood: log_likelihood, aic, parameter_count, link_covariance, dispersion and starts. Bayesian:
    # stopped, tuning and divergences. Both: numerical_errors, extras, evidence, footings, and settings with every
    # option's
    # value. A fit saved by an earlier version may lack some.
    details: dict[str, Any]
    chains: Chains | None = None
    derived: list[Derived] = field(default_factory=list)  # their estimates follow those of the parameters
    derived_draws: Floats | None = None  # (chains, draws, derived)
    uuid: str = field(default_factory=lambda: new_ids(1)[0])
    made_at: str = field(default_factory=now)
    version: str = VERSION

    @property
    def draws(self) -> Floats:
        """(chains, draws, parameters), without the warm-up. Empty for maximum likelihood."""
        return self.chains.draws if self.chains else np.empty((0, 0, len(self.parameters)))

    @property
    def intervals(self) -> dict[str, tuple[float, float, float]]:
        """Each parameter's lower limit, median or estimate, and upper limit. One that is not known is NaN."""
        keys = "lower", "median" if self.request.method == BAYES else "estimate", "upper"
        rows = {
            name: np.array([row[key] for key in keys], dtype=float).tolist() for name, row in self.estimates.items()
        }
        return {name: (lower, centre, upper) for name, (lower, centre, upper) in rows.items()}

    @property
    def quantities(self) -> list[Parameter | Derived]:
        """What is worth showing: all but the single random effects."""
        return [*(each for each in self.parameters if not each.is_effect), *self.derived]

    @property
    def named_draws(self) -> dict[str, Floats]:
        """(chains, draws) for each parameter and derived quantity. Empty for maximum likelihood."""
        if self.chains is None:
            return {}
        draws = self.draws if self.derived_draws is None else np.concatenate([self.draws, self.derived_draws], axis=2)
        return {name: draws[:, :, k] for k, name in enumerate(self.estimates)}

    @property
    def unsettled(self) -> set[str]:
        return {name for warning in self.warnings for name in warning.unsettled}

    @property
    def known(self) -> Uncertainty:
        limits = np.array([self.intervals[each.name] for each in self.parameters]).T
        flat = [warning.code for warning in self.warnings if warning.code == "not-identified"]
        if self.chains is None:
            return Uncertainty(
                self.parameters, limits, None, np.array(self.details["link_covariance"], float), not flat
            )
        pooled = np.random.default_rng(self.request.seed).permutation(self.draws.reshape(-1, len(self.parameters)))
        return Uncertainty(self.parameters, limits, pooled)

    @property
    def repeating_request(self) -> Request:
        """The request that gives these very draws, even if the fit was stopped early."""
        if not self.details.get("stopped"):
            return self.request
        return self.request.pinned_to(self.draws.shape[1], self.details["settings"])

    def is_current(self, study: Contents) -> bool:
        """Whether the data that the fit used are still as they were."""
        try:
            return self.request.prepare(study).fingerprint == self.fingerprint
        except InputError:
            return False

    def report(self) -> dict[str, Any]:
        """What `mrstudio fit --json` prints."""
        return {
            "model": self.request.model,
            "method": self.request.method,
            "seed": self.request.seed,
            "data": self.facts,
            "parameters": self.estimates,
            **{key: self.details[key] for key in _REPORTED if self.details.get(key) is not None},
            **self.details.get("extras", {}),
            "seconds": self.seconds,
            "warnings": [warning.to_json() for warning in self.warnings],
        }


def save_fit(store: Store, fit: Fit) -> None:
    description = {
        "request": fit.request.to_json(),
        "parameters": [parameter.to_json() for parameter in fit.parameters],
        "derived": [vars(each) for each in fit.derived],
        **{
            key: getattr(fit, key)
            for key in ("estimates", "warnings", "facts", "fingerprint", "seconds", "details", "version")
        },
    }
    draws = None
    if fit.chains:
        description |= {"warmup": fit.chains.warmup, "states": fit.chains.states}
        buffer = io.BytesIO()
        for array in (fit.chains.history, *([] if fit.derived_draws is None else [fit.derived_draws])):
            np.save(buffer, array, allow_pickle=False)
        draws = buffer.getvalue()
    store.save_fit(StoredFit(fit.uuid, store.author, fit.made_at, json.dumps(description), draws))


def load_fits(store: Store) -> list[Fit]:
    """Oldest first."""
    try:
        return [_from_stored(stored) for stored in store.fits()]
    except (ValueError, KeyError, TypeError, EOFError) as error:
        raise damaged(store.path, f"a saved fit cannot be read: {error}") from error


def _from_stored(stored: StoredFit) -> Fit:
    saved = json.loads(stored.description)
    chains = derived_draws = None
    derived = [Derived(**each | {"scale": Scale(each["scale"])}) for each in saved.get("derived", [])]
    if stored.draws is not None:
        figures = [
            [saved["estimates"][each["name"]][key] for each in saved["parameters"]]
            for key in ("rhat", "ess", "ess_tail")
        ]
        diagnostics = Diagnostics(*np.array(figures, dtype=float))
        arrays = io.BytesIO(stored.draws)
        chains = Chains(np.load(arrays, allow_pickle=False), saved["warmup"], saved["states"], diagnostics)
        derived_draws = np.load(arrays, allow_pickle=False) if derived else None
    return Fit(
        request=Request.from_json(saved["request"]),
        parameters=[Parameter.from_json(parameter) for parameter in saved["parameters"]],
        warnings=[FitWarning(*warning) for warning in saved["warnings"]],
        chains=chains,
        derived=derived,
        derived_draws=derived_draws,
        uuid=stored.uuid,
        made_at=stored.made_at,
        **{key: saved[key] for key in ("estimates", "facts", "fingerprint", "seconds", "details", "version")},
    )
