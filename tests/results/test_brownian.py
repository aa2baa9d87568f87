import numpy as np
import pytest

from mrstudio.progress import Progress
from mrstudio.results import predicting
from tests.populations import trapped_population
from tests.samples import fitted


@pytest.fixture(scope="module")
def walkers():
    study = trapped_population(8, 1)
    return study, fitted(study, "brownian")


def density(study, fit, freedom=""):
    return fit.request.prepare(study).plots()[0].draw(fit.known, {"freedom": freedom}, Progress())[0].series[-1]


def test_density_is_recovered_and_its_band_holds_the_uncertainty_in_the_radius(walkers):
    curve, (low, _, high) = density(*walkers), walkers[1].intervals["radius"]
    assert np.all((curve.lower < 8) & (curve.upper > 8))
    assert np.all(curve.upper / curve.lower > (high / low) ** 2) and np.all(curve.upper / curve.lower < 2.2)


def test_smoothness_can_be_set_by_hand(walkers):
    straight, wiggly = (np.abs(np.diff(np.log(density(*walkers, each).y), 2)).max() for each in ("2", "10"))
    assert straight < wiggly / 100


def test_checks_flag_home_ranges_and_pass_brownian_motion(walkers):
    residents = trapped_population(8, 1, home_range=60)
    assert predicting.verdict(predicting.predictive_checks(*walkers, Progress()))[1]
    words, passes = predicting.verdict(
        predicting.predictive_checks(residents, fitted(residents, "brownian"), Progress())
    )
    assert not passes and "spreading out" in words
