"""From a study's records to the count model's data."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mrstudio.arrays import Bools, Floats
from mrstudio.errors import InputError
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.parameters import Derived
from mrstudio.inference.priors import Z_975
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import FitWarning, Problem, fingerprint
from mrstudio.models.counts import parameters as own
from mrstudio.models.counts.broods import confused_broods, doubtful_broods
from mrstudio.models.counts.starts import guesses
from mrstudio.models.counts.structure import Structure
from mrstudio.models.counts.visits import VisitReader
from mrstudio.models.figures import Figure, Plot
from mrstudio.models.options import Settings
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where
from mrstudio.wording import counted

if TYPE_CHECKING:
    from mrstudio.models.counts.likelihood import CountLikelihood

PLANNED_ABUNDANCE = "planned_abundance"  # a setting of a planned study, which has no counts to tell it from
_OVERDISPERSED, _FEWEST_TO_RESAMPLE = 1.5, 10
_LOG_ANY_NUMBER = 25.0


class CountProblem(Problem):
    def __init__(self, study: Contents, where: Where, settings: Settings) -> None:
        reader = VisitReader(study, where, settings)
        self.settings, self.planned_abundance = settings, float(study.setting(PLANNED_ABUNDANCE) or 0)
        self.visits = visits = reader.read()
        self.structure = structure = Structure(visits, settings)
        self.regression, self.warnings = structure.regression, reader.warnings
        self.facts = {"sites": len(visits.sites), "visits": len(visits.count), "occasions": len(visits.occasions)}
        self.abundance_title = "Abundance, N" if structure.detection.terms else "Relative abundance, N·p"
        later = [own.weight(brood) for brood in range(2, structure.broods + 1)]
        self.derived = [each.as_derived(each.label, "It follows from the earlier broods'.") for each in later]
        about = "The mean number of occasions on which an animal is present, within the season."
        self.derived.append(Derived("stopover", "Mean stopover", f"{visits.unit}s", about, Scale.LOG))
        covariates = [
            each.values for group in (visits.of_site, visits.of_visit, visits.of_cell) for each in group.values()
        ]
        self._observed = visits.site, visits.count, study["counts"].numbers("time")[visits.rows]
        names = [*visits.sites, *self.regression.index]
        self.fingerprint = fingerprint(*self._observed, visits.occasions, *covariates, names=names)

    @property
    def evidence(self) -> str:
        return fingerprint(*self._observed)

    def footing(self, name: str) -> Mapping[str, str]:
        footing = dict(self.regression.footings.get("weight[1]" if name.startswith("weight[") else name, {}))
        if days := self.settings.get("occasion_days"):
            footing["the days in an occasion"] = days
        if name.startswith("emergence") and self.visits.start:
            footing["the start of the season"] = self.visits.start
        if "[" in name:
            footing["the number of broods"] = self.settings["broods"]
        return footing

    def check_fittable(self) -> None:
        occupied = len(np.unique(self.visits.occasion[self.visits.count > 0]))
        if occupied < 2:
            raise InputError(f"Animals were counted on {counted(occupied, 'occasion')}. A fit needs at least two.")
        sites = len(np.unique(self.visits.site[self.visits.count > 0]))
        if self.settings["bootstrap"] and sites < _FEWEST_TO_RESAMPLE:
            raise InputError(
                f"A bootstrap of the sites needs animals at {_FEWEST_TO_RESAMPLE} or more, or its intervals are too "
                f"narrow, and they were counted at {sites}. Leave the bootstrap out."
            )

    @cached_property
    def own_likelihood(self) -> "CountLikelihood":
        from mrstudio.models.counts.curves import Curves
        from mrstudio.models.counts.likelihood import CountLikelihood, Records

        visits, structure, sites = self.visits, self.structure, len(self.visits.sites)
        values, value = np.unique(visits.count, return_inverse=True)
        data = Records(
            Curves(visits.occasions, *structure.curves), list(own.FAMILIES).index(self.settings["family"]), False,
            structure.curve, np.ones(sites), np.searchsorted(visits.site, np.arange(sites + 1)),
            np.column_stack([visits.occasion, structure.detection.rows, value]), values,
        )  # fmt: skip
        return CountLikelihood(self.regression, data, self._allowed_dispersion)

    def likelihood(self, progress: Progress) -> Likelihood:
        return self.own_likelihood

    def resampled(self, rng: np.random.Generator) -> Likelihood:
        count = len(self.visits.sites)
        return self.own_likelihood.with_data(weight=rng.multinomial(count, np.full(count, 1 / count)) * 1.0)

    def starts(self, likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Floats:
        found = guesses(self.visits, self.structure.broods, int(self.settings["starts"]), rng)
        return np.array([self.regression.start(guess) for guess in found])

    def relabelled(self, values: Floats) -> Floats:
        return self.structure.in_order(values)

    def relabelled_draws(self, draws: Floats) -> Floats:
        return self.structure.draws_in_order(draws)

    def fitted(self, values: Floats) -> tuple[Floats, Floats]:
        """Each visit's mean count over N; and for each site its N and the curvature in log N."""
        from mrstudio.models.counts.likelihood import abundances

        predictors = self.own_likelihood.predictors(values)
        shares = self.own_likelihood.shares(predictors)
        return shares, abundances(self.own_likelihood.data, predictors, shares)

    def derive(self, values: Floats) -> Floats:
        from mrstudio.models.counts.curves import fly

        present = fly(self.own_likelihood.data.curves, self.own_likelihood.predictors(values)).present
        return np.append(self.structure.weights(values)[1:], present.sum(axis=1)[self.structure.curve].mean())

    def abundance(self, known: Uncertainty) -> Floats:
        """(3, sites), with the uncertainty of both the site's own counts and the shared parameters."""
        (shares, found), spread = (
            self.fitted(known.centre),
            1.0 if known.draws is not None else self._allowed_dispersion(known.centre),
        )
        lower, centre, upper = known.band(lambda values: np.log(self.fitted(values)[1][:, 0] + 1e-300))
        reach = np.sqrt(((upper - lower) / 2) ** 2 + Z_975**2 * spread / np.maximum(found[:, 1], 1e-9))
        limits = np.exp(np.minimum([centre - reach, centre, centre + reach], 300))
        if (is_empty := found[:, 0] == 0).any():
            limits[:, is_empty] = 0.0
            limits[2, is_empty] = spread * self._most_unseen(known.centre, shares, is_empty)
        return np.asarray(limits)

    def _most_unseen(self, values: Floats, shares: Floats, is_empty: Bools) -> Floats:
        """For each site that counted nothing, the N at which that has a chance of 5%. Extra zeros can leave none."""
        named, made = dict(zip(self.regression.index, values, strict=True)), is_empty[self.visits.site]
        site, size, zeros = (
            np.unique(self.visits.site[made], return_inverse=True)[1],
            named.get("size"),
            named.get("zeros", 0.0),
        )
        low, high = np.full(site[-1] + 1, -5.0), np.full(site[-1] + 1, _LOG_ANY_NUMBER)
        for _ in range(30):
            means = np.exp(middle := (low + high) / 2)[site] * shares[made]
            chances = (1 + means / size) ** -size if size else zeros + (1 - zeros) * np.exp(-means)
            is_likely = np.bincount(site, np.log(chances + 1e-300)) > np.log(0.05)
            low, high = np.where(is_likely, middle, low), np.where(is_likely, high, middle)
        return np.where(high < _LOG_ANY_NUMBER, np.exp(high), np.inf)

    def extras(self, known: Uncertainty) -> dict[str, Any]:
        limits = self.abundance(known)
        rows = np.where(np.isfinite(limits), limits, np.array(None)).T.tolist()
        sites = {
            site: dict(zip(("lower", "estimate", "upper"), row, strict=True))
            for site, row in zip(self.visits.sites, rows, strict=True)
        }
        key = "abundance" if self.structure.detection.terms else "relative_abundance"
        return {"statistics": self._statistics(known.centre), key: sites}

    def _statistics(self, values: Floats) -> dict[str, float]:
        from mrstudio.models.counts.dispersion import fit_statistics

        named, (shares, found) = dict(zip(self.regression.index, values, strict=True)), self.fitted(values)
        return fit_statistics(self.visits, shares, found[:, 0], named, self.own_likelihood(values))

    def _allowed_dispersion(self, values: Floats) -> float:
        is_allowed = self.settings["family"] == "poisson" and self.settings["overdispersion"] == "adjust"
        return max(self._statistics(values)["dispersion"], 1.0) if is_allowed else 1.0

    def foresee(self) -> list[FitWarning]:
        from mrstudio.models.counts.identifiability import before_the_fit

        return before_the_fit(self)

    def review(self, likelihood: Likelihood, known: Uncertainty) -> list[FitWarning]:
        from mrstudio.models.counts.identifiability import at_the_estimate

        warnings = [] if self.foresee() else at_the_estimate(self, known)
        warnings = warnings or confused_broods(self.structure, known)
        if (
            self.settings["family"] != "negative-binomial"
            and (ratio := self._statistics(known.centre)["dispersion"]) > _OVERDISPERSED
        ):
            is_widened = known.draws is None and self._allowed_dispersion(known.centre) > 1
            effect = (
                "The errors allow for that only roughly, and AIC will favour too many terms"
                if is_widened
                else "So the intervals are too narrow"
            )
            message = (
                f"The counts vary {ratio:.1f} times as much as this family allows. {effect}. Try the negative binomial."
            )
            warnings.append(FitWarning("overdispersed" if is_widened else "intervals-too-narrow", message))
        return warnings

    def glance(self, values: Floats) -> list[FitWarning]:
        return doubtful_broods(self.structure, self.visits, values)

    def predictive_checks(self, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
        from mrstudio.models.counts.checks import check_figures

        return check_figures(self, draws, rng, progress)

    def plots(self) -> list[Plot]:
        from mrstudio.models.counts.plots import plots

        return plots(self)
