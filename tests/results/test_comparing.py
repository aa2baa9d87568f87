from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mrstudio.progress import Progress
from mrstudio.results import comparing
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from tests.samples import example, fitted


def test_the_chance_that_one_is_larger():
    one, other = np.random.default_rng(1).normal([[1], [0]], 1, (2, 20_000))
    assert comparing.chance_above(one, other) == pytest.approx(stats.norm.cdf(0.5**0.5), abs=0.01)


def test_only_fits_to_different_animals_are_differenced_and_only_fits_to_the_same_are_ranked():
    study, base = example("survival"), Request("survival", settings={"emigration": "none", "draws": "100"}, seed=1)
    female, male, both = (
        run_fit(study, replace(base, where=where)) for where in ({"sex": ["female"]}, {"sex": ["male"]}, {})
    )
    assert len(comparing.difference_rows([female, male])) == 3 and not comparing.difference_rows([female, both])
    assert comparing.why_not_ranked([female, male])
    plain, aged, joint = (
        fitted(study, "survival", **each)
        for each in ({"emigration": "none"}, {"emigration": "none", "survival": "age"}, {})
    )
    assert comparing.why_not_ranked([plain, joint]) and comparing.why_not_ranked([plain, both])
    assert not comparing.why_not_ranked([plain, aged]) and "age" in comparing.aic_rows([plain, aged])[1][0]


def test_leave_one_out_agrees_with_aic_where_the_data_are_many():
    study = example("stream")
    loo = comparing.leave_one_out(study, fitted(study, "stream", "bayes"), Progress())
    assert -2 * loo.pointwise.sum() == pytest.approx(fitted(study, "stream").details["aic"], abs=2)
