"""A finished fit, and its form in the study file."""

import io
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.chains import Chains
from mrstudio.inference.diagnostics import Diagnostics
from mrstudio.inference.parameters import Parameter
from mrstudio.models.base import FitWarning
from mrstudio.results.request import BAYES, Request
from mrstudio.study.contents import Contents
from mrstudio.study.database import damaged
from mrstudio.study.ids import new_ids
from mrstudio.study.store import Store, StoredFit, now
from mrstudio.version import VERSION

Estimates = dict[str, dict[str, float | None]]


@dataclass(frozen=True, eq=False)
class Fit:
    request: Request
    parameters: list[Parameter]
    estimates: Estimates
    warnings: list[FitWarning]
    facts: dict[str, int]
    fingerprint: str
    seconds: float
    # By maximum likelihood: log_likelihood, aic and link_covariance. Bayesian: stopped and tuning. Both:
    # numerical_errors, and settings with every option's value.
    details: dict[str, Any]
    chains: Chains | None = None
    uuid: str = field(default_factory=lambda: new_ids(1)[0])
    made_at: str = field(default_factory=now)
    version: str = VERSION

    @property
    def draws(self) -> Floats:
        """(chains, draws, parameters), without the warm-up. Empty for maximum likelihood."""
        return self.chains.draws if self.chains else np.empty((0, 0, len(self.parameters)))

    @property
    def intervals(self) -> dict[str, tuple[float, float, float]]:
        """Each parameter's lower limit, median or estimate, and upper limit."""
        centre = "median" if self.request.method == BAYES else "estimate"
        return {
            name: (row["lower"] or 0.0, row[centre] or 0.0, row["upper"] or 0.0) for name, row in self.estimates.items()
        }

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
            **{key: self.details[key] for key in ("log_likelihood", "aic", "numerical_errors") if key in self.details},
            "seconds": self.seconds,
            "warnings": [warning._asdict() for warning in self.warnings],
        }


def save_fit(store: Store, fit: Fit) -> None:
    description = {
        "request": fit.request.to_json(),
        "parameters": [parameter.to_json() for parameter in fit.parameters],
        **{
            key: getattr(fit, key)
            for key in ("estimates", "warnings", "facts", "fingerprint", "seconds", "details", "version")
        },
    }
    draws = None
    if fit.chains:
        description |= {"warmup": fit.chains.warmup, "states": fit.chains.states}
        buffer = io.BytesIO()
        np.save(buffer, fit.chains.history, allow_pickle=False)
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
    chains = None
    if stored.draws is not None:
        figures = [[row[key] for row in saved["estimates"].values()] for key in ("rhat", "ess", "ess_tail")]
        diagnostics = Diagnostics(*np.array(figures, dtype=float))
        chains = Chains(
            np.load(io.BytesIO(stored.draws), allow_pickle=False), saved["warmup"], saved["states"], diagnostics
        )
    return Fit(
        request=Request.from_json(saved["request"]),
        parameters=[Parameter.from_json(parameter) for parameter in saved["parameters"]],
        warnings=[FitWarning(*warning) for warning in saved["warnings"]],
        chains=chains,
        uuid=stored.uuid,
        made_at=stored.made_at,
        **{key: saved[key] for key in ("estimates", "facts", "fingerprint", "seconds", "details", "version")},
    )
