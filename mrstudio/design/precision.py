"""The precision to expect from a study, by Fisher information."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.scales import Scale
from mrstudio.inference.workers import one_blas_thread
from mrstudio.models.base import FitWarning
from mrstudio.models.doubts import DOUBTFUL
from mrstudio.models.registry import find_model
from mrstudio.progress import Progress
from mrstudio.results.request import Request, values_in_order
from mrstudio.study.contents import Contents
from mrstudio.wording import listed, quoted

_CONFOUNDED = 0.95
# Past these, estimates are too far from normal for the information to give their spread: a standard error in unit
# steps on each scale, and the expected recaptures for each parameter.
_ROUGH = {Scale.LOG: 0.3, Scale.LOGIT: 0.5, Scale.LINEAR: 0.5}
_FEWEST_EACH = 10
_MODELS_NOTES = ("brood-outside", "records-left-out")


@dataclass(frozen=True)
class Precision:
    parameters: list[Parameter]
    values: Floats
    recaptures: float
    link_covariance: Floats  # with an infinite variance for what cannot be estimated
    outcome: str  # what the recaptures are called
    notes: Sequence[FitWarning] = ()  # from the model

    @property
    def link_errors(self) -> Floats:
        return np.sqrt(np.diag(self.link_covariance))

    @property
    def errors(self) -> Floats:
        return self.link_errors * np.array(
            [each.scale.slope(value) for each, value in zip(self.parameters, self.values, strict=True)]
        )

    @property
    def relative_errors(self) -> Floats:
        with np.errstate(divide="ignore"):
            return self.errors / np.abs(self.values)

    @property
    def confounded(self) -> list[tuple[Parameter, Parameter, float]]:
        """The pairs whose estimates will rise and fall together, with their correlation."""
        with np.errstate(invalid="ignore"):
            correlation = np.nan_to_num(self.link_covariance / np.outer(self.link_errors, self.link_errors))
        pairs = np.argwhere(np.triu(np.abs(correlation), 1) > _CONFOUNDED).tolist()
        return [(self.parameters[one], self.parameters[other], float(correlation[one, other])) for one, other in pairs]

    @property
    def warnings(self) -> list[FitWarning]:
        errors, warnings = self.link_errors, list(self.notes)
        if hopeless := [
            quoted(each.label) for each, error in zip(self.parameters, errors, strict=True) if error == np.inf
        ]:
            warnings.append(FitWarning("not-identified", f"This design cannot estimate {listed(hopeless, 5)}."))
        vague = [
            quoted(each.label)
            for each, error in zip(self.parameters, errors, strict=True)
            if _ROUGH[each.scale] * each.unit_step < error < np.inf
        ]
        if vague or self.recaptures < _FEWEST_EACH * len(self.parameters):
            reason = f"it says little about {listed(vague, 3)}" if vague else f"it has few {self.outcome}"
            message = (
                f"The design is too small for these errors to be more than rough: {reason}. Confirm by simulation."
            )
            warnings.append(FitWarning("design-too-small", message))
        if pairs := [f"{quoted(one.label)} with {quoted(other.label)} ({r:+.2f})" for one, other, r in self.confounded]:
            warnings.append(FitWarning("confounded", f"Hard to tell apart: {listed(pairs, 3)}."))
        return warnings

    def to_json(self) -> dict[str, Any]:
        """What `mrstudio design --json` prints."""
        numbers = np.column_stack([self.values, self.errors, self.relative_errors])
        rows = np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()
        return {
            "recaptures": self.recaptures,
            "parameters": {
                each.name: dict(zip(("value", "se", "relative_se"), row, strict=True))
                for each, row in zip(self.parameters, rows, strict=True)
            },
            "warnings": [warning.to_json() for warning in self.warnings],
        }


def expected_precision(study: Contents, request: Request, at: Mapping[str, float], progress: Progress) -> Precision:
    """For the study's layout, effort and first captures. Its recaptures are ignored."""
    request = replace(request, settings={DOUBTFUL.name: "leave-out", **request.settings})
    everything, designer = request.parameters(study), find_model(request.model).designer()
    parameters = [each for each in everything if not each.is_effect]
    values = values_in_order(parameters, request, at)
    problem, with_effects = request.prepare(study), np.append(values, np.zeros(len(everything) - len(values)))
    with one_blas_thread():
        recaptures, information = designer.expect(problem, with_effects, progress)
    notes = [each for each in (*problem.glance(with_effects), *problem.warnings) if each.code in _MODELS_NOTES]
    if not np.isfinite(information).all():
        raise InputError("These values are too extreme for the precision to be worked out. Check them and their units.")
    covariance = _inverse(_without_effects(information, everything), np.array([each.unit_step for each in parameters]))
    return Precision(parameters, values, recaptures, covariance, designer.outcome, notes)


def _without_effects(information: Floats, parameters: list[Parameter]) -> Floats:
    """The information that is left when the random effects are unknown too, as in a linear mixed model."""
    fixed = sum(not each.is_effect for each in parameters)
    between, blur = (
        information[:fixed, fixed:],
        np.linalg.inv(information[fixed:, fixed:] + np.eye(len(parameters) - fixed)),
    )
    left, known = information[:fixed, :fixed] - between @ blur @ between.T, np.eye(len(blur)) - blur
    members = np.array(
        [[each.effect_of == spread.name for each in parameters[fixed:]] for spread in parameters[:fixed]]
    )
    return np.asarray(left + 2 * members @ known**2 @ members.T)


def _inverse(information: Floats, units: Floats) -> Floats:
    sizes, axes = np.linalg.eigh(information * np.outer(units, units))
    covariance = (axes / np.maximum(sizes, 1e-12 * max(sizes[-1], 1))) @ axes.T
    flat = np.flatnonzero(np.diag(covariance) > 1e4)
    covariance[flat] = covariance[:, flat] = 0
    covariance[flat, flat] = np.inf
    return np.asarray(covariance * np.outer(units, units))
