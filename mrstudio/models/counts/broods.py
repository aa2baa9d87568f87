"""Warnings about broods that may not be real, or that the season does not cover."""

import math

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import FitWarning
from mrstudio.models.counts.structure import Structure
from mrstudio.models.counts.visits import Visits
from mrstudio.wording import listed, rounded

_NEARLY_EMPTY, _MOST_LATE = 0.03, 0.1


def doubtful_broods(structure: Structure, visits: Visits, values: Floats) -> list[FitWarning]:
    means, widths = structure.brood_values("emergence", values), structure.brood_values("spread", values)
    warnings = []
    for brood in np.flatnonzero(np.diff(means) < widths[1:] + widths[:-1]).tolist():
        message = (
            f"Broods {brood + 1} and {brood + 2} overlap: they emerge "
            f"{rounded(abs(means[brood + 1] - means[brood]), 2)} {visits.unit}s apart, which is under two "
            "spreads. They may be one brood with a lopsided emergence."
        )
        warnings.append(FitWarning("brood-overlap", message))
    for brood, (weight, mean) in enumerate(zip(structure.weights(values), means, strict=True), 1):
        if weight < _NEARLY_EMPTY:
            message = (
                f"Brood {brood} is nearly empty, with {weight:.1%} of the animals. It may only fit a few odd counts."
            )
            warnings.append(FitWarning("brood-empty", message))
        elif (late := math.erfc((visits.occasions[-1] - mean) / widths[brood - 1] / 2**0.5) / 2) > _MOST_LATE:
            message = (
                f"Of brood {brood}, {late:.0%} emerge after the last {visits.unit}. The model counts them all in that "
                f"{visits.unit}, which real animals would not be, so its figures are not to be trusted. The counts "
                "should go on for longer."
            )
            warnings.append(FitWarning("brood-outside", message))
        elif mean < max(visits.occasions[0], 1):
            message = f"Most of brood {brood} emerged before the first count, so its time rests on the shape of a tail."
            if mean < 1:
                message += (
                    " Emergence cannot be before 0, which also bends the other estimates: number the occasions from "
                    "an earlier start."
                )
            warnings.append(FitWarning("brood-outside", message))
    return warnings


def confused_broods(structure: Structure, known: Uncertainty) -> list[FitWarning]:
    """Those whose interval for emergence takes in a neighbour's estimate."""
    lower, centre, upper = (structure.brood_values("emergence", row) for row in known.limits)
    confused = np.append(upper[:-1] > centre[1:], False) | np.append(False, lower[1:] < centre[:-1])
    broods = (np.flatnonzero(confused) + 1).tolist()
    message = (
        f"The interval for the emergence of brood {listed(map(str, broods))} takes in another brood, so the data do "
        "not tell them apart. Do not report it. Use fewer broods."
    )
    return [FitWarning("not-identified", message, [f"emergence[{brood}]" for brood in broods])] if broods else []
