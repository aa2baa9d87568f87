"""Finding a target's mode and its curvature there."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np
from scipy.optimize import minimize

from mrstudio.arrays import Floats
from mrstudio.inference.ascent import Mode, ascend
from mrstudio.inference.likelihood import GradientLikelihood
from mrstudio.inference.targets import Target

# How far, on the link scale, one approximation of the likelihood is trusted.
_TRUSTED_STEP = 0.8
_MOST_ROUNDS = 40
_SETTLED_GAIN = 0.05


def climb(
    target: Target, start: Floats, held: Sequence[int] = (), tolerance: float = 1e-4, frame: Floats | None = None
) -> Mode:
    """Maximise from `start`, leaving the coordinates in `held` alone.

    Without a gradient, each round maximises a smooth version of the target inside a small box, which also keeps wild
    values out. With one, see `ascend`.
    """
    point, height = np.clip(start, *target.bounds), -np.inf
    free = np.setdiff1d(np.arange(len(start)), held)
    if not len(free):
        return Mode(point, target(point), True)
    if isinstance(target.likelihood, GradientLikelihood):
        return ascend(target, point, held, tolerance, frame)
    for _ in range(_MOST_ROUNDS):
        smooth, centre = target.smooth_near(point), point
        reach = _TRUSTED_STEP / np.maximum(_slopes(target, point), _TRUSTED_STEP)
        box = np.clip([point - reach, point + reach], *target.bounds)
        before = smooth(point)

        def moved(steps: Floats, centre: Floats = centre, reach: Floats = reach) -> Floats:
            result = centre.copy()
            result[free] += steps * reach[free]
            return result

        found = minimize(
            lambda steps, smooth=smooth, before=before: before - smooth(moved(steps)),
            np.zeros(len(free)),
            method="L-BFGS-B",
            bounds=((box - centre) / reach).T[free],
            options={"eps": 1e-6, "ftol": tolerance * 1e-4, "gtol": tolerance, "maxfun": 60 * (len(free) + 1)},
        )
        point, height = np.clip(moved(found.x), *target.bounds), before - found.fun
        if -found.fun < tolerance or (np.abs(found.x).max() < 0.3 and found.status == 0):
            return Mode(point, height, True)
    return Mode(point, height, False)


def climb_by_scoring(target: Target, start: Floats, pool: Executor) -> Mode:
    """For many observations, the spread of their slopes is the curvature, so a Newton step costs only one gradient."""
    point, height, first_gain = np.clip(start, *target.bounds), -np.inf, 0.0
    for _ in range(_MOST_ROUNDS):
        target = target.smooth_near(point)
        nudged = target.values(point + 1e-5 * np.eye(len(point) + 1, len(point), -1))
        terms = np.array(list(pool.map(target.likelihood.pointwise, nudged)))
        scores, height = (terms[1:] - terms[0]) / 1e-5, target(point)
        gradient = scores.sum(axis=1) + target.prior_slope(point)
        step = np.linalg.solve(np.atleast_2d(np.cov(scores)) * scores.shape[1] + np.eye(len(point)), gradient)
        gain = float(gradient @ step) / 2
        if gain < _SETTLED_GAIN:
            return Mode(point, height, True)
        first_gain = max(first_gain, gain)
        target.progress.report(
            target.progress.stage, float(np.log(first_gain / gain) / np.log(first_gain / _SETTLED_GAIN))
        )
        step *= min(_TRUSTED_STEP / np.abs(step * _slopes(target, point)).max(), 1)
        for shares in ((1, 0.5), (0.2, 0.05)):
            tried = np.clip(point + np.outer(shares, step), *target.bounds)
            heights = list(pool.map(target, tried))
            if max(heights) > height:
                point = tried[np.argmax(heights)]
                break
        else:
            break
    return Mode(point, height, False)


def curvature(target: Callable[[Floats], float], point: Floats, pool: Executor | None = None) -> Floats:
    """Minus the matrix of second derivatives, by central differences about a fifth of a standard error wide."""
    size, centre = len(point), target(point)

    def drops_along(moves: Floats) -> Floats:
        heights = list((pool.map if pool else map)(target, [*(point + moves), *(point - moves)]))
        return np.asarray(2 * centre - np.array(heights[: len(moves)]) - heights[len(moves) :])

    steps = np.minimum(0.2 * 0.01 / np.sqrt(np.maximum(drops_along(0.01 * np.eye(size)), 1e-12)), 0.1)
    moves, (i, j) = np.diag(steps), np.tril_indices(size, -1)
    matrix = np.diag(drops := drops_along(moves))
    matrix[i, j] = matrix[j, i] = (drops_along(moves[i] + moves[j]) - drops[i] - drops[j]) / 2
    return np.nan_to_num(matrix / np.outer(steps, steps), posinf=0, neginf=0)


def plausible_ends(target: Target, mode: Floats, pool: Executor, axes: int = 2) -> Floats:
    """The mode, and the points 2.3 standard errors from it along the longest axes, but no more than 3 on the link
    scale.
    """
    slopes = np.maximum(_slopes(target, mode), 1e-3)
    sizes, directions = np.linalg.eigh(curvature(target.smooth_near(mode), mode, pool) / np.outer(slopes, slopes))
    steps = (directions * np.minimum(2.3 / np.sqrt(np.maximum(sizes, 1e-9)), 3)).T[:axes] / slopes
    return np.clip([mode, *(mode + side * step for step in steps for side in (1, -1))], *target.bounds)


def _slopes(target: Target, point: Floats) -> Floats:
    """How fast each link value changes with its coordinate."""
    return np.nan_to_num(np.abs(target.links(point + 1e-4) - target.links(point)) / 1e-4)
