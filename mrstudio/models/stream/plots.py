"""What a fit of the stream model shows."""

from functools import partial

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.effects import averaged_at, effect_figures
from mrstudio.models.figures import GREY, Figure, Mark, Plot, Series, banded, limits_text, round_width
from mrstudio.models.stream.kernels import LAPLACE, mean_arrival, mean_staying
from mrstudio.models.stream.likelihood import MOBILE, SHAPE
from mrstudio.models.stream.problem import StreamProblem
from mrstudio.models.stream.reaches import by_reach, reach_figures
from mrstudio.wording import rounded

_SCALES = 24  # quantiles of the animals' own scales that stand for them all


def plots(problem: StreamProblem) -> list[Plot]:
    linears = [each for each in (problem.distance, problem.recapture) if each and each.terms]
    pages = [Plot("Kernel, and who stayed", lambda known, *_: [_kernel(problem, known), _staying(problem, known)])]
    if linears:
        pages.append(
            Plot("Covariate effects", lambda known, *_: [f for each in linears for f in effect_figures(each, known)])
        )
    pages.append(Plot("Kernel averaged over individuals", lambda known, *_: [_averaged(problem, known)]))
    return [*pages, Plot("Reaches, releases and moves", lambda *_: reach_figures(problem.table, problem.moves))]


def _population(problem: StreamProblem, values: Floats) -> tuple[Floats, float, float]:
    predictors = problem.own_likelihood.predictors(values)
    logs = np.sort(predictors[problem.distance.rows])
    middles = ((np.arange(_SCALES) + 0.5) / _SCALES * len(logs)).astype(int)
    return logs[middles] if logs[0] < logs[-1] else logs[:1], predictors[SHAPE], predictors[MOBILE]


def _kernel(problem: StreamProblem, known: Uncertainty) -> Figure:
    moves = problem.moves
    section, shifts = float(moves.section_length.max()), moves.shifts
    farthest = max(float(np.quantile(np.abs(shifts), 0.995)), 3 * section, 1.0)
    width = section * (2 * np.floor(farthest / section / 50) + 1) if section else round_width(farthest)
    gaps = width * np.arange(-np.ceil(farthest / width), np.ceil(farthest / width) + 1)
    observed = np.histogram(shifts, np.append(gaps, gaps[-1] + width) - width / 2)[0] / len(shifts)
    fitted = known.band(
        lambda values: mean_arrival(problem.kernel, gaps, width, *_population(problem, values)), Scale.LOG
    )
    naive = max(float(np.abs(shifts).mean()), 1e-6)
    series = [
        Series("Observed moves", Mark.BARS, gaps, observed, GREY),
        banded("Fitted", gaps, fitted),
        Series("Naive", Mark.DASHED, gaps, mean_arrival(LAPLACE, gaps, width, np.log([naive]), 0.0, 0.0), 1),
    ]
    note = (
        f"The recaptures alone moved {rounded(naive)} m on average. Long moves leave the reach, so are seen less often."
    )
    return Figure("Dispersal kernel", "Move (m)", f"Share in each {width:g} m", series, note)


def _staying(problem: StreamProblem, known: Uncertainty) -> Figure:
    def chances(places: Floats, length: float, values: Floats) -> Floats:
        return mean_staying(problem.kernel, places, length, *_population(problem, values)).clip(1e-12, 1 - 1e-12)

    series = []
    for index, (name, moves) in enumerate(by_reach(problem.table, problem.moves).items()):
        places = np.linspace(0, length := float(moves.reach_length[0]), 41)
        series.append(banded(name, places, known.band(partial(chances, places, length), Scale.LOGIT), index))
    note = f"From the middle: {limits_text(np.array([series[0].lower, series[0].y, series[0].upper])[:, 20])}."
    return Figure("Staying in the reach", "Release point (m)", "Chance of staying", series, note, y_range=(0, 1))


def _averaged(problem: StreamProblem, known: Uncertainty) -> Figure:
    """The paper's equation 7."""
    typical = averaged_at(problem.distance, known.parameters, [{}])
    gaps = np.linspace(0, 1, 61) * max(float(np.abs(problem.moves.shifts).max()), problem.moves.reach_length.max() / 3)
    everyone = known.band(
        lambda values: 2 * mean_arrival(problem.kernel, gaps, 0.0, *_population(problem, values)), Scale.LOG
    )
    one = 2 * mean_arrival(problem.kernel, gaps, 0.0, typical(known.centre), *_population(problem, known.centre)[1:])
    series = [
        banded("Averaged over the animals released", gaps, everyone),
        Series("A typical animal", Mark.DASHED, gaps, one, 1),
    ]
    return Figure(
        "Kernel averaged over individuals", "Distance, either way (m)", "Density (per m)", series,
        "Animals that differ give the whole population a longer tail than any typical one has.", y_scale=Scale.LOG,
        y_range=(max(float(everyone[1].min()) / 3, float(everyone[1].max()) * 1e-6), None),
    )  # fmt: skip
