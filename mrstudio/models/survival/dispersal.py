"""Where dispersers can settle, and their chance of doing so in the plots."""

from functools import lru_cache

import numpy as np
import shapely

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.geometry.shapes import Shape, repaired
from mrstudio.models.options import Settings, chosen_of
from mrstudio.study.contents import Contents
from mrstudio.study.meshes import landscape_of
from mrstudio.study.places import shapes_of
from mrstudio.study.table import Table


@lru_cache(maxsize=2)
def joined(plots: Table) -> Shape:
    return shapely.union_all([repaired(shape) for shape in shapes_of(plots)])


class Ground:
    def __init__(self, study: Contents, settings: Settings) -> None:
        self.plots = joined(study["plots"])
        self.suitable: Shape | None = None
        if not self.plots.area:
            raise InputError(
                "To allow for emigration, draw the plots on the Map. Or ignore it (--set emigration=none)."
            )
        if kinds := chosen_of(settings["suitable"]):
            self.suitable = landscape_of(study).ground_of(kinds)
            if not shapely.intersection(self.plots, self.suitable).area:
                raise InputError("No suitable habitat lies in the plots, so no disperser could be seen again.")

    @property
    def outlines(self) -> Floats:
        return np.asarray(shapely.get_coordinates([self.plots, self.suitable]))


def fitted_kernel(kernel: int, distances: Floats, precision: float, given: list[float | None]) -> Floats:
    """The logs of the median and spread that are not given, by maximum likelihood from the observed moves alone."""
    from scipy.optimize import minimize

    from mrstudio.models.survival.kernels import log_densities

    links, free = np.log([each or 1.0 for each in given]), [k for k, each in enumerate(given) if each is None]
    if not free:
        return links
    if len(distances) < 3:
        raise InputError("Too few moves were seen to fit a kernel. Give its median and spread (--set distance=METRES).")

    def fall(values: Floats) -> float:
        links[free] = values
        return -float(log_densities(kernel, distances, precision, links[0], links[1]).sum())

    start = np.array([np.log(max(float(np.median(distances)), precision)), 0.0])[free]
    fall(minimize(fall, start, method="Nelder-Mead", bounds=np.array([(-5, 17), (-3, 3)])[free], tol=1e-7).x)
    return links
