import numpy as np
import pytest
from shapely import box

from mrstudio import InputError
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.inference.workers import worker_threads
from mrstudio.models.habitat import example, likelihood
from mrstudio.progress import Progress
from mrstudio.results.fit import load_fits, save_fit
from mrstudio.results.fitting import run_fit, run_longer
from mrstudio.results.predicting import predict_matrix, predictive_checks
from mrstudio.results.request import Request
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.store import Store
from mrstudio.study.table import Table
from tests.models.test_habitat_numerics import LAND, SEARCHES, SITES, study_of

TRUTH = [example.PREFERENCE, example.DIFFUSION, example.MORTALITY, example.CAPTURE]


def island_changes(animals=6000):
    rng = np.random.default_rng(3)
    marks = np.column_stack([np.zeros(animals, int), np.arange(animals) % 6])
    return example.add_survey(example.island(6, rng), np.array([0.0, 1, 2, 3, 5, 6, 8, 9]), marks, rng)


@pytest.fixture(scope="module")
def study():
    return Contents.empty().after(island_changes())


@pytest.fixture(scope="module")
def fit(study):
    return run_fit(study, Request("habitat", seed=1))


def test_the_truth_is_recovered_and_the_errors_are_reported(fit):
    assert list(fit.estimates) == ["preference[forest]", "diffusion", "mortality", "capture"]
    for (lower, _, upper), truth in zip(fit.intervals.values(), TRUTH, strict=True):
        assert lower < truth < upper < 100 * lower
    errors = fit.report()["numerical_errors"]
    assert 0 < errors[likelihood.REDUCTION] < 0.05 and 0 < errors[likelihood.MESH] < 0.25 and not fit.warnings


def test_the_papers_sampler_agrees(study, fit, monkeypatch):
    monkeypatch.setattr(likelihood, "LEVELS", likelihood.LEVELS[:2])  # its many steps want a small space
    monkeypatch.setattr(likelihood, "_REDO_ABOVE", np.inf)
    papers = run_fit(
        study, Request("habitat", settings={"sampler": "accept-am", "chains": "2", "draws": "1000"}, seed=1)
    )
    ours, theirs = np.log(fit.draws), np.log(papers.draws)
    assert np.abs((theirs.mean(axis=(0, 1)) - ours.mean(axis=(0, 1))) / ours.std(axis=(0, 1))).max() < 0.35
    assert papers.chains.states[0]["blocks"][0][0][:2] == [0, 1]  # preference and diffusion move together


def test_the_route_for_costly_likelihoods_gives_the_same_posterior(study, fit, monkeypatch):
    monkeypatch.setattr(likelihood, "_COSTLY_ZONES", 0)
    quick = run_fit(study, Request("habitat", seed=1))
    ours, theirs = np.log(fit.draws), np.log(quick.draws)
    assert np.abs((theirs.mean(axis=(0, 1)) - ours.mean(axis=(0, 1))) / ours.std(axis=(0, 1))).max() < 0.2


def test_a_poor_reduction_is_noticed_and_enriched(monkeypatch):
    study = Contents.empty().after(island_changes(600))
    monkeypatch.setattr(likelihood, "_MANY_ZONES", 0)
    monkeypatch.setattr("mrstudio.models.habitat.reduction.LEVELS", [((0.01,), 0, 0.3), *likelihood.LEVELS[1:]])
    found = run_fit(study, Request("habitat", settings={"draws": "20"}, seed=1))
    assert found.details["tuning"]["level"] > 0 and found.details["numerical_errors"][likelihood.REDUCTION] < 0.15


def test_a_mesh_is_never_checked_against_itself():
    coarse = Contents.empty().after(island_changes(600).set("mesh_fineness", "0.25"))
    start = Request("habitat").prepare(coarse).likelihood(Progress())
    with worker_threads() as pool:
        tuned = start.tuned_for(np.array([TRUTH]), pool)
    assert start.fineness == 0.25 and len(tuned.elements.free) > 2 * len(start.elements.free)
    assert tuned.tuning["error"] > 0


def test_a_saved_fit_runs_longer(tmp_path):
    store = Store.create(tmp_path / "a.mrstudy", island_changes(150))
    save_fit(store, run_fit(store.contents, Request("habitat", settings={"draws": "15"}, seed=1)))
    longer = run_longer(store.contents, load_fits(store)[0])
    assert np.array_equal(longer.draws, run_fit(store.contents, longer.request, threads=1).draws)


def test_checks_pass_the_models_own_data_and_flag_animals_that_stay_home(study, fit):
    assert [figure.passes for figure in predictive_checks(study, fit, Progress())] == [True] * 3
    captures, homes = study["captures"], {}
    sites = [
        homes.setdefault(name, site) if int(name) % 2 else site
        for name, site in zip(captures["individual"], captures["site"], strict=True)
    ]
    homely = study.after(Changes("").write(captures.with_columns({"site": sites})))
    unsettled = run_fit(homely, Request("habitat", "ml"))
    assert not predictive_checks(homely, unsettled, Progress())[2].passes
    with pytest.raises(InputError, match="no usable standard errors"):
        predict_matrix(homely, unsettled, Progress())


def test_predictions_follow_an_edited_landscape(study, fit, monkeypatch):
    monkeypatch.setattr("mrstudio.results.predicting.REPLICATES", 8)
    first, second = places.shapes_of(study["sites"])[:2]
    corridor = first.union(second).convex_hull
    joined = study.after(places.add_polygons(study, "habitat", [corridor], ["meadow"]))
    before, after = (predict_matrix(each, fit, Progress()).values[:, 0, 1] for each in (study, joined))
    assert before[0] < before[1] < before[2] < after[0] and not fit.is_current(joined)
    with pytest.raises(InputError, match="nothing of the habitat type 'road'"):
        predict_matrix(study.after(places.add_polygons(study, "habitat", [corridor], ["road"])), fit, Progress())


@pytest.mark.parametrize(
    ("habitat", "sites", "recapture", "message"),
    [
        (LAND, SITES | {"C": box(900, 0, 950, 50)}, (4, "C"), "site 'C' has captures, but lies outside the landscape"),
        (LAND, SITES, (4, "B"), "site 'B' on day 4, when the effort table has it not searched"),
        (
            [("a", box(0, 0, 120, 200)), ("a", box(130, 0, 300, 200))],
            SITES,
            (4, "C"),
            "do not touch: '1' from 'A' to 'C'",
        ),
    ],
)
def test_impossible_data_are_named_before_fitting(habitat, sites, recapture, message):
    with pytest.raises(InputError, match=message):
        Request("habitat").prepare(study_of(habitat, sites, SEARCHES, [("1", 0, "A"), ("1", *recapture)]))


def test_a_stray_move_is_listed():
    sites = SITES | {"Far": box(9000, 0, 9050, 50)}
    captures = [("1", 0, "A"), ("1", 1, "B"), ("odd", 0, "A"), ("odd", 1, "Far")]
    problem = Request("habitat").prepare(
        study_of([("a", box(0, 0, 9100, 200))], sites, [*SEARCHES, ("Far", 1, 1)], captures)
    )
    known = Uncertainty(problem.structure.parameters, np.array([[3000, 0.1, 0.5]] * 3))
    ((code, message, _),) = problem.review(problem.likelihood(Progress()), known)
    assert code == "long-moves" and "1 move" in message and "'odd' from 'A' to 'Far'" in message


def test_options_name_the_parameters_and_coordinates_find_their_site():
    study = study_of(LAND, SITES, SEARCHES)
    request = Request("habitat", settings={"reference": "patch", "diffusion": "patch+bog", "mortality": "habitat"})
    assert [each.name for each in request.parameters(study)] == [
        "preference[bog]", "preference[matrix]", "diffusion[patch+bog]", "diffusion[matrix]",
        "mortality[bog]", "mortality[matrix]", "mortality[patch]", "capture",
    ]  # fmt: skip
    with pytest.raises(InputError, match="groups such as"):
        Request("habitat", settings={"diffusion": "patch+road"}).parameters(study)
    located = study.after(
        Changes("").write(Table.of("captures", [{"individual": "1", "time": 1.0, "x": 160.0, "y": 70.0}]))
    )
    assert request.prepare(located).data.recaptures.tolist() == [[0, 0, 1, 1]]


def test_capture_by_effort_is_a_model_of_the_same_observations():
    study = Contents.empty().after(island_changes(60))
    amounts = [1.0 + row % 3 for row in range(len(study["effort"]))]
    study = study.after(Changes("").write(study["effort"].with_columns({"effort": amounts})))
    constant, growing = (
        Request("habitat", settings={"capture": each}).prepare(study) for each in ("constant", "effort")
    )
    assert constant.evidence == growing.evidence and constant.fingerprint != growing.fingerprint
