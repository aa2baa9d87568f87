"""What a fit of the Brownian model shows."""

from functools import partial

import numpy as np
from scipy.special import k0

from mrstudio.arrays import Floats
from mrstudio.inference.priors import Z_975
from mrstudio.inference.scales import Scale
from mrstudio.inference.smoothing import MOST_FREEDOM, smooth_counts
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.brownian.likelihood import BrownianLikelihood
from mrstudio.models.brownian.problem import BrownianProblem
from mrstudio.models.figures import GREY, Figure, Mark, Plot, Series, banded, limits_text
from mrstudio.models.maps import HECTARE
from mrstudio.models.options import Number, Settings
from mrstudio.progress import Progress
from mrstudio.wording import rounded

_FREEDOM = Number(
    "freedom", "Degrees of freedom", "2 gives a steady rise or fall, and more a wigglier curve.", "", 2, MOST_FREEDOM,
    unset="automatic",
)  # fmt: skip


def plots(problem: BrownianProblem) -> list[Plot]:
    return [
        Plot("Population density", partial(_density, problem), [_FREEDOM]),
        Plot("Distance against time", lambda known, *_: [_spreading(problem, known)]),
        Plot("Dispersal in a generation", lambda known, *_: [_generation(known)]),
    ]


def _density(problem: BrownianProblem, known: Uncertainty, settings: Settings, _: Progress) -> list[Figure]:
    """The paper's Figure 5: every animal in the attraction area at a check is caught."""
    clock, likelihood = problem.clock, BrownianLikelihood(problem.data)
    counts = np.bincount(problem.captures()[:, 1], minlength=len(clock)) * 1.0
    lower, areas, upper = (likelihood.attraction_areas(radius) / HECTARE for radius in known.of("radius"))
    at = np.linspace(clock[0], clock[-1], 200)
    smooth = smooth_counts(clock, counts, areas, at, float(settings["freedom"] or 0))
    by_radius = np.log([areas.sum() / lower.sum(), upper.sum() / areas.sum()])

    def limits(log_rate: Floats, error: Floats) -> Floats:
        above, below = (np.hypot(Z_975 * error, each) for each in by_radius)
        return np.exp(np.minimum([log_rate - below, log_rate, log_rate + above], 300))

    mean = limits(np.log(counts.sum() / areas.sum()), np.sqrt(smooth.dispersion / counts.sum()))
    band = limits(smooth.log_rate, smooth.error)
    note = (
        f"On average {limits_text(mean, 'per hectare')}. The curve has {smooth.freedom:.1f} degrees of freedom, and "
        "its 95% band includes the uncertainty in the radius."
    )
    series = [
        Series("Caught, over the attraction area", Mark.SPECKS, clock, counts / areas, GREY),
        banded("Smooth curve", at, band),
    ]
    top = 1.05 * max((counts / areas).max(), np.minimum(band[2], 3 * band[1].max()).max())
    unit = problem.time_unit
    return [
        Figure(
            "Population density", unit.capitalize(), "Animals per hectare", series, note, x_unit=unit, y_range=(0, top)
        )
    ]


def naive_rates(distances: Floats, gaps: Floats) -> tuple[float, float]:
    """σ from the mean of each move's own estimate, and from a regression through the origin."""
    return float(np.mean(distances**2 / (2 * gaps))) ** 0.5, float(distances**2 @ gaps / (2 * gaps @ gaps)) ** 0.5


def _spreading(problem: BrownianProblem, known: Uncertainty) -> Figure:
    """The paper's Figure 1."""
    data = problem.data
    roots, (by_mean, by_slope) = np.array([0, np.sqrt(data.gaps.max())]), naive_rates(data.distances, data.gaps)
    series = [
        Series("Recaptures", Mark.SPECKS, np.sqrt(data.gaps), data.distances, GREY),
        banded(f"Fitted: σ = {rounded(known.of('sigma')[1])}", roots, np.outer(known.of("sigma"), roots * 2**0.5)),
        Series(f"Naive, by the mean: {rounded(by_mean)}", Mark.DASHED, roots, by_mean * roots * 2**0.5, 1),
        Series(f"Naive, by regression: {rounded(by_slope)}", Mark.DASHED, roots, by_slope * roots * 2**0.5, 2),
    ]
    note = "Lines are the root mean square distance. The naive ones miss the animals that moved beyond the traps."
    top = max(1.6 * data.distances.max(), 1.0)
    return Figure(
        "Distance against time",
        "Root of the time since release (√days)",
        "Distance (m)",
        series,
        note,
        y_range=(0, top),
    )


def _generation(known: Uncertainty) -> Figure:
    """The paper's S5. An offspring is born after an exponential time, so its distance r has density r·K₀(r/b)/b²."""

    def scale(values: Floats) -> Floats:
        return values[:1] * np.sqrt(values[1] / 2)

    distances = np.linspace(1e-3, 6, 120) * scale(known.centre)
    band = known.band(lambda values: distances / scale(values) ** 2 * k0(distances / scale(values)) + 1e-300, Scale.LOG)
    typical = known.band(scale, Scale.LOG)[:, 0]
    note = (
        f"From a parent's birthplace to its offspring's: a mean of {limits_text(np.pi / 2 * typical, 'm')}, and a root "
        f"mean square of {limits_text(2 * typical, 'm')}."
    )
    return Figure("Dispersal in a generation", "Distance (m)", "Density (per m)", [banded("", distances, band)], note)
