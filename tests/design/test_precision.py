from dataclasses import replace

import numpy as np
import pytest
import shapely

from mrstudio.design import layouts, sweeps
from mrstudio.design.precision import expected_precision
from mrstudio.design.replicates import simulated_study
from mrstudio.design.scenario import Scenario, deleting, saving, scenarios_in
from mrstudio.errors import InputError
from mrstudio.inference.parameters import links_of, values_of
from mrstudio.inference.redundancy import jacobian
from mrstudio.progress import Progress
from mrstudio.results.request import Request
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table
from tests.models.test_habitat_fits import island_changes
from tests.samples import TRUTH, codes, example, preset, trapping_study


def small_island(**plan):
    scenario = Scenario.from_study("habitat", Contents.empty().after(island_changes(60)), "Island")
    values = {"preference[forest]": 0.1, "diffusion": 3000, "mortality": 0.15, "capture": 0.4}
    return replace(scenario, plan={"occasions": "6", "marked": "3000", **plan}, values=values)


def observed(scenario, parameters, rng):
    """The curvature of one simulated study's likelihood at the truth, and its recaptures."""
    study, truth = simulated_study(scenario, rng)
    problem, units = scenario.request.prepare(study), np.array([each.unit_step for each in parameters])
    likelihood = problem.likelihood(Progress()).smooth_near(truth)

    def score(point):
        return jacobian(lambda each: np.array([likelihood(values_of(parameters, each))]), point, 10 * units)[0]

    seen = problem.facts.get("recaptures") or np.nansum(study["counts"].numbers("count"))
    return -jacobian(score, links_of(parameters, truth), 100 * units), seen


@pytest.mark.parametrize(
    "make",
    [
        lambda: preset("brownian", marked=6000, occasions=10),
        small_island,
        lambda: preset("stream", marked=10_000),
        lambda: preset("survival", marked=3000, plot_size=2),
        lambda: preset("counts", sites=100, missed=0.2),
    ],
    ids=["brownian", "habitat", "stream", "survival", "counts"],
)
def test_the_expected_errors_are_those_of_simulated_studies(make):
    scenario, rng = make(), np.random.default_rng(1)
    precision = scenario.precision(Progress())
    information, seen = zip(*(observed(scenario, precision.parameters, rng) for _ in range(4)), strict=True)
    assert precision.link_errors == pytest.approx(np.diag(np.linalg.inv(np.mean(information, axis=0))) ** 0.5, rel=0.2)
    assert precision.recaptures == pytest.approx(np.mean(seen), rel=0.04)


def test_a_design_that_is_small_or_hopeless_says_so():
    def codes(scenario):
        return {each.code for each in scenario.precision(Progress()).warnings}

    assert not codes(preset("brownian")) and "design-too-small" in codes(preset("brownian", marked=30))
    assert "not-identified" in codes(replace(preset("counts"), settings={"broods": "2", "detection": "north"}))


def test_a_longer_reach_matters_more_than_finer_sections():
    points = sweeps.run_sweep(preset("stream"), {"reach_length": [500, 1000], "section_length": [50, 20]}, Progress())
    short, finer, longer, _ = (point.precision.relative_errors[0] for point in points)
    assert short - longer > 10 * (short - finer) > 0


def test_errors_fall_with_the_root_of_the_animals_and_costs_add_up():
    scenario = replace(preset("brownian"), costs={"trap": 20, "check": 1, "animal": 0.5})
    few, many = sweeps.run_sweep(scenario, {"marked": [1450, 5800]}, Progress())
    assert few.precision.errors == pytest.approx(2 * many.precision.errors, rel=0.02)
    assert few.cost == 25 * 20 + 25 * 30 + 725


def test_moving_effort_to_the_matrix_keeps_its_amount_and_the_meaning_of_the_values():
    patches, half = small_island(), small_island(matrix_effort="0.5")
    assert len(half.study()["effort"]) == len(patches.study()["effort"]) and len(half.study()["sites"]) == 12
    assert half.assumed(half.study()) == patches.values
    land = shapely.union_all(places.shapes_of(half.layout["habitat"]))
    assert shapely.covers(land, places.shapes_of(half.study()["sites"])).all()


def test_one_more_trap_helps_most_in_a_gap():
    scenario = preset("brownian", occasions=6)
    points = scenario.layout["traps"].points()
    gains = layouts.gains_of_one_more(layouts.with_traps(scenario, np.delete(points, 12, 0)), "", 49, Progress())
    assert gains.cells[np.nanargmax(gains.percent)].mean(axis=0) == pytest.approx(points[12], abs=60)


def test_a_suggestion_keeps_to_the_budget_and_the_plot():
    scenario, area = (
        replace(preset("brownian", occasions=6), costs={"trap": 10, "animal": 1}),
        shapely.Point(0, 0).buffer(300),
    )
    scenario = replace(scenario, layout=scenario.layout.after(places.add_polygons(scenario.layout, "plots", [area])))
    found = layouts.suggest_layout(scenario, "sigma", 695, Progress(), rounds=15)
    assert len(found.best) == 9 and shapely.intersects_xy(area.buffer(0.1), *found.points.T).all()
    assert found.error <= found.grid_error
    with pytest.raises(InputError, match="already cost 620"):
        layouts.suggest_layout(scenario, "sigma", 100, Progress())


@pytest.mark.parametrize("model", ["brownian", "habitat", "stream", "survival", "counts"])
def test_a_scenario_is_saved_whole_and_leaves_the_study_alone(model):
    study, scenario = example("brownian"), replace(preset(model), name="a:b <i>")
    after = study.after(saving(study, scenario, ""))
    (saved,) = scenarios_in(after)
    assert (saved.name, saved.fingerprint) == (scenario.name, scenario.fingerprint) and after["traps"] is study["traps"]
    assert after.after(deleting(after, saved))["settings"].ids == study["settings"].ids


def test_a_doubtful_recapture_does_not_stop_a_design():
    study = trapping_study()
    first = {name: study["captures"][name][0] for name in ("individual", "species")}
    stray = Table.of("captures", [first | {"time": 20003.5, "trap": "nowhere"}])
    plain, spoilt = (
        expected_precision(each, Request("brownian"), TRUTH, Progress())
        for each in (study, study.after(Changes("").write(stray)))
    )
    assert spoilt.recaptures == pytest.approx(plain.recaptures) and "records-left-out" in codes(spoilt)
