"""A study of searched sites, reduced to the numbers that the likelihood needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.models.habitat.rates import Rates

Zone = tuple[str, tuple[str, ...]]  # a habitat type, and the sites that cover it


@dataclass(frozen=True, eq=False)
class Searches:
    times: Floats  # (occasions,), days
    effort: Floats  # (occasions, sites); 0 is not searched
    zones: list[Zone]
    zone_habitat: Ints  # (zones,)
    overlap: Floats  # (sites, zones): the zone's area if the site covers it, and otherwise 0
    recaptures: Ints  # (n, 4): occasion and site of the release, then of the next capture
    last_releases: Ints  # (n, 2)

    @cached_property
    def _patterns(self) -> tuple[Floats, Ints]:
        efforts, pattern = np.unique(self.effort, axis=0, return_inverse=True)
        return efforts, pattern.ravel()

    @property
    def pattern(self) -> Ints:
        """(occasions,): equal where the effort is."""
        return self._patterns[1]

    @cached_property
    def typical_gap(self) -> float:
        return float(np.median(np.diff(self.times)))

    @cached_property
    def covers(self) -> "np.ndarray":
        """(sites, zones), sparse: 1 where the site covers the zone."""
        from scipy import sparse

        return sparse.csr_array((self.overlap > 0) * 1.0)  # type: ignore[no-any-return]

    def finding(self, rates: Rates, pattern: int) -> tuple[Floats, Floats, Floats]:
        """The effort at each site; each zone's k times the chance of being found; and that per unit of effort.

        Where searched sites overlap, each is a separate chance, and a find goes to one in proportion to its effort.
        """
        effort = self._patterns[0][pattern]
        total = effort @ self.covers
        capture = np.minimum(rates.capture[self.zone_habitat], 1 - 1e-12)
        found = -np.expm1(total * np.log1p(-capture)) * rates.preference[self.zone_habitat]
        return effort, found, found / np.maximum(total, 1e-300)
