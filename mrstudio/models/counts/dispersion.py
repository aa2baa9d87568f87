"""How much more the counts vary than their family allows."""

from collections.abc import Mapping

import numpy as np
from scipy import stats

from mrstudio.arrays import Floats
from mrstudio.models.counts.visits import Visits

_LARGE_MEAN, _MOST_COUNT = 15.0, 50  # below that mean, a count above this is too rare to matter
_LEAST_PEARSON_MEAN = 0.5


def expected_deviance(visits: Visits, shares: Floats) -> float:
    """The mean Poisson deviance at the true curves, given each site's total, which makes each count binomial.

    With large counts it is the visits less the sites. A visit that could hardly have counted anything adds nothing.
    """
    totals = np.bincount(visits.site, visits.count)[visits.site]
    chances = np.minimum(shares / np.bincount(visits.site, shares)[visits.site], 1 - 1e-9)
    is_large = totals * chances >= _LARGE_MEAN
    deviance, is_small = float(np.sum(1 - chances[is_large])), ~is_large & (totals * chances > 1e-12)
    totals, chances = totals[is_small], chances[is_small]
    mass, odds, log_means = np.exp(totals * np.log1p(-chances)), chances / (1 - chances), np.log(totals * chances)
    for count in range(1, _MOST_COUNT + 1):
        mass = mass * np.maximum(totals - count + 1, 0) / count * odds
        deviance += 2 * count * float(mass @ (np.log(count) - log_means))
    return deviance


def fit_statistics(
    visits: Visits, shares: Floats, abundance: Floats, named: Mapping[str, float], log_likelihood: float
) -> dict[str, float]:
    """The deviance is from a model that gives every count its own mean."""
    counts, size, zeros = visits.count, named.get("size"), named.get("zeros")
    perfect = (
        stats.nbinom.logpmf(counts, size, size / (size + counts)) if size else stats.poisson.logpmf(counts, counts)
    )
    misfit = deviance = 2 * (float(perfect.sum()) - log_likelihood)
    if zeros:  # each extra zero adds to the deviance even if the model is right, so use Pearson's statistic
        means = shares * abundance[visits.site]
        used = means > _LEAST_PEARSON_MEAN
        expected = (1 - zeros) * means[used]
        misfit = float(np.sum((counts[used] - expected) ** 2 / (expected * (1 + zeros * means[used]))))
        freedom = float(used.sum() - len(np.unique(visits.site[used])))
    else:
        freedom = expected_deviance(visits, shares)
    effective = max(freedom - len(named), 1.0)
    return {
        "residual_deviance": deviance,
        "degrees_of_freedom": len(counts) - len(named) - len(visits.sites),
        "effective_degrees_of_freedom": effective,
        "dispersion": misfit / effective,
    }
