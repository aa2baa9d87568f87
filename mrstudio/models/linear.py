"""The likelihood of a model that is a compiled function of linear predictors."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.inference.likelihood import GradientLikelihood
from mrstudio.inference.trajectory import Walk
from mrstudio.models.regression import CERTAIN, Design, Regression


@compiled
def logistic(link: float) -> float:
    return 1 / (1 + math.exp(-link))


@compiled
def predict(design: Design, links: Floats) -> Floats:
    coefficients, predictors = links.copy(), design.offset.copy()
    for k in range(len(links)):
        if design.spread[k] >= 0:
            coefficients[k] *= math.exp(min(links[design.spread[k]], CERTAIN))
    for row in range(len(predictors)):
        total = predictors[row]
        for entry in range(np.uint64(design.first[row]), np.uint64(design.first[row + 1])):
            total += design.weight[entry] * coefficients[np.uint64(design.column[entry])]
        predictors[row] = min(max(total, -CERTAIN), CERTAIN)
    return predictors


@compiled
def pull_back(design: Design, links: Floats, by_predictor: Floats, slopes: Floats) -> None:
    """Turn a gradient by the predictors into `slopes`, by the links."""
    slopes[:] = 0.0
    for row in range(len(by_predictor)):
        for entry in range(np.uint64(design.first[row]), np.uint64(design.first[row + 1])):
            slopes[np.uint64(design.column[entry])] += design.weight[entry] * by_predictor[row]
    for k in range(len(links)):
        if design.spread[k] >= 0:
            slopes[k] *= math.exp(min(links[design.spread[k]], CERTAIN))
            slopes[design.spread[k]] += slopes[k] * links[k]


class LinearLikelihood(GradientLikelihood):
    """A subclass gives two compiled functions.

    `evaluate(data, predictors)` returns the log-likelihood, its gradient by the predictors, and the term of each
    distinct record. `run(walk, rng, design, data)` is `follow` with that. Each model repeats that short loop,
    because numba does not cache a function that is handed another.
    """

    evaluate: Callable[[Any, Floats], tuple[float, Floats, Floats]]
    run: Callable[[Walk, np.random.Generator, Design, Any], None]

    def __init__(self, regression: Regression, data: Any, record: Ints) -> None:
        """`record` is each observation's distinct record."""
        super().__init__(regression.parameters)
        self.design, self.data, self._record = regression.design(), data, record

    def predictors(self, values: Floats) -> Floats:
        return predict(self.design, self.links_of(values))

    def pointwise(self, values: Floats) -> Floats:
        return self.terms(self.links_of(values))[self._record]

    def terms(self, links: Floats) -> Floats:
        return self.evaluate(self.data, predict(self.design, links))[2]

    def sloped(self, links: Floats) -> tuple[float, Floats]:
        links, slopes = np.ascontiguousarray(links), np.empty(len(links))
        height, by_predictor, _ = self.evaluate(self.data, predict(self.design, links))
        pull_back(self.design, links, by_predictor, slopes)
        return height, slopes

    def follow(self, walk: Walk, rng: np.random.Generator) -> None:
        self.run(walk, rng, self.design, self.data)
