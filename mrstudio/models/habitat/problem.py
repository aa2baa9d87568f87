"""From a study's records to the habitat model's data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.geometry.landscape import Landscape
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import FitWarning, Problem, fingerprint
from mrstudio.models.figures import Figure
from mrstudio.models.habitat.rates import Rates, Structure
from mrstudio.models.habitat.searches import Searches, Zone
from mrstudio.models.histories import Histories, HistoryBuilder
from mrstudio.models.options import Settings
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.meshes import landscape_of
from mrstudio.study.places import shapes_of
from mrstudio.study.selection import Where
from mrstudio.wording import counted, listed, quoted, rounded

if TYPE_CHECKING:
    from mrstudio.models.habitat.likelihood import HabitatLikelihood

MOST_SITES = 1000
# A recapture whose own probability is under ten times the stray term leans on it.
_LEANING = np.log(11e-7)


def zones_of(landscape: Landscape, sites: list[str]) -> tuple[list[Zone], Floats]:
    """The zones that some site covers, and the area (sites, zones) that each site has in each."""
    keys = list(zip(landscape.habitats, landscape.sites, strict=True))
    zones = {zone: number for number, zone in enumerate(sorted({key for key in keys if key[1]}))}
    overlap, row = np.zeros((len(sites), len(zones))), {name: number for number, name in enumerate(sites)}
    for key, area in zip(keys, shapely.area(landscape.faces), strict=True):
        for site in key[1]:
            overlap[row[site], zones[key]] += area
    return list(zones), overlap


class HabitatProblem(Problem):
    def __init__(self, study: Contents, where: Where, settings: Settings, structure: Structure) -> None:
        self._study, self._settings, self.structure = study, settings, structure
        self.is_absorbing = settings["edge"] == "absorbing"
        self._sites: list[str] = study["sites"]["site"]
        if len(self._sites) > MOST_SITES:
            raise InputError(f"The study has {len(self._sites):,} sites. The habitat model takes up to {MOST_SITES:,}.")
        self.landscape = landscape = landscape_of(study)
        builder = HistoryBuilder(study, "site", {name: number for number, name in enumerate(self._sites)}, settings)
        self.histories = histories = builder.build(where, _site_names(study), releases_need_effort=False)
        if len(histories.times) < 2:
            raise InputError("The study has one occasion, so no animal could be found again. A fit needs at least two.")
        zones, overlap = zones_of(landscape, self._sites)
        effort = histories.effort if settings["capture"] == "effort" else np.sign(histories.effort)
        zone_habitat = np.array([structure.types.index(kind) for kind, _ in zones], np.int64)
        self.data = Searches(
            histories.times, effort, zones, zone_habitat, overlap, histories.recaptures, histories.last_releases
        )
        self.centres = shapely.get_coordinates(shapely.centroid(shapes_of(study["sites"])))
        self.warnings = list(histories.warnings)
        self._check_places(histories)
        histories = self.histories
        if settings["capture"] != "effort" and len(np.unique(histories.effort[histories.effort > 0])) > 1:
            message = (
                "Every effort above 0 counted the same. To use the amounts, let the capture probability grow with "
                "effort."
            )
            self.warnings.append(FitWarning("effort-as-open", message))
        self.facts = {
            "individuals": histories.individuals, "recaptures": len(histories.recaptures), "sites": len(self._sites),
            "occasions": len(histories.times),
        }  # fmt: skip
        ground = [
            np.array([structure.types.index(kind) for kind in landscape.habitats]),
            shapely.get_coordinates(landscape.faces),
        ]
        self.fingerprint, self._evidence = (
            fingerprint(histories.times, each, overlap, histories.recaptures, histories.last_releases, *ground)
            for each in (effort, np.sign(effort))
        )

    @property
    def evidence(self) -> str:
        return self._evidence

    def footing(self, name: str) -> Mapping[str, str]:
        if name.startswith("preference"):
            return {"the reference": self._settings["reference"]}
        per = "a unit of effort" if self._settings["capture"] == "effort" else "a search"
        return {"what capture is per": per} if name.startswith("capture") else {}

    def check_fittable(self) -> None:
        self.histories.check_recaptures()

    def likelihood(self, progress: Progress) -> Likelihood:
        return self.own_likelihood(progress)

    def own_likelihood(self, progress: Progress) -> "HabitatLikelihood":
        from mrstudio.models.habitat.likelihood import HabitatLikelihood

        progress.report("Meshing")
        return HabitatLikelihood(
            self.landscape, self.data, self.structure, self.is_absorbing, self._study.mesh_fineness, progress
        )

    def starts(self, likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Floats:
        """The best of a few guesses that would all give the observed spread of the moves."""
        data, types, heights, guesses = self.data, self.structure.types, [], []
        gaps = data.times[data.recaptures[:, 2]] - data.times[data.recaptures[:, 0]]
        spread = np.sum(self._distances(data.recaptures) ** 2 + np.median(data.overlap.sum(axis=1)) / 4) / (
            4 * gaps.sum()
        )
        areas = np.bincount(
            [types.index(kind) for kind in self.landscape.habitats], shapely.area(self.landscape.faces), len(types)
        )
        is_reference, ones = np.array(types) == self._settings["reference"], np.ones(len(types))
        is_liked = is_reference if areas[is_reference].sum() < areas.sum() / 2 else ~is_reference
        for contrast in (1.0, 30.0, 1000.0)[: 3 if len(types) > 1 else 1]:
            progress.report("Looking for starting values")
            preference = np.where(is_liked, contrast, 1.0)
            # Animals resting in the patches do not spread, so those that are moving must be that much faster.
            diffusion = spread * (areas @ preference) / areas.sum()
            rates = Rates(
                preference / preference[is_reference], diffusion * ones, 0.4 / gaps.mean() * ones, 0.35 * ones
            )
            guesses.append(self.structure.values(rates))
            heights.append(likelihood(guesses[-1]))
        return np.array(guesses)[[int(np.argmax(heights))]]

    def review(self, likelihood: Likelihood, known: Uncertainty) -> list[FitWarning]:
        terms = likelihood.pointwise(known.centre)[: len(self.data.recaptures)]
        leaning = [index for index in np.argsort(terms).tolist() if terms[index] < _LEANING]
        if not leaning:
            return []
        message = (
            f"The model can hardly explain {counted(len(leaning), 'move')}, which count only through the small "
            f"allowance for strays and so hardly affect the estimates: {listed(map(self._move_text, leaning), 10)}. "
            "Check for misread marks."
        )
        return [FitWarning("long-moves", message)]

    def predictive_checks(self, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
        from mrstudio.models.habitat.checks import check_figures

        likelihood = self.own_likelihood(progress)
        by_speed = draws[np.argsort(draws[:, self.structure.index[1, 0]])]
        anchors = by_speed[[len(draws) // 2, len(draws) // 30, -1 - len(draws) // 30]]
        tuned = likelihood.retuned(likelihood.tuning | {"anchors": anchors})
        return check_figures(
            self.data, self.histories, self.centres, (tuned.flow(values) for values in draws), len(draws), rng, progress
        )

    def _distances(self, moves: Ints) -> Floats:
        return np.hypot(*(self.centres[moves[:, 3]] - self.centres[moves[:, 1]]).T)

    def _move_text(self, index: int) -> str:
        captures, row = self._study["captures"], self.histories.recapture_rows[index]
        _, origin, _, site = self.histories.recaptures[index]
        metres = rounded(float(self._distances(self.histories.recaptures[[index]])[0]))
        return (
            f"{quoted(captures['individual'][row])} from {quoted(self._sites[origin])} to {quoted(self._sites[site])}, "
            f"{metres} m ({captures.where_is(row)})"
        )

    def _check_places(self, histories: Histories) -> None:
        data, table = self.data, self._study["sites"]
        holds_captures = np.isin(np.arange(len(table)), [*histories.marks[:, 1], *data.recaptures[:, 3]])
        for row in np.flatnonzero(holds_captures & (data.overlap.sum(axis=1) == 0)).tolist():
            raise InputError(
                f"{table.where_is(row)}: site {quoted(self._sites[row])} has captures, but lies outside the landscape. "
                "Extend the habitat to cover it, or move the site."
            )
        if notes := [note.message for note in self.landscape.notes]:
            more = f" There are {len(notes) - 3} more in the Map." if len(notes) > 3 else ""
            self.warnings.append(FitWarning("check-the-map", " ".join(notes[:3]) + more))
        pieces = shapely.get_parts(shapely.union_all(self.landscape.faces))
        if len(pieces) > 1:
            reaches = np.zeros((len(table), len(pieces)), bool)
            piece, face = shapely.STRtree(shapely.point_on_surface(self.landscape.faces)).query(pieces, "intersects")
            for number, names in zip(piece, (self.landscape.sites[each] for each in face), strict=True):
                reaches[[self._sites.index(name) for name in names], number] = True
            cut_off = np.flatnonzero(
                ~(reaches[data.recaptures[:, 1]] & reaches[data.recaptures[:, 3]]).any(axis=1)
            ).tolist()
            text = (
                f"{counted(len(cut_off), 'move')} between pieces of land that do not touch: "
                f"{listed(map(self._move_text, cut_off), 3)}."
            )
            if cut_off and self._settings["doubtful"] == "refuse":
                raise InputError(
                    f"The study has {text} Draw the ground between them as a habitat of its own, correct the data, or "
                    "set Doubtful records to leave them out (--set doubtful=leave-out)."
                )
            if cut_off:
                self.warnings.append(FitWarning("records-left-out", f"Left out {text}"))
                kept = np.setdiff1d(np.arange(len(data.recaptures)), cut_off)
                self.data = replace(data, recaptures=data.recaptures[kept])
                self.histories = replace(
                    histories, recaptures=histories.recaptures[kept], recapture_rows=histories.recapture_rows[kept],
                    recapture_animals=histories.recapture_animals[kept],
                )  # fmt: skip


def _site_names(study: Contents) -> list[str | None]:
    """Each capture's site: the one it names, or else the smallest that holds its coordinates."""
    captures, sites = study["captures"], shapes_of(study["sites"])
    names = list(captures["site"])
    rows = [
        row for row, (name, x) in enumerate(zip(names, captures["x"], strict=True)) if name is None and x is not None
    ]
    if rows:
        site, point = shapely.STRtree(shapely.points(captures.points()[rows])).query(sites, "intersects")
        for k in np.argsort(-shapely.area(sites)[site]):
            names[rows[point[k]]] = study["sites"]["site"][site[k]]
    return names
