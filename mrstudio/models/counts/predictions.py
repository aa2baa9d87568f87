"""Abundance on the map."""

from concurrent.futures import Executor

import numpy as np

from mrstudio.errors import InputError
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.counts.problem import CountProblem
from mrstudio.models.maps import Choice, Frame, Prediction, Predictor
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.locations import count_site_points
from mrstudio.wording import counted


class CountPredictor(Predictor):
    def __init__(self, study: Contents, problem: CountProblem, known: Uncertainty) -> None:
        if [each.name for each in known.parameters] != list(problem.regression.index):
            raise InputError("The data have changed too much since this fit. Fit it again.")
        self._study, self._problem, self._known = study, problem, known

    def surface(self, name: str, choice: Choice, pool: Executor, progress: Progress) -> Prediction:
        points, sites = count_site_points(self._study), self._problem.visits.sites
        limits = self._problem.abundance(self._known)
        placed = [k for k in np.argsort(limits[1]).tolist() if sites[k] in points]
        if not placed:
            raise InputError("None of this fit's sites has coordinates.")
        centres = np.array([points[sites[k]] for k in placed])
        radius = (np.ptp(centres, axis=0).max() or 100) / max(3.5 * np.sqrt(len(placed)), 24)
        angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
        cells = centres[:, None] + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        caption = f"{self._problem.abundance_title}, at each site."
        caption += f" {counted(len(sites) - len(placed), 'site')} had no coordinates." * (len(placed) < len(sites))
        return Prediction(cells, [Frame(limits[:, placed], caption)], True, names=[sites[k] for k in placed])
