"""The habitat model as the rest of the application sees it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from mrstudio.inference.parameters import Parameter
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models import histories
from mrstudio.models.base import Model, Problem
from mrstudio.models.habitat.rates import Structure, build_structure
from mrstudio.models.maps import Predictor, Surface
from mrstudio.models.options import SHARED, Choice, Grouping, Option, Settings
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where
from mrstudio.study.table import Table

if TYPE_CHECKING:
    from mrstudio.models.designs import Designer


class HabitatModel(Model):
    name = "habitat"
    title = "Habitat diffusion"
    question = "How do animals move and survive in a patchy landscape, and how strongly do they keep to the patches?"
    citation = "Ovaskainen et al. 2008, Ecology 89:542–554"
    example_title = "Meadow island"
    samplers = {"accept-am": "The paper's ACCEPT + AM (slow)"}  # noqa: RUF012
    order = 2
    has_matrix, has_plots, has_quick_checks = True, False, False

    def lacks(self, study: Contents) -> str | None:
        missing = [name for name in ("habitat", "sites", "captures") if not len(study[name])]
        return ", ".join(missing) or None

    def options(self, study: Contents) -> list[Option]:
        types, searched = sorted(set(study["habitat"]["habitat"])), _searched_types(study["habitat"], study["sites"])
        captures = {
            "constant": "The same in every search",
            "habitat": "By habitat type",
            "effort": "Growing with effort",
        }
        return [
            Choice(
                "reference",
                "Reference",
                "The habitat type whose preference is 1. The others are relative to it.",
                next(iter([*searched, *types]), ""),
                {kind: kind for kind in types},
                prominent=True,
            ),
            Grouping(
                "diffusion", "Diffusion", "Which habitat types share a diffusion rate.", SHARED, types, prominent=True
            ),
            Grouping(
                "mortality", "Mortality", "Which habitat types share a death rate.", SHARED, types, prominent=True
            ),
            Choice(
                "capture",
                "Capture",
                "With effort e, a search finds an animal with chance 1 − (1 − p)^e.",
                "constant",
                captures,
                prominent=True,
            ),
            Choice(
                "edge",
                "Edge",
                "What happens to an animal at the edge of the landscape, or of a hole in it.",
                "reflecting",
                {"reflecting": "Turns back, as on an island", "absorbing": "Leaves for good"},
                prominent=True,
            ),
            *histories.OPTIONS,
        ]

    def parameters(self, study: Contents, where: Where, settings: Settings) -> list[Parameter]:
        return _structure(study, settings).parameters

    def prepare(self, study: Contents, where: Where, settings: Settings) -> Problem:
        from mrstudio.models.habitat.problem import HabitatProblem

        return HabitatProblem(study, where, settings, _structure(study, settings))

    def describe(self, settings: Settings) -> str:
        return (
            "Movement was modelled as diffusion with a preference for habitat that acts at the borders between types, "
            f"relative to {settings['reference']}, and the edge of the landscape was {settings['edge']}. The "
            "likelihood was conditional on first captures, and was solved by finite elements in a reduced space that "
            "was checked against the whole mesh."
        )

    def designer(self) -> "Designer":
        from mrstudio.models.habitat.design import HabitatDesigner

        return HabitatDesigner()

    def example(self) -> Changes:
        from mrstudio.models.habitat.example import example

        return example()

    def surfaces(self, study: Contents, settings: Settings) -> Sequence[Surface]:
        return (
            Surface("density", "Where it is, through time", "chance per hectare", "Click a release point."),
            Surface("occupancy", "Time spent over a lifetime", "days per hectare", "Click a release point."),
            Surface("hitting", "Chance of reaching a patch", "chance", "Click the patch or site to be reached."),
            Surface("lifetime", "Expected lifetime", "days", "Click anywhere on the landscape."),
        )

    def predictor(self, study: Contents, where: Where, settings: Settings, known: Uncertainty) -> Predictor:
        from mrstudio.models.habitat.predictions import HabitatPredictor

        return HabitatPredictor(study, settings, known)


def _structure(study: Contents, settings: Settings) -> Structure:
    searched = _searched_types(study["habitat"], study["sites"])
    return build_structure(sorted(set(study["habitat"]["habitat"])), sorted(searched), settings)


@lru_cache(maxsize=2)
def _searched_types(habitat: Table, sites: Table) -> list[str]:
    """The habitat types that the sites lie in, the one with most sites first."""
    import shapely

    from mrstudio.geometry.shapes import repaired
    from mrstudio.study.places import shapes_of

    land, searched = (
        np.array([repaired(shape) for shape in shapes_of(table)], dtype=object) for table in (habitat, sites)
    )
    shares = dict.fromkeys(sorted(set(habitat["habitat"])), 0.0)
    tree = shapely.STRtree(land)
    for site in filter(None, searched):
        left = site
        for row in sorted(tree.query(site, "intersects").tolist(), key=lambda row: (land[row].area, -row)):
            shares[habitat["habitat"][row]] += left.intersection(land[row]).area / site.area
            if (left := left.difference(land[row])).area < 1e-6 * site.area:
                break
    return sorted((kind for kind, share in shares.items() if share > 0.01), key=lambda kind: -shares[kind])


MODEL = HabitatModel()
