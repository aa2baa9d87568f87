"""Planning a study of searched sites."""

from collections import Counter
from functools import lru_cache, partial

import numpy as np
import shapely

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.errors import InputError
from mrstudio.geometry.layouts import random_inside
from mrstudio.geometry.shapes import Shape, disc
from mrstudio.inference.parameters import links_of, values_of
from mrstudio.models.designs import (
    FRAMES_A_GAP,
    Designer,
    Expectation,
    Preset,
    Tracks,
    captures_table,
    effort_table,
    replaced,
    whole,
)  # fmt: skip
from mrstudio.models.habitat.example import island
from mrstudio.models.habitat.flows import Flow
from mrstudio.models.habitat.problem import HabitatProblem
from mrstudio.models.habitat.searches import Searches
from mrstudio.models.habitat.simulator import Walk
from mrstudio.models.options import Number, Settings
from mrstudio.models.returns import release_information
from mrstudio.progress import Progress
from mrstudio.study import places, times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.meshes import landscape_of, mesh_of
from mrstudio.study.table import Table

_STEP, _MOST_STEPS, _SHOWN = 1e-4, 30_000, 130
_OVASKAINEN = {"preference[forest]": 0.01, "diffusion": 1e5, "mortality": 0.1, "capture": 0.5}


def _matrix(layout: Contents) -> Shape:
    """The habitat type that covers most ground."""
    landscape = landscape_of(replaced(layout, Table.new("sites", {})))
    kinds, kind = np.unique(landscape.habitats, return_inverse=True)
    if len(kinds) == 1:
        return shapely.Polygon()
    widest = np.bincount(kind, shapely.area(landscape.faces)).argmax()
    return landscape.ground_of([kinds[widest]])


@lru_cache(maxsize=4)
def _twins(habitat: Table, sites: Table) -> Table:
    """A copy of each site, placed at random in the matrix."""
    layout = replaced(Contents.empty(), habitat, sites)
    shapes = places.shapes_of(sites)
    reach = float(np.median(shapely.minimum_bounding_radius(shapes)))
    room = _matrix(layout).buffer(-1.6 * reach)
    if not room.area:
        raise InputError("There is no room in the matrix for copies of the sites. Draw some sites there.")
    centres = random_inside(room, len(shapes), 2.5 * reach, np.random.default_rng(0))
    moves = centres - shapely.get_coordinates(shapely.centroid(shapes))
    moved = [
        shapely.transform(shape, partial(np.add, move.round(1))) for shape, move in zip(shapes, moves, strict=True)
    ]
    names = places.fresh_names(layout, "sites", len(moved), "X")
    return places.add_polygons(layout, "sites", moved, names).written["sites"]


def _island(with_twins: bool) -> Changes:
    changes = island(65, np.random.default_rng(2008))
    changes.set("habitat_colour:forest", "#44bb99").set("habitat_colour:meadow", "#eedd88")
    return changes.write(_twins(changes.written["habitat"], changes.written["sites"])) if with_twins else changes


def _in_turn(share: float, turns: Ints) -> Bools:
    """True for this share of the turns, evenly spaced."""
    return np.floor((turns + 1) * share + 1e-9) > np.floor(turns * share + 1e-9)


class HabitatDesigner(Designer[HabitatProblem]):
    tables, place = ("sites", "habitat"), "searched site"
    factors = (
        whole(
            "occasions", "Occasions", "Animals are released on the first, and searched for on the others.", 20, 2, 400
        ),
        Number("gap", "Days between occasions", "They are evenly spaced.", "1", 0.01, 1000),
        whole("marked", "Animals marked", "They are released into the sites in turn.", 1000, 5, 50_000),
        Number(
            "matrix_effort",
            "Share of effort in the matrix",
            "There are as many searches as sites in patches, and this share goes to sites in the matrix instead. If "
            "none is drawn, copies of the others are placed there.",
            "",
            0,
            0.95,
            unset="search every site",
        ),
        Number("matrix_releases", "Share released in the matrix", "The rest are released in the patches.", "0", 0, 1),
    )
    costs = {"site": "Setting up a site", "search": "Searching a site once", "animal": "Marking an animal"}  # noqa: RUF012
    presets = tuple(
        Preset(
            f"Ovaskainen's {title}",
            _OVASKAINEN,
            partial(_island, bool(plan)),
            plan,
            sweep={"matrix_effort": (0, 0.25, 0.5, 0.75)},
        )
        for title, plan in (
            ("D1: patches only", {}),
            ("D2: half the searching in the matrix", {"matrix_effort": "0.5"}),
            ("D3: half the releases in the matrix", {"matrix_effort": "0", "matrix_releases": "0.5"}),
        )
    )

    def planned(self, layout: Contents, plan: Settings) -> Contents:
        if not (len(layout["habitat"]) and len(layout["sites"])):
            raise InputError("Draw the habitat, and then the sites to be searched.")
        in_matrix = shapely.contains(_matrix(layout), shapely.point_on_surface(places.shapes_of(layout["sites"])))
        in_matrix &= not in_matrix.all()
        searching, releasing = float(plan["matrix_effort"] or 0), float(plan["matrix_releases"])
        if (searching or releasing) and not in_matrix.any():
            layout = layout.after(Changes("").write(_twins(layout["habitat"], layout["sites"])))
            in_matrix = np.append(in_matrix, ~in_matrix)
        patches, others = np.flatnonzero(~in_matrix), np.flatnonzero(in_matrix) if in_matrix.any() else np.zeros(1, int)
        days, animal = 1 + np.arange(int(plan["occasions"])) * float(plan["gap"]), np.arange(int(plan["marked"]))
        effort = np.full((len(days), len(in_matrix)), 0.0 if plan["matrix_effort"] else 1.0)
        day, turn = np.indices((len(days), len(patches)))
        effort[day, np.where(_in_turn(searching, day + turn), others[turn % len(others)], patches[turn])] = 1
        effort[0] = 0
        lap = animal % len(patches) + animal // len(patches)
        site = np.where(
            _in_turn(releasing, lap), others[animal % len(patches) % len(others)], patches[animal % len(patches)]
        )
        names = layout["sites"]["site"]
        captures = captures_table("site", names, days, np.column_stack([animal, 0 * animal, site]))
        used = layout["sites"].take(np.union1d(site, np.flatnonzero(effort.any(axis=0))).tolist())
        planned = replaced(layout, used, captures, effort_table("site", names, days, effort))
        return planned.after(Changes("").set("time_unit", times.DAY))

    def usual_settings(self, layout: Contents) -> Settings:
        kinds = layout["habitat"]["habitat"]
        return {"reference": Counter(kinds).most_common(1)[0][0]} if len(kinds) else {}

    def amounts(self, study: Contents, plan: Settings) -> dict[str, float]:
        return {"site": len(study["sites"]), "search": len(study["effort"]), "animal": len(study["captures"])}

    def with_place(self, study: Contents, point: Floats) -> Contents | None:
        """The patch at that point if it is small and not yet searched, and otherwise a disc like a typical site."""
        sites, land = places.shapes_of(study["sites"]), places.shapes_of(study["habitat"])
        area, under = np.median(shapely.area(sites)), land[shapely.contains_xy(land, *point)]
        if not len(under) or shapely.contains_xy(sites, *point).any():
            return None
        patch = min(under, key=shapely.area)
        changes = places.add_polygons(
            study, "sites", [patch if patch.area < 4 * area else disc(point, np.sqrt(area / np.pi), 8)]
        )
        days = np.unique(study["effort"].numbers("time"))
        return study.after(
            changes.write(effort_table("site", changes.written["sites"]["site"], days, np.ones((len(days), 1))))
        )

    def expect(self, problem: HabitatProblem, values: Floats, progress: Progress) -> Expectation:
        data, parameters = problem.data, problem.structure.parameters
        likelihood = problem.own_likelihood(progress).smooth_near(values)
        nudged = values_of(parameters, links_of(parameters, values) + _STEP * np.eye(len(values) + 1, len(values), -1))
        flows = [likelihood.flow(each) for each in progress.through("Working out the precision", nudged)]
        marked = np.zeros(data.effort.shape)
        np.add.at(marked, tuple(problem.histories.marks.T), 1)
        recaptures = _expected_finds(flows[0], data, marked)

        def chances(start: int, sites: Ints, length: int) -> Floats:
            table = np.array([_next_finds(flow, data, start, sites, length) for flow in flows])
            table[1:] = (table[1:] - table[0]) / _STEP
            return table

        horizon = 6 / problem.structure.rates(values).mortality.min()
        information = release_information(
            data.times, data.pattern, marked + recaptures, horizon, chances, _MOST_STEPS, progress
        )
        return Expectation(float(recaptures.sum()), information)

    def simulate(self, study: Contents, problem: HabitatProblem, values: Floats, rng: np.random.Generator) -> Table:
        rows = _walk(study, problem, values, 2.0).captures(
            problem.data.times, problem.data.effort, problem.histories.marks, rng
        )
        return captures_table("site", study["sites"]["site"], problem.histories.clock, rows)

    def tracks(self, study: Contents, problem: HabitatProblem, values: Floats, rng: np.random.Generator) -> Tracks:
        """The simulator is run with empty occasions between the real ones."""
        data, marks = problem.data, rng.permutation(problem.histories.marks)[:_SHOWN] * (FRAMES_A_GAP, 1)
        frames = np.arange((len(data.times) - 1) * FRAMES_A_GAP + 1)
        days, effort = (
            np.interp(frames / FRAMES_A_GAP, np.arange(len(data.times)), data.times),
            np.zeros((len(frames), data.effort.shape[1])),
        )
        effort[::FRAMES_A_GAP] = data.effort
        where, caught = np.full((len(frames), len(marks), 2), np.nan), np.zeros((len(frames), len(marks)), bool)
        animal, frame, _ = _walk(study, problem, values, 1.0).captures(days, effort, marks, rng, where).T
        caught[frame, animal] = True
        return Tracks([f"Day {1 + int(day)}" for day in days], where, caught)


def _walk(study: Contents, problem: HabitatProblem, values: Floats, fineness: float) -> Walk:
    structure = problem.structure
    return Walk(
        mesh_of(study, fineness), structure.types, study["sites"]["site"], structure.rates(values), problem.is_absorbing
    )


def _expected_finds(flow: Flow, data: Searches, marked: Floats) -> Floats:
    """(occasions, sites), when every animal that is found is released again."""
    finds, load, releasing = np.zeros(marked.shape), np.zeros((flow.size, 1)), flow.released(np.arange(marked.shape[1]))
    for occasion in range(1, len(data.times)):
        load = load + releasing @ (marked + finds)[occasion - 1, :, None]
        field = flow.advance(load, data.times[occasion] - data.times[occasion - 1])
        finds[occasion], load = (
            flow.found(field, data.pattern[occasion])[:, 0].clip(0),
            flow.missed(field, data.pattern[occasion]),
        )
    return finds


def _next_finds(flow: Flow, data: Searches, start: int, sites: Ints, length: int) -> Floats:
    """(sites, lags, all sites)"""
    load, finds = flow.released(sites), []
    for occasion in range(start + 1, start + 1 + length):
        field = flow.advance(load, data.times[occasion] - data.times[occasion - 1])
        finds.append(flow.found(field, data.pattern[occasion]))
        load = flow.missed(field, data.pattern[occasion])
    return np.transpose(finds, (2, 0, 1))
