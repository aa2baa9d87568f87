"""Estimates and intervals, from draws or from a maximum."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.diagnostics import Diagnostics
from mrstudio.inference.parameters import Derived, Parameter, Quantity
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.results.fit import Estimates

if TYPE_CHECKING:
    from mrstudio.inference.maximum_likelihood import Maximum


def _by_parameter(parameters: Sequence[Quantity], **columns: Floats) -> Estimates:
    """What cannot be computed is None, which JSON can hold."""
    return {
        parameter.name: {key: float(column[k]) if np.isfinite(column[k]) else None for key, column in columns.items()}
        for k, parameter in enumerate(parameters)
    }


def posterior_estimates(parameters: Sequence[Quantity], draws: Floats, diagnostics: Diagnostics) -> Estimates:
    pooled = draws.reshape(-1, len(parameters))
    lower, median, upper = np.quantile(pooled, [0.025, 0.5, 0.975], axis=0)
    return _by_parameter(
        parameters, mean=pooled.mean(axis=0), sd=pooled.std(axis=0, ddof=1), median=median, lower=lower, upper=upper,
        ess=diagnostics.bulk_ess, ess_tail=diagnostics.tail_ess, rhat=diagnostics.rhat,
    )  # fmt: skip


def maximum_estimates(parameters: Sequence[Parameter], maximum: "Maximum") -> Estimates:
    slopes = [parameter.scale.slope(value) for parameter, value in zip(parameters, maximum.values, strict=True)]
    errors = np.sqrt(np.diag(maximum.link_covariance)) * slopes
    return _by_parameter(
        parameters, estimate=maximum.values, se=errors, lower=maximum.limits[0], upper=maximum.limits[1]
    )


def derived_estimates(derived: Sequence[Derived], derive: Callable[[Floats], Floats], known: Uncertainty) -> Estimates:
    """By the delta method, each on its own scale."""
    estimates: Estimates = {}
    for scale in {each.scale for each in derived}:
        (middle, error), (lower, _, upper) = known.delta(derive, scale), known.band(derive, scale)
        found = _by_parameter(derived, estimate=middle, se=error * scale.slope(middle), lower=lower, upper=upper)
        estimates |= {each.name: found[each.name] for each in derived if each.scale is scale}
    return {each.name: estimates[each.name] for each in derived}


def bootstrap_estimates(quantities: Sequence[Quantity], values: Floats) -> Estimates:
    lower, upper = np.quantile(values, [0.025, 0.975], axis=0)
    return _by_parameter(
        quantities, bootstrap_se=values.std(axis=0, ddof=1), bootstrap_lower=lower, bootstrap_upper=upper
    )


def spanning_draws(parameters: Sequence[Parameter], draws: Floats) -> Floats:
    """The most central draw, and those near the two ends of the posterior's longest axis."""
    pooled = draws.reshape(-1, len(parameters))
    links = np.column_stack([each.scale.link(values) for each, values in zip(parameters, pooled.T, strict=True)])
    links -= links.mean(axis=0)
    order = np.argsort(links @ np.linalg.eigh(links.T @ links)[1][:, -1], kind="stable")
    central = (links**2 / (links.var(axis=0) + 1e-300)).sum(axis=1).argmin()
    return pooled[[central, order[len(order) // 50], order[-1 - len(order) // 50]]]


def link_limits(parameter: Parameter | Derived) -> tuple[float, float]:
    """The prior's limits on the link scale."""
    limits = parameter.prior.limits if isinstance(parameter, Parameter) else None
    low, high = parameter.scale.link(np.array(limits)) if limits else (-np.inf, np.inf)
    return float(low), float(high)


def smooth_density(
    samples: Floats, limits: tuple[float, float] = (-np.inf, np.inf), points: int = 160
) -> tuple[Floats, Floats]:
    """A Gaussian kernel density on a grid, reflected at `limits`. Binned, so that it is quick enough to draw live."""
    quartiles = np.quantile(samples, [0.25, 0.75])
    spread = min(samples.std(), (quartiles[1] - quartiles[0]) / 1.34) or samples.std() or 1e-6
    width = 1.1 * spread * len(samples) ** -0.2
    low, high = max(samples.min() - 3 * width, limits[0]), min(samples.max() + 3 * width, limits[1])
    counts, edges = np.histogram(samples, points, (low, high))
    step = edges[1] - edges[0]
    reach = int(min(np.ceil(4 * width / step), points))
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / width) ** 2)
    density = np.convolve(np.pad(counts, reach, mode="symmetric"), kernel / kernel.sum(), mode="valid")
    return (edges[:-1] + edges[1:]) / 2, density / (max(counts.sum(), 1) * step)
