"""Running a fit. The window, the command line and scripts all come through here."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import Cancelled, InputError
from mrstudio.inference.accept_am import AcceptAmSampler
from mrstudio.inference.chains import Chains, run_chains
from mrstudio.inference.diagnostics import diagnose
from mrstudio.inference.emulation import emulated, restored
from mrstudio.inference.independence import IndependenceSampler
from mrstudio.inference.laplace import Marginal, without_effects
from mrstudio.inference.likelihood import Errors, GradientLikelihood
from mrstudio.inference.maximum_likelihood import Maximum, maximise
from mrstudio.inference.optimiser import Mode, climb, climb_by_scoring, plausible_ends
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.sampler import CAREFUL_ACCEPTANCE, USUAL_ACCEPTANCE, Sampler
from mrstudio.inference.targets import LogLikelihood, LogPosterior, Target
from mrstudio.inference.uncertainty import LIMITS, Uncertainty
from mrstudio.inference.workers import worker_threads
from mrstudio.models.base import FitWarning
from mrstudio.progress import Progress
from mrstudio.results import cautions, summaries
from mrstudio.results.fit import Estimates, Fit, Starts
from mrstudio.results.request import BAYES, DEFAULT_SAMPLER, Request, values_in_order
from mrstudio.study.contents import Contents

# The samplers that need only the likelihood. A model may have others of its own.
_SAMPLERS = {DEFAULT_SAMPLER: IndependenceSampler, "accept-am": AcceptAmSampler}
_FEWEST_DRAWS = 2
_MOST_ATTEMPTS = 3
_MATERIAL_CHANGE = 0.7  # on the link scale: about a doubling


def log_likelihood(
    study: Contents, request: Request, at: Mapping[str, float]
) -> tuple[float, Errors, list[FitWarning]]:
    """Random effects are integrated out."""
    parameters, problem = request.parameters(study), request.prepare(study)
    values = values_in_order([each for each in parameters if not each.is_effect], request, at)
    with worker_threads() as pool:
        value, errors = without_effects(problem.likelihood(Progress()), parameters)[0].best_value(values, pool)
    return value, errors, problem.warnings + cautions.approximation_warnings(errors)


def run_fit(study: Contents, request: Request, progress: Progress | None = None, threads: int | None = None) -> Fit:
    """Cancelling a Bayesian fit that has draws returns it as it stands. Otherwise it raises Cancelled."""
    with worker_threads(threads) as pool:
        run = _Run(study, request, progress or Progress(), pool)
        return run.sample() if request.method == BAYES else run.maximise()


def run_longer(study: Contents, fit: Fit, progress: Progress | None = None, threads: int | None = None) -> Fit:
    """The same fit, going on from where its chains stopped: to convergence if it was stopped, or else twice as far."""
    if fit.chains is None:
        raise InputError("Only a Bayesian fit can be run longer.")
    if not fit.is_current(study):
        raise InputError("The data have changed since this fit, so it cannot be continued. Fit it again.")
    with worker_threads(threads) as pool:
        longer = _Run(study, fit.request, progress or Progress(), pool, fit.parameters).go_on(fit)
    return replace(longer, uuid=fit.uuid, seconds=fit.seconds + longer.seconds)


class Score(NamedTuple):
    log_likelihood: float
    parameter_count: int
    evidence: str
    warnings: list[FitWarning]

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.log_likelihood


def score_fit(study: Contents, request: Request, progress: Progress, profiled: bool = False) -> Score:
    """The maximum of the likelihood and its warnings. Profiles can add to those, and take most of a fit's time."""
    with worker_threads(1) as pool:
        return _Run(study, request, progress, pool).score(profiled)


class _Run:
    def __init__(
        self,
        study: Contents,
        request: Request,
        progress: Progress,
        pool: Executor,
        parameters: list[Parameter] | None = None,
    ) -> None:
        self._began = time.perf_counter()
        self._request, self._progress, self._pool = request, progress, pool
        progress.report("Reading the data")
        self._settings = request.full_settings(study)
        self._parameters = parameters or request.parameters(study)
        self._problem = request.prepare(study)
        self._problem.check_fittable()
        progress.report("Preparing the model (the first time, this compiles it, which takes some seconds)")
        self._likelihood = self._problem.likelihood(progress)
        self._uses_likelihood = self._settings["sampler"] in _SAMPLERS
        self._errors: Errors = {}
        self._ignored = cautions.ignored_option_warnings(request.ignored_options(study))
        self._foreseen = self._problem.foresee()

    def score(self, profiled: bool) -> Score:
        return self._maximum(profiled)[0]

    def _maximum(self, profiled: bool) -> tuple[Score, Maximum, Uncertainty, list[Mode]]:
        everything = self._parameters
        target, modes = self._search()
        maximum = maximise(target, modes[0], self._pool, profiled)
        warnings = cautions.maximum_warnings(target.parameters, maximum)
        warnings += cautions.start_warnings([mode.height for mode in modes])
        self._progress.report("Checking the accuracy")
        height, self._errors = self._likelihood.best_value(maximum.values, self._pool)
        if isinstance(self._likelihood, Marginal):
            maximum = maximum.extended(*self._likelihood.with_effects(maximum.values, maximum.link_covariance))
        self._parameters, count = everything, len(target.parameters) + self._likelihood.profiled
        limits = np.array([maximum.limits[0], maximum.values, maximum.limits[1]])
        known = Uncertainty(everything, limits, link_covariance=maximum.link_covariance)
        return Score(height, count, self._problem.evidence, self._reviewed(known, warnings)), maximum, known, modes

    def maximise(self) -> Fit:
        everything, problem = self._parameters, self._problem
        score, maximum, known, modes = self._maximum(profiled=True)
        estimates = summaries.maximum_estimates(everything, maximum)
        estimates |= summaries.derived_estimates(problem.derived, problem.derive, known)
        if sets := int(self._settings.get("bootstrap") or 0):
            spread = summaries.bootstrap_estimates(
                [*everything, *problem.derived], self._bootstrap(maximum.values, sets)
            )
            estimates = {name: row | spread[name] for name, row in estimates.items()}
        details = {
            "log_likelihood": score.log_likelihood,
            "aic": score.aic,
            "parameter_count": score.parameter_count,
            "link_covariance": np.where(
                np.isnan(maximum.link_covariance), np.array(None), maximum.link_covariance
            ).tolist(),
            "dispersion": maximum.dispersion,
            "starts": [mode.height for mode in modes],
        }
        return self._fit(estimates, known, score.warnings, details)

    def _search(self) -> tuple[LogLikelihood, list[Mode]]:
        """The modes of the likelihood with any random effects integrated out, which it is from here on."""
        self._likelihood, self._parameters = without_effects(self._likelihood, self._parameters)
        modes = self._modes(LogLikelihood)
        return LogLikelihood(self._likelihood, self._parameters, self._progress), modes

    def _bootstrap(self, values: Floats, count: int) -> Floats:
        def refit(rng: np.random.Generator) -> Floats:
            target = LogLikelihood(self._problem.resampled(rng), self._parameters, self._progress)
            found = self._problem.relabelled(target.values(climb(target, target.point(values), tolerance=1e-3).point))
            return np.append(found, self._problem.derive(found))

        refits = self._pool.map(refit, np.random.default_rng([self._request.seed, 1]).spawn(count))
        return np.array(list(self._progress.through("Bootstrapping", refits, count)))

    def sample(self) -> Fit:
        modes, count = self._modes(LogPosterior) if self._uses_likelihood else [], int(self._settings["chains"])
        self._likelihood = self._likelihood.for_posterior()
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            sampler, self._progress.partial = self._sampler(modes), None
            states = sampler.start(count, np.random.default_rng(self._request.seed), self._pool)
            empty = Chains(np.empty((count, 0, len(self._parameters))), sampler.warmup, states)
            chains = run_chains(sampler, empty, self._pool, self._progress, int(self._settings["draws"] or 0) or None)
            if sampler.divergences(chains.states) and not self._settings["acceptance"] and not self._progress.cancelled:
                self._settings["acceptance"] = str(CAREFUL_ACCEPTANCE)
            elif not self._improved_after(chains, may_improve=attempt < _MOST_ATTEMPTS):
                break
        return self._posterior_fit(chains, sampler)

    def go_on(self, fit: Fit) -> Fit:
        assert fit.chains is not None
        self._progress.partial = fit.chains
        self._likelihood = restored(self._likelihood.for_posterior(), self._parameters, fit.details.get("tuning", {}))
        draws = None if fit.details["stopped"] and not self._settings["draws"] else 2 * fit.draws.shape[1]
        sampler = self._sampler([])
        chains = run_chains(sampler, fit.chains, self._pool, self._progress, draws)
        self._improved_after(chains, may_improve=False)
        if draws:  # so that the fit's command gives the same draws
            self._request = self._request.pinned_to(chains.draws.shape[1], fit.details["settings"])
        self._settings = fit.details["settings"] | dict(self._request.settings)
        return self._posterior_fit(chains, sampler)

    def _sampler(self, modes: Sequence[Mode]) -> Sampler:
        name = self._settings["sampler"]
        target = LogPosterior(self._likelihood, self._parameters, self._progress)
        if isinstance(self._likelihood, GradientLikelihood):
            from mrstudio.inference.nuts import NutsSampler

            acceptance = float(self._settings["acceptance"] or USUAL_ACCEPTANCE)
            return NutsSampler(target, modes, acceptance, self._problem.relabelled_draws)
        if name in _SAMPLERS:
            return _SAMPLERS[name](target, modes)
        return self._problem.sampler(name, self._parameters, self._progress)

    def _modes(self, kind: type[Target]) -> list[Mode]:
        """Roughly the maximum from each start, best first. Tunes the likelihood for the values round the best."""
        target = kind(self._likelihood, self._parameters, self._progress)
        guesses = self._problem.starts(self._likelihood, np.random.default_rng(self._request.seed), self._progress)
        starts = [target.point(values[: len(self._parameters)]) for values in guesses]
        self._progress.report("Finding the best-fitting values")
        if costly := self._likelihood.is_costly:
            modes = [climb_by_scoring(target, start, self._pool) for start in starts]
        else:
            modes = []
            for mode in self._pool.map(lambda start: self._climb(target, start), starts):
                modes.append(mode)
                self._progress.partial = Starts(len(starts), [each.height for each in modes])
        modes.sort(key=lambda mode: -mode.height)
        if isinstance(self._likelihood, GradientLikelihood):
            return modes
        self._likelihood = self._likelihood.tuned_for(
            target.values(plausible_ends(target, modes[0].point, self._pool)), self._pool
        )
        if not costly:
            return modes
        self._progress.report("Finding the best-fitting values again")
        target = replace(target, likelihood=self._likelihood)
        best = climb_by_scoring(target, modes[0].point, self._pool)
        self._likelihood = emulated(target, best.point, self._pool)
        return [best]

    def _climb(self, target: Target, start: Floats) -> Mode:
        mode = climb(target, start, tolerance=0.01)
        values = target.values(mode.point)
        ordered = self._problem.relabelled(values)
        return mode if ordered is values else climb(target, target.point(ordered), tolerance=0.01)

    def _improved_after(self, chains: Chains, may_improve: bool) -> bool:
        """Check the likelihood where the chains went. Returns whether it was replaced, so that they must run again."""
        if chains.draws.shape[1] < _FEWEST_DRAWS:
            raise Cancelled
        if not self._uses_likelihood or isinstance(self._likelihood, GradientLikelihood):
            return False
        try:
            self._progress.report("Checking the accuracy")
            self._errors, better = self._likelihood.checked_at(
                summaries.spanning_draws(self._parameters, chains.draws), self._pool
            )
        except Cancelled:
            return False
        if better and may_improve:
            self._likelihood = better
        return self._likelihood is better

    def _posterior_fit(self, chains: Chains, sampler: Sampler) -> Fit:
        assert chains.diagnostics is not None
        stopped, divergences, problem = self._progress.cancelled, sampler.divergences(chains.states), self._problem
        pooled = chains.draws.reshape(-1, len(self._parameters))
        warnings = cautions.convergence_warnings(chains.diagnostics, stopped)
        warnings += cautions.divergence_warnings(divergences, len(pooled))
        warnings += cautions.posterior_warnings(self._parameters, chains.draws)
        estimates, derived = summaries.posterior_estimates(self._parameters, chains.draws, chains.diagnostics), None
        if problem.derived:
            derived = np.array([problem.derive(values) for values in pooled]).reshape(*chains.draws.shape[:2], -1)
            estimates |= summaries.posterior_estimates(problem.derived, derived, diagnose(derived))
        shuffled = np.random.default_rng(self._request.seed).permutation(pooled)
        known = Uncertainty(self._parameters, np.quantile(pooled, LIMITS, axis=0), shuffled)
        details = {"stopped": stopped, "tuning": self._likelihood.tuning, "divergences": divergences}
        return replace(
            self._fit(estimates, known, self._reviewed(known, warnings), details), chains=chains, derived_draws=derived
        )

    def _reviewed(self, known: Uncertainty, warnings: list[FitWarning]) -> list[FitWarning]:
        """With the model's own."""
        problem = self._problem
        explained = [*self._foreseen, *problem.review(self._likelihood, known), *problem.glance(known.centre)]
        # A model can say why a parameter is unsettled, which is more use than hearing twice that it is.
        named = {name for warning in explained for name in warning.unsettled}
        general = [each for each in warnings if not each.unsettled or not named.issuperset(each.unsettled)]
        found = [*general, *cautions.approximation_warnings(self._errors), *explained]
        return [self._with_derived(each, known) for each in found]

    def _with_derived(self, warning: FitWarning, known: Uncertainty) -> FitWarning:
        """What follows from an unsettled parameter is unsettled too."""
        problem, moved = self._problem, set[str]()
        for k, parameter in enumerate(known.parameters):
            for end in (0, 2) if problem.derived and parameter.name in warning.unsettled else ():
                other = np.where(np.arange(len(known.parameters)) == k, known.limits[end], known.centre)
                pairs = zip(problem.derived, problem.derive(known.centre), problem.derive(other), strict=True)
                with np.errstate(all="ignore"):
                    moved |= {
                        each.name for each, *two in pairs if np.ptp(each.scale.link(np.array(two))) > _MATERIAL_CHANGE
                    }
        return (
            warning._replace(unsettled=[*warning.unsettled, *sorted(moved - {*warning.unsettled})])
            if moved
            else warning
        )

    def _fit(
        self, estimates: Estimates, known: Uncertainty, warnings: list[FitWarning], details: dict[str, Any]
    ) -> Fit:
        problem = self._problem
        warnings = [*warnings, *problem.warnings, *self._ignored]
        warnings.sort(key=lambda warning: warning.code not in cautions.SERIOUS)
        details = details | {
            "numerical_errors": self._errors, "settings": self._settings, "evidence": problem.evidence,
            "extras": problem.extras(known),
            "footings": {name: footing for name in estimates if (footing := problem.footing(name))},
        }  # fmt: skip
        return Fit(
            self._request, self._parameters, estimates, warnings, problem.facts, problem.fingerprint,
            time.perf_counter() - self._began, details, derived=list(problem.derived),
        )  # fmt: skip
