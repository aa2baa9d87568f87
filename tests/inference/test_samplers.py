"""Every sampler goes through one harness, on distributions whose answers are known."""

import json

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from mrstudio.inference.accept_am import AcceptAmSampler
from mrstudio.inference.chains import Chains, run_chains
from mrstudio.inference.correction import Proposal
from mrstudio.inference.diagnostics import diagnose
from mrstudio.inference.independence import IndependenceSampler
from mrstudio.inference.likelihood import GradientLikelihood, Likelihood
from mrstudio.inference.maximum_likelihood import maximise
from mrstudio.inference.nuts import NutsSampler
from mrstudio.inference.optimiser import climb
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Bell, Flat, HalfCauchy, Uniform
from mrstudio.inference.scales import Scale
from mrstudio.inference.targets import LogLikelihood, LogPosterior
from mrstudio.inference.workers import worker_threads
from mrstudio.progress import Progress

PARAMETERS = [
    Parameter("rate", "Rate", "", "", Flat(Scale.LOG, 1e-3, 1e3), (1e-6, 1e6)),
    Parameter("chance", "Chance", "", "", Flat(Scale.LOGIT, 1e-6, 1 - 1e-6), (1e-9, 1 - 1e-9)),
    Parameter("unseen", "Unseen", "", "", Bell(Scale.LOG, 10, 100), (1e-6, 1e6)),
]
# Three events in a time of 2, and 2 successes in 11; the data say nothing about the third parameter.
POSTERIORS = [stats.gamma(3, scale=0.5), stats.beta(2, 9), stats.lognorm(np.log(10) / 1.959964, scale=10)]


class Known(Likelihood):
    def pointwise(self, values):
        rate, chance = values[:2]
        return np.array([3 * np.log(rate) - 2 * rate, 2 * np.log(chance) + 9 * np.log1p(-chance)])


def independence():
    target = LogPosterior(Known(), PARAMETERS, Progress())
    return IndependenceSampler(target, [climb(target, np.zeros(3))])


def accept_am():
    target = LogPosterior(Known(), PARAMETERS, Progress())
    return AcceptAmSampler(target, [climb(target, np.zeros(3))])


class KnownWithSlopes(Known, GradientLikelihood):
    def sloped(self, links):
        rate, chance = np.exp(links[0]), expit(links[1])
        return self(np.array([rate, chance])), np.array([3 - 2 * rate, 2 - 11 * chance, 0])


class Cliff(KnownWithSlopes):
    def sloped(self, links):
        height, slopes = super().sloped(links)
        return height - 1e4 * (links[0] > 1), slopes


class Correlated(GradientLikelihood):
    """Forty normal coordinates, with scales from 0.001 to 1 along random axes."""

    axes = stats.ortho_group.rvs(40, random_state=1) / np.geomspace(1e-3, 1, 40)

    def pointwise(self, values):
        return -0.5 * (values @ self.axes) ** 2

    def sloped(self, links):
        return self(links), -self.axes @ (links @ self.axes)


def nuts(kind=KnownWithSlopes, parameters=PARAMETERS):
    target = LogPosterior(kind(parameters), parameters, Progress())
    return NutsSampler(target, [climb(target, np.zeros(len(parameters)))])


SAMPLERS = [independence, accept_am, nuts]


def sample(sampler, draws=None, threads=2):
    with worker_threads(threads) as pool:
        states = sampler.start(4, np.random.default_rng(1), pool)
        return run_chains(
            sampler, Chains(np.empty((4, 0, len(states[0]["point"]))), sampler.warmup, states), pool, Progress(), draws
        )


def largest_quantile_error(draws):
    levels = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
    found = [known.cdf(np.quantile(draws[:, :, k], levels)) for k, known in enumerate(POSTERIORS)]
    return np.abs((found - levels) / np.sqrt(levels * (1 - levels))).max()


@pytest.mark.parametrize("make", SAMPLERS)
def test_draws_follow_the_known_posterior(make):
    assert largest_quantile_error(sample(make(), 4000).draws) < 0.06


def test_the_harness_fails_a_sampler_that_forgets_its_proposal(monkeypatch):
    monkeypatch.setattr(Proposal, "log_density", lambda self, points: np.zeros(len(points)))
    assert largest_quantile_error(sample(independence(), 2000).draws) > 0.1


@pytest.mark.parametrize("make", SAMPLERS)
def test_draws_depend_on_neither_threads_nor_chunks_nor_saving(make):
    whole, start = sample(make(), 60, threads=1), sample(make(), 20, threads=3)
    rest, _ = make().advance(json.loads(json.dumps(start.states[2])), 40)
    assert np.array_equal(whole.draws[2], np.concatenate([start.draws[2], rest]))


@pytest.mark.parametrize("make", SAMPLERS)
def test_the_default_run_ends_converged(make):
    assert sample(make()).diagnostics.converged


def test_nuts_reports_divergences_only_where_there_is_a_cliff():
    smooth, cliff = (sampler.divergences(sample(sampler, 300).states) for sampler in (nuts(), nuts(Cliff)))
    assert smooth == 0 and cliff > 20


def test_nuts_learns_many_correlated_scales():
    parameters = [Parameter(str(k), "", "", "", Bell(Scale.LINEAR, 0, 200), (-99, 99)) for k in range(40)]
    whitened = sample(nuts(Correlated, parameters), 500).draws.reshape(-1, 40) @ Correlated.axes
    assert np.cov(whitened.T) == pytest.approx(np.eye(40), abs=0.2)


@pytest.mark.parametrize(
    ("prior", "known"),
    [(HalfCauchy(Scale.LOG, 500), stats.halfcauchy(scale=500)), (Uniform(Scale.LOGIT), stats.uniform)],
)
def test_the_papers_priors_have_their_quantiles(prior, known):
    scores = np.linspace(-4, 4, 9)
    assert prior.value(scores) == pytest.approx(known.ppf(stats.norm.cdf(scores)))


def test_diagnostics_see_chains_that_disagree_or_stick():
    draws = np.random.default_rng(1).normal(size=(4, 500, 1))
    assert diagnose(draws).converged
    assert not diagnose(draws + np.array([0, 0, 0, 0.6])[:, None, None]).converged
    assert not diagnose(draws[:, :25].repeat(20, axis=1)).converged
    assert not diagnose(draws * 0).converged


def test_maximum_likelihood_matches_the_closed_form_and_finds_the_ridge():
    target = LogLikelihood(Known(), PARAMETERS, Progress())
    with worker_threads() as pool:
        found = maximise(target, climb(target, np.array([4.0, 3.0, 0.0])), pool)
    assert found.values[:2] == pytest.approx([1.5, 2 / 11], rel=1e-3)
    assert np.diag(found.link_covariance)[:2] == pytest.approx([1 / 3, 1 / 2 + 1 / 9], rel=5e-3)
    for limit in found.limits[:, 0]:
        assert found.log_likelihood - Known()(np.array([limit, 2 / 11])) == pytest.approx(1.92, abs=0.02)
    assert found.open_ended.tolist() == [[False, False, True]] * 2


@pytest.mark.parametrize("prior", [Bell(Scale.LOG, 10, 100), Bell(Scale.LOGIT, 0.5, 0.9)])
def test_a_prior_has_the_median_and_upper_point_it_was_given(prior):
    assert prior.value(stats.norm.ppf([0.5, 0.975])) == pytest.approx([prior.median, prior.upper])
    assert np.trapezoid(prior.link_density(links := np.linspace(-20, 20, 4001)), links) == pytest.approx(1)
