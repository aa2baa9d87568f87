"""The share of a season's animals that is present on each occasion, and the way back for its gradient."""

import math
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.models.linear import logistic


class Curves(NamedTuple):
    """Sites with the same covariates share a curve. Entries are predictors."""

    occasions: Floats
    emergence: Ints  # (curves, broods)
    spread: Ints  # (broods,)
    share: Ints  # (curves, broods − 1)
    schedule: Ints  # (curves,): an index into `retention`
    retention: Ints  # (schedules, occasions, ages); there is one age unless retention depends on it


class Flight(NamedTuple):
    weights: Floats  # (curves, broods)
    arriving: Floats  # (curves, broods, occasions)
    staying: Floats  # shaped like Curves.retention
    by_age: Floats  # (curves, occasions, ages)
    present: Floats  # (curves, occasions)


@compiled
def fly(curves: Curves, predictors: Floats) -> Flight:
    (count, broods), occasions, ages = curves.emergence.shape, len(curves.occasions), curves.retention.shape[2]
    weights, arriving = np.empty((count, broods)), np.empty((count, broods, occasions))
    staying, by_age, present = (
        np.empty(curves.retention.shape),
        np.zeros((count, occasions, ages)),
        np.zeros((count, occasions)),
    )
    for k in range(staying.size):
        staying.flat[k] = logistic(predictors[curves.retention.flat[k]])
    for curve in range(count):
        left, schedule = 1.0, curves.schedule[curve]
        for brood in range(broods):
            link = predictors[curves.share[curve, brood]] if brood < broods - 1 else np.inf
            weights[curve, brood], left = left * logistic(link), left * logistic(-link)
            mean, sharpness = (
                math.exp(predictors[curves.emergence[curve, brood]]),
                math.exp(-predictors[curves.spread[brood]]),
            )
            # The nearer tail is what is kept, so that no small share is lost in a difference from 1.
            before, was_late = 0.0, False
            for j in range(occasions):
                z = (curves.occasions[j] - mean) * sharpness if j < occasions - 1 else np.inf
                tail = math.erfc(abs(z) / math.sqrt(2)) / 2
                share = tail - before if z < 0 else before - tail if was_late else 1 - before - tail
                arriving[curve, brood, j], before, was_late = share, tail, z >= 0
                by_age[curve, j, 0] += weights[curve, brood] * share
        for j in range(occasions):
            for age in range(min(ages, j + 1)):
                present[curve, j] += by_age[curve, j, age]
                if j < occasions - 1:
                    by_age[curve, j + 1, min(age + 1, ages - 1)] += by_age[curve, j, age] * staying[schedule, j, age]
    return Flight(weights, arriving, staying, by_age, present)


@compiled
def fly_back(curves: Curves, predictors: Floats, flight: Flight, by_present: Floats, slopes: Floats) -> None:
    """Add to `slopes` what a gradient by `present` means for the predictors."""
    (count, broods), occasions, ages = curves.emergence.shape, len(curves.occasions), curves.retention.shape[2]
    gain, by_weight = np.zeros((occasions + 1, ages)), np.zeros(broods)
    for curve in range(count):
        schedule = curves.schedule[curve]
        for j in range(occasions - 1, -1, -1):
            for age in range(min(ages, j + 1)):
                stays = flight.staying[schedule, j, age]
                onward = stays * gain[j + 1, min(age + 1, ages - 1)]
                gain[j, age] = by_present[curve, j] + onward
                slopes[curves.retention[schedule, j, age]] += flight.by_age[curve, j, age] * onward * (1 - stays)
        for brood in range(broods):
            row, weight = curves.emergence[curve, brood], flight.weights[curve, brood]
            mean, sharpness = math.exp(predictors[row]), math.exp(-predictors[curves.spread[brood]])
            by_weight[brood] = 0.0
            for j in range(occasions):
                by_weight[brood] += weight * flight.arriving[curve, brood, j] * gain[j, 0]
                if j < occasions - 1:
                    z = (curves.occasions[j] - mean) * sharpness
                    by_z = weight * math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * (gain[j, 0] - gain[j + 1, 0])
                    slopes[row] -= by_z * mean * sharpness
                    slopes[curves.spread[brood]] -= by_z * z
        later = by_weight[broods - 1]
        for brood in range(broods - 2, -1, -1):
            row = curves.share[curve, brood]
            slopes[row] += by_weight[brood] * logistic(-predictors[row]) - later * logistic(predictors[row])
            later += by_weight[brood]
