from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import expit, logit, xlogy

from mrstudio.design.replicates import simulated_study
from mrstudio.errors import InputError
from mrstudio.inference.parameters import values_of
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.counts.broods import confused_broods
from mrstudio.models.counts.dispersion import expected_deviance
from mrstudio.models.counts.simulator import Season, presence
from mrstudio.progress import Progress
from mrstudio.results import selection
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from mrstudio.study.changes import Changes
from mrstudio.study.locations import count_site_points
from tests.samples import codes, example, fitted, height, imported, missed, preset

AT = {"emergence[1]": 2.5, "emergence[2]": 6, "spread": 1.1, "weight[1]": 0.4, "retention": 0.6}
COUNTS = np.array([[1, 4, 9, 5, 0, 8, 12, 6, 3], [0, 2, np.nan, 1, 2, 0, 5, np.nan, 1]])
TEXT = "site,occasion,count\n" + "".join(
    f"{site},{week + 1},{count:g}\n".replace("nan", "NA") for (site, week), count in np.ndenumerate(COUNTS)
)
FAMILIES = {
    "poisson": ({}, stats.poisson.logpmf),
    "negative-binomial": ({"size": 3}, lambda count, mean: stats.nbinom.logpmf(count, 3, 3 / (3 + mean))),
    "zero-inflated": (
        {"zeros": 0.2},
        lambda count, mean: np.log(0.2 * (count == 0) + 0.8 * stats.poisson.pmf(count, mean)),
    ),
}


def shares(retention=0.6):
    return presence(
        Season(np.array([2.5, 6]), np.full(2, 1.1), np.array([0.4, 0.6]), retention), np.arange(1.0, 10), 1
    )[0]


def profiled(log_chance, present):
    def fall(log_size, counts):
        return -np.nansum(log_chance(counts, np.exp(log_size) * present))

    return -sum(optimize.minimize_scalar(fall, (2, 3), args=(counts,)).fun for counts in COUNTS)


def simulated(values=(), settings=(), **levels):
    scenario = preset("counts", **levels)
    scenario = replace(scenario, values=scenario.values | dict(values), settings=scenario.settings | dict(settings))
    return simulated_study(scenario, np.random.default_rng(1))[0], scenario


@pytest.mark.parametrize("family", FAMILIES)
def test_the_likelihood_is_the_papers_sum_over_cohorts(tmp_path, family):
    extra, log_chance = FAMILIES[family]
    found = height(imported(tmp_path, counts=TEXT)[0], "counts", AT | extra, broods=2, family=family)
    assert found == pytest.approx(profiled(log_chance, shares()), abs=1e-6)


def test_retention_by_age_follows_each_cohort(tmp_path):
    ages = np.tril_indices(8)[1] + 1.0
    by_age = expit(logit(0.6) - 0.7 * (np.arange(1, 10) - ages.mean()) / ages.std())
    found = height(
        imported(tmp_path, counts=TEXT)[0], "counts", AT | {"retention:age": -0.7}, broods=2, retention="age"
    )
    assert found == pytest.approx(profiled(stats.poisson.logpmf, shares(by_age)), abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_posterior_integrates_over_abundance(tmp_path, family):
    extra, log_chance = FAMILIES[family]
    request = Request("counts", settings={"broods": "2", "family": family})
    likelihood = request.prepare(imported(tmp_path, counts=TEXT)[0]).own_likelihood.for_posterior()
    sizes, found, wanted = np.geomspace(0.5, 500, 2000)[:, None], [], []
    for retention in (0.3, 0.8):
        found.append(likelihood(np.array([*(AT | {"retention": retention} | extra).values()])))
        heights = [np.nansum(log_chance(counts, sizes * shares(retention)), axis=1) for counts in COUNTS]
        wanted.append(np.log(integrate.trapezoid(np.exp(heights))).sum())
    assert np.diff(found) == pytest.approx(np.diff(wanted), abs=0.03)


@pytest.mark.parametrize(("method", "family"), [("bayes", "poisson"), *(("ml", name) for name in FAMILIES)])
def test_two_broods_are_recovered(method, family):
    study, scenario = simulated(FAMILIES[family][0], {"family": family}, sites=30, missed=0.2)
    fit = fitted(study, "counts", method, **scenario.settings)
    assert not missed(fit, scenario.values) and not codes(fit)
    sites = fit.report()["relative_abundance"].values()
    assert np.mean([each["lower"] < 128 < each["upper"] for each in sites]) > 0.85


def test_overdispersion_widens_the_errors():
    study = simulated({"size": 2}, {"family": "negative-binomial"}, sites=60)[0]
    plain, widened = (
        fitted(study, "counts", broods=2, overdispersion="ignore"),
        fitted(study, "counts", broods=2),
    )
    ratio, row = widened.report()["statistics"]["dispersion"], widened.estimates["retention"]
    assert ratio > 5 and "intervals-too-narrow" in codes(plain)
    assert row["se"] == pytest.approx(plain.estimates["retention"]["se"] * ratio**0.5, rel=0.01)


def test_the_site_bootstrap_agrees_with_the_curvature():
    row = fitted(simulated(sites=60)[0], "counts", broods=2, bootstrap=100).estimates["retention"]
    assert row["bootstrap_se"] == pytest.approx(row["se"], rel=0.3)


@pytest.mark.parametrize("seed", range(6))
def test_a_small_late_brood_is_found_from_any_seed(seed):
    values = {"emergence[2]": 6, "emergence[3]": 10, "share[2]": 5 / 6}
    study, scenario = simulated(values, {"broods": "3"})
    assert not missed(run_fit(study, replace(scenario.request, seed=seed)), scenario.values)


def test_detection_that_is_fixed_for_each_site_cannot_be_told_from_abundance():
    study = simulated()[0]
    (before,) = Request("counts", settings={"broods": "2", "detection": "north"}).prepare(study).foresee()
    assert before.code == "not-identified" and set(before.unsettled) == {"detection", "detection:north"}
    assert "not-identified" in codes(fitted(study, "counts", broods=2, detection="north"))


def test_detection_without_a_real_effect_is_not_settled_at_the_estimate():
    assert "detection" in fitted(simulated()[0], "counts", broods=2, detection="temperature").unsettled


def test_aic_ranks_the_true_terms_first_and_doubts_an_extra_brood():
    study, base = example("counts"), Request("counts", "ml", seed=1)
    requests = selection.combinations_of(study, base, {"broods": ["1", "2", "3"], "emergence": ["north"]})
    ranked = selection.rank(study, requests, Progress())
    assert len(ranked) == 6 and ranked[0].request.settings["emergence"] == "north"
    assert [each.request.settings.get("broods", "1") for each in ranked[-2:]] == ["1", "1"]
    assert {"brood-overlap", "brood-empty"} & codes(fitted(simulated()[0], "counts", broods=4))


def test_dates_are_binned_and_a_species_and_year_must_be_chosen(tmp_path):
    rows = ["04-01,3", "04-07,4", "04-08,", "04-15,0", "04-22,1"]
    text = "site,species,date,count\n" + "".join(
        f"A,{name},{year}-{row}\n" for name in "xy" for year in (2023, 2024) for row in rows
    )
    study = imported(tmp_path, counts=text)[0]
    with pytest.raises(InputError, match="more than one species"):
        Request("counts").prepare(study)
    visits = Request("counts", where={"species": ["x"], "year": ["2024"]}).prepare(study).visits
    assert (visits.occasion.tolist(), visits.count.tolist()) == ([0, 0, 2, 3], [3, 4, 0, 1])


def table_of(folder, counts, first=1):
    rows = (f"{site},{week + first},{count:g}\n" for (site, week), count in np.ndenumerate(counts))
    return imported(folder, counts="site,occasion,count\n" + "".join(rows).replace("nan", "NA"))[0]


def season(emergence, weights, weeks, spread=1.2):
    broods = Season(np.array(emergence, float), np.full(len(weights), spread), np.array(weights, float), 0.5)
    return presence(broods, np.arange(1.0, weeks + 1), 1)[0]


@pytest.mark.parametrize("family", ["poisson", "zero-inflated"])
def test_empty_sites_and_weeks_do_not_hide_overdispersion(tmp_path, family):
    rng = np.random.default_rng(1)
    counts = rng.poisson(200 * season([5], [1], 20) * rng.gamma(6, 1 / 6, (8, 20)))
    plain, sites, weeks = (
        fitted(table_of(tmp_path, np.pad(counts, more)), "counts", family=family)
        for more in (0, ((0, 30), (0, 0)), ((0, 0), (0, 16)))
    )
    dispersions = [each.report()["statistics"]["dispersion"] for each in (plain, sites, weeks)]
    assert dispersions[0] > 2 and dispersions[1:] == [
        pytest.approx(dispersions[0]),
        pytest.approx(dispersions[0], rel=0.15),
    ]
    assert sites.estimates["spread"]["se"] == pytest.approx(plain.estimates["spread"]["se"], rel=1e-3)


@pytest.mark.parametrize("size", [0.5, 8, 3000])
def test_the_expected_deviance_is_that_of_simulated_counts(tmp_path, size):
    rng, present = np.random.default_rng(2), season([5], [1], 20)
    counts = rng.poisson(size * present, (30, 20))
    visits = Request("counts").prepare(table_of(tmp_path, counts)).visits
    totals, chances = counts.sum(axis=1), present / present.sum()
    again = rng.multinomial(totals, chances, (2000, 30))
    deviances = 2 * xlogy(again, again / np.maximum(np.outer(totals, chances), 1e-300)).sum(axis=(1, 2))
    assert expected_deviance(visits, present[visits.occasion]) == pytest.approx(deviances.mean(), rel=0.015)


def test_a_missed_visit_is_the_same_as_a_missing_row_even_at_the_ends(tmp_path):
    padded = np.pad(COUNTS, ((0, 0), (3, 5)), constant_values=np.nan)
    heights = [
        height(study, "counts", AT, broods=2) for study in (table_of(tmp_path, COUNTS, 4), table_of(tmp_path, padded))
    ]
    assert heights[0] == heights[1]


def test_the_draws_keep_the_broods_in_order(tmp_path):
    counts = np.random.default_rng(3).poisson(18 * season([5, 9], [0.7, 0.3], 14), (3, 14))
    draws = fitted(table_of(tmp_path, counts), "counts", "bayes", broods=2, draws=1000).named_draws
    assert (draws["emergence[1]"] <= draws["emergence[2]"]).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"broods": "2", "weight": "north", "emergence": "north", "emergence_slopes": "brood", "spread": "brood"},
        {"broods": "4", "emergence": "north", "spread": "brood"},
    ],
)
def test_relabelling_leaves_the_likelihood_as_it_was(settings):
    problem = Request("counts", settings=settings).prepare(example("counts"))
    links = problem.regression.random_links(np.random.default_rng(1), 12)
    draws = values_of(problem.regression.parameters, links)
    ordered = problem.relabelled_draws(draws)
    assert (np.diff(problem.structure.brood_values("emergence", ordered.T), axis=0) > 0).all()
    assert not np.array_equal(ordered, draws)
    assert list(map(problem.own_likelihood, ordered)) == pytest.approx(list(map(problem.own_likelihood, draws)))


def test_broods_whose_intervals_take_each_other_in_are_named():
    problem = Request("counts", settings={"broods": "3"}).prepare(example("counts"))
    limits = np.ones((3, len(problem.regression.parameters)))
    limits[:, :3] = [[4, 9, 14], [5, 10, 15], [6, 30, 16]]
    (warning,) = confused_broods(problem.structure, Uncertainty(problem.regression.parameters, limits))
    assert warning.unsettled == ["emergence[2]"]


def test_a_ranking_warns_as_a_fit_does():
    study, base = simulated()[0], Request("counts", "ml", settings={"broods": "2"}, seed=1)
    ranked = selection.rank(study, selection.combinations_of(study, base, {"detection": ["temperature"]}), Progress())
    found = {each.request.settings.get("detection"): codes(each.score) for each in ranked}
    assert found == {None: set(), "temperature": {"not-identified"}}


def test_fits_to_different_records_are_not_ranked_in_silence():
    study = simulated()[0]
    gappy = study["counts"].with_columns({"temperature": [None, *study["counts"]["temperature"][1:]]})
    study, base = study.after(Changes("").write(gappy)), Request("counts", settings={"doubtful": "leave-out"}, seed=1)
    ranked = selection.rank(study, selection.combinations_of(study, base, {"detection": ["temperature"]}), Progress())
    assert [each.to_json()["warnings"][-1]["code"] for each in ranked] == ["different-records"] * 2


def test_a_brood_that_came_before_the_counts_is_pointed_out(tmp_path):
    counts = np.random.default_rng(1).poisson(300 * season([3, 12], [0.5, 0.5], 18)[3:], (5, 15))
    assert "brood-outside" in codes(fitted(table_of(tmp_path, counts), "counts", broods=2))


def test_a_bootstrap_needs_enough_sites(tmp_path):
    with pytest.raises(InputError, match="counted at 2"):
        fitted(table_of(tmp_path, COUNTS), "counts", bootstrap=20)


def test_a_season_may_cross_the_new_year_but_not_a_long_gap(tmp_path):
    def prepared(days, **settings):
        text = "site,date,count\n" + "".join(f"A,{day},3\n" for day in days)
        return Request("counts", settings=settings).prepare(imported(tmp_path, counts=text)[0])

    southern = ["2023-12-01", "2023-12-20", "2024-01-20"]
    assert "seasons-pooled" not in codes(prepared(southern))
    assert "seasons-pooled" in codes(prepared(["2023-07-01", "2023-09-01", "2024-04-20"]))
    assert prepared(southern, season_start="11-01").visits.occasions[0] == 5
    with pytest.raises(InputError, match="before the start of the season"):
        prepared(southern, season_start="12-05")


def test_sites_are_placed_the_same_with_decimal_commas(tmp_path):
    text = "site,occasion,count,lon,lat,wind\nA,1,2,-1.265,50.343,0.5\nB,1,0,-1.301,50.411,2\n"
    clean, comma = (
        count_site_points(imported(tmp_path, counts=each)[0])
        for each in (text, text.replace(",", ";").replace(".", ","))
    )
    assert clean == comma and np.hypot(*np.subtract(*clean.values())) == pytest.approx(7986, abs=15)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_site_that_counted_nothing_gets_the_limit_of_its_family(tmp_path, family):
    extra, log_chance = FAMILIES[family]
    counts = np.vstack([COUNTS, np.zeros(9), [np.nan] * 8 + [0]])
    request = Request("counts", settings={"broods": "2", "family": family, "overdispersion": "ignore"})
    problem, values = request.prepare(table_of(tmp_path, counts)), np.array([*(AT | extra).values()])
    known = Uncertainty(
        problem.regression.parameters, np.tile(values, (3, 1)), link_covariance=0.01 * np.eye(len(values))
    )
    often, once = problem.abundance(known)[2, 2:]
    assert log_chance(0, often * shares()).sum() == pytest.approx(np.log(0.05), abs=1e-4)
    assert np.isinf(once) == (family == "zero-inflated")


def test_what_follows_from_an_unsettled_parameter_is_unsettled(tmp_path):
    fit = fitted(table_of(tmp_path, np.array([[0, 0, 0, 1, 2, 1, 0, 0, 0, 0]])), "counts")
    assert {"retention", "stopover"} <= fit.unsettled
    assert (0, 0) not in [limits[::2] for limits in fit.intervals.values()]


def test_a_plan_that_ends_before_a_brood_has_emerged_says_so():
    assert "brood-outside" in codes(preset("counts", occasions=7).precision(Progress()))
    assert not codes(preset("counts").precision(Progress()))


def test_a_site_spelt_in_two_ways_is_pointed_out(tmp_path):
    text = "site,occasion,count\nWood,1,2\nWOOD.,2,5\nWood,3,1\n1.1,1,0\n11,1,0\n"
    (warning,) = Request("counts").prepare(imported(tmp_path, counts=text)[0]).warnings
    assert "sites: 'Wood' and 'WOOD.'. " in warning.message
