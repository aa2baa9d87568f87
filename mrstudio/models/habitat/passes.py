"""The recursions over searches: forwards from each release, and backwards for never being found again."""

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.models.habitat.flows import Flow
from mrstudio.models.habitat.searches import Searches
from mrstudio.models.journeys import plan_journeys

# Added to each recapture's probability. Real data hold moves whose probability is below rounding error away from the
# mode; without it, they would make the likelihood rough and give it false optima.
STRAY = 1e-7
_SMALLEST = 1e-12


class Passes:
    """For some of a study's recaptures, and all its last releases."""

    def __init__(self, data: Searches, recaptures: Ints) -> None:
        self._data, self._count = data, len(recaptures)
        self._journeys = journeys = plan_journeys(data.times, data.pattern, recaptures)
        journey = np.arange(len(journeys.start)).repeat(np.diff(journeys.first_ending))
        occasion = journeys.start[journey] + journeys.endings[:, 0]
        self._ends = occasion[journeys.first_ending[1:] - 1]
        self.steps = int((self._ends - journeys.start).sum())
        order = np.argsort(occasion, kind="stable")
        rows = np.column_stack([journey, journeys.endings[:, 1:]])[order]
        self._endings = np.split(rows, np.searchsorted(occasion[order], np.arange(1, len(data.times))))

    def log_terms(self, flow: Flow) -> Floats:
        """One for each recapture, then one for each last release."""
        occasion, site = self._data.last_releases.T
        chances = np.concatenate([self._recaptured(flow).clip(0) + STRAY, 1 - self._found_again(flow)[occasion, site]])
        return np.log(np.clip(np.nan_to_num(chances), _SMALLEST, 1))

    def _recaptured(self, flow: Flow) -> Floats:
        data, journeys = self._data, self._journeys
        chances, load = np.zeros(self._count), np.zeros((flow.size, 0))
        active, column = np.zeros(0, np.int64), np.zeros(len(journeys.start), np.int64)
        for occasion in range(1, int(self._ends.max(initial=0)) + 1):
            if len(fresh := np.flatnonzero(journeys.start == occasion - 1)):
                active, load = np.append(active, fresh), np.hstack([load, flow.released(journeys.place[fresh])])
            if not len(active):
                continue
            field = flow.advance(load, data.times[occasion] - data.times[occasion - 1])
            journey, site, index = self._endings[occasion].T
            if len(journey):
                column[active] = np.arange(len(active))
                needed, place = np.unique(column[journey], return_inverse=True)
                chances[index] = flow.found(field[:, needed], data.pattern[occasion])[site, place]
            going_on = self._ends[active] > occasion
            active, load = active[going_on], flow.missed(field[:, going_on], data.pattern[occasion])
        return chances

    def _found_again(self, flow: Flow) -> Floats:
        """(occasions, sites). The flow is its own adjoint, so this is the forward step run from the last search."""
        data = self._data
        chances, field = np.zeros(data.effort.shape), np.zeros((flow.size, 1))
        for occasion in range(len(data.times) - 1, int(data.last_releases[:, 0].min(initial=len(data.times))), -1):
            load = flow.missed(field, data.pattern[occasion]) + flow.finding_load(data.pattern[occasion])
            field = flow.advance(load, data.times[occasion] - data.times[occasion - 1])
            chances[occasion - 1] = flow.site_means(field)[:, 0]
        return chances
