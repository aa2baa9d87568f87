import json

import numpy as np
from scipy import stats

from mrstudio.inference.emulation import EMULATION, Emulated, emulated, restored
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.optimiser import climb_by_scoring
from mrstudio.inference.targets import LogLikelihood
from mrstudio.inference.workers import worker_threads
from mrstudio.progress import Progress
from tests.inference.test_samplers import PARAMETERS, Known


class Many(Likelihood):
    def __init__(self):
        rng = np.random.default_rng(1)
        self.waits, self.found = rng.exponential(0.2, 2000), rng.random(2000) < 0.3

    def pointwise(self, values):
        return stats.expon.logpdf(self.waits, scale=1 / values[0]) + stats.bernoulli.logpmf(self.found, values[1])


def test_scoring_finds_the_maximum_and_the_stand_in_follows_the_likelihood():
    many, two = Many(), PARAMETERS[:2]
    target, best = LogLikelihood(many, two, Progress()), np.array([1 / many.waits.mean(), many.found.mean()])
    with worker_threads() as pool:
        mode = climb_by_scoring(target, np.array([-2.0, 2.0]), pool)
        stand_in = emulated(target, mode.point, pool)
        errors, better = stand_in.checked_at(best * [[1, 1], [1.06, 0.93], [0.94, 0.93]], pool)
    assert mode.settled and many(best) - mode.height < 0.1
    assert isinstance(stand_in, Emulated) and errors[EMULATION] < 0.02 and better is None
    assert max(stand_in(np.array(far)) for far in ([1e-5, 0.3], [1e5, 0.999], [5, 1e-8])) < many(best) - 100
    assert restored(many, two, json.loads(json.dumps(stand_in.tuning)))(best) == stand_in(best)


def test_a_wide_likelihood_gets_no_stand_in():
    known = Known()
    with worker_threads() as pool:
        assert emulated(LogLikelihood(known, PARAMETERS[:2], Progress()), np.array([0.4, -1.5]), pool) is known
