"""The No-U-Turn sampler's trajectories (Hoffman & Gelman 2014), with multinomial selection (Betancourt 2017).

The sampler asks for points instead of calling the likelihood, so that it is compiled once, and a compiled model can
drive it without returning to Python:

    while next_point(walk, rng):
        walk.height[0], walk.slopes[:] = the log-likelihood and its gradient at walk.links

Positions are prior scores. Momenta and forces are in the coordinates of `frame`, where the mass matrix is the identity.
"""

import math
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.compiled import compiled
from mrstudio.inference.priors import BELL, FLAT, HALF_CAUCHY

DEEPEST = 10
_DIVERGENT = 1000.0  # error in the energy
_JITTER = 0.15  # so that the length of a trajectory cannot stay in step with an orbit

# Rows of `vectors`. Each of the first five starts three rows: position, force and momentum.
_TRIAL, _BACK, _FRONT, CHOSEN, _BRANCH_CHOSEN = 0, 3, 6, 9, 12
_TREE_SUM, _BRANCH_SUM, _STRETCH, _FIRST_MOMENTA, _SUMS_BEFORE = 15, 16, 17, 18, 19 + DEEPEST
_ROWS = _SUMS_BEFORE + DEEPEST + 1
# Entries of `status`. Those before KEPT go on from one call to the next.
LOG_STEP, MEAN_LOG_STEP, SHORTFALL, ANCHOR, TUNED, ACCEPTANCE, DIVERGENCES, KEPT = range(8)
IS_TUNING, _ASKED, _DONE, _STEP, _DEPTH, _LEAF, _ENERGY, _HEIGHT, _BRANCH_HEIGHT = range(KEPT, KEPT + 9)
_TREE_WEIGHT, _BRANCH_WEIGHT, _ACCEPTED, _LEAVES, _ENTRIES = range(KEPT + 9, KEPT + 14)


class Walk(NamedTuple):
    priors: Floats  # (parameters, 3): see Prior.code
    frame: Floats
    vectors: Floats
    status: Floats
    links: Floats
    height: Floats  # (1,)
    slopes: Floats
    draws: Floats  # (count, parameters)
    forces: Floats  # at each draw


def new_walk(priors: Floats, frame: Floats, point: Floats, count: int) -> Walk:
    size = len(point)
    vectors = np.zeros((_ROWS, size))
    vectors[_TRIAL] = point
    return Walk(
        priors, frame, vectors, np.zeros(_ENTRIES), np.zeros(size), np.zeros(1), np.zeros(size),
        np.zeros((count, size)), np.zeros((count, size)),
    )  # fmt: skip


@compiled
def fill_links(priors: Floats, scores: Floats, links: Floats, stretch: Floats) -> None:
    """Each parameter's link value at its prior score, and the derivative of the one by the other."""
    for k in range(len(scores)):
        kind, first, second = priors[k, 0], priors[k, 1], priors[k, 2]
        if kind == BELL:
            links[k], stretch[k] = first + second * scores[k], second
            continue
        score = min(max(scores[k], -30.0), 30.0)
        below, above = math.erfc(-score / math.sqrt(2)) / 2, math.erfc(score / math.sqrt(2)) / 2
        density = math.exp(-score * score / 2) / math.sqrt(2 * math.pi)
        if kind == FLAT:
            links[k], stretch[k] = first + second * below, second * density
        elif kind == HALF_CAUCHY:
            sine, cosine = math.sin(math.pi / 2 * below), math.sin(math.pi / 2 * above)
            links[k], stretch[k] = first + math.log(sine / cosine), math.pi / 2 * density / (sine * cosine)
        else:
            links[k], stretch[k] = math.log(below / above), density / (below * above)


@compiled
def _copy(vectors: Floats, source: int, target: int, rows: int) -> None:
    for row in range(rows):
        for k in range(vectors.shape[1]):
            vectors[target + row, k] = vectors[source + row, k]


@compiled
def _dot(vectors: Floats, one: int, other: int) -> float:
    total = 0.0
    for k in range(vectors.shape[1]):
        total += vectors[one, k] * vectors[other, k]
    return total


@compiled
def _add(vectors: Floats, source: int, target: int, factor: float) -> None:
    for k in range(vectors.shape[1]):
        vectors[target, k] += factor * vectors[source, k]


@compiled
def _log_sum(one: float, other: float) -> float:
    return max(one, other) + math.log1p(math.exp(-abs(one - other)))


@compiled
def _begin_branch(vectors: Floats, status: Floats, rng: np.random.Generator) -> None:
    status[_STEP] = abs(status[_STEP]) * (1 if rng.random() < 0.5 else -1)
    _copy(vectors, _FRONT if status[_STEP] > 0 else _BACK, _TRIAL, 3)
    vectors[_BRANCH_SUM] = 0.0
    status[_LEAF], status[_BRANCH_WEIGHT] = 0, -np.inf


@compiled
def _begin_tree(vectors: Floats, status: Floats, rng: np.random.Generator) -> None:
    for k in range(vectors.shape[1]):
        vectors[_TREE_SUM, k] = vectors[CHOSEN + 2, k] = rng.standard_normal()
    _copy(vectors, CHOSEN, _BACK, 3)
    _copy(vectors, CHOSEN, _FRONT, 3)
    status[_ENERGY] = _dot(vectors, _TREE_SUM, _TREE_SUM) / 2 - status[_HEIGHT]
    status[_STEP] = math.exp(status[LOG_STEP] + _JITTER * (2 * rng.random() - 1))
    status[_DEPTH] = status[_TREE_WEIGHT] = status[_ACCEPTED] = status[_LEAVES] = 0.0
    _begin_branch(vectors, status, rng)


@compiled
def _branch_turns(vectors: Floats, leaf: int, depth: int) -> bool:
    """Add a leaf's momentum to the branch, and test each run of 2, 4, 8… leaves that it completes."""
    momentum = _TRIAL + 2
    for level in range(1, depth + 1):
        if leaf % (1 << level) == 0:
            _copy(vectors, momentum, _FIRST_MOMENTA + level, 1)
            _copy(vectors, _BRANCH_SUM, _SUMS_BEFORE + level, 1)
    _add(vectors, momentum, _BRANCH_SUM, 1.0)
    for level in range(1, depth + 1):
        if (leaf + 1) % (1 << level) == 0:
            for end in (momentum, _FIRST_MOMENTA + level):
                if _dot(vectors, _BRANCH_SUM, end) <= _dot(vectors, _SUMS_BEFORE + level, end):
                    return True
    return False


@compiled
def _grow(vectors: Floats, status: Floats, height: float, rng: np.random.Generator) -> bool:
    """Finish the leapfrog step to the trial point. Returns whether the trajectory goes on."""
    _add(vectors, _TRIAL + 1, _TRIAL + 2, status[_STEP] / 2)
    weight = status[_ENERGY] + height - _dot(vectors, _TRIAL + 2, _TRIAL + 2) / 2
    status[_LEAVES] += 1
    if not weight > -_DIVERGENT:
        status[DIVERGENCES] += 1 - status[IS_TUNING]
        return False
    status[_ACCEPTED] += math.exp(min(weight, 0.0))
    status[_BRANCH_WEIGHT] = _log_sum(status[_BRANCH_WEIGHT], weight)
    if rng.random() < math.exp(weight - status[_BRANCH_WEIGHT]):
        _copy(vectors, _TRIAL, _BRANCH_CHOSEN, 2)
        status[_BRANCH_HEIGHT] = height
    if _branch_turns(vectors, int(status[_LEAF]), int(status[_DEPTH])):
        return False
    status[_LEAF] += 1
    if status[_LEAF] < 1 << int(status[_DEPTH]):
        return True
    if rng.random() < math.exp(status[_BRANCH_WEIGHT] - status[_TREE_WEIGHT]):
        _copy(vectors, _BRANCH_CHOSEN, CHOSEN, 2)
        status[_HEIGHT] = status[_BRANCH_HEIGHT]
    status[_TREE_WEIGHT] = _log_sum(status[_TREE_WEIGHT], status[_BRANCH_WEIGHT])
    _copy(vectors, _TRIAL, _FRONT if status[_STEP] > 0 else _BACK, 3)
    _add(vectors, _BRANCH_SUM, _TREE_SUM, 1.0)
    status[_DEPTH] += 1
    if status[_DEPTH] == DEEPEST or min(_dot(vectors, _TREE_SUM, _BACK + 2), _dot(vectors, _TREE_SUM, _FRONT + 2)) <= 0:
        return False
    _begin_branch(vectors, status, rng)
    return True


@compiled
def _tune_step(status: Floats) -> None:
    """Dual averaging, with the paper's constants but for a gentler gain, which suits a short warm-up."""
    status[TUNED] += 1
    count = status[TUNED]
    status[SHORTFALL] += (status[ACCEPTANCE] - status[_ACCEPTED] / status[_LEAVES] - status[SHORTFALL]) / (count + 10)
    status[LOG_STEP] = status[ANCHOR] - math.sqrt(count) / 0.1 * status[SHORTFALL]
    status[MEAN_LOG_STEP] += (status[LOG_STEP] - status[MEAN_LOG_STEP]) * count**-0.75


@compiled
def next_point(walk: Walk, rng: np.random.Generator) -> bool:
    """Take in the answer for the last point, and set `links` to the next. Returns False once `draws` is full."""
    vectors, status, frame, size = walk.vectors, walk.status, walk.frame, len(walk.links)
    if status[_ASKED]:
        height = walk.height[0] - _dot(vectors, _TRIAL, _TRIAL) / 2
        vectors[_TRIAL + 1] = 0.0
        for k in range(size):
            slope = walk.slopes[k] * vectors[_STRETCH, k] - vectors[_TRIAL, k]
            for axis in range(size):
                vectors[_TRIAL + 1, axis] += slope * frame[k, axis]
        if status[_ASKED] == 1:  # that was the starting point
            _copy(vectors, _TRIAL, CHOSEN, 2)
            status[_HEIGHT] = height
            _begin_tree(vectors, status, rng)
        elif not _grow(vectors, status, height, rng):
            done = int(status[_DONE])
            for k in range(size):
                walk.draws[done, k], walk.forces[done, k] = vectors[CHOSEN, k], vectors[CHOSEN + 1, k]
            if status[IS_TUNING]:
                _tune_step(status)
            status[_DONE] += 1
            if status[_DONE] == len(walk.draws):
                return False
            _begin_tree(vectors, status, rng)
        _add(vectors, _TRIAL + 1, _TRIAL + 2, status[_STEP] / 2)
        for k in range(size):
            speed = 0.0
            for axis in range(size):
                speed += frame[k, axis] * vectors[_TRIAL + 2, axis]
            vectors[_TRIAL, k] += status[_STEP] * speed
    status[_ASKED] += 1
    fill_links(walk.priors, vectors[_TRIAL], walk.links, vectors[_STRETCH])
    return True
