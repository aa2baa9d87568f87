"""The count model's likelihood. A count's mean is N·present·p, and each site's N is maximised or integrated out."""

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.inference.trajectory import Walk, next_point
from mrstudio.models.counts.curves import Curves, fly, fly_back
from mrstudio.models.linear import LinearLikelihood, logistic, predict, pull_back
from mrstudio.models.regression import Design, Regression

POISSON, NEGATIVE_BINOMIAL, ZERO_INFLATED = range(3)  # in the order of parameters.FAMILIES
EXTRA = -1  # the last predictor: the log of the size, or the logit of the extra zeros
OCCASION, DETECTION, VALUE = range(3)  # columns of `visits`; VALUE is an index into `values`
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_LOG_NODE_WEIGHTS = np.log(_NODE_WEIGHTS) + _NODES**2 / 2
_SMALLEST = 1e-200


class Records(NamedTuple):
    curves: Curves
    family: int
    integrates: bool  # over log N, with a flat prior; a site with no animals then says nothing
    curve: Ints  # (sites,)
    weight: Floats  # (sites,)
    first_visit: Ints  # (sites + 1,)
    visits: Ints
    values: Floats  # the distinct counts


@compiled
def _digamma(x: float) -> float:
    total = 0.0
    while x < 10:
        total, x = total - 1 / x, x + 1
    return (
        total
        + math.log(x)
        - 1 / (2 * x)
        - (1 / 12 - (1 / 120 - (1 / 252 - 1 / (240 * x * x)) / (x * x)) / (x * x)) / (x * x)
    )


@compiled
def _constants(family: int, values: Floats, extra: float) -> Floats:
    """(values, 2): the part of a count's log chance that does not depend on its mean, and its derivative by `extra`."""
    table = np.zeros((len(values), 2))
    for k, count in enumerate(values):
        table[k, 0] = -math.lgamma(count + 1)
        if family == NEGATIVE_BINOMIAL:
            table[k, 0] += math.lgamma(count + extra) - math.lgamma(extra) - count * math.log(extra)
            table[k, 1] = extra * (_digamma(count + extra) - _digamma(extra)) - count
        elif family == ZERO_INFLATED:
            table[k, 0], table[k, 1] = table[k, 0] + math.log1p(-extra), -extra
    return table


@compiled
def _pull(family: int, count: float, mean: float, extra: float) -> tuple[float, float]:
    """The derivative of a count's log chance by the log of its mean, and minus the second derivative."""
    if family == NEGATIVE_BINOMIAL:
        share = extra / (extra + mean)
        return (count - mean) * share, (count + extra) * share * (1 - share)
    if family == ZERO_INFLATED and count == 0:
        real = 1 - extra / (extra + (1 - extra) * math.exp(-mean))
        return -mean * real, mean * real * (1 - mean * (1 - real))
    return count - mean, mean


@compiled
def _rest(family: int, count: float, mean: float, extra: float) -> tuple[float, float]:
    """A count's log chance without its constant and count·log(mean), and the derivative of that by the last link."""
    if family == NEGATIVE_BINOMIAL:
        log = math.log1p(mean / extra)
        return -(count + extra) * log, (count + extra) * mean / (extra + mean) - extra * log
    if family == ZERO_INFLATED and count == 0:
        odds = extra / (1 - extra) + math.exp(-mean)
        return math.log(odds), 1 - math.exp(-mean) / odds
    return -mean, 0.0


@compiled
def _abundance(family: int, counts: Floats, shares: Floats, extra: float) -> tuple[float, float]:
    """The likeliest log N of a site with some animals, and the curvature there. Newton's steps keep to a bracket."""
    total = counts.sum()
    log, low, high, bending = math.log(total / shares.sum()), -np.inf, np.inf, total
    for _ in range(0 if family == POISSON else 300):
        size, pull, bending = math.exp(log), 0.0, 0.0
        for k in range(len(counts)):
            own_pull, own_bending = _pull(family, counts[k], size * shares[k], extra)
            pull, bending = pull + own_pull, bending + own_bending
        low, high = (log, high) if pull > 0 else (low, log)
        step = min(max(pull / max(bending, 1e-9), -3.0), 3.0)
        if abs(step) < 1e-7 or high - low < 1e-10:
            return log + step * (abs(step) < 1e-7), max(bending, 1e-3)
        log = log + step if low < log + step < high else (low + high) / 2
    return log, max(bending, 1e-3)


@compiled
def _extra(family: int, predictors: Floats) -> float:
    return math.exp(predictors[EXTRA]) if family == NEGATIVE_BINOMIAL else logistic(min(predictors[EXTRA], 30.0))


@compiled
def visit_shares(data: Records, predictors: Floats, present: Floats) -> tuple[Floats, Floats]:
    """For each visit, its mean count over N, and its detection."""
    shares, detection, row, chance = np.empty(len(data.visits)), np.empty(len(data.visits)), -1, 1.0
    for site in range(len(data.curve)):
        for k in range(data.first_visit[site], data.first_visit[site + 1]):
            if data.visits[k, DETECTION] != row:
                row = data.visits[k, DETECTION]
                chance = logistic(predictors[row])
            shares[k], detection[k] = present[data.curve[site], data.visits[k, OCCASION]] * chance + _SMALLEST, chance
    return shares, detection


@compiled
def abundances(data: Records, predictors: Floats, shares: Floats) -> Floats:
    """(sites, 2): the likeliest N, and the curvature of the log-likelihood in log N."""
    found, counts = np.zeros((len(data.curve), 2)), data.values[data.visits[:, VALUE]]
    for site in range(len(found)):
        first, last = data.first_visit[site], data.first_visit[site + 1]
        if counts[first:last].any():
            log, found[site, 1] = _abundance(
                data.family, counts[first:last], shares[first:last], _extra(data.family, predictors)
            )
            found[site, 0] = math.exp(log)
    return found


@compiled
def evaluate(data: Records, predictors: Floats) -> tuple[float, Floats, Floats]:
    family, visits, extra, flight = (
        data.family,
        data.visits,
        _extra(data.family, predictors),
        fly(data.curves, predictors),
    )
    shares, detection = visit_shares(data, predictors, flight.present)
    found, constants = abundances(data, predictors, shares), _constants(family, data.values, extra)
    slopes, terms, by_present = np.zeros(len(predictors)), np.zeros(len(found)), np.zeros(flight.present.shape)
    nodes = len(_NODES) if data.integrates and family != POISSON else 1
    sizes, heights, by_extra = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    for site in range(len(found)):
        first, last, weight, total = data.first_visit[site], data.first_visit[site + 1], data.weight[site], 0.0
        if found[site, 0] == 0:
            continue
        for k in range(first, last):
            count = data.values[visits[k, VALUE]]
            total += count
            terms[site] += constants[visits[k, VALUE], 0] + (count * math.log(shares[k]) if count else 0.0)
            slopes[EXTRA] += weight * constants[visits[k, VALUE], 1]
        for node in range(nodes):
            width = found[site, 1] ** -0.5
            sizes[node] = found[site, 0] * (math.exp(width * _NODES[node]) if nodes > 1 else 1.0)
            heights[node] = total * math.log(sizes[node]) + (
                _LOG_NODE_WEIGHTS[node] + math.log(width) if nodes > 1 else 0.0
            )
            by_extra[node] = 0.0
            for k in range(first, last):
                height, slope = _rest(family, data.values[visits[k, VALUE]], sizes[node] * shares[k], extra)
                heights[node], by_extra[node] = heights[node] + height, by_extra[node] + slope
        peak, mass = heights.max(), 0.0
        for node in range(nodes):
            heights[node] = math.exp(heights[node] - peak)
            mass += heights[node]
        terms[site] += peak + math.log(mass)
        if data.integrates and family == POISSON:
            terms[site] += math.lgamma(total) + total - total * math.log(total)
        for node in range(nodes):
            part = weight * heights[node] / mass
            slopes[EXTRA] += part * by_extra[node]
            for k in range(first, last):
                pull = part * _pull(family, data.values[visits[k, VALUE]], sizes[node] * shares[k], extra)[0]
                by_present[data.curve[site], visits[k, OCCASION]] += pull * detection[k] / shares[k]
                slopes[visits[k, DETECTION]] += pull * (1 - detection[k])
    fly_back(data.curves, predictors, flight, by_present, slopes)
    return (terms * data.weight).sum(), slopes, terms


@compiled
def _run(walk: Walk, rng: np.random.Generator, design: Design, data: Records) -> None:
    while next_point(walk, rng):
        walk.height[0], slopes, _ = evaluate(data, predict(design, walk.links))
        pull_back(design, walk.links, slopes, walk.slopes)


class CountLikelihood(LinearLikelihood):
    """One term for each site."""

    evaluate, run = staticmethod(evaluate), staticmethod(_run)

    def __init__(self, regression: Regression, data: Records, dispersion: Callable[[Floats], float]) -> None:
        super().__init__(regression, data, np.arange(len(data.curve)))
        self.profiled, self._dispersion = len(data.curve), dispersion

    def dispersion(self, values: Floats) -> float:
        return self._dispersion(values)

    def for_posterior(self) -> "CountLikelihood":
        return self.with_data(integrates=True)

    def with_data(self, **changed: object) -> "CountLikelihood":
        other = copy.copy(self)
        other.data = self.data._replace(**changed)
        return other

    def shares(self, predictors: Floats) -> Floats:
        return visit_shares(self.data, predictors, fly(self.data.curves, predictors).present)[0]
