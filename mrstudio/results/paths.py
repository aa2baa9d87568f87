"""Path analysis among species, with correlated measurement error (Tufto et al. 2012, Appendix B).

True log values follow θ = Rθ + u with independent u, so their covariance is C = (I − R)⁻¹ diag(ν) (I − R)⁻ᵀ. A species'
estimates are normal with covariance C + Cᵢ, where Cᵢ is their known error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.inference.redundancy import jacobian
from mrstudio.inference.scales import Scale
from mrstudio.models.figures import INK, Figure, Mark, Series, as_columns
from mrstudio.progress import Progress
from mrstudio.results.species import Species
from mrstudio.wording import counted, did_you_mean, listed, quoted

Arrow = tuple[str, str]
MOST_BOOTSTRAPS = 100_000
_LOG_VARIANCES = (-14.0, 5.0)  # of standardised variables


class Path(NamedTuple):
    coefficient: float  # standardised
    se: float | None
    deviance: float  # for dropping it
    p: float
    p_bootstrap: float | None = None


@dataclass(frozen=True)
class PathFit:
    paths: dict[Arrow, Path]
    log_likelihood: float
    aic: float
    against_complete: tuple[float, int, float | None]  # the deviance, its degrees of freedom, and p
    correlations: Floats  # between the true values, in the complete model
    warnings: list[str]

    def columns(self) -> dict[str, list[Any]]:
        return as_columns([{"from": start, "to": end, **path._asdict()} for (start, end), path in self.paths.items()])

    def to_json(self) -> dict[str, Any]:
        """What `mrstudio paths --json` prints."""
        return {
            "paths": {":".join(arrow): path._asdict() for arrow, path in self.paths.items()},
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "against_complete": dict(zip(("deviance", "df", "p"), self.against_complete, strict=True)),
            "warnings": [{"code": "paths", "message": message} for message in self.warnings],
        }


def causal_order(variables: Sequence[str], arrows: Sequence[Arrow]) -> list[str]:
    """Raises InputError if an arrow is unknown, repeated or part of a cycle."""
    for name in (name for arrow in arrows for name in arrow if name not in variables):
        raise InputError(
            f"There is no variable {quoted(name)}.{did_you_mean(name, variables)} Choose {listed(variables, 12, 'or')}."
        )
    if len(set(arrows)) < len(arrows):
        raise InputError("A path is given twice.")
    try:
        return list(
            TopologicalSorter(
                {name: [start for start, end in arrows if end == name] for name in variables}
            ).static_order()
        )
    except CycleError as error:
        raise InputError(
            f"The paths form a cycle: {' → '.join(error.args[1])}. Nothing can be its own cause."
        ) from None


class _Model:
    """Its point is the path coefficients, and then the log of each variance ν."""

    def __init__(self, means: Floats, errors: Floats, pairs: Sequence[tuple[int, int]]) -> None:
        self.means, self.errors, self.pairs = means, errors, list(pairs)
        self._start, self._end = np.array(self.pairs, int).reshape(-1, 2).T

    def parts(self, point: Floats) -> tuple[Floats, Floats]:
        """(I − R)⁻¹ and C."""
        direct = np.eye(self.means.shape[1])
        direct[self._end, self._start] = -point[: len(self.pairs)]
        total = np.linalg.inv(direct)
        return total, (total * np.exp(point[len(self.pairs) :])) @ total.T

    def fall(self, point: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood with the best mean, and its gradient."""
        total, covariance = self.parts(point)
        weights = np.linalg.inv(covariance + self.errors)
        offsets = self.means - np.linalg.solve(weights.sum(axis=0), np.einsum("nij,nj->i", weights, self.means))
        pulls = np.einsum("nij,nj->ni", weights, offsets)
        value = ((pulls * offsets).sum() - np.linalg.slogdet(weights)[1].sum() + offsets.size * np.log(2 * np.pi)) / 2
        bent = total.T @ (weights.sum(axis=0) - pulls.T @ pulls)
        by_variance = np.exp(point[len(self.pairs) :]) * np.diag(bent @ total) / 2
        return float(value), np.append((bent @ covariance)[self._end, self._start], by_variance)

    def best(self) -> tuple[Floats, float]:
        """From the ordinary regressions, which ignore the errors."""
        centred, size = self.means - self.means.mean(axis=0), self.means.shape[1]
        start = np.zeros(len(self.pairs) + size)
        for end in range(size):
            own = np.flatnonzero(self._end == end)
            start[own] = np.linalg.lstsq(centred[:, self._start[own]], centred[:, end])[0]
            start[len(self.pairs) + end] = np.log(
                np.var(centred[:, end] - centred[:, self._start[own]] @ start[own]) + 1e-3
            )
        bounds = [(-100, 100)] * len(self.pairs) + [_LOG_VARIANCES] * size
        found = minimize(
            self.fall, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12, "gtol": 1e-6}
        )
        return found.x, -float(found.fun)

    def standardised(self, point: Floats) -> Floats:
        spreads = np.sqrt(np.diag(self.parts(point)[1]))
        return np.asarray(point[: len(self.pairs)] * spreads[self._start] / spreads[self._end])

    def without(self, index: int) -> "_Model":
        return _Model(self.means, self.errors, self.pairs[:index] + self.pairs[index + 1 :])


def fit_paths(
    species: Species, arrows: Sequence[Arrow], bootstrap: int = 0, seed: int = 1, progress: Progress | None = None
) -> PathFit:
    order, (count, size) = causal_order(species.variables, arrows), species.means.shape
    if count < size + 2:
        raise InputError(f"{counted(size, 'variable')} need at least {size + 2} species, and there are {count}.")
    if not (0 <= bootstrap <= MOST_BOOTSTRAPS and seed >= 0):
        raise InputError(
            f"The number of bootstrap samples must be from 0 to {MOST_BOOTSTRAPS:,}, and the seed 0 or more."
        )
    spreads, place = species.means.std(axis=0), species.variables.index
    for name in (name for name, spread in zip(species.variables, spreads, strict=True) if spread < 1e-9):
        raise InputError(f"{quoted(name)} is the same for every species, so it can explain nothing.")
    means, errors = species.means / spreads, species.errors / np.outer(spreads, spreads)
    model = _Model(means, errors, [(place(start), place(end)) for start, end in arrows])
    complete = _Model(means, errors, [(place(start), place(end)) for k, end in enumerate(order) for start in order[:k]])
    (point, height), (complete_point, complete_height) = model.best(), complete.best()
    standard_errors, rng, paths = _standard_errors(model, point), np.random.default_rng(seed), {}
    for index, (arrow, coefficient) in enumerate(zip(arrows, model.standardised(point).tolist(), strict=True)):
        deviance = max(2 * (height - model.without(index).best()[1]), 0.0)
        paths[arrow] = Path(coefficient, standard_errors[index], deviance, float(chdtrc(1, deviance)))
        if bootstrap:
            stage, total = "Bootstrapping", bootstrap * len(arrows)
            beyond = 0
            for done, simulated in enumerate(_null_deviances(model, index, bootstrap, rng), index * bootstrap):
                beyond += simulated >= deviance
                (progress or Progress()).report(stage, done / total)
            paths[arrow] = paths[arrow]._replace(p_bootstrap=(1 + beyond) / (1 + bootstrap))
    covariance, freedom = complete.parts(complete_point)[1], len(complete.pairs) - len(arrows)
    lack, shift = max(2 * (complete_height - height), 0.0), count * float(np.log(spreads).sum())
    warnings = [
        f"Measurement error and the paths leave {quoted(name)} no variation of its own, so its tests and errors are "
        "rough."
        for name, log in zip(species.variables, point[len(arrows) :], strict=True)
        if log < -7
    ]
    warnings += species.notes
    if arrows and (idle := [quoted(name) for name in species.variables if not any(name in each for each in arrows)]):
        warnings.append(f"No path touches {listed(idle)}, which the model therefore takes to be unrelated to the rest.")
    if exact := [quoted(name) for k, name in enumerate(species.variables) if not species.errors[:, k, k].any()]:
        warnings.append(f"There is no standard error for {listed(exact)}, so the values were taken as exact.")
    return PathFit(
        paths, height - shift, 2 * (len(point) + size) - 2 * (height - shift),
        (lack, freedom, float(chdtrc(freedom, lack)) if freedom else None),
        covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance))), warnings,
    )  # fmt: skip


def _standard_errors(model: _Model, point: Floats) -> list[float | None]:
    """By the delta method. A variance on its boundary is held there."""
    free = np.flatnonzero((point > -9) | (np.arange(len(point)) < len(model.pairs)))
    information = jacobian(lambda moved: model.fall(moved)[1], point, np.ones(len(point)))[np.ix_(free, free)]
    slopes = jacobian(model.standardised, point, np.ones(len(point)))[:, free]
    variances = ((slopes @ np.linalg.pinv((information + information.T) / 2)) * slopes).sum(axis=1)
    return [float(np.sqrt(each)) if 0 < each < 1e4 else None for each in variances]


def _null_deviances(model: _Model, index: int, count: int, rng: np.random.Generator) -> Iterator[float]:
    """The deviance for one path, in data simulated from the model without it."""
    simpler = model.without(index)
    roots = np.linalg.cholesky(simpler.parts(simpler.best()[0])[1] + model.errors)
    for _ in range(count):
        again = _Model(
            np.einsum("nij,nj->ni", roots, rng.standard_normal(model.means.shape)), model.errors, model.pairs
        )
        yield 2 * (again.best()[1] - again.without(index).best()[1])


def scatter_figures(species: Species, correlations: Floats | None) -> list[Figure]:
    """The paper's Figure 6: each pair of variables, with an ellipse of one standard error round each species."""
    angles, figures = np.append(np.linspace(0, 2 * np.pi, 33), np.nan), []
    for one, other in np.argwhere(np.triu(np.ones((len(species.variables),) * 2), 1)).tolist():
        means, errors = species.means[:, [one, other]], species.errors[:, [one, other]][:, :, [one, other]]
        outlines = means[:, :, None] + np.linalg.cholesky(errors + 1e-14 * np.eye(2)) @ np.array(
            [np.cos(angles), np.sin(angles)]
        )
        series = [
            Series("", Mark.LINE, np.exp(outlines[:, 0].ravel()), np.exp(outlines[:, 1].ravel())),
            Series("", Mark.SPECKS, np.exp(means[:, 0]), np.exp(means[:, 1]), INK),
        ]
        note = "" if correlations is None else f"Correlation of the true values: {correlations[one, other]:+.2f}."
        x, y = species.variables[one], species.variables[other]
        figures.append(Figure(f"{y} against {x}", x, y, series, note, x_scale=Scale.LOG, y_scale=Scale.LOG))
    return figures


def path_rows(fit: PathFit) -> list[list[str]]:
    """A heading row, then a row for each path."""

    def chance(p: float | None) -> str:
        return "–" if p is None else f"{p:.2g}" if p >= 1e-4 else "< 0.0001"

    rows = [
        [
            " → ".join(arrow),
            f"{path.coefficient:+.2f}",
            "–" if path.se is None else f"{path.se:.2f}",
            f"{path.deviance:.2f}",
            chance(path.p),
            chance(path.p_bootstrap),
        ]
        for arrow, path in fit.paths.items()
    ]
    return [["Path", "Coefficient", "SE", "Deviance", "p", "Bootstrap p"], *rows]


def path_line(fit: PathFit) -> str:
    deviance, freedom, p = fit.against_complete
    test = (
        ""
        if p is None
        else f" Against the model with every path: deviance {deviance:.2f} on {freedom} df, p = {p:.2g}."
    )
    return " ".join([f"AIC {fit.aic:.2f}.{test}", *fit.warnings])
