"""The stream model's likelihood. A recapture gives φ·P(its section), and a fish not seen again 1 − φ·P(the reach)."""

import math
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.inference.trajectory import Walk, next_point
from mrstudio.models.linear import LinearLikelihood, logistic, predict, pull_back
from mrstudio.models.regression import Design
from mrstudio.models.stream.kernels import arrival, staying

EXACT, PUBLISHED, NAIVE, MIDPOINT = range(4)  # in the order of parameters.LIKELIHOODS
# The last three predictors.
SHAPE, MOBILE, DETECTION = -3, -2, -1
# Columns of `numbers`. A recapture has its distance and the section's length; a fish not seen again, the metres to each
# end of the reach. Survival is raised to the power.
FIRST, SECOND, POWER, WEIGHT = range(4)


class Records(NamedTuple):
    kernel: int
    form: int
    numbers: Floats  # (records, 4)
    rows: Ints  # (records, 3): the predictors of distance and of recapture, and whether it was seen


@compiled
def evaluate(data: Records, predictors: Floats) -> tuple[float, Floats, Floats]:
    kernel, numbers, rows = data.kernel, data.numbers, data.rows
    slopes, terms, total = np.zeros(len(predictors)), np.zeros(len(rows)), 0.0
    shape, mobile, detection = predictors[SHAPE], predictors[MOBILE], logistic(predictors[DETECTION])
    last_row, last_power, chance, by_link = -1, 0.0, 0.0, 0.0
    for k in range(len(rows)):
        first, second, log_scale = numbers[k, FIRST], numbers[k, SECOND], predictors[rows[k, 0]]
        if rows[k, 1] != last_row or numbers[k, POWER] != last_power:
            last_row, last_power = rows[k, 1], numbers[k, POWER]
            chance = logistic(predictors[last_row]) ** last_power * detection
            by_link = last_power * logistic(-predictors[last_row])
        if rows[k, 2]:
            width = 0.0 if data.form in (NAIVE, MIDPOINT) else second
            term, by_scale, by_shape, by_mobile = arrival(kernel, first, width, log_scale, shape, mobile)
            if data.form == PUBLISHED:
                again = arrival(kernel, first, 0.0, log_scale, shape, mobile)
                term, by_scale = term + again[0], by_scale + again[1]
                by_shape, by_mobile = by_shape + again[2], by_mobile + again[3]
            term, by_log_chance = term + math.log(max(chance, 1e-300)), 1.0
        else:
            stays, by_scale, by_shape, by_mobile = staying(kernel, first, second, log_scale, shape, mobile)
            missed = max(1 - chance * stays, 1e-16)
            term, factor = math.log(missed), -chance / missed
            by_log_chance, by_scale, by_shape, by_mobile = (
                factor * stays,
                factor * by_scale,
                factor * by_shape,
                factor * by_mobile,
            )
        weight = numbers[k, WEIGHT]
        terms[k] = term
        total += weight * term
        slopes[rows[k, 0]] += weight * by_scale
        slopes[last_row] += weight * by_log_chance * by_link
        slopes[SHAPE] += weight * by_shape
        slopes[MOBILE] += weight * by_mobile
        slopes[DETECTION] += weight * by_log_chance * (1 - detection)
    return total, slopes, terms


@compiled
def _run(walk: Walk, rng: np.random.Generator, design: Design, data: Records) -> None:
    while next_point(walk, rng):
        walk.height[0], slopes, _ = evaluate(data, predict(design, walk.links))
        pull_back(design, walk.links, slopes, walk.slopes)


class StreamLikelihood(LinearLikelihood):
    evaluate, run = staticmethod(evaluate), staticmethod(_run)
