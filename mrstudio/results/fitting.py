"""Running a fit. The window, the command line and scripts all come through here."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import Cancelled, InputError
from mrstudio.inference.chains import Chains, run_chains
from mrstudio.inference.independence import IndependenceSampler
from mrstudio.inference.likelihood import Likelihood, accurate_at
from mrstudio.inference.maximum_likelihood import maximise
from mrstudio.inference.optimiser import Mode, climb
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

# Errors in the log-likelihood. For a posterior only its changes matter, and those are smaller still.
_POSTERIOR_TOLERANCE = 0.05
_REPORTED_TOLERANCE = 0.005
_FEWEST_DRAWS = 2


def log_likelihood(study: Contents, request: Request, at: Mapping[str, float]) -> tuple[float, list[FitWarning]]:
    values = values_in_order(request.parameters(study), at)
    problem = request.prepare(study)
    with worker_threads(1):
        likelihood, error = accurate_at(problem.likelihood(Progress()), values, _REPORTED_TOLERANCE)
        return likelihood(values), problem.warnings + cautions.approximation_warnings(error)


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
    """The same fit with twice the draws, going on from where its chains stopped."""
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
        progress.report("Preparing the model (the first time, this compiles it, which takes some seconds)")
        self._likelihood: Likelihood = self._problem.likelihood(progress)
        self._refinements = 0
        self._error = 0.0

    def maximise(self) -> Fit:
        best = self._modes(LogLikelihood, _POSTERIOR_TOLERANCE)[0]
        target = LogLikelihood(self._likelihood, self._parameters, self._progress)
        maximum = maximise(target, best, self._pool)
        exact, _ = accurate_at(self._likelihood, maximum.values, _REPORTED_TOLERANCE)
        height = exact(maximum.values)
        details = {
            "log_likelihood": height,
            "aic": 2 * len(self._parameters) - 2 * height,
            "link_covariance": np.where(
                np.isnan(maximum.link_covariance), np.array(None), maximum.link_covariance
            ).tolist(),
        }
        warnings = cautions.maximum_warnings(self._parameters, maximum)
        return self._fit(summaries.maximum_estimates(self._parameters, maximum), maximum.values, warnings, details)

    def sample(self) -> Fit:
        modes = self._modes(LogPosterior, _POSTERIOR_TOLERANCE) if self._uses_likelihood else []
        sampler, count = self._sampler(modes), int(self._settings["chains"])
        states = sampler.start(count, np.random.default_rng(self._request.seed), self._pool)
        chains = Chains(np.empty((count, 0, len(self._parameters))), sampler.warmup, states)
        return self._run_chains(sampler, chains, int(self._settings["draws"] or 0) or None)

    def go_on(self, fit: Fit) -> Fit:
        assert fit.chains is not None
        self._progress.partial = fit.chains
        self._refinements = fit.details["refinements"]
        for _ in range(self._refinements):
            self._likelihood = self._likelihood.refined() or self._likelihood
        unfinished = fit.details["stopped"] and not self._settings["draws"]
        return self._run_chains(
            self._sampler([]), fit.chains, None if unfinished else 2 * fit.draws.shape[1], continued=True
        )

    @property
    def _uses_likelihood(self) -> bool:
        return self._settings["sampler"] == DEFAULT_SAMPLER

    def _sampler(self, modes: Sequence[Mode]) -> Sampler:
        if self._uses_likelihood:
            return IndependenceSampler(LogPosterior(self._likelihood, self._parameters, self._progress), modes)
        return self._problem.sampler(self._settings["sampler"], self._parameters, self._progress)

    def _modes(self, kind: type[Target], tolerance: float) -> list[Mode]:
        """The maxima from each start, best first, refining the likelihood until it is accurate at the best."""
        target = kind(self._likelihood, self._parameters, self._progress)
        starts = [target.point(values) for values in self._problem.starts(self._likelihood, self._progress)]
        self._progress.report("Finding the best-fitting values")
        while True:
            modes = sorted(self._pool.map(climb, [target] * len(starts), starts), key=lambda mode: -mode.height)
            values = target.values(modes[0].point)
            finer = self._likelihood.refined()
            if finer is None:
                return modes
            self._error = abs(finer(values) - self._likelihood(values))
            if self._error <= tolerance * max(1, self._problem.facts.get("recaptures", 0) / 1000):
                return modes
            self._likelihood, self._refinements = finer, self._refinements + 1
            target, starts = replace(target, likelihood=finer), [mode.point for mode in modes]

    def _run_chains(self, sampler: Sampler, chains: Chains, draws: int | None, continued: bool = False) -> Fit:
        chains = run_chains(sampler, chains, self._pool, self._progress, draws)
        if chains.draws.shape[1] < _FEWEST_DRAWS:
            raise Cancelled
        assert chains.diagnostics is not None
        stopped = self._progress.cancelled
        if self._uses_likelihood and not stopped:
            self._error = self._error_over(chains.draws)
        if draws and continued:  # so that the fit's command gives the same draws
            self._request = replace(
                self._request, settings={**self._request.settings, "draws": str(chains.draws.shape[1])}
            )
        warnings = cautions.convergence_warnings(chains.diagnostics, stopped)
        warnings += cautions.posterior_warnings(self._parameters, chains.draws)
        estimates = summaries.posterior_estimates(self._parameters, chains.draws, chains.diagnostics)
        details = {"stopped": stopped, "refinements": self._refinements}
        return replace(self._fit(estimates, np.median(chains.draws, axis=(0, 1)), warnings, details), chains=chains)

    def _error_over(self, draws: Floats) -> float:
        """How much the error of the likelihood varies over a few draws."""
        finer = self._likelihood.refined()
        if finer is None:
            return self._error
        pooled = draws.reshape(-1, draws.shape[2])
        sample = pooled[np.linspace(0, len(pooled) - 1, 8).astype(int)]
        return float(np.std(list(self._pool.map(lambda values: finer(values) - self._likelihood(values), sample))) * 2)

    def _fit(self, estimates: Estimates, centre: Floats, warnings: list[FitWarning], details: dict[str, Any]) -> Fit:
        problem = self._problem
        warnings = warnings + cautions.approximation_warnings(self._error) + problem.review(centre) + problem.warnings
        warnings.sort(key=lambda warning: warning.code not in cautions.SERIOUS)
        seconds = time.perf_counter() - self._began
        return Fit(
            self._request, self._parameters, estimates, warnings, problem.facts, problem.fingerprint, seconds, details
        )
