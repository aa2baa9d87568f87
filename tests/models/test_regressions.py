"""What the stream, survival and count models share."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrstudio.errors import InputError
from mrstudio.inference.redundancy import jacobian
from mrstudio.models.designs import replaced
from mrstudio.models.terms import Part, Term, Terms, read_terms, terms_text
from mrstudio.progress import Progress
from mrstudio.results import predicting
from mrstudio.results.request import Request
from tests.samples import example, fitted

STRUCTURES = [
    ("stream", {"distance": "size*reach", "recapture": "(1|survey)", "per_days": "30", "detection": "prior"}),
    ("stream", {"kernel": "student-t", "likelihood": "published"}),
    ("stream", {"kernel": "mixture"}),
    ("survival", {"survival": "age+(1|year)", "detection": "sex"}),
    ("survival", {"kernel": "cauchy", "states": "status", "survival": "state"}),
    ("survival", {"emigration": "published", "survival": "age"}),
    ("counts", {"broods": "3", "emergence": "north", "weight": "north", "retention": "age+time", "spread": "brood"}),
    ("counts", {"family": "negative-binomial", "detection": "temperature"}),
    ("counts", {"family": "zero-inflated", "retention": "temperature"}),
]


@pytest.mark.parametrize(("model", "settings"), STRUCTURES)
def test_gradients_are_the_slopes_and_wild_values_give_no_nan(model, settings):
    study, rng = example(model), np.random.default_rng(1)
    captures = study["captures"].with_columns({"status": rng.choice(["A", "B", "C"], len(study["captures"])).tolist()})
    problem = Request(model, settings=settings).prepare(replaced(study, captures))
    units = problem.regression.units
    for likelihood in (problem.own_likelihood, problem.own_likelihood.for_posterior()):
        links = likelihood.links_of(problem.starts(likelihood, rng, Progress())[0]) + 0.1 * units * rng.normal(
            size=len(units)
        )
        slopes = jacobian(lambda point, of=likelihood: np.array([of.sloped(point)[0]]), links, units)[0]
        assert likelihood.sloped(links)[1] * units == pytest.approx(slopes * units, rel=2e-3, abs=2e-2)
        assert not any(np.isnan(likelihood.sloped(links + 30 * rng.normal(size=len(units)))[0]) for _ in range(20))


@pytest.mark.parametrize(
    ("model", "true", "wrong"),
    [
        ("stream", {"distance": "size"}, {"kernel": "normal"}),
        ("survival", {"survival": "age"}, {"emigration": "none"}),
        ("counts", {"broods": 2, "emergence": "north", "weight": "north"}, {"broods": 1}),
    ],
)
def test_checks_pass_the_true_model_and_flag_a_wrong_one(model, true, wrong):
    study = example(model)
    checks = (predicting.predictive_checks(study, fitted(study, model, **each), Progress()) for each in (true, wrong))
    assert [predicting.verdict(each)[1] for each in checks] == [True, False]


NAMES = st.text("ab1 +:*^|()é", min_size=1, max_size=6).filter(lambda name: name == name.strip())


@given(
    st.lists(
        st.builds(
            Term,
            st.lists(st.builds(Part, NAMES, st.booleans(), st.just(False)), min_size=1, max_size=2).map(tuple),
            st.booleans(),
        ),
        unique=True,
        max_size=3,
    )
)
def test_any_columns_survive_being_written_as_terms(terms):
    assert read_terms(terms_text(terms)) == terms


@given(st.text("ab+:*^2|()1` ", max_size=12))
def test_any_typed_terms_are_understood_or_refused(text):
    option = Terms("distance", "", "", "constant", ["a", "b"], ["a"])
    try:
        checked = option.check(text)
    except InputError as error:
        assert "distance" in str(error)
    else:
        assert option.check(checked) == checked
