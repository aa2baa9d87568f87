"""A design's numbers as text, the same on screen and on the command line."""

import math
from collections.abc import Sequence

from mrstudio.design.precision import Precision
from mrstudio.design.replicates import Run
from mrstudio.design.scenario import Scenario
from mrstudio.wording import counted, rounded, without_flags


def percent(share: float | None, signed: bool = False) -> str:
    if share is None or not math.isfinite(share):
        return "–"
    return f"{100 * share:{'+' * signed},.{1 if abs(share) < 0.9995 else 0}f}%" if abs(share) < 100 else "over 10,000%"


def precision_rows(precision: Precision) -> list[list[str]]:
    numbers = zip(precision.parameters, precision.values, precision.errors, precision.relative_errors, strict=True)
    rows = [
        [each.title, rounded(value), rounded(error, 2), percent(relative)] for each, value, error, relative in numbers
    ]
    return [["Parameter", "Assumed", "Expected SE", "Relative SE"], *rows]


def run_line(run: Run) -> str:
    failed = (
        f"; {len(run.failures):,} failed, and are left out. The first: {without_flags(run.failures[0])}"
        if run.failures
        else "; none failed."
    )
    return counted(len(run.outcomes), "replicate") + failed


def run_rows(run: Run, precision: Precision | None) -> list[list[str]]:
    known = zip(precision.parameters, precision.relative_errors, strict=True) if precision else ()
    expected = {each.name: (each.label, error) for each, error in known}
    rows = [
        [
            label,
            percent(error),
            percent(row["relative_sd"]),
            percent(row["bias"], True),
            *map(percent, (row["error"], row["coverage"], row["width"])),
        ]
        for name, row in run.summary()["parameters"].items()
        for label, error in [expected.get(name, (name, None))]
    ]
    return [["Parameter", "Expected SE", "Spread", "Bias", "Error (RMS)", "Coverage", "Interval width"], *rows]


def side_by_side(answers: Sequence[tuple[Scenario, Precision, float]]) -> list[list[str]]:
    """A column for each scenario, with its precision and cost."""
    columns = [
        {factor.label: scenario.full_plan[factor.name] or factor.unset for factor in scenario.designer.factors}
        | {name.capitalize(): str(len(scenario.layout[name])) for name in scenario.designer.tables[:1]}
        | {"Cost": f"{cost:,.0f}", f"Expected {precision.outcome}": f"{precision.recaptures:,.0f}"}
        | {
            f"Relative SE: {each.label}": percent(error)
            for each, error in zip(precision.parameters, precision.relative_errors, strict=True)
        }
        for scenario, precision, cost in answers
    ]
    names = sorted(
        dict.fromkeys(name for column in columns for name in column), key=lambda name: not name.startswith("Relative")
    )
    return [
        ["", *(scenario.name for scenario, *_ in answers)],
        *([name, *(column.get(name, "") for column in columns)] for name in names),
    ]
