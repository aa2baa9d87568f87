"""From a study's records to the survival model's data."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.inference import redundancy
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.parameters import Derived
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import FitWarning, Problem, fingerprint
from mrstudio.models.covariates import distinct
from mrstudio.models.doubts import few_recaptures, no_recaptures
from mrstudio.models.figures import Figure, Plot
from mrstudio.models.options import Settings
from mrstudio.models.regression import Regression, Style
from mrstudio.models.survival import parameters as own
from mrstudio.models.survival.dispersal import Ground, fitted_kernel
from mrstudio.models.survival.releases import ReleaseReader
from mrstudio.models.survival.seasons import read_seasons, split_season_warnings
from mrstudio.models.survival.steps import FIRST_MOVE, SURVIVAL, Steps
from mrstudio.models.terms import read_terms, terms_text
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where
from mrstudio.wording import counted, listed, quoted, rounded

if TYPE_CHECKING:
    from mrstudio.models.survival.likelihood import SurvivalLikelihood
    from mrstudio.models.survival.rings import Rings

_NEARLY_ONE, _MOST_MOVES = 0.95, 0.9


class SurvivalProblem(Problem):
    def __init__(self, study: Contents, where: Where, settings: Settings) -> None:
        self._study, self._where = study, where
        self.settings, self.seasons = settings, read_seasons(study, settings)
        self.treatment, self.kernel = settings["emigration"], list(own.KERNELS).index(settings["kernel"])
        self.precision = float(settings["precision"])
        self.ground = None if self.treatment == own.NONE else Ground(study, settings)
        reader = ReleaseReader(study, self.seasons, settings)
        self.releases = releases = reader.read(where)
        self.regression = Regression()
        self.steps = Steps(releases, self.seasons, settings, self.regression)
        self.dispersers = np.flatnonzero(releases.disperses)
        first, self.place = distinct(releases.place[self.dispersers].T, len(self.dispersers))
        self.places = releases.place[self.dispersers[first]]
        self._add_dispersal()
        self.facts = {
            "individuals": int(releases.is_first.sum()), "recaptures": int((releases.lag > 0).sum()),
            "occasions": len(self.seasons.labels),
        }  # fmt: skip
        self.warnings = reader.warnings + few_recaptures(self.facts["recaptures"]) + self._place_warnings()
        self.warnings += split_season_warnings(study, settings)
        self.derived = self._derived()
        self._observed = [releases.occasion, releases.state, releases.lag, releases.next_state]
        if self.ground:
            self._observed += [releases.disperses * 1, np.nan_to_num(releases.distances[self.dispersers], nan=-1)]
        given = [self.seasons.lengths, releases.age, self.places[self.place]]
        given += [each.values[releases.animal] for each in releases.covariates.values()]
        self.fingerprint = fingerprint(
            *self._observed, *given, *([self.ground.outlines] if self.ground else []), names=self.regression.index
        )

    @property
    def evidence(self) -> str:
        """The published model takes the kernel's r values for data, so they are part of what is compared."""
        names = {own.PUBLISHED: ("kernel", "distance", "spread", "suitable", "precision"), own.JOINT: ("precision",)}
        return " ".join(
            [
                fingerprint(*self._observed),
                self.treatment,
                *map(self.settings.__getitem__, names.get(self.treatment, ())),
            ]
        )

    def footing(self, name: str) -> Mapping[str, str]:
        footing = {"the period": self.seasons.period} | self.regression.footings.get(name, {})
        return footing | ({"the kernel": self.settings["kernel"]} if name in ("distance", "spread") else {})

    def assuming(self, median: float) -> "SurvivalProblem":
        """The same, with a kernel whose median is known."""
        other = SurvivalProblem(self._study, self._where, {**self.settings, "distance": str(median)})
        other.rings = self.rings
        return other

    def check_fittable(self) -> None:
        if not self.facts["recaptures"]:
            raise no_recaptures(counted(self.facts["individuals"], "individual"))

    @cached_property
    def rings(self) -> "Rings":
        from mrstudio.models.survival.rings import Rings, rings_round

        if self.ground is None:
            return Rings(np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0)))
        return rings_round(self.places, self.ground.plots, self.ground.suitable)

    @cached_property
    def _fixed_kernel(self) -> Floats:
        distances = self.releases.distances[self.dispersers]
        given = [float(self.settings["distance"] or 0) or None, float(self._given_spread or 0) or None]
        return fitted_kernel(self.kernel, distances[np.isfinite(distances)], self.precision, given)

    def kernel_links(self, values: Floats) -> Floats:
        """The logs of the kernel's median and spread."""
        return self._fixed_kernel if self.treatment == own.PUBLISHED else self.own_likelihood.predictors(values)[-3:-1]

    def residence(self, links: Floats, rings: "Rings | None" = None) -> Floats:
        """At each of the dispersers' places, or those of other `rings`."""
        from mrstudio.models.survival.kernels import ring_masses

        rings = rings or self.rings
        masses = ring_masses(self.kernel, rings.log_radii, links[0], links[1])[0]
        return np.asarray(
            rings.inside @ masses / (np.maximum(rings.suitable @ masses, 1e-200) if len(rings.suitable) else 1)
        )

    @cached_property
    def own_likelihood(self) -> "SurvivalLikelihood":
        from mrstudio.models.survival.likelihood import Records, SurvivalLikelihood

        releases, count, rings = self.releases, len(self.releases), self.rings
        first, cohort = distinct([self.steps.of_release, releases.state], count)
        chain = self.steps.chain(np.column_stack([self.steps.of_release, releases.state])[first])
        place, row, measure = np.full(count, -1), np.full(count, -1), np.full(count, -1.0)
        if self.treatment == own.PUBLISHED:
            row[self.dispersers] = self._residence_rows
            measure[self.dispersers] = self.residence(self._fixed_kernel)[self.place]
            rings = rings._replace(log_radii=np.zeros(0), inside=np.zeros((0, 0)), suitable=np.zeros((0, 0)))
        else:
            place[self.dispersers] = self.place
            measure[self.dispersers] = np.nan_to_num(releases.distances[self.dispersers], nan=-1)
        indices = np.column_stack([cohort, releases.lag, releases.next_state, place, row])
        kept, record = distinct([*indices.T, measure], count)
        numbers = np.column_stack([measure[kept], np.bincount(record)])
        data = Records(chain, rings, self.kernel, self.precision, indices[kept], numbers)
        return SurvivalLikelihood(self.regression, data, record)

    def likelihood(self, progress: Progress) -> Likelihood:
        return self.own_likelihood

    def starts(self, likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Floats:
        moved = self.releases.distances[self.dispersers]
        guess = {
            "distance": max(float(np.median(np.append(moved[np.isfinite(moved)], self.precision))), self.precision)
        }
        if self.treatment == own.PUBLISHED:
            chances = self.residence(self._fixed_kernel)[self.place]
            guess |= {"residence": float(chances.mean().clip(0.01, 0.99)), "residence_sd": float(chances.std()) + 1e-4}
        per_step = 1 / self.seasons.lengths.mean()
        pairs = ((0.5, 0.5), (0.8, 0.2))
        return np.array([self.regression.start(guess | {"survival": s**per_step, "detection": p}) for s, p in pairs])

    def survival_rows(self, releases: Ints) -> Ints:
        return self.own_likelihood.data.chain.rows[
            self.steps.of_release[releases], self.releases.state[releases], SURVIVAL
        ]  # type: ignore[no-any-return]

    def dispersers_survival(self, values: Floats) -> Floats:
        """For each disperser."""
        return Scale.LOGIT.natural(self.own_likelihood.predictors(values)[self._dispersers_rows])  # type: ignore[no-any-return]

    @cached_property
    def _dispersers_rows(self) -> Ints:
        return self.survival_rows(self.dispersers)

    def stays(self, values: Floats) -> Floats:
        """Each disperser's chance of settling in the plots, as the likelihood has it."""
        if self.treatment == own.PUBLISHED:
            return Scale.LOGIT.natural(self.own_likelihood.predictors(values)[self._residence_rows])  # type: ignore[no-any-return]
        return self.residence(self.kernel_links(values))[self.place]

    def derive(self, values: Floats) -> Floats:
        found = []
        if len(self.dispersers):
            stays = self.stays(values)
            found += [
                np.mean(self.dispersers_survival(values) * stays),
                *[stays.mean()] * (self.treatment == own.JOINT),
            ]
        if self._shows_transitions:
            odds = np.exp(self.own_likelihood.predictors(values)[self._transition_rows])
            found += [odds[origin, target] / odds[origin].sum() for origin, target in self.steps.transitions]
        return np.array(found)

    def foresee(self) -> list[FitWarning]:
        """The rank of the derivatives of every outcome's chance, as when survival and detection both vary by year."""
        from mrstudio.models.linear import predict
        from mrstudio.models.survival.likelihood import forward, step_rates

        steps, parameters, rng = self.steps, self.regression.parameters, np.random.default_rng(0)
        linears = [steps.survival, steps.detection, *steps.transitions.values()]
        names = dict.fromkeys(feature.name for each in linears for feature in each.features if not feature.spread)
        tested, design = [self.regression.index[name] for name in names], self.regression.design()
        cohorts = self.own_likelihood.data.chain.cohorts
        chain, units = steps.chain(cohorts[:: len(cohorts) // 3000 + 1]), self.regression.units[tested]

        def log_chances(point: Floats) -> Floats:
            links = np.zeros(len(parameters))
            links[tested] = point * units
            return np.log(forward(chain, step_rates(chain, predict(design, links)))[1].ravel() + 1e-300)

        points = self.regression.random_links(rng, redundancy.POINTS)[:, tested] / units
        flat = redundancy.redundant(redundancy.jacobian(log_chances, point, np.ones(len(tested))) for point in points)
        found = [parameters[tested[k]] for k in np.flatnonzero(redundancy.involved(flat))]
        message = (
            f"No data from these occasions could separate {listed((quoted(each.label) for each in found), 6)}: only a "
            "combination of them is known, as for the last survival and detection when both vary by year. Do not "
            "report them; the other estimates stand."
        )
        return [FitWarning("not-identified", message, [each.name for each in found])] if found else []

    def review(self, likelihood: Likelihood, known: Uncertainty) -> list[FitWarning]:
        if self.treatment == own.PUBLISHED and not self.settings["distance"]:
            message = (
                "The kernel was fitted to the moves seen in the plots (median "
                f"{rounded(np.exp(self._fixed_kernel[0]))} m). Those lack the long ones, so survival is too low. Give "
                "a kernel from other data, or use the joint model."
            )
            return [FitWarning("kernel-from-plots", message)]
        if not (reason := self.why_unsettled(known)):
            return []
        design, names = self.own_likelihood.design, list(self.regression.index)
        feeding = {
            names[k]
            for row in set(self._dispersers_rows)
            for k in design.column[design.first[row] : design.first[row + 1]]
        }
        message = (
            f"The data cannot tell the dispersers' deaths from their leaving: {reason}. Do not report true survival or "
            "the kernel. Report apparent survival, and the plot "
            "of true survival against the assumed kernel; or give a kernel from other data, or add a distant plot."
        )
        return [FitWarning("not-identified", message, [*sorted(feeding), "distance", "spread", "residence"])]

    def why_unsettled(self, known: Uncertainty) -> str:
        """Why true survival is no finding, if the kernel was estimated and it is not."""
        if "distance" not in self.regression.index:
            return ""
        moved, median = self.releases.distances[self.dispersers], known.of("distance")[1]
        farthest = max(np.quantile(np.append(moved[np.isfinite(moved)], 0), _MOST_MOVES), self.precision)
        if median > farthest:
            return (
                f"the kernel's median of {rounded(median)} m lies beyond {_MOST_MOVES:.0%} of the moves that were seen "
                f"({rounded(farthest)} m), so survival rests on the assumed shape of a tail that the plots do not reach"
            )
        upper = known.band(lambda values: self.dispersers_survival(values).mean(keepdims=True), Scale.LOGIT)[2, 0]
        return "" if upper < _NEARLY_ONE else "survival near 1 with long moves fits as well as less with short ones"

    def predictive_checks(self, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
        from mrstudio.models.survival.checks import check_figures

        return check_figures(self, draws, rng, progress)

    def plots(self) -> list[Plot]:
        from mrstudio.models.survival.plots import plots

        return plots(self)

    @property
    def _given_spread(self) -> str:
        return self.settings["spread"] if self.settings["kernel"] == "lognormal" else "1"

    def _add_dispersal(self) -> None:
        """Residence, and then the last three predictors."""
        regression, releases, settings = self.regression, self.dispersers, self.settings
        if self.ground and not len(releases):
            raise InputError(
                "No juvenile was released before the last occasion, so nothing disperses. Let every animal disperse "
                "(--set dispersers=all), or ignore emigration (--set emigration=none)."
            )
        if self.treatment == own.PUBLISHED:
            fixed = [term for term in read_terms(settings["survival"]) if not term.is_random]
            ageless = [
                term._replace(parts=tuple(part for part in term.parts if part.column != own.AGE)) for term in fixed
            ]
            formula = terms_text([term for term in ageless if term.parts])
            covariates = self.steps.covariates(self.steps.of_release[releases], self.releases.state[releases])
            self._residence_rows = regression.add(own.RESIDENCE, formula, covariates, len(releases), Style.CELLS).rows
        is_joint = self.treatment == own.JOINT
        regression.plain(own.DISTANCE, settings["distance"] if is_joint else "1")
        regression.plain(own.SPREAD, self._given_spread if is_joint else "1")
        regression.plain(own.RESIDENCE_SD, "" if self.treatment == own.PUBLISHED else "1")

    def _place_warnings(self) -> list[FitWarning]:
        import shapely

        if self.ground is None:
            return []
        releases = self.releases
        seen = self.dispersers[np.isfinite(releases.distances[self.dispersers])]
        area = shapely.intersection(self.ground.plots, self.ground.suitable or self.ground.plots)
        outside = seen[~shapely.dwithin(area, shapely.points(releases.next_place[seen]), self.precision)]
        if not len(outside):
            return []
        message = (
            f"{counted(len(outside), 'disperser')} settled outside the plots, or outside their suitable habitat, such "
            f"as the one released in {self._study['captures'].where_is(releases.rows[outside[0]])}. The model allows "
            "none to be seen there, so survival is too high. Extend the plots over all the ground that was searched."
        )
        return [FitWarning("outside-plots", message)]

    def _derived(self) -> list[Derived]:
        states, derived = self.releases.states, []
        if len(self.dispersers):
            about = "φ = S·r, averaged over the dispersers: what an ordinary model would call their survival."
            derived.append(Derived("apparent_survival", "Apparent survival of dispersers", "", about, Scale.LOGIT))
            derived += [own.RESIDENCE.as_derived("Residence", "Averaged over them.")] * (self.treatment == own.JOINT)
        self._shows_transitions = len(states) > 2 and not read_terms(self.settings["transition"])
        if self._shows_transitions:
            rows, (step, state) = self.steps.chain(self.steps.cells[:0]).rows, self.steps.cells.T
            self._transition_rows = np.zeros((len(states),) * 2, np.int64)
            self._transition_rows[state] = rows[step, state, FIRST_MOVE:]
            named = [own.transition(states[origin], states[target], True) for origin, target in self.steps.transitions]
            derived += [each.as_derived(each.label, "") for each in named]
        return derived
