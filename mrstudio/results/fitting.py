"""Running a fit. The window, the command line and scripts all come through here."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import Cancelled, InputError
from mrstudio.inference.accept_am import AcceptAmSampler
from mrstudio.inference.chains import Chains, run_chains
from mrstudio.inference.emulation import emulated, restored
from mrstudio.inference.independence import IndependenceSampler
from mrstudio.inference.likelihood import Errors
from mrstudio.inference.maximum_likelihood import maximise
from mrstudio.inference.optimiser import Mode, climb, climb_by_scoring, plausible_ends
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.sampler import Sampler
from mrstudio.inference.targets import LogLikelihood, LogPosterior, Target
from mrstudio.inference.workers import worker_threads
from mrstudio.models.base import FitWarning
from mrstudio.progress import Progress
from mrstudio.results import cautions, summaries
from mrstudio.results.fit import Estimates, Fit
from mrstudio.results.request import BAYES, DEFAULT_SAMPLER, Request, find_parameter
from mrstudio.study.contents import Contents
from mrstudio.wording import listed

# The samplers that need only the likelihood. A model may have others of its own.
_SAMPLERS = {DEFAULT_SAMPLER: IndependenceSampler, "accept-am": AcceptAmSampler}
_FEWEST_DRAWS = 2
_MOST_ATTEMPTS = 3


def log_likelihood(
    study: Contents, request: Request, at: Mapping[str, float]
) -> tuple[float, Errors, list[FitWarning]]:
    values = values_in_order(request.parameters(study), at)
    problem = request.prepare(study)
    with worker_threads() as pool:
        value, errors = problem.likelihood(Progress()).best_value(values, pool)
    return value, errors, problem.warnings + cautions.approximation_warnings(errors)


def values_in_order(parameters: list[Parameter], at: Mapping[str, float]) -> Floats:
    for name, value in at.items():
        if not (scale := find_parameter(parameters, name).scale).allows(value):
            raise InputError(f"{name} must be {scale.domain}, not {value:g}.")
    if missing := [parameter.name for parameter in parameters if parameter.name not in at]:
        raise InputError(f"Give a value for {listed(missing, 30)} (--at {missing[0]}=VALUE).")
    return np.array([at[parameter.name] for parameter in parameters], dtype=float)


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
        progress.report("Preparing the model")
        self._likelihood = self._problem.likelihood(progress)
        self._uses_likelihood = self._settings["sampler"] in _SAMPLERS
        self._errors: Errors = {}

    def maximise(self) -> Fit:
        best = self._modes(LogLikelihood)[0]
        maximum = maximise(LogLikelihood(self._likelihood, self._parameters, self._progress), best, self._pool)
        self._progress.report("Checking the accuracy")
        height, self._errors = self._likelihood.best_value(maximum.values, self._pool)
        covariance = np.where(np.isnan(maximum.link_covariance), np.array(None), maximum.link_covariance)
        details = {
            "log_likelihood": height,
            "aic": 2 * len(self._parameters) - 2 * height,
            "link_covariance": covariance.tolist(),
        }
        warnings = cautions.maximum_warnings(self._parameters, maximum)
        return self._fit(summaries.maximum_estimates(self._parameters, maximum), maximum.values, warnings, details)

    def sample(self) -> Fit:
        modes, count = self._modes(LogPosterior) if self._uses_likelihood else [], int(self._settings["chains"])
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            sampler, self._progress.partial = self._sampler(modes), None
            states = sampler.start(count, np.random.default_rng(self._request.seed), self._pool)
            empty = Chains(np.empty((count, 0, len(self._parameters))), sampler.warmup, states)
            chains = run_chains(sampler, empty, self._pool, self._progress, int(self._settings["draws"] or 0) or None)
            if not self._improved_after(chains, may_improve=attempt < _MOST_ATTEMPTS):
                break
        return self._posterior_fit(chains)

    def go_on(self, fit: Fit) -> Fit:
        assert fit.chains is not None
        self._progress.partial = fit.chains
        self._likelihood = restored(self._likelihood, self._parameters, fit.details.get("tuning", {}))
        draws = None if fit.details["stopped"] and not self._settings["draws"] else 2 * fit.draws.shape[1]
        chains = run_chains(self._sampler([]), fit.chains, self._pool, self._progress, draws)
        self._improved_after(chains, may_improve=False)
        if draws:  # so that the fit's command gives the same draws
            self._request = replace(
                self._request, settings={**self._request.settings, "draws": str(chains.draws.shape[1])}
            )
        return self._posterior_fit(chains)

    def _sampler(self, modes: Sequence[Mode]) -> Sampler:
        name = self._settings["sampler"]
        if name in _SAMPLERS:
            return _SAMPLERS[name](LogPosterior(self._likelihood, self._parameters, self._progress), modes)
        return self._problem.sampler(name, self._parameters, self._progress)

    def _modes(self, kind: type[Target]) -> list[Mode]:
        """Roughly the maximum from each start, best first. Tunes the likelihood for the values round the best."""
        target = kind(self._likelihood, self._parameters, self._progress)
        starts = [target.point(values) for values in self._problem.starts(self._likelihood, self._progress)]
        self._progress.report("Finding the best-fitting values")
        if costly := self._likelihood.is_costly:
            modes = [climb_by_scoring(target, start, self._pool) for start in starts]
        else:
            modes = list(self._pool.map(lambda start: climb(target, start, tolerance=0.01), starts))
        modes.sort(key=lambda mode: -mode.height)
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

    def _improved_after(self, chains: Chains, may_improve: bool) -> bool:
        """Check the likelihood where the chains went. Returns whether it was replaced, so that they must run again."""
        if chains.draws.shape[1] < _FEWEST_DRAWS:
            raise Cancelled
        if not self._uses_likelihood:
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

    def _posterior_fit(self, chains: Chains) -> Fit:
        assert chains.diagnostics is not None
        stopped = self._progress.cancelled
        warnings = cautions.convergence_warnings(chains.diagnostics, stopped)
        warnings += cautions.posterior_warnings(self._parameters, chains.draws)
        estimates = summaries.posterior_estimates(self._parameters, chains.draws, chains.diagnostics)
        details = {"stopped": stopped, "tuning": self._likelihood.tuning}
        return replace(self._fit(estimates, np.median(chains.draws, axis=(0, 1)), warnings, details), chains=chains)

    def _fit(self, estimates: Estimates, centre: Floats, warnings: list[FitWarning], details: dict[str, Any]) -> Fit:
        problem = self._problem
        warnings = [
            *warnings,
            *cautions.approximation_warnings(self._errors),
            *problem.review(self._likelihood, centre),
            *problem.warnings,
        ]
        warnings.sort(key=lambda warning: warning.code not in cautions.SERIOUS)
        seconds, details = (
            time.perf_counter() - self._began,
            details | {"numerical_errors": self._errors, "settings": self._settings},
        )
        return Fit(
            self._request, self._parameters, estimates, warnings, problem.facts, problem.fingerprint, seconds, details
        )
