"""The Brownian model as the rest of the application sees it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Flat
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models import histories
from mrstudio.models.base import Model, Region
from mrstudio.models.brownian.example import example
from mrstudio.models.brownian.problem import BrownianProblem
from mrstudio.models.maps import Predictor, Surface
from mrstudio.models.options import Option, Settings
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where

if TYPE_CHECKING:
    from mrstudio.models.designs import Designer

PARAMETERS = [
    Parameter(
        "sigma", "Dispersal rate", "m/√day",
        "σ: the standard deviation of one day's displacement, along each axis.",
        Flat(Scale.LOG, 0.01, 100_000), (1e-4, 1e6),
    ),
    Parameter(
        "lifespan", "Mean lifespan", "days",
        "1/λ: how long an animal lives on average, from any capture. It allows for those that leave the traps behind.",
        Flat(Scale.LOG, 0.01, 1000), (1e-3, 1e6),
    ),
    Parameter(
        "radius", "Attraction radius", "m",
        "v: an animal this near to an open trap when it is checked is caught.",
        Flat(Scale.LOG, 0.01, 10_000), (1e-4, 1e5),
    ),
]  # fmt: skip


class BrownianModel(Model):
    name = "brownian"
    title = "Brownian dispersal"
    question = "How far do animals move, how long do they live, and from how far does a trap draw them?"
    citation = "Tufto et al. 2012, Journal of Animal Ecology 81:756–769"
    example_title = "Forest butterflies"
    order = 1
    samplers = {"gibbs": "The paper's Gibbs sampler (slow)"}  # noqa: RUF012

    def lacks(self, study: Contents) -> str | None:
        missing = [name for name in ("traps", "captures") if not len(study[name])]
        return " and ".join(missing) or None

    def options(self, study: Contents) -> list[Option]:
        return histories.OPTIONS

    def parameters(self, study: Contents, where: Where, settings: Settings) -> list[Parameter]:
        return PARAMETERS

    def prepare(self, study: Contents, where: Where, settings: Settings) -> BrownianProblem:
        return BrownianProblem(study, where, settings)

    def describe(self, settings: Settings) -> str:
        return (
            "Animals were taken to move by Brownian motion and to die at a constant rate, and to be caught by the "
            "nearest open trap when within its attraction radius at a check. The likelihood was conditional on first "
            "captures, with every unseen position and time of death integrated out."
        )

    def surfaces(self, study: Contents, settings: Settings) -> list[Surface]:
        return [Surface("positions", "Where one animal was, unseen", "chance per hectare", is_of_one_animal=True)]

    def predictor(self, study: Contents, where: Where, settings: Settings, known: Uncertainty) -> Predictor:
        from mrstudio.models.brownian.predictions import BrownianPredictor

        return BrownianPredictor(BrownianProblem(study, where, settings), known)

    def designer(self) -> "Designer":
        from mrstudio.models.brownian.design import BrownianDesigner

        return BrownianDesigner()

    def example(self) -> Changes:
        return example()

    def regions(self, study: Contents, intervals: Mapping[str, tuple[float, float, float]]) -> list[Region]:
        import shapely

        points = shapely.points(np.unique(study["traps"].points(), axis=0))
        if not len(points):
            return []
        lower, estimate, upper = intervals["radius"]
        cells = shapely.buffer(points, estimate, quad_segs=24)
        if len(points) > 1:
            frame = shapely.box(*shapely.total_bounds(cells))
            nearest = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame, ordered=True)
            cells = shapely.intersection(cells, shapely.make_valid(shapely.get_parts(nearest)))
        limits = [shapely.union_all(shapely.buffer(points, radius, quad_segs=24)) for radius in (lower, upper)]
        return [Region("Attraction area", list(cells), filled=True), Region("Its 95% limits", limits, filled=False)]


MODEL = BrownianModel()
