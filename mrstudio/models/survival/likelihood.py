"""The survival model's likelihood, by the forward algorithm.

A release seen next at some lag and state gives that outcome's chance s. One never seen gives 1 − r·Σs, where r is 1
unless it disperses. A disperser seen again gives s·r, or in the joint model s times the kernel's density there.
"""

import math
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.inference.trajectory import Walk, next_point
from mrstudio.models.linear import LinearLikelihood, logistic, predict, pull_back
from mrstudio.models.regression import Design
from mrstudio.models.survival.kernels import log_density, ring_masses
from mrstudio.models.survival.rings import Rings
from mrstudio.models.survival.steps import DETECTION, FIRST_MOVE, SURVIVAL, Chain

MEDIAN, SPREAD, RESIDENCE_SD = -3, -2, -1  # the last three predictors
# Columns of `indices`; −1 where one does not apply. RESIDENCE is a predictor, in the published model.
COHORT, LAG, STATE, PLACE, RESIDENCE = range(5)
# Columns of `numbers`. MEASURE is the distance moved, or −1; in the published model it is the kernel's r.
MEASURE, WEIGHT = range(2)


class Records(NamedTuple):
    chain: Chain
    rings: Rings
    kernel: int
    precision: float
    indices: Ints
    numbers: Floats


@compiled
def step_rates(chain: Chain, predictors: Floats) -> Floats:
    """Shaped like `chain.rows`: the chances of surviving each step, of being found at its end, and of each move."""
    rows, rates = chain.rows, np.ones(chain.rows.shape)
    for step in range(len(rows)):
        for state in range(rows.shape[1]):
            alive = logistic(predictors[rows[step, state, SURVIVAL]])
            rates[step, state, SURVIVAL] = alive if chain.length[step] == 1 else alive ** chain.length[step]
            rates[step, state, DETECTION] = logistic(predictors[rows[step, state, DETECTION]]) * chain.sampled[step]
            if rows.shape[1] > 1:
                total = 0.0
                for move in range(FIRST_MOVE, rows.shape[2]):
                    rates[step, state, move] = math.exp(predictors[rows[step, state, move]])
                    total += rates[step, state, move]
                for move in range(FIRST_MOVE, rows.shape[2]):
                    rates[step, state, move] /= total
    return rates


@compiled
def forward(chain: Chain, rates: Floats) -> tuple[Floats, Floats, Ints]:
    """For each cohort's lags and states, the chances of starting the step alive and unseen, and of being first seen at
    its end; and each lag's step.
    """
    size, states = chain.first_lag[-1], rates.shape[1]
    unseen, seen, steps = np.zeros((size, states)), np.zeros((size, states)), np.zeros(size, np.int64)
    for cohort in range(len(chain.cohorts)):
        step, first = chain.cohorts[cohort, 0], chain.first_lag[cohort]
        unseen[first, chain.cohorts[cohort, 1]] = 1.0
        for lag in range(first, chain.first_lag[cohort + 1]):
            for origin in range(states):
                survives = unseen[lag, origin] * rates[step, origin, SURVIVAL]
                for state in range(states):
                    seen[lag, state] += survives * rates[step, origin, FIRST_MOVE + state]
            for state in range(states):
                if lag + 1 < chain.first_lag[cohort + 1]:
                    unseen[lag + 1, state] = seen[lag, state] * (1 - rates[step, state, DETECTION])
                seen[lag, state] *= rates[step, state, DETECTION]
            steps[lag], step = step, chain.following[step]
    return unseen, seen, steps


@compiled
def _backward(
    chain: Chain, predictors: Floats, rates: Floats, unseen: Floats, seen: Floats, steps: Ints, by_seen: Floats
) -> Floats:  # fmt: skip
    """From the gradient by the chances of being seen to that by the predictors."""
    rows, states, slopes = chain.rows, rates.shape[1], np.zeros(len(predictors))
    by_unseen, by_alive = np.zeros(states), np.zeros(states)
    for cohort in range(len(chain.cohorts)):
        by_unseen[:] = 0.0
        for lag in range(chain.first_lag[cohort + 1] - 1, chain.first_lag[cohort] - 1, -1):
            step = steps[lag]
            for state in range(states):
                gain, found = by_seen[lag, state] - by_unseen[state], rates[step, state, DETECTION]
                slopes[rows[step, state, DETECTION]] += gain * seen[lag, state] * (1 - found)
                by_alive[state] = by_unseen[state] + gain * found
            for origin in range(states):
                onward = 0.0
                for state in range(states):
                    onward += rates[step, origin, FIRST_MOVE + state] * by_alive[state]
                survives = unseen[lag, origin] * rates[step, origin, SURVIVAL]
                for move in range(FIRST_MOVE, FIRST_MOVE + states if states > 1 else 0):
                    gain = by_alive[move - FIRST_MOVE] - onward
                    slopes[rows[step, origin, move]] += survives * rates[step, origin, move] * gain
                row = rows[step, origin, SURVIVAL]
                slopes[row] += survives * onward * chain.length[step] * logistic(-predictors[row])
                by_unseen[origin] = rates[step, origin, SURVIVAL] * onward
    return slopes


@compiled
def settling(shares: Floats, masses: Floats) -> Floats:
    """(places, 3): the chance of settling where `shares` says, and the derivatives of its log."""
    chances = np.empty((len(shares), 3))
    for place in range(len(shares)):
        chance = by_median = by_spread = 0.0
        for ring in range(shares.shape[1]):
            chance += shares[place, ring] * masses[0, ring]
            by_median += shares[place, ring] * masses[1, ring]
            by_spread += shares[place, ring] * masses[2, ring]
        chance = max(chance, 1e-200)
        chances[place, 0], chances[place, 1], chances[place, 2] = chance, by_median / chance, by_spread / chance
    return chances


@compiled
def evaluate(data: Records, predictors: Floats) -> tuple[float, Floats, Floats]:
    chain, indices, numbers, log_median, log_spread = (
        data.chain,
        data.indices,
        data.numbers,
        predictors[MEDIAN],
        predictors[SPREAD],
    )
    rates = step_rates(chain, predictors)
    unseen, seen, steps = forward(chain, rates)
    ever, by_ever = np.zeros(len(chain.cohorts)), np.zeros(len(chain.cohorts))
    for cohort in range(len(ever)):
        for lag in range(chain.first_lag[cohort], chain.first_lag[cohort + 1]):
            for state in range(seen.shape[1]):
                ever[cohort] += seen[lag, state]
    masses = ring_masses(data.kernel, data.rings.log_radii, log_median, log_spread)
    inside, suitable = settling(data.rings.inside, masses), settling(data.rings.suitable, masses)
    by_seen, slopes, terms, total = np.zeros(seen.shape), np.zeros(len(predictors)), np.zeros(len(indices)), 0.0
    for k in range(len(indices)):
        cohort, place, row, weight = indices[k, COHORT], indices[k, PLACE], indices[k, RESIDENCE], numbers[k, WEIGHT]
        # The chance or density of where it settled, and the derivatives of its log.
        term, factor, by_median, by_spread = 0.0, 1.0, 0.0, 0.0
        if row >= 0:
            factor, sd = logistic(predictors[row]), math.exp(predictors[RESIDENCE_SD])
            z = (numbers[k, MEASURE] - factor) / sd
            term = -z * z / 2 - math.log(sd * math.sqrt(2 * math.pi))
            slopes[row] += weight * z / sd * factor * (1 - factor)
            slopes[RESIDENCE_SD] += weight * (z * z - 1)
        elif place >= 0:
            if numbers[k, MEASURE] >= 0:
                term, by_median, by_spread = log_density(
                    data.kernel, numbers[k, MEASURE], data.precision, log_median, log_spread
                )
            else:
                factor, by_median, by_spread = inside[place, 0], inside[place, 1], inside[place, 2]
            if len(suitable):
                factor /= suitable[place, 0]
                by_median, by_spread = by_median - suitable[place, 1], by_spread - suitable[place, 2]
        if indices[k, LAG] > 0:
            lag, state = chain.first_lag[cohort] + indices[k, LAG] - 1, indices[k, STATE]
            chance, by_log_factor = max(seen[lag, state], 1e-300), weight
            term += math.log(chance) + math.log(factor)
            by_seen[lag, state] += weight / chance
        else:
            never = max(1 - factor * ever[cohort], 1e-16)
            term, by_log_factor = term + math.log(never), -weight * factor * ever[cohort] / never
            by_ever[cohort] -= weight * factor / never
        if row >= 0:
            slopes[row] += by_log_factor * (1 - factor)
        slopes[MEDIAN] += by_log_factor * by_median
        slopes[SPREAD] += by_log_factor * by_spread
        terms[k] = term
        total += weight * term
    for cohort in range(len(ever)):
        for lag in range(chain.first_lag[cohort], chain.first_lag[cohort + 1]):
            for state in range(seen.shape[1]):
                by_seen[lag, state] += by_ever[cohort]
    return total, slopes + _backward(chain, predictors, rates, unseen, seen, steps, by_seen), terms


@compiled
def _run(walk: Walk, rng: np.random.Generator, design: Design, data: Records) -> None:
    while next_point(walk, rng):
        walk.height[0], slopes, _ = evaluate(data, predict(design, walk.links))
        pull_back(design, walk.links, slopes, walk.slopes)


class SurvivalLikelihood(LinearLikelihood):
    evaluate, run = staticmethod(evaluate), staticmethod(_run)
