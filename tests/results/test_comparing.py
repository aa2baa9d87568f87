from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from mrstudio.errors import InputError
from mrstudio.progress import Progress
from mrstudio.results import comparing, ranking
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from mrstudio.results.species import species_from_fits
from mrstudio.study.changes import Changes
from tests.samples import example, fitted, imported, trapping_study


def test_the_chance_that_one_is_larger():
    one, other = np.random.default_rng(1).normal([[1], [0]], 1, (2, 20_000))
    assert comparing.chance_above(one, other) == pytest.approx(stats.norm.cdf(0.5**0.5), abs=0.01)


def test_only_fits_to_different_animals_are_differenced_and_only_fits_to_the_same_are_ranked():
    study, base = example("survival"), Request("survival", settings={"emigration": "none", "draws": "100"}, seed=1)
    female, male, both = (
        run_fit(study, replace(base, where=where)) for where in ({"sex": ["female"]}, {"sex": ["male"]}, {})
    )
    assert len(comparing.difference_rows([female, male])) == 3 and not comparing.difference_rows([female, both])
    assert ranking.why_not_ranked([female, male])
    plain, aged, joint = (
        fitted(study, "survival", **each)
        for each in ({"emigration": "none"}, {"emigration": "none", "survival": "age"}, {})
    )
    assert ranking.why_not_ranked([plain, joint]) and ranking.why_not_ranked([plain, both])
    assert not ranking.why_not_ranked([plain, aged]) and "age" in ranking.aic_rows([plain, aged])[1][0]


def test_leave_one_out_agrees_with_aic_where_the_data_are_many():
    study = example("stream")
    loo = ranking.leave_one_out(study, fitted(study, "stream", "bayes"), Progress())
    assert -2 * loo.pointwise.sum() == pytest.approx(fitted(study, "stream").details["aic"], abs=2)


def test_a_fit_that_is_too_short_for_leave_one_out_is_refused():
    with pytest.raises(InputError, match="has 20 draws"):
        ranking.leave_one_out(example("stream"), fitted(example("stream"), "stream", "bayes", draws=5), Progress())


def by_year(folder, **settings):
    """The same brood in two years. The second year's visits begin two weeks later."""
    counts = [0, 0, 1, 9, 30, 42, 31, 17, 8, 4, 2]
    rows = (
        f"{site},{date(year, 4, 1) + timedelta(weeks=week)},{count}\n"
        for year, first in ((2021, 0), (2022, 2))
        for site in "AB"
        for week, count in list(enumerate(counts))[first:]
    )
    study = imported(folder, counts="site,date,count\n" + "".join(rows))[0]
    base = Request("counts", settings={"draws": "100", **settings}, seed=1)
    return [run_fit(study, replace(base, where={"year": [year]})) for year in ("2021", "2022")]


def test_emergence_is_compared_only_from_the_same_start_of_the_season(tmp_path):
    apart, together = by_year(tmp_path), by_year(tmp_path, season_start="04-01")
    assert "start of the season (04-01; 04-15)" in comparing.mismatch_note(apart)
    assert [row[0].split()[0] for row in comparing.difference_rows(apart)[1:]] == ["Spread", "Retention", "Mean"]
    assert "Not comparable" in comparing.overlay_figures(apart)[0].note and not comparing.mismatch_note(together)
    assert 0.2 < float(comparing.difference_rows(together)[1][3]) < 0.8


def test_estimates_on_other_footings_are_not_set_side_by_side_in_silence():
    study, base = example("counts"), Request("counts", "ml", settings={"emergence": "north"}, seed=1)
    halves = [run_fit(study, replace(base, where={"site": [f"T{k}{n}" for n in range(1, 10)]})) for k in (0, 1)]
    assert "mean and SD of north" in comparing.mismatch_note(halves)
    intervals = [fitted(example("stream"), "stream", per_days=days) for days in (30, 60)]
    assert "standard interval (30; 60)" in comparing.mismatch_note(intervals)
    survivals = [fitted(example("survival"), "survival", emigration=each) for each in ("none", "joint")]
    assert [each.name for each, _ in comparing.quantities_in(survivals, 2)] == ["detection"]


def test_a_comparison_carries_the_fits_serious_warnings():
    base = Request("survival", settings={"emigration": "none", "draws": "20"}, seed=1)
    fits = [run_fit(example("survival"), replace(base, where={"sex": [sex]})) for sex in ("female", "male")]
    assert (
        "Not converged" in comparing.species_rows(fits)[1][-1]
        and "Not converged" in comparing.difference_rows(fits)[1][-1]
    )


@pytest.mark.parametrize(
    ("model", "option"), [("stream", "distance"), ("survival", "survival"), ("counts", "emergence")]
)
def test_renaming_a_group_puts_a_fit_out_of_date(model, option):
    study, name = example(model), "counts" if model == "counts" else "captures"
    owners = study[name]["site" if model == "counts" else "individual"]
    before, after = (
        study.after(
            Changes("").write(study[name].with_columns({"kind": [kinds[ord(each[-1]) % 2] for each in owners]}))
        )
        for kinds in ("ab", "bc")
    )
    request = Request(model, settings={option: "kind"})
    assert request.prepare(before).fingerprint != request.prepare(after).fingerprint


def test_a_path_analysis_refuses_fits_that_are_stale_or_share_animals():
    study = trapping_study(species=("A", "B"), animals=150)
    a, b, both = (
        run_fit(study, Request("brownian", "ml", where)) for where in ({"species": ["A"]}, {"species": ["B"]}, {})
    )
    assert species_from_fits(study, [a, b], []).names == ["A", "B"]
    with pytest.raises(InputError, match="may share animals"):
        species_from_fits(study, [a, b, both], [])
    with pytest.raises(InputError, match="out of date"):
        species_from_fits(study.after(Changes("").delete("captures", study["captures"].ids[:5])), [a, b], [])
