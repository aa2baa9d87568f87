"""Whether chains have converged (Vehtari et al. 2021, Bayesian Analysis 16:667)."""

from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats

LARGEST_RHAT = 1.01
SMALLEST_ESS = 400


class Diagnostics(NamedTuple):
    """One value for each parameter; NaN where the draws are too few, or do not vary."""

    rhat: Floats  # rank-normalised, split
    bulk_ess: Floats
    tail_ess: Floats

    @property
    def converged(self) -> bool:
        return bool((self.rhat < LARGEST_RHAT).all() and self.least_ess >= SMALLEST_ESS)

    @property
    def least_ess(self) -> float:
        return float(np.nan_to_num(np.minimum(self.bulk_ess, self.tail_ess)).min())


def diagnose(draws: Floats) -> Diagnostics:
    """`draws` is (chains, draws, parameters)."""
    from arviz_stats.base import array_stats

    result = np.full((3, draws.shape[2]), np.nan)
    for index in range(draws.shape[2] if draws.shape[1] >= 8 else 0):
        chains = draws[:, :, index]
        if np.ptp(chains, axis=1).any():
            with np.errstate(all="ignore"):
                result[:, index] = (
                    array_stats.rhat(chains, method="rank"),
                    array_stats.ess(chains, method="bulk"),
                    array_stats.ess(chains, method="tail", prob=(0.05, 0.95)),
                )
    return Diagnostics(*np.where(np.isfinite(result), result, np.nan))
