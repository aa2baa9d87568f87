"""Deciding when an estimate cannot be trusted, and saying so in plain words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.diagnostics import LARGEST_RHAT, SMALLEST_ESS, Diagnostics
from mrstudio.inference.likelihood import Errors
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Bell
from mrstudio.inference.scales import Scale
from mrstudio.models.base import FitWarning
from mrstudio.models.options import Option
from mrstudio.wording import counted, listed, quoted, rounded

if TYPE_CHECKING:
    from mrstudio.inference.maximum_likelihood import Maximum

# The warnings that mean a number should not be published as it stands.
SERIOUS = (
    "not-converged",
    "not-identified",
    "prior-bound",
    "approximation",
    "divergences",
    "intervals-too-narrow",
    "season-split",
    "seasons-pooled",
    "different-records",
)
LARGEST_ERROR = 0.5
_WIDEST_INTERVAL = np.log(1000)  # on the link scale


_HEADINGS = {
    "not-converged": "Not converged",
    "not-identified": "Not settled by the data",
    "prior-bound": "Limited by the prior",
    "prior-conflict": "The data disagree with the prior",
    "divergences": "The sampler missed part of the posterior",
    "different-records": "Fitted to different records",
    "approximation": "Not computed accurately",
}


def heading(warning: FitWarning) -> str:
    return _HEADINGS.get(warning.code) or warning.code.replace("-", " ").capitalize()


def _with_unit(parameter: Parameter, value: float) -> str:
    return f"{rounded(value)} {parameter.unit}".strip()


def convergence_warnings(diagnostics: Diagnostics, stopped: bool) -> list[FitWarning]:
    if diagnostics.converged:
        return []
    lead = "The fit was stopped before the chains converged" if stopped else "The chains have not converged"
    faults = []
    if (diagnostics.rhat >= LARGEST_RHAT).any():
        faults.append(f"R-hat is up to {np.nanmax(diagnostics.rhat):.3f}, and should be below {LARGEST_RHAT}")
    if 0 < diagnostics.least_ess < SMALLEST_ESS:
        part = "tails" if np.nanmin(diagnostics.tail_ess) < np.nanmin(diagnostics.bulk_ess) else "bulk"
        faults.append(f"ESS in the {part} is down to {diagnostics.least_ess:,.0f}, and should reach {SMALLEST_ESS}")
    figures = f": {'; '.join(faults)}" if faults else ""
    advice = "Do not report these numbers yet. Run longer; if that does not help, give the vaguest parameter a prior."
    return [FitWarning("not-converged", f"{lead}{figures}. {advice}")]


def posterior_warnings(parameters: Sequence[Parameter], draws: Floats) -> list[FitWarning]:
    checks = (_vagueness, _pressing_on_limit, _conflict)
    samples = zip(parameters, draws.reshape(-1, len(parameters)).T, strict=True)
    found = [check(each, values) for each, values in samples if not each.is_effect for check in checks]
    return [warning for warning in found if warning]


def divergence_warnings(count: int | None, draws: int) -> list[FitWarning]:
    message = (
        f"{counted(count or 0, 'trajectory', 'trajectories')} of {draws:,} diverged, so the draws may avoid a narrow "
        "part of the posterior. Raise the target acceptance, use fewer terms, or give the vaguest parameter a prior."
    )
    return [FitWarning("divergences", message)] if count else []


def _vagueness(parameter: Parameter, values: Floats) -> FitWarning | None:
    scores = parameter.prior.score(values)
    if parameter.scale is Scale.LOG and np.ptp(np.log(np.quantile(values, [0.025, 0.975]))) > _WIDEST_INTERVAL:
        reason = "its interval spans more than three orders of magnitude"
    elif scores.std() > 0.85 and abs(np.median(scores)) < 1:
        reason = "its posterior is nearly the prior"
    else:
        return None
    message = f"The data say little about {parameter.label.lower()}: {reason}. Do not report it as a finding."
    return FitWarning("not-identified", message, [parameter.name])


def _pressing_on_limit(parameter: Parameter, values: Floats) -> FitWarning | None:
    links = parameter.scale.link(values)
    ends = zip(("lower", "upper"), np.quantile(links, [0.025, 0.975]), parameter.prior.limits or (), strict=False)
    # A normal posterior passes this test once the limit cuts off less than about 0.5% of it.
    pressed = [(side, limit) for side, end, limit in ends if abs(parameter.scale.link(limit) - end) < 0.7 * links.std()]
    if not pressed:
        return None
    side, limit = pressed[0]
    message = (
        f"{parameter.label} presses on the prior's {side} limit of {_with_unit(parameter, limit)}. The data do not "
        f"rule out values beyond it, so the {side} end of the interval comes from the prior, and the median shifts "
        "with it. Report only the other end, or set a prior from what is known of the species."
    )
    if len(pressed) == 2:
        message = (
            f"{parameter.label} reaches both limits of its prior, so the interval shows the prior and not the data."
        )
    return FitWarning("prior-bound", message)


def _conflict(parameter: Parameter, values: Floats) -> FitWarning | None:
    median = float(np.median(values))
    if not isinstance(parameter.prior, Bell) or abs(parameter.prior.score(median)) < 2.58:
        return None
    message = (
        f"{parameter.label} is estimated at {_with_unit(parameter, median)}, which its prior held to be very unlikely, "
        "so the estimate is a compromise. Check the prior and its units, or widen it."
    )
    return FitWarning("prior-conflict", message)


def maximum_warnings(parameters: Sequence[Parameter], maximum: "Maximum") -> list[FitWarning]:
    warnings = []
    if not maximum.settled:
        message = "The search for the maximum did not settle. Do not report these numbers; try a Bayesian fit."
        warnings.append(FitWarning("not-converged", message))
    reasons: dict[str, list[Parameter]] = {}
    for k, parameter in enumerate(parameters):
        sides = [side for side, is_open in zip(("lower", "upper"), maximum.open_ended[:, k], strict=True) if is_open]
        if sides:
            reason = f"they set no {' or '.join(sides)} limit, and the one shown is only where the search ended"
        elif np.isnan(maximum.link_covariance[k, k]):
            reason = "the likelihood is flat there, or the estimate is on a boundary"
        elif parameter.scale is Scale.LOG and np.ptp(np.log(maximum.limits[:, k])) > _WIDEST_INTERVAL:
            reason = "its interval spans more than three orders of magnitude"
        else:
            continue
        reasons.setdefault(reason, []).append(parameter)
    for reason, found in reasons.items():
        message = (
            f"The data cannot settle {listed((quoted(each.label) for each in found), 6)}: {reason}. Do not report the "
            "estimate. Collect more data, or make a Bayesian fit with a prior from what is known of the species."
        )
        warnings.append(FitWarning("not-identified", message, [each.name for each in found]))
    return warnings


def agreeing(heights: Sequence[float]) -> int:
    """How many starts reached the best maximum."""
    return sum(height > max(heights) - 0.1 for height in heights)


def start_warnings(heights: Sequence[float]) -> list[FitWarning]:
    if len(heights) < 4 or agreeing(heights) > 1:
        return []
    message = (
        f"Only one of the {len(heights)} starts reached this maximum, so there may be a higher one. Fit again with "
        "more starts."
    )
    return [FitWarning("one-start", message)]


def ignored_option_warnings(options: Sequence[Option]) -> list[FitWarning]:
    message = (
        f"With the method and the other options as they are, {listed(each.name for each in options)} had no effect."
    )
    return [FitWarning("option-ignored", message)] if options else []


def approximation_warnings(errors: Errors) -> list[FitWarning]:
    error = max(errors.values(), default=0.0)
    if error <= LARGEST_ERROR:
        return []
    message = (
        f"The likelihood could be computed only to about ±{rounded(error, 2)} on the log scale at these estimates, so "
        "they may be off. This happens when the data lie far from what the model describes, or the study is very "
        "large. Check the data, and compare with another sampler or method."
    )
    return [FitWarning("approximation", message)]
