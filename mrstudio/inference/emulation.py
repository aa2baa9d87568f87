"""A polynomial that stands in for a likelihood that costs seconds.

Such a likelihood comes from a large study, whose plausible values lie so close together that a cubic, or
a quartic on a curved ridge, follows it to within its own numerical error. The polynomial is used only if it predicts
points that it was not fitted to.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from math import comb
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.correction import monomials
from mrstudio.inference.likelihood import Errors, Likelihood
from mrstudio.inference.optimiser import climb, curvature
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.targets import LogLikelihood, Target

EMULATION = "from the polynomial stand-in"
_TOLERANCE = 0.05
_DEGREES, _POINTS_PER_TERM = (3, 4, 4, 5), 1.8  # the degree to try in each round
# In standard errors: the spread of the fitted points, and how far beyond the typical draw the polynomial is used.
_SPREAD, _MARGIN = 1.4, 4.5
_WIDEST = 0.5  # standard error on the link scale


@dataclass(frozen=True)
class Emulated(Likelihood):
    exact: Likelihood
    parameters: Sequence[Parameter]
    centre: Floats  # on the link scale
    whiten: Floats  # from offsets to standard errors
    coefficients: Floats
    degree: int

    def __call__(self, values: Floats) -> float:
        links = np.array([p.scale.link(value) for p, value in zip(self.parameters, values, strict=True)])
        offset = np.nan_to_num(self.whiten @ (links - self.centre), nan=1e6, posinf=1e6, neginf=-1e6)
        # Further out there is no weight to speak of, and a polynomial could turn upwards.
        distance, reach = float(np.linalg.norm(offset)), len(offset) ** 0.5 + _MARGIN
        inside = offset * reach / max(distance, reach)
        return float(monomials(inside[None], self.degree)[0] @ self.coefficients) - max(distance**2 - reach**2, 0) / 2

    def pointwise(self, values: Floats) -> Floats:
        return self.exact.pointwise(values)

    def checked_at(self, points: Floats, pool: Executor) -> tuple[Errors, Likelihood | None]:
        error = float(np.abs(np.subtract(list(pool.map(self.exact, points)), [*map(self, points)])).max())
        errors, better = self.exact.checked_at(points, pool)
        return errors | {EMULATION: error}, better or (self.exact if error > 3 * _TOLERANCE else None)

    def best_value(self, values: Floats, pool: Executor) -> tuple[float, Errors]:
        height, errors = self.exact.best_value(values, pool)
        return height, errors | {EMULATION: abs(self(values) - self.exact(values))}

    @property
    def tuning(self) -> dict[str, Any]:
        return self.exact.tuning | {
            "stand_in": [self.centre.tolist(), self.whiten.tolist(), self.coefficients.tolist(), self.degree]
        }


def restored(likelihood: Likelihood, parameters: Sequence[Parameter], tuning: dict[str, Any]) -> Likelihood:
    """The version of the likelihood that gave `tuning`, with its stand-in if it had one."""
    exact = likelihood.retuned(tuning)
    if "stand_in" not in tuning:
        return exact
    centre, whiten, coefficients, degree = tuning["stand_in"]
    return Emulated(exact, parameters, np.array(centre), np.array(whiten), np.array(coefficients), degree)


def emulated(target: Target, mode: Floats, pool: Executor) -> Likelihood:
    """A stand-in round the target's mode, or the likelihood itself where a polynomial will not do."""
    plain = LogLikelihood(target.likelihood, target.parameters, target.progress)
    centre, size, rng = target.links(mode), len(mode), np.random.default_rng(0)
    target.progress.report("Measuring the shape of the likelihood")
    sizes, axes = np.linalg.eigh(curvature(plain, centre, pool))
    if sizes.min() < _WIDEST**-2:
        return target.likelihood
    whiten = (axes * np.sqrt(sizes)).T
    points, heights = np.empty((0, size)), list[float]()
    for degree in _DEGREES:
        count = max(int(_POINTS_PER_TERM * comb(size + degree, degree)) - len(points), 10 * size)
        fresh = centre + np.linalg.solve(whiten, _SPREAD * rng.standard_normal((size, count))).T
        points = np.vstack([points, fresh])
        for done, height in enumerate(pool.map(plain, fresh)):
            target.progress.report("Mapping the likelihood", done / count)
            heights.append(height)
        offsets = (points - centre) @ whiten.T
        terms, emphasis = monomials(offsets, degree), 1 / (1 + (max(heights) - np.array(heights)) / 4)
        solver = np.linalg.pinv(terms * emphasis[:, None]) * emphasis
        stand_in = Emulated(target.likelihood, target.parameters, centre, whiten, solver @ heights, degree)
        unseen = (heights - terms @ stand_in.coefficients) / np.maximum(1 - np.einsum("ij,ji->i", terms, solver), 1e-3)
        likely = np.array(heights) > max(heights) - size - 2
        mode = climb(replace(target, likelihood=stand_in), mode).point
        is_central = np.linalg.norm(whiten @ (target.links(mode) - centre)) < 1
        if is_central and np.sqrt(np.mean(unseen[likely] ** 2)) < _TOLERANCE:
            return stand_in
        centre = target.links(mode)
    return target.likelihood
