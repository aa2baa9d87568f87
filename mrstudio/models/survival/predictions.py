"""Residence and dispersal as maps."""

from concurrent.futures import Executor

import numpy as np
import shapely

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.figures import limits_text
from mrstudio.models.maps import HECTARE, Choice, Frame, Prediction, Predictor, squares
from mrstudio.models.survival.kernels import log_densities, ring_masses
from mrstudio.models.survival.problem import SurvivalProblem
from mrstudio.models.survival.rings import rings_round
from mrstudio.progress import Progress

_CELLS = 7000


class SurvivalPredictor(Predictor):
    def __init__(self, problem: SurvivalProblem, known: Uncertainty) -> None:
        assert problem.ground is not None
        if [each.name for each in known.parameters] != list(problem.regression.index):
            raise InputError("The data have changed too much since this fit. Fit it again.")
        self._problem, self._known, self._ground = problem, known, problem.ground
        bounds = np.reshape(problem.ground.plots.bounds, (2, 2))
        self._cells = squares(bounds + np.ptp(bounds, axis=0).max() * np.array([[-0.15], [0.15]]), _CELLS)
        self._caution = " The data do not settle the kernel, so this is only one that fits." * bool(
            problem.why_unsettled(known)
        )

    def surface(self, name: str, choice: Choice, pool: Executor, progress: Progress) -> Prediction:
        progress.report("Predicting")
        return self._residence() if name == "residence" else self._dispersal(np.array(choice.point))

    def _chances(self, places: Floats) -> Floats:
        problem, rings = self._problem, rings_round(places, self._ground.plots, self._ground.suitable)
        return self._known.band(
            lambda values: problem.residence(problem.kernel_links(values), rings).clip(1e-9, 1 - 1e-9), Scale.LOGIT
        )

    def _residence(self) -> Prediction:
        mean = self._known.band(lambda values: self._problem.stays(values).mean(keepdims=True), Scale.LOGIT)[:, 0]
        caption = (
            "The chance that a disperser from each place settles in the plots, if it survives. Over the captures it "
            f"averages {limits_text(mean)}.{self._caution}"
        )
        return Prediction(
            self._cells, [Frame(self._chances(self._cells.mean(axis=1)), caption)], False, self._ground.plots
        )

    def _dispersal(self, point: Floats) -> Prediction:
        problem, suitable, cells = self._problem, self._ground.suitable, self._cells
        if suitable is not None:
            cells = cells[shapely.contains_xy(suitable, *cells.mean(axis=1).T)]
        distances = np.hypot(*(cells.mean(axis=1) - point).T)
        rings, grain = rings_round(point[None], self._ground.plots, suitable), float(np.ptp(self._cells[0, :, 0])) / 2

        def densities(values: Floats) -> Floats:
            links = problem.kernel_links(values)
            total = (
                1.0 if suitable is None else rings.suitable[0] @ ring_masses(problem.kernel, rings.log_radii, *links)[0]
            )
            return HECTARE * np.exp(log_densities(problem.kernel, distances, grain, *links)) / total + 1e-30

        caption = f"From here, its chance of settling in the plots is {limits_text(self._chances(point[None])[:, 0])}."
        frame = Frame(self._known.band(densities, Scale.LOG), caption + self._caution, point[None])
        return Prediction(cells, [frame], True, self._ground.plots)
