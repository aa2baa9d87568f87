import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mrstudio.design.replicates import simulated_study
from mrstudio.errors import InputError
from mrstudio.models.survival.simulator import disperse
from mrstudio.results.request import Request
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table
from tests.samples import codes, example, fitted, height, imported, missed, preset

YEARS = np.array([2000.0, 2001, 2003, 2004, 2007])
PLOT = 'plot,wkt\nP,"POLYGON ((0 0, 600 0, 600 200, 200 200, 200 500, 0 500, 0 0))"\n'
SUITABLE = shapely.box(-300, -2000, 3000, 3000)
BIRDS = "individual,year,x,y,age\na,2000,100,100,juvenile\n"
BIRDS += "a,2002,400,100,adult\nb,2000,100,100,juvenile\nc,2001,50,50,adult\n"


@given(st.lists(st.tuples(st.text("0AB", min_size=5, max_size=5), st.booleans(), st.booleans()), max_size=8))
def test_states_ages_intervals_and_losses_against_the_forward_algorithm(animals):
    survival, detection = {True: 0.3, False: 0.7}, np.array([0.6, 0.4])
    moves, rows, wanted = np.array([[0.8, 0.2], [0.35, 0.65]]), [], 0.0
    for name, (history, is_young, is_lost) in enumerate([("ABABA", True, False), *animals]):
        seen = [k for k, state in enumerate(history) if state != "0"]
        if not seen:
            continue
        rows += [
            {
                "individual": str(name),
                "time": YEARS[k],
                "state": history[k],
                "age": "juvenile" if is_young and k == seen[0] else "adult",
                "fate": "dead" if is_lost and k == seen[-1] else None,
            }
            for k in seen
        ]
        alive, dead = np.eye(2)["AB".index(history[seen[0]])], 0.0
        for k in range(seen[0] + 1, seen[-1] + 1 if is_lost else 5):
            lives = survival[is_young and k == seen[0] + 1] ** (YEARS[k] - YEARS[k - 1])
            dead = (dead + alive.sum() * (1 - lives)) * (history[k] == "0")
            alive = (
                lives
                * alive
                @ moves
                * (1 - detection if history[k] == "0" else detection * [history[k] == state for state in "AB"])
            )
        wanted += np.log(alive.sum() + dead)
    study = Contents.empty().after(Changes("").set("time_unit", "year").write(Table.of("captures", rows)))
    at = {
        "survival[juvenile]": 0.3,
        "survival[adult]": 0.7,
        "detection[A]": 0.6,
        "detection[B]": 0.4,
        "transition[A>B]": 0.2,
        "transition[B>A]": 0.35,
    }
    assert height(study, "survival", at, survival="age", detection="state") == pytest.approx(wanted)


@pytest.mark.parametrize("suitable", ["", "wood"])
@pytest.mark.parametrize("kernel", ["lognormal", "gaussian", "exponential", "cauchy"])
def test_residence_is_the_share_of_simulated_dispersers_that_settle_in_the_plot(tmp_path, kernel, suitable):
    study = imported(tmp_path, captures=BIRDS, plots=PLOT)[0]
    study = study.after(places.add_polygons(study, "habitat", [SUITABLE], ["wood"]))
    problem = Request("survival", settings={"kernel": kernel, "suitable": suitable}).prepare(study)
    settled = disperse(
        np.full((100_000, 2), 100.0), kernel, 250, 1.2, SUITABLE if suitable else None, np.random.default_rng(1)
    )
    share = shapely.contains_xy(places.shapes_of(study["plots"])[0], *settled.T).mean()
    assert problem.residence(np.log([250, 1.2]))[0] == pytest.approx(share, abs=0.005)


def test_the_joint_likelihood_by_hand(tmp_path):
    study = imported(tmp_path, captures=BIRDS, plots=PLOT)[0]
    stays = Request("survival").prepare(study).residence(np.log([250, 1.2]))[0]
    at = {"survival[juvenile]": 0.4, "survival[adult]": 0.7, "detection": 0.6, "distance": 250, "spread": 1.2}
    returned = 0.4 * stats.lognorm(1.2, scale=250).pdf(300) / (2 * np.pi * 300) * 0.4 * 0.7 * 0.6
    wanted = np.log([returned, 1 - 0.4 * stays * (0.6 + 0.4 * 0.7 * 0.6), 1 - 0.7 * 0.6]).sum()
    assert height(study, "survival", at, survival="age") == pytest.approx(wanted)


def test_the_three_treatments_of_emigration():
    scenario = preset("survival", marked=1000)
    study = simulated_study(scenario, np.random.default_rng(1))[0]
    none, biased, published, joint = (
        fitted(study, "survival", survival="age", **settings)
        for settings in (
            {"emigration": "none"},
            {"emigration": "published"},
            {"emigration": "published", "distance": 148, "spread": 2},
            {},
        )
    )
    young = "survival[juvenile]"
    assert none.intervals[young][1] < biased.intervals[young][1] < 0.35 and "kernel-from-plots" in codes(biased)
    assert not missed(published, {young: 0.4}) and not missed(joint, scenario.values)
    assert joint.intervals["apparent_survival"][1] == pytest.approx(none.intervals[young][1], abs=0.005)


def test_a_plot_much_smaller_than_the_moves_does_not_give_survival_as_a_finding():
    scenario = preset("survival", marked=2000, plot_size=0.1)
    fit = fitted(simulated_study(scenario, np.random.default_rng(1))[0], "survival", survival="age")
    assert "survival[juvenile]" in fit.unsettled and "survival[adult]" not in fit.unsettled


def test_the_last_survival_and_detection_are_named_as_confounded():
    fit = fitted(example("survival"), "survival", survival="year", detection="year", emigration="none")
    assert fit.unsettled == {"survival[2024]", "detection[2025]"}


def test_hierarchical_years_converge_and_find_little_variation():
    fit = fitted(example("survival"), "survival", "bayes", survival="age+(1|year)", emigration="none")
    assert not codes(fit) and fit.intervals[next(name for name in fit.estimates if "sd" in name)][1] < 0.25


@pytest.mark.parametrize(
    ("row", "words"),
    [("d,2000,10,10,big\n", "row 6.*has the age 'big'"), ("d,2000,,,juvenile\n", "row 6.*has no place")],
)
def test_faults_are_named(tmp_path, row, words):
    with pytest.raises(InputError, match=words):
        fitted(imported(tmp_path, captures=BIRDS + row, plots=PLOT)[0], "survival")


@pytest.mark.parametrize(
    ("months", "first", "advice"),
    [((12, 1), 1, 7), ((12, 1), 7, None), ((4, 5, 6), 1, None), (range(1, 13), 1, None), ((11, 2), 1, 7)],
)
def test_a_year_that_starts_within_the_field_season_is_pointed_out(tmp_path, months, first, advice):
    rows = (f"m{month},{year}-{month:02d}-10\n" for year in range(2015, 2020) for month in months)
    study = imported(tmp_path, captures="individual,date\n" + "".join(rows))[0]
    warnings = Request("survival", settings={"first_month": str(first)}).prepare(study).warnings
    found = [each.message.rpartition("=")[2] for each in warnings if each.code == "season-split"]
    assert found == [f"{advice})."] * bool(advice)
