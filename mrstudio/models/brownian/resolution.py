"""How finely the likelihood is computed at given parameter values."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from mrstudio.arrays import Floats, Ints
from mrstudio.models.brownian.kernels import Pairs, find_bands
from mrstudio.models.brownian.lags import Panels

FINEST_LEVEL = 4
# Limits that keep a wild parameter value cheap. Where they bind, a finer level gives another answer, which is reported.
_MOST_STORED_NUMBERS = (6e6, 8e6, 12e6, 20e6, 30e6)
_HIGHEST_DEGREE = (8, 9, 10, 12, 14)
_SHARPEST = (4.0, 4.5, 5.0, 6.0, 7.0)


@dataclass(frozen=True)
class Resolution:
    panels: Panels
    horizon: float  # days: beyond it, survivors are too few to count
    sharpest: float  # the largest radius / spread that is resolved
    degrees: Ints  # for each panel in use
    points: Ints
    pairs_in_reach: Ints
    low: Ints
    high: Ints

    @property
    def sizes(self) -> Ints:
        return (self.degrees + 1) * (self.degrees + 2) // 2

    @property
    def stored(self) -> Ints:
        """(panels, traps): how many numbers each trap's rows hold."""
        sizes = self.sizes
        return (self.high - self.low) * (self.panels.node_count[: len(sizes)] * sizes * (sizes + 1))[:, None]


@dataclass(frozen=True)
class Demands:
    """What the data ask of the approximation at one set of parameter values."""

    trap_count: int
    check_count: int
    shape_count: int
    cut_share: float  # root mean square share of a disc that neighbours cut away
    longest_gap: float  # days from a release to its recapture
    longest_move: float  # in spreads


def choose_resolution(values: Floats, level: int, panels: Panels, pairs: Pairs, demands: Demands) -> Resolution:
    """Each level asks for about a tenth of the error of the one before."""
    sigma, lifespan, radius = values
    horizon = lifespan * (9 + 2 * level)
    count = max(int(np.searchsorted(panels.shortest, max(horizon, demands.longest_gap) + 1e-6)), 1)
    sharpness = np.minimum(radius / (sigma * np.sqrt(panels.shortest[:count])), _SHARPEST[level])

    # The first degree left out meets its like from the sharpest kernel on a whole disc, and stands alone on a cut one.
    omitted = np.arange(1, _HIGHEST_DEGREE[level] + 2)[:, None]
    coefficient = np.exp(omitted * np.log(sharpness * 0.6) - gammaln(omitted + 1) / 2)
    error = coefficient * (coefficient[:, :1] + demands.cut_share) * np.minimum(sharpness, 1)
    degrees = np.minimum((error > 2e-3 * 0.1**level).sum(axis=0), _HIGHEST_DEGREE[level])

    spreads = np.maximum(sigma * np.sqrt(panels.longest[:count]), radius / _SHARPEST[level])
    reach = 2 * radius + spreads * max(4.5 + level / 2, demands.longest_move + 1.5)
    pairs_in_reach = np.searchsorted(pairs.distance, reach)
    low, high = find_bands(pairs, panels, pairs_in_reach, demands.trap_count)
    while True:
        points = degrees // 2 + 2 + (level + 1) // 2 + np.ceil(2.5 * sharpness).astype(np.int64)
        resolution = Resolution(panels, horizon, _SHARPEST[level], degrees, points, pairs_in_reach, low, high)
        stored, size = resolution.stored.sum(axis=1), resolution.sizes[0]
        working = size * (size * demands.shape_count + demands.check_count * demands.trap_count)
        if stored.sum() + working <= _MOST_STORED_NUMBERS[level] or not degrees.any():
            return resolution
        stored[0] += working
        costliest = int(np.argmax(stored * (degrees > 0)))
        degrees[costliest:] = np.minimum(degrees[costliest:], degrees[costliest] - 1)
