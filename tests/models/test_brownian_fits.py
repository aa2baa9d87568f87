import numpy as np
import pytest

from mrstudio import InputError
from mrstudio.errors import Cancelled
from mrstudio.inference.priors import Bell, Flat
from mrstudio.inference.scales import Scale
from mrstudio.progress import Progress
from mrstudio.results.fit import load_fits, save_fit
from mrstudio.results.fitting import run_fit, run_longer
from mrstudio.results.request import Request
from mrstudio.study.changes import Changes
from mrstudio.study.store import Store
from mrstudio.study.table import Table
from tests.samples import TRUTH, trapping_changes, trapping_study

STUDY = trapping_study()


def fit(study=STUDY, method="bayes", priors=None, threads=None, **settings):
    return run_fit(study, Request("brownian", method, settings=settings, priors=priors or {}, seed=1), threads=threads)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("method", ["bayes", "ml"])
def test_the_truth_is_recovered(method):
    result = fit(trapping_study(animals=8000), method)
    for name, (lower, centre, upper) in result.intervals.items():
        assert abs(centre - TRUTH[name]) < 0.75 * (upper - lower) < 0.3 * TRUTH[name]
    assert codes(result) == []


@pytest.mark.parametrize("priors", [{}, {"radius": Bell(Scale.LOG, 15, 20), "lifespan": Flat(Scale.LOG, 1, 4)}])
def test_the_gibbs_sampler_agrees(priors):
    study = trapping_study(animals=120)
    ours, papers = fit(study, priors=priors, draws="800"), fit(study, priors=priors, sampler="gibbs", draws="800")
    for k in range(3):
        one, other = np.log(ours.draws[:, :, k]), np.log(papers.draws[:, :, k])
        assert np.quantile(other, [0.1, 0.5, 0.9]) == pytest.approx(
            np.quantile(one, [0.1, 0.5, 0.9]), abs=0.25 * one.std()
        )


@pytest.mark.parametrize("sampler", ["default", "gibbs"])
def test_running_a_saved_fit_longer_gives_the_draws_of_one_long_run(tmp_path, sampler):
    store = Store.create(tmp_path / "a.mrstudy", trapping_changes(animals=80))
    save_fit(store, fit(store.contents, threads=1, sampler=sampler, draws="20"))
    longer = run_longer(store.contents, load_fits(Store(store.path))[0])
    assert np.array_equal(longer.draws, run_fit(store.contents, longer.request, threads=3).draws)
    assert longer.draws.shape == (4, 40, 3)
    assert "not-converged" in codes(longer)


def test_a_fit_goes_out_of_date_only_when_its_own_data_change():
    study = trapping_study(species=("Alpha", "Beta"), animals=100)
    result = run_fit(study, Request("brownian", "ml", {"species": ["Alpha"]}))
    assert result.is_current(study.after(Changes("").delete("captures", study["captures"].ids[-5:])))
    changed = study.after(Changes("").delete("captures", study["captures"].ids[:5]))
    assert not result.is_current(changed)
    with pytest.raises(InputError, match="Only a Bayesian"):
        run_longer(study, result)


def test_cancelling_before_any_draw_gives_no_fit():
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        run_fit(STUDY, Request("brownian"), progress)


def test_priors_that_shape_the_answer_are_pointed_out():
    assert codes(fit(priors={"lifespan": Flat(Scale.LOG, 0.1, 4)})) == ["prior-bound"]
    assert "prior-conflict" in codes(fit(priors={"sigma": Bell(Scale.LOG, 20, 30)}, draws="100"))


def test_a_lifespan_that_the_data_cannot_bound_is_not_identified():
    early = [key for key, time in zip(STUDY["effort"].ids, STUDY["effort"]["time"], strict=True) if time > 20001]
    late = [key for key, time in zip(STUDY["captures"].ids, STUDY["captures"]["time"], strict=True) if time > 20001]
    result = fit(STUDY.after(Changes("").delete("effort", early).delete("captures", late)), "ml")
    assert "not-identified" in codes(result)


def test_a_misread_mark_is_named():
    changes = Changes("").write(Table.of("traps", [{"trap": "Far", "x": 900.0, "y": 0.0}]))
    changes.write(Table.of("effort", [{"trap": "Far", "time": 20001.0}]))
    rows = [{"individual": "odd", "time": 20000.0 + day, "trap": trap} for day, trap in enumerate(["T1", "Far"])]
    warnings = dict(each[:2] for each in fit(STUDY.after(changes.write(Table.of("captures", rows))), "ml").warnings)
    assert "1 move: 'odd' went 900 m in 1 day" in warnings["long-moves"]
