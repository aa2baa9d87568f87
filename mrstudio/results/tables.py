"""A fit's numbers as text, the same on screen and on the command line."""

import math
from collections.abc import Collection

from mrstudio.models.registry import all_models
from mrstudio.results.cautions import agreeing
from mrstudio.results.fit import Fit
from mrstudio.results.request import BAYES, METHODS, Request
from mrstudio.wording import counted, duration, rounded

HEADINGS = {
    "median": "Median", "estimate": "Estimate", "lower": "Lower 95%", "upper": "Upper 95%", "mean": "Mean", "sd": "SD",
    "se": "Standard error", "ess": "ESS", "rhat": "R-hat", "bootstrap_lower": "Bootstrap lower",
    "bootstrap_upper": "Bootstrap upper",
}  # fmt: skip
UNSETTLED = "not settled"


def model_title(fit: Fit) -> str:
    model = all_models().get(fit.request.model)
    return model.title if model else fit.request.model


def facts_line(facts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name.removesuffix('s') if count == 1 else name}" for name, count in facts.items())


def method_line(fit: Fit) -> str:
    if fit.request.method == BAYES:
        outcome = f"{fit.draws.shape[0]} chains of {fit.draws.shape[1]:,} draws, seed {fit.request.seed}"
        if (divergences := fit.details.get("divergences")) is not None:
            outcome += f", {counted(divergences, 'divergence')}"
    else:
        outcome = f"log-likelihood {fit.details['log_likelihood']:,.2f}, AIC {fit.details['aic']:,.2f}"
        if len(starts := fit.details.get("starts", ())) > 2:
            outcome += f", reached from {agreeing(starts)} of {len(starts)} starts"
    return f"{METHODS[fit.request.method]}: {outcome}, {duration(fit.seconds)}"


def error_line(fit: Fit) -> str:
    errors = [
        f"{error:.2f} ({source})" if error >= 0.005 else f"under 0.01 ({source})"
        for source, error in fit.details.get("numerical_errors", {}).items()
    ]
    return f"Numerical error in the log-likelihood: {', '.join(errors)}" if errors else ""


def statistics_line(fit: Fit) -> str:
    figures = [
        f"{name.replace('_', ' ')} {value:,.{2 if value % 1 else 0}f}"
        for name, value in fit.details.get("extras", {}).get("statistics", {}).items()
    ]
    line = ", ".join(figures).capitalize()
    return (
        f"{line}. Errors and limits are widened for that dispersion"
        if fit.details.get("dispersion", 1) >= 1.005
        else line
    )


def structure_line(request: Request, without: Collection[str] = ()) -> str:
    """What tells a fit from others of the same data."""
    hidden = ("chains", "draws", "acceptance", "starts", "bootstrap", "doubtful", *without)
    return ", ".join(f"{name} = {value}" for name, value in request.settings.items() if name not in hidden)


def fit_line(fit: Fit) -> str:
    lines = [f"{model_title(fit)}: {fit.request.subset} ({facts_line(fit.facts)})", method_line(fit)]
    return "\n".join(filter(None, [*lines, statistics_line(fit), error_line(fit)]))


def estimate_rows(fit: Fit) -> list[list[str]]:
    """A heading row, then a row for each quantity. An estimate that the data cannot settle is not shown as one."""
    keys = [key for key in HEADINGS if key in next(iter(fit.estimates.values()))]
    rows = [["Parameter", *(HEADINGS[key] for key in keys)]]
    for parameter in fit.quantities:
        row = fit.estimates[parameter.name]
        lower, centre, upper = fit.intervals[parameter.name]
        # Enough figures to tell the limits of a narrow interval apart.
        digits = (
            min(max(3, 1 + math.ceil(math.log10(abs(centre) / (upper - lower)))), 7) if centre and upper > lower else 3
        )
        cells = [_cell(key, row[key], digits) for key in keys]
        if parameter.name in fit.unsettled:  # its limits stay, as they show how little is known
            cells = [
                UNSETTLED,
                *("–" if key == "mean" else cell for key, cell in zip(keys[1:], cells[1:], strict=True)),
            ]
        rows.append([parameter.title, *cells])
    return rows


def _cell(key: str, value: float | None, digits: int) -> str:
    if value is not None and key in ("ess", "rhat"):
        return f"{value:,.0f}" if key == "ess" else f"{value:.3f}"
    return rounded(value, 2 if key in ("sd", "se") else digits)
