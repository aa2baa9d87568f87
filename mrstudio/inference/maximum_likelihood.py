"""Maximum-likelihood estimates, with standard errors and profile-likelihood intervals."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from mrstudio.arrays import Bools, Floats
from mrstudio.inference.ascent import Mode, measured_frame
from mrstudio.inference.likelihood import GradientLikelihood
from mrstudio.inference.optimiser import climb, curvature
from mrstudio.inference.priors import Z_975
from mrstudio.inference.targets import LogLikelihood

# A standard error above this in unit steps is a flat ridge, not a measurement.
_FLAT = 10.0


@dataclass(frozen=True)
class Maximum:
    values: Floats
    log_likelihood: float
    link_covariance: Floats  # NaN for a parameter that is on a boundary or a ridge
    limits: Floats  # (2, parameters), 95%
    open_ended: Bools  # (2, parameters): the interval ran to the end of the search
    settled: bool
    dispersion: float = 1.0  # which the covariance and the limits allow for

    def extended(self, values: Floats, link_covariance: Floats) -> "Maximum":
        """With more parameters after the others, which are on the linear scale and have normal intervals."""
        added, errors = values[len(self.values) :], np.sqrt(np.diag(link_covariance))[len(self.values) :]
        limits = np.hstack([self.limits, added + Z_975 * np.outer([-1, 1], errors)])
        return replace(self, values=values, link_covariance=link_covariance, limits=limits)


def maximise(target: LogLikelihood, mode: Mode, pool: Executor, profiled: bool = True) -> Maximum:
    """Polish `mode` and measure the likelihood round it. Unless `profiled`, the limits are from the curvature alone."""
    target.progress.report("Measuring standard errors")
    mode = climb(target, mode.point, tolerance=1e-6)
    dispersion = target.likelihood.dispersion(target.values(mode.point))
    covariance = link_covariance(target, mode.point)
    target.progress.report("Profiling the likelihood")
    height = target(mode.point)
    if profiled:
        ends = [(index, side) for side in (-1, 1) for index in range(len(mode.point))]
        found = list(
            pool.map(lambda end: _profile_limit(target, mode.point, height, covariance, dispersion, *end), ends)
        )
        limits, open_ended = (np.array(values).reshape(2, -1) for values in zip(*found, strict=True))
    else:
        reach = Z_975 * np.sqrt(np.nan_to_num(np.diag(covariance), nan=np.inf) * dispersion)
        limits = np.clip(mode.point + np.outer([-1, 1], reach), *target.bounds)
        open_ended = np.zeros(limits.shape, bool)
    return Maximum(
        target.values(mode.point),
        height,
        covariance * dispersion,
        target.values(limits),
        open_ended,
        mode.settled,
        dispersion,
    )


def link_covariance(target: LogLikelihood, point: Floats) -> Floats:
    units, covariance = target.units, np.full((len(point),) * 2, np.nan)
    inside = np.flatnonzero((np.abs(point - target.bounds) > 1e-3 * units).all(axis=0))
    if isinstance(target.likelihood, GradientLikelihood) and len(inside):
        frame, information = measured_frame(target, point, inside)
    else:
        frame = np.eye(len(point))[:, inside]
        information = curvature(target.smooth_near(point), point)[np.ix_(inside, inside)]
    sizes, axes = np.linalg.eigh(information)
    axes = frame[inside] @ axes
    covariance[np.ix_(inside, inside)] = (axes / np.maximum(sizes, 1e-6)) @ axes.T
    flat = ~(np.diag(covariance) < (_FLAT * units) ** 2)
    covariance[flat] = covariance[:, flat] = np.nan
    return covariance


def _profile_limit(
    target: LogLikelihood, best: Floats, height: float, covariance: Floats, dispersion: float, index: int, side: int
) -> tuple[float, bool]:
    """Where the profile likelihood has fallen by 1.92, by secant steps on its square root, which is nearly straight."""
    room = abs(target.bounds[int(side > 0), index] - best[index])
    variance, units, frame = covariance[index, index], target.units, _frame_without(covariance, index)
    distance = min(Z_975 * np.sqrt(variance * dispersion), units[index]) if np.isfinite(variance) else units[index]
    ridge = np.nan_to_num(covariance[index] / variance) * side
    inner, inner_root, inner_point = 0.0, 0.0, best
    outer, outer_root = np.inf, np.inf
    for _ in range(25):
        distance = min(distance, room)
        start = inner_point + np.clip(ridge * (distance - inner), -3 * units, 3 * units)
        start[index] = best[index] + side * distance
        found = climb(target, start, held=[index], tolerance=2e-3, frame=frame)
        root = np.sqrt(2 * max(height - target(found.point), 0) / dispersion)
        if abs(root - Z_975) < 0.005 or outer - inner < 1e-4 * min(units[index], distance):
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
            distance *= 2.5 if root < 1.5 else Z_975 / root * (1.0 if distance < units[index] else 1.3)
    return best[index] + side * min(distance, room), False


def _frame_without(covariance: Floats, index: int) -> Floats | None:
    """Steps of one standard error in the other parameters, when this one is held."""
    if np.isnan(covariance).any():
        return None
    errors = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(errors, errors)
    sizes, axes = np.linalg.eigh(correlation - np.outer(correlation[index], correlation[index]))
    frame = errors[:, None] * (axes * np.sqrt(np.maximum(sizes, 1e-14)))[:, 1:]
    frame[index] = 0
    return np.asarray(frame)
