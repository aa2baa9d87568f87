"""Where one animal was while it was not seen (the paper's Figure 3).

Paths are drawn between its captures, and onwards from the last. Those that a check would have caught are rejected.
"""

from concurrent.futures import Executor

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.errors import InputError
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.brownian.problem import BrownianProblem
from mrstudio.models.maps import HECTARE, Choice, Frame, Prediction, Predictor, squares
from mrstudio.progress import Progress
from mrstudio.wording import counted, quoted, rounded

_PATHS, _FRAMES, _MOST_OFFERED = 6000, 48, 300


class BrownianPredictor(Predictor):
    def __init__(self, problem: BrownianProblem, known: Uncertainty) -> None:
        self._problem, self._data, self._rng = problem, problem.data, np.random.default_rng(0)
        values = known.sample(_PATHS, self._rng) if known.draws is not None else np.tile(known.centre, (_PATHS, 1))
        self._sigma, self._lifespan, self._radius = values.T

    def animals(self) -> dict[str, str]:
        names, counts = self._problem.histories.names, np.bincount(self._problem.captures()[:, 0])
        order = np.argsort(-counts, kind="stable")[:_MOST_OFFERED]
        return {names[k]: f"{names[k]} ({counted(int(counts[k]), 'capture')})" for k in order}

    def surface(self, name: str, choice: Choice, pool: Executor, progress: Progress) -> Prediction:
        names, data = self._problem.histories.names, self._data
        if (mark := choice.animal or next(iter(self.animals()))) not in names:
            raise InputError(f"The fit's data no longer hold the animal {quoted(mark)}.")
        rows = self._problem.captures()
        caught = rows[rows[:, 0] == names.index(mark), 1:]
        when = data.times[caught[:, 0]]
        after = (
            0
            if self._problem.histories.is_lost[names.index(mark)]
            else max(np.ptp(when) / 3, np.diff(data.times).min() * 3)
        )
        moments = np.union1d(np.linspace(when[0], when[-1] + after, _FRAMES).round(6), when)
        places = self.paths(caught, moments, progress)
        corners = np.vstack([np.nanquantile(places.reshape(-1, 2), [0.01, 0.99], axis=0), data.traps[caught[:, 1]]])
        cells = squares(np.array([corners.min(axis=0) - self._radius[0], corners.max(axis=0) + self._radius[0]]), 6000)
        edges = [np.unique(cells[:, :, axis].round(6)) for axis in (0, 1)]
        frames = []
        for moment, own in zip(moments, places, strict=True):
            alive = own[np.isfinite(own[:, 0])]
            spread = max(float(alive.std(axis=0).mean()) / np.diff(edges[0])[0] / 4, 0.7) if len(alive) else 1.0
            density = gaussian_filter(np.histogramdd(alive, edges)[0], spread, mode="constant").ravel()
            state = (
                "it is caught"
                if moment in when
                else f"it is alive with chance {len(alive) / _PATHS:.2f}"
                if moment > when[-1]
                else "it is between two captures"
            )
            caption = (
                f"{rounded(moment - when[0])} days after {quoted(mark)} was marked, {state}. Dots are places where it "
                "may be."
            )
            frames.append(Frame(density[None] / _PATHS * HECTARE / np.diff(edges[0])[0] ** 2, caption, alive[:25]))
        return Prediction(cells, frames, is_logarithmic=True)

    def paths(self, caught: Ints, moments: Floats, progress: Progress) -> Floats:
        """(moments, paths, 2), NaN after death. `caught` is the animal's (check, trap) in order."""
        data, places = self._data, np.empty((len(moments), _PATHS, 2))
        for number in progress.through("Drawing paths", range(len(caught))):
            following = caught[number + 1] if number + 1 < len(caught) else None
            start = data.times[caught[number, 0]]
            shown = (moments >= start) & (moments < (np.inf if following is None else data.times[following[0]]))
            tried, weights = self._leg(caught[number], following, moments[shown], progress)
            chances = (weights + 1e-300) / (weights + 1e-300).sum()
            places[shown] = tried[:, self._rng.choice(_PATHS, _PATHS, p=chances)]
        return places

    def _nearest(self, check: int, places: Floats) -> tuple[Floats, Ints]:
        traps = np.flatnonzero(self._data.is_open[check])
        distance, index = KDTree(self._data.traps[traps]).query(places)
        return distance, traps[index]

    def _leg(self, release: Ints, capture: Ints | None, moments: Floats, progress: Progress) -> tuple[Floats, Floats]:
        """Paths at the moments, and their weights."""
        data, rng, sigma = self._data, self._rng, self._sigma[:, None]
        now, here = data.times[release[0]], np.tile(data.traps[release[1]], (_PATHS, 1))
        if capture is None:
            finish, last, death, weights = (
                np.inf,
                len(data.times),
                now + rng.exponential(self._lifespan),
                np.ones(_PATHS),
            )
            end = here
        else:
            finish, last, death = data.times[capture[0]], capture[0], np.full(_PATHS, np.inf)
            heading, reach = rng.uniform(0, 2 * np.pi, _PATHS), self._radius * np.sqrt(rng.random(_PATHS))
            end = data.traps[capture[1]] + (reach * np.array([np.cos(heading), np.sin(heading)])).T
            exponent = ((end - here) ** 2).sum(axis=1) / (2 * self._sigma**2 * (finish - now))
            weights = np.exp(exponent.min() - exponent) * (self._nearest(capture[0], end)[1] == capture[1])
        checks, kept = {data.times[k]: k for k in range(release[0] + 1, last)}, []
        for moment in np.union1d(moments, list(checks)):
            progress.check()
            share = (moment - now) / (finish - now)
            here = (
                here
                + share * (end - here)
                + sigma * np.sqrt((moment - now) * (1 - share)) * rng.standard_normal(here.shape)
            )
            now, alive = moment, death > moment
            if moment in checks and (at_risk := alive & (weights > 0)).any():
                is_missed: Bools = self._nearest(checks[moment], here[at_risk])[0] > self._radius[at_risk]
                weights[at_risk] *= is_missed
            if moment in moments:
                kept.append(np.where(alive[:, None], here, np.nan))
            elif moment > moments[-1] and not alive.any():
                break
        return np.array(kept), weights
