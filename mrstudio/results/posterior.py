"""Figures of a fit's draws, and of a search from many starts."""

from collections.abc import Sequence

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.chains import Chains
from mrstudio.inference.parameters import Derived, Parameter
from mrstudio.models.figures import GREY, INK, Figure, Mark, Series
from mrstudio.results.cautions import agreeing
from mrstudio.results.fit import Fit, Starts
from mrstudio.results.summaries import link_limits, smooth_density

_MOST_DOTS, _MOST_PAIRED, _MOST_SHOWN, _LAGS, _RANK_BINS = 1200, 6, 24, 30, 10


def _shown(fit: Fit) -> list[tuple[Parameter | Derived, Floats]]:
    """Each quantity, with its draws (chains, draws)."""
    draws = fit.named_draws
    return [(each, draws[each.name]) for each in fit.quantities[:_MOST_SHOWN] if draws]


def density_figures(fit: Fit) -> list[Figure]:
    figures = []
    for each, draws in _shown(fit):
        links = each.scale.link(draws.ravel()).clip(-700, 700)
        grid, density = smooth_density(links, link_limits(each))
        inside = np.linspace(np.quantile(links, 0.025), np.quantile(links, 0.975), 100)
        series = [
            Series("Posterior", Mark.LINE, each.scale.natural(grid), density),
            Series("95% interval", Mark.AREA, each.scale.natural(inside), np.interp(inside, grid, density)),
        ]
        if isinstance(each, Parameter):
            wider = np.linspace(grid[0] - 0.15 * np.ptp(grid), grid[-1] + 0.15 * np.ptp(grid), 300)
            series.append(Series("Prior", Mark.DASHED, each.scale.natural(wider), each.prior.link_density(wider), 1))
        figures.append(Figure("", each.title, "", series, x_scale=each.scale, y_range=(0, 1.15 * density.max())))
    return figures


def pair_figures(fit: Fit) -> list[Figure]:
    shown, figures = [pair for pair in _shown(fit) if isinstance(pair[0], Parameter)][:_MOST_PAIRED], []
    for index, (down, y) in enumerate(shown):
        for across, x in shown[:index]:
            links, some = (
                (across.scale.link(x.ravel()), down.scale.link(y.ravel())),
                slice(None, None, -(-x.size // _MOST_DOTS)),
            )
            note = f"r = {np.corrcoef(*links)[0, 1]:.2f}" if np.ptp(x) and np.ptp(y) else ""
            series = [Series("", Mark.SPECKS, x.ravel()[some], y.ravel()[some])]
            figures.append(
                Figure(
                    "",
                    across.title,
                    down.title,
                    series,
                    note,
                    x_scale=across.scale,
                    y_scale=down.scale,
                    y_range=(None, None),
                )
            )
    return figures


def _by_chain(x: Floats, rows: Sequence[Floats] | Floats, mark: Mark) -> list[Series]:
    return [Series(f"Chain {index + 1}", mark, x, row, index) for index, row in enumerate(rows)]


def _trace_figure(each: Parameter | Derived, draws: Floats, x_label: str) -> Figure:
    some = slice(None, None, -(-draws.shape[1] // 1000))
    series = _by_chain(np.arange(1.0, draws.shape[1] + 1)[some], draws[:, some], Mark.THIN)
    return Figure("", x_label, each.title, series, y_scale=each.scale, y_range=(None, None))


def trace_figures(fit: Fit) -> list[Figure]:
    return [_trace_figure(each, draws, "Draw, after the warm-up") for each, draws in _shown(fit)]


def history_figures(parameters: Sequence[Parameter], chains: Chains) -> list[Figure]:
    """Of chains that may still be running, from their start."""
    x_label = f"Draw (the first {chains.warmup:,} are warm-up)"
    return [
        _trace_figure(each, chains.history[:, :, k], x_label)
        for k, each in enumerate(parameters[:_MOST_SHOWN])
        if chains.length and not each.is_effect
    ]


def autocorrelations(draws: Floats, lags: int) -> Floats:
    centred = draws - draws.mean(axis=1, keepdims=True)
    sums = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * draws.shape[1])) ** 2)[:, : min(lags + 1, draws.shape[1])]
    return np.asarray(sums / np.maximum(sums[:, :1], 1e-300))


def autocorrelation_figures(fit: Fit) -> list[Figure]:
    figures = []
    for each, draws in _shown(fit):
        rows = autocorrelations(each.scale.link(draws).clip(-700, 700), _LAGS)
        lags = np.arange(rows.shape[1]) * 1.0
        series = [Series("", Mark.DASHED, lags, 0 * lags, GREY), *_by_chain(lags, rows, Mark.LINE)]
        figures.append(Figure(each.label, "Lag (draws)", "Autocorrelation", series, y_range=(None, 1)))
    return figures


def rank_figures(fit: Fit) -> list[Figure]:
    """Chains that sample the same distribution each hold an even share of every part of it."""
    figures, middles = [], (np.arange(_RANK_BINS) + 0.5) * 100 / _RANK_BINS
    for each, draws in _shown(fit):
        bins = np.argsort(np.argsort(draws.ravel())).reshape(draws.shape) * _RANK_BINS // draws.size
        shares = [np.bincount(row, minlength=_RANK_BINS) / len(row) for row in bins]
        series = [
            Series("Even", Mark.DASHED, np.array([0.0, 100]), np.full(2, 1 / _RANK_BINS), INK),
            *_by_chain(middles, shares, Mark.LINE),
        ]
        figures.append(Figure(each.label, "Rank among all draws (%)", "Share of the chain", series))
    return figures


def start_figure(starts: Starts) -> Figure:
    heights = np.array(starts.heights)
    note = f"{len(heights)} of {starts.total} have finished, and {agreeing(starts.heights)} reached the best."
    numbers, is_best = np.arange(len(heights)) * 1.0, heights > heights.max() - 0.1
    series = [
        Series(label, Mark.DOTS, numbers[own], heights[own], colour)
        for label, own, colour in (("The best maximum", is_best, 0), ("A lower one", ~is_best, 1))
    ]
    names = [str(number + 1) for number in range(starts.total)]
    shown = (heights.max() - 1, heights.max() + 1) if np.ptp(heights) < 1 else (None, None)  # or rounding looks large
    return Figure("Starts", "Start", "Log-likelihood", series, note, x_names=names, y_range=shown)
