"""Maximising a target that has a gradient.

A frame is a matrix whose columns are steps of about one standard error. Working in one makes the search indifferent
to the units and origins of covariates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from mrstudio.arrays import Floats, Ints
from mrstudio.inference.targets import Target

_MOST_ROUNDS = 12


class Mode(NamedTuple):
    point: Floats
    height: float
    settled: bool


def bending(target: Target, point: Floats, frame: Floats, step: float) -> Floats:
    """Minus the second derivatives along the frame's columns, by central differences of the gradient."""
    changes = [target.sloped(point - move)[1] - target.sloped(point + move)[1] for move in step * frame.T]
    matrix = np.nan_to_num(np.array(changes) @ frame / (2 * step), posinf=0, neginf=0)
    return (matrix + matrix.T) / 2


def measured_frame(target: Target, point: Floats, free: Ints | None = None) -> tuple[Floats, Floats]:
    """A frame for the `free` coordinates, with no step longer than their own units; and the bending along it."""
    units = target.units
    frame = np.diag(units)[:, slice(None) if free is None else free]
    for step in (1e-4, 1e-2):  # the second pass is accurate even along a narrow ridge
        matrix = bending(target, point, frame, step)
        sizes, axes = np.linalg.eigh(matrix)
        lengths = frame.T / units
        sizes, axes = np.linalg.eigh((axes * np.abs(sizes)) @ axes.T + target.softness * lengths @ lengths.T)
        change = axes / np.sqrt(np.maximum(sizes, 1e-12))
        frame = frame @ change
    return frame, change.T @ matrix @ change


def ascend(
    target: Target, start: Floats, held: Sequence[int] = (), tolerance: float = 1e-4, frame: Floats | None = None
) -> Mode:
    """Maximise from `start`, leaving the coordinates in `held` alone. A `frame` that is given is trusted."""
    bounds, units = target.bounds, target.units
    point, free = np.clip(start, *bounds), np.setdiff1d(np.arange(len(start)), held)
    trusted, axes = frame is not None, np.diag(units / 3)[:, free] if frame is None else frame
    for _ in range(_MOST_ROUNDS):

        def fall(steps: Floats, centre: Floats = point, axes: Floats = axes) -> tuple[float, Floats]:
            """Beyond a bound, the target is continued by a wall."""
            moved = centre + axes @ steps
            inside = np.minimum(np.maximum(moved, bounds[0]), bounds[1])
            (height, slopes), beyond = target.sloped(inside), (moved - inside) / units
            return float(beyond @ beyond - height), np.where(beyond, 2 * beyond / units, -slopes) @ axes

        options = {"ftol": 1e-14, "gtol": np.sqrt(tolerance) / 10, "maxiter": 40 + 5 * len(free), "maxcor": 20}
        found = minimize(fall, np.zeros(axes.shape[1]), jac=True, method="L-BFGS-B", options=options)
        point = np.clip(point + axes @ found.x, *bounds)
        height, slopes = target.sloped(point)
        is_stopped = np.abs(point - np.where(slopes > 0, bounds[1], bounds[0])) < 1e-3 * units
        if (trusted and found.status == 0) or is_stopped[free].all():
            return Mode(point, height, True)
        trusted, axes = False, measured_frame(target, point, free[~is_stopped[free]])[0]
        if np.sum((slopes @ axes) ** 2) / 2 < tolerance:
            return Mode(point, height, True)
    return Mode(point, height, False)
