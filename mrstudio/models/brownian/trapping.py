"""A trapping study reduced to the numbers that the likelihood needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrstudio.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Trapping:
    """Checks and releases. Checks and traps are referred to by their index."""

    times: Floats  # (checks,), days, increasing
    traps: Floats  # (traps, 2), metres, all distinct
    is_open: Bools  # (checks, traps)
    recaptures: Ints  # (n, 4): check and trap of the release, check and trap of the next capture
    last_releases: Ints  # (n, 2): check and trap of a release never followed by a capture

    @cached_property
    def gaps(self) -> Floats:
        """Days from release to recapture."""
        return self.times[self.recaptures[:, 2]] - self.times[self.recaptures[:, 0]]

    @cached_property
    def distances(self) -> Floats:
        """Metres from release to recapture."""
        return np.hypot(*(self.traps[self.recaptures[:, 3]] - self.traps[self.recaptures[:, 1]]).T)

    def along_main_axis(self) -> "Trapping":
        """The same study with traps numbered along the layout's long axis, so that neighbours have near numbers."""
        centred = self.traps - self.traps.mean(axis=0)
        axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        order = np.argsort(centred @ axis, kind="stable")
        rank = np.argsort(order)
        recaptures, last_releases = self.recaptures.copy(), self.last_releases.copy()
        recaptures[:, 1::2] = rank[recaptures[:, 1::2]]
        last_releases[:, 1] = rank[last_releases[:, 1]]
        return Trapping(
            self.times, centred[order], np.ascontiguousarray(self.is_open[:, order]), recaptures, last_releases
        )

    def rough_values(self) -> Floats:
        """A first guess at (sigma, lifespan, radius) that ignores the animals never seen again."""
        apart = np.hypot(*(self.traps[:, None] - self.traps).T) + np.diag(np.full(len(self.traps), np.inf))
        spacing = float(np.median(apart.min(axis=0))) if len(self.traps) > 1 else 10.0
        # Half a spacing is added because moves shorter than that are recorded as none.
        sigma = np.sqrt(np.mean((self.distances**2 + spacing**2 / 4) / (2 * self.gaps)))
        radius = min(spacing / 2, sigma * np.sqrt(np.median(np.diff(self.times))))
        return np.array([sigma, 2 * self.gaps.mean(), radius])
