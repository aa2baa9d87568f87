"""A smooth curve through counts: a penalised Poisson spline (Eilers & Marx 1996)."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from mrstudio.arrays import Floats

MOST_FREEDOM = 40
_PENALTIES = np.geomspace(1e7, 1e-3, 41)


class Smooth(NamedTuple):
    log_rate: Floats
    error: Floats  # of the log rate, widened for overdispersion
    freedom: float
    dispersion: float


def smooth_counts(x: Floats, counts: Floats, exposure: Floats, at: Floats, freedom: float | None = None) -> Smooth:
    """The rate at `at`, with about this many degrees of freedom, or else those that restricted likelihood prefers."""
    size = int(np.clip(len(x), 4, MOST_FREEDOM + 5))
    knots = np.arange(-3, size + 1) / (size - 3)
    basis, wanted = (
        BSpline.design_matrix(((each - x[0]) / np.ptp(x)).clip(0, 1), knots, 3).toarray() for each in (x, at)
    )
    bends = np.diff(np.eye(size), 2, axis=0)
    roughness, coefficients = bends.T @ bends, np.full(size, np.log(counts.sum() / exposure.sum()))
    fits, scores = [], []
    for penalty in _PENALTIES:
        for _ in range(50):
            means = exposure * np.exp((basis @ coefficients).clip(-60, 60))
            information = basis.T @ (means[:, None] * basis)
            covariance = np.linalg.inv(information + penalty * roughness + 1e-8 * np.eye(size))
            step = covariance @ (basis.T @ (counts - means) - penalty * roughness @ coefficients)
            coefficients = coefficients + step.clip(-2, 2)
            if np.abs(step).max() < 1e-5:
                break
        used = float(np.trace(covariance @ information))
        dispersion = max(float(((counts - means) ** 2 / np.maximum(means, 0.05)).sum()) / max(len(x) - used, 1), 1.0)
        error = np.sqrt(((wanted @ covariance) * wanted).sum(axis=1) * dispersion)
        fits.append(Smooth(wanted @ coefficients, error, used, dispersion))
        misfit = 2 * (means.sum() - counts @ np.log(means)) + penalty * coefficients @ roughness @ coefficients
        scores.append((misfit, -np.linalg.slogdet(covariance)[1] - (size - 2) * np.log(penalty)))
    if freedom:
        return min(fits, key=lambda fit: abs(fit.freedom - freedom))
    best = fits[len(fits) // 2]
    for _ in range(3):  # the dispersion and the smoothness each depend on the other
        best = fits[int(np.argmin(np.array(scores) @ (1 / best.dispersion, 1)))]
    return best
