"""The paper's test for parameter redundancy (its section 2.2), before a fit and at its estimate."""

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference import redundancy
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import FitWarning
from mrstudio.models.counts.problem import CountProblem
from mrstudio.models.linear import predict
from mrstudio.wording import listed, quoted

_NEARLY = 2e-4  # of the largest singular value
_WIDEST = 1.0  # half the interval of the log of a typical site's N


def log_share_slopes(problem: CountProblem, links: Floats) -> Floats:
    """(visits, parameters): the derivatives of the log of each mean count, with N held."""
    likelihood = problem.own_likelihood
    return redundancy.jacobian(
        lambda point: np.log(likelihood.shares(predict(likelihood.design, point))), links, problem.regression.units
    )


def _derivatives(problem: CountProblem, links: Floats) -> tuple[Floats, Floats]:
    """Those of the mean counts' roots, less what each site's N could do instead; and that part.

    Without the family's.
    """
    likelihood, site = problem.own_likelihood, problem.visits.site
    slopes = log_share_slopes(problem, links)[:, : len(links) - (problem.settings["family"] != "poisson")]
    shares = likelihood.shares(predict(likelihood.design, links))
    shares = shares / np.bincount(site, shares)[site]
    absorbed = np.add.reduceat(shares[:, None] * slopes, likelihood.data.first_visit[:-1])
    return np.sqrt(shares)[:, None] * (slopes - absorbed[site]), absorbed


def _named(problem: CountProblem, flat: Floats, absorbed: Floats) -> tuple[str, list[str]]:
    found = [problem.regression.parameters[k] for k in np.flatnonzero(redundancy.involved(flat))]
    with_abundance = ["the sites' abundance"] * bool(np.abs(absorbed @ flat.T).max() > 1e-2)
    return listed([*(quoted(each.label) for each in found), *with_abundance], 7), [each.name for each in found]


def before_the_fit(problem: CountProblem) -> list[FitWarning]:
    rng, regression, occasions = np.random.default_rng(0), problem.regression, problem.visits.occasions
    broods, points = problem.structure.broods, regression.random_links(rng, redundancy.POINTS) / 2
    for point in points:
        for brood in range(1, broods + 1):
            point[regression.index[f"emergence[{brood}]"]] = np.log(
                occasions[0] + len(occasions) * (brood - rng.uniform(0.4, 0.7)) / broods
            )
        point[[k for name, k in regression.index.items() if name.startswith("spread")]] += np.log(
            len(occasions) / 4 / broods
        )
    flat = redundancy.redundant(_derivatives(problem, point)[0] for point in points)
    if not len(flat):
        return []
    words, names = _named(problem, flat, _derivatives(problem, points[0])[1])
    message = (
        f"No counts from these visits could settle {words}: the model is parameter-redundant. Do not report them. "
        "Use fewer terms; detection can be told from abundance only by something that changes between visits."
    )
    return [FitWarning("not-identified", message, names)]


def at_the_estimate(problem: CountProblem, known: Uncertainty) -> list[FitWarning]:
    derivatives, absorbed = _derivatives(problem, problem.own_likelihood.links_of(known.centre))
    flat, warnings = redundancy.flat_directions(derivatives, _NEARLY), []
    if len(flat):
        words, names = _named(problem, flat, absorbed)
        message = (
            f"At the estimate, {words} can change with almost no effect on the fit: the model is nearly redundant. Do "
            "not report them, however good the AIC. Use fewer terms or broods."
        )
        warnings.append(FitWarning("not-identified", message, names))
    if problem.structure.detection.terms and not any("detection" in each.unsettled for each in warnings):
        lower, _, upper = known.of("detection")
        if np.log(upper / lower) / 2 > _WIDEST or (
            known.link_covariance is not None and np.isnan(problem.abundance(known)).any()
        ):
            message = (
                f"The data hardly separate abundance from detection, which could be anything from {lower:.2g} to "
                f"{upper:.2g}. Do not report either, however good the AIC. The sites can still be compared with each "
                "other."
            )
            warnings.append(FitWarning("not-identified", message, ["detection"]))
    return warnings
