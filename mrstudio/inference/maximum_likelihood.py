"""Maximum-likelihood estimates, with standard errors and profile-likelihood intervals."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from mrstudio.arrays import Bools, Floats
from mrstudio.inference.optimiser import Mode, climb, curvature
from mrstudio.inference.priors import Z_975
from mrstudio.inference.targets import LogLikelihood

# A standard error above this on the link scale is a flat ridge, not a measurement.
_FLAT = 10.0


@dataclass(frozen=True)
class Maximum:
    values: Floats
    log_likelihood: float
    link_covariance: Floats  # NaN for a parameter that is on a boundary or a ridge
    limits: Floats  # (2, parameters), 95%
    open_ended: Bools  # (2, parameters): the interval ran to the end of the search
    settled: bool


def maximise(target: LogLikelihood, mode: Mode, pool: Executor) -> Maximum:
    """Polish `mode` and measure the likelihood round it."""
    target.progress.report("Measuring standard errors")
    mode = climb(target, mode.point, tolerance=1e-6)
    covariance = link_covariance(target, mode.point)
    target.progress.report("Profiling the likelihood")
    height = target(mode.point)
    ends = [(index, side) for side in (-1, 1) for index in range(len(mode.point))]
    found = list(pool.map(lambda end: _profile_limit(target, mode.point, height, covariance, *end), ends))
    limits, open_ended = (np.array(values).reshape(2, -1) for values in zip(*found, strict=True))
    return Maximum(target.values(mode.point), height, covariance, target.values(limits), open_ended, mode.settled)


def link_covariance(target: LogLikelihood, point: Floats) -> Floats:
    information = curvature(target.smooth_near(point), point)
    inside = np.flatnonzero((np.abs(point - target.bounds) > 1e-3).all(axis=0))
    sizes, axes = np.linalg.eigh(information[np.ix_(inside, inside)])
    covariance = np.full_like(information, np.nan)
    covariance[np.ix_(inside, inside)] = (axes / np.maximum(sizes, 1e-6)) @ axes.T
    flat = ~(np.diag(covariance) < _FLAT**2)
    covariance[flat] = covariance[:, flat] = np.nan
    return covariance


def _profile_limit(
    target: LogLikelihood, best: Floats, height: float, covariance: Floats, index: int, side: int
) -> tuple[float, bool]:
    """Where the profile likelihood has fallen by 1.92, by secant steps on its square root, which is nearly straight."""
    room = abs(target.bounds[int(side > 0), index] - best[index])
    variance = covariance[index, index]
    distance = min(Z_975 * np.sqrt(variance), 1.0) if np.isfinite(variance) else 1.0
    ridge = np.nan_to_num(covariance[index] / variance) * side
    inner, inner_root, inner_point = 0.0, 0.0, best
    outer, outer_root = np.inf, np.inf
    for _ in range(25):
        distance = min(distance, room)
        start = inner_point + np.clip(ridge * (distance - inner), -3, 3)
        start[index] = best[index] + side * distance
        found = climb(target, start, held=[index], tolerance=2e-3)
        root = np.sqrt(2 * max(height - target(found.point), 0))
        if abs(root - Z_975) < 0.005 or outer - inner < 1e-4:
            break
        if root > Z_975:
            outer, outer_root = distance, root
        elif distance >= room:
            return best[index] + side * room, True
        else:
            ridge = (found.point - inner_point) / (distance - inner)
            inner, inner_root, inner_point = distance, root, found.point
        if np.isfinite(outer):
            distance = inner + (outer - inner) * np.clip((Z_975 - inner_root) / (outer_root - inner_root), 0.02, 0.98)
        else:
            distance *= 2.5 if root < 1.5 else Z_975 / root * (1.0 if distance < 1 else 1.3)
    return best[index] + side * min(distance, room), False
