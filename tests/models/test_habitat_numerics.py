import itertools

import numpy as np
import pytest
import shapely
from scipy import stats
from shapely import box

from mrstudio.geometry.shapes import disc
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Bell
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.inference.workers import worker_threads
from mrstudio.models.habitat.checks import draw_recaptures
from mrstudio.models.habitat.flows import WholeFlow
from mrstudio.models.habitat.passes import STRAY, Passes
from mrstudio.models.habitat.predictions import HabitatPredictor
from mrstudio.models.habitat.simulator import Walk
from mrstudio.models.maps import Choice
from mrstudio.progress import Progress
from mrstudio.results.request import Request
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.meshes import mesh_of
from mrstudio.study.table import Table


def study_of(habitat, sites, searches, captures=(("1", 0, "A"),), fineness=1):
    changes = Changes("").set("time_unit", "day").set("mesh_fineness", str(fineness))
    changes.write(Table.of("habitat", [{"habitat": kind, "shape": shape.wkb} for kind, shape in habitat]))
    changes.write(Table.of("sites", [{"site": name, "shape": shape.wkb} for name, shape in sites.items()]))
    changes.write(
        Table.of(
            "effort", [{"site": site, "time": float(day), "effort": float(effort)} for site, day, effort in searches]
        )
    )
    changes.write(
        Table.of("captures", [{"individual": name, "time": float(day), "site": site} for name, day, site in captures])
    )
    return Contents.empty().after(changes)


def likelihood_of(study, **settings):
    problem = Request("habitat", settings=settings).prepare(study)
    return problem, problem.likelihood(Progress())


def free_chance(fineness):
    """From one square to another, far from any edge; and the closed form."""
    sites = {"A": box(-30, -30, 30, 30), "B": box(90, -30, 150, 30)}
    study = study_of([("a", box(-600, -600, 700, 600))], sites, [("B", 2, 1)], [("1", 0, "A"), ("1", 2, "B")], fineness)
    starts, normal = np.linspace(-30, 30, 2001), stats.norm(scale=np.sqrt(2 * 2000 * 2))
    exact = np.prod(
        [np.trapezoid(normal.cdf(low + 60 - starts) - normal.cdf(low - starts), starts) / 60 for low in (90, -30)]
    )
    return likelihood_of(study)[1].on_whole_mesh(np.array([2000, 0.1, 0.6])), np.log(exact * 0.6 * np.exp(-0.2) + STRAY)


def test_free_diffusion_matches_the_closed_form_at_second_order():
    errors = [abs(np.subtract(*free_chance(fineness))) for fineness in (0.5, 1, 2, 4)]
    assert errors[-1] < 1e-3
    assert -np.polyfit(np.arange(4), np.log2(errors), 1)[0] == pytest.approx(2, abs=0.4)


def test_equilibrium_density_is_in_proportion_to_preference():
    patch = box(20, 20, 50, 60)
    study = study_of(
        [("matrix", box(0, 0, 100, 100)), ("patch", patch)],
        {"A": box(70, 70, 90, 90), "B": patch},
        [("B", 50, 1)],
        [("1", 0, "A"), ("1", 50, "B")],
    )
    _, likelihood = likelihood_of(study, reference="patch", diffusion="habitat")
    assert np.exp(likelihood(np.array([0.05, 3000, 500, 1e-9, 0.5]))) == pytest.approx(
        0.5 * 1200 / (1200 + 0.05 * 8800), rel=1e-4
    )


SITES = {"A": box(40, 40, 100, 100), "B": box(150, 60, 230, 130), "C": box(200, 100, 280, 180)}
LAND = [("matrix", box(0, 0, 300, 200)), ("patch", SITES["A"]), ("bog", box(170, 40, 260, 120))]
SEARCHES = [("A", 1, 1), ("B", 1, 2), ("C", 1, 0.5), ("B", 1.5, 1), ("A", 4, 3), ("C", 4, 1), ("B", 5, 1), ("C", 5, 1)]
RICH = {"reference": "patch", "diffusion": "habitat", "mortality": "bog+patch"}
RICH_VALUES = [0.5, 0.1, 1500, 4000, 800, 0.1, 0.25]


@pytest.mark.parametrize(
    ("settings", "capture"),
    [({"capture": "effort"}, [0.4]), ({"capture": "habitat", "edge": "absorbing"}, [0.7, 0.2, 0.5])],
)
def test_overlapping_sites_uneven_gaps_and_both_simulators_agree(settings, capture):
    study, values, rng = (
        study_of(LAND, SITES, SEARCHES, fineness=2),
        np.array(RICH_VALUES + capture),
        np.random.default_rng(1),
    )
    problem, likelihood = likelihood_of(study, **RICH, **settings)
    data, rates, ends = problem.data, problem.structure.rates(values), np.argwhere(problem.data.effort > 0)
    passes = Passes(data, np.hstack([ends * 0, ends]))
    chances = np.exp(passes.log_terms(WholeFlow(likelihood.elements, data, rates, Progress())))
    assert chances.sum() == pytest.approx(1, abs=1e-5)
    with worker_threads() as pool:
        flow = likelihood.retuned({"anchors": [values], "fineness": 2, "level": 3, "error": 0}).flow(values)
        assert np.exp(passes.log_terms(flow)) == pytest.approx(chances, rel=2e-3)
        assert likelihood.best_value(values, pool)[0] == pytest.approx(np.log(chances[-1]), abs=0.01)

    marks = np.zeros((20_000, 2), int)
    walk = Walk(mesh_of(study), problem.structure.types, list(SITES), rates, settings.get("edge") == "absorbing")
    for rows in (walk.captures(data.times, data.effort, marks, rng), draw_recaptures(flow, data, marks, rng)):
        again = rows[rows[:, 1] > 0]
        first = again[np.unique(again[:, 0], return_index=True)[1], 1:]
        seen = np.array([*((first == end).all(axis=1).sum() for end in ends), len(marks) - len(first)])
        assert np.abs((seen - len(marks) * chances) / np.sqrt(len(marks) * chances)).max() < 3.5


def test_wild_values_get_a_finite_answer():
    _, likelihood = likelihood_of(study_of(LAND[:2], SITES, SEARCHES, [("1", 0, "A"), ("1", 4, "C")]))
    tuned = likelihood.smooth_near(np.array([0.1, 2000, 0.1, 0.5]))
    for values in itertools.product([0, 1, np.inf], [0, 1e3, np.inf], [0, np.inf], [0, 1]):
        assert -np.inf < tuned(np.array(values, float)) <= 0


@pytest.fixture(scope="module")
def wide():
    sites = {"A": disc(np.zeros(2), 40, 48), "B": disc(np.array([200.0, 0]), 5)}
    study = study_of([("a", disc(np.zeros(2), 1500, 48))], sites, [], fineness=2)
    parameters = [Parameter(name, "", "", "", Bell(Scale.LOG, 1, 2), (0, 1)) for name in ("diffusion", "mortality")]
    values = np.array([[2000, 0.1]] * 3)
    return HabitatPredictor(study, {"edge": "reflecting", "reference": "a"}, Uncertainty(parameters, values, values))


def predict(predictor, name, point):
    with worker_threads() as pool:
        prediction = predictor.surface(name, Choice(np.array(point, float)), pool, Progress())
    return prediction, np.hypot(*prediction.cells.mean(axis=1).T), shapely.area(shapely.polygons(prediction.cells))


def test_lifetime_displacement_and_occupancy(wide):
    prediction, distances, areas = predict(wide, "occupancy", (0, 0))
    days = prediction.frames[0].values[1] * areas / 1e4
    assert days.sum() == pytest.approx(10, rel=1e-3)
    assert days @ distances / days.sum() == pytest.approx(np.pi / 2 * np.sqrt(2000 / 0.1), rel=0.01)
    assert predict(wide, "lifetime", (50, 0))[0].frames[0].values == pytest.approx(10)


def test_density_spreads_as_a_gaussian(wide):
    prediction, distances, areas = predict(wide, "density", (0, 0))
    chances = prediction.frames[-1].values[1] * areas / 1e4
    assert chances.sum() == pytest.approx(np.exp(-1.5), rel=1e-3) and "After 15 days" in prediction.frames[-1].caption
    assert chances @ distances**2 / chances.sum() == pytest.approx(4 * 2000 * 15, rel=0.02)


def test_hitting_a_disc_follows_the_bessel_function(wide):
    from scipy.special import k0

    prediction, distances, _ = predict(wide, "hitting", (0, 0))
    near, reach = (distances > 50) & (distances < 220), np.sqrt(2000 / 0.1)
    assert prediction.frames[0].values[1, near] == pytest.approx(k0(distances[near] / reach) / k0(40 / reach), rel=0.03)
    assert shapely.area(prediction.outline) == pytest.approx(np.pi * 40**2)
    with worker_threads() as pool:
        assert wide.matrix(pool, Progress()).values[1, :, 0] == pytest.approx(
            [1, k0(200 / reach) / k0(40 / reach)], rel=0.01
        )
