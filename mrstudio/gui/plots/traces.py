"""Each parameter's traces by chain, beside its density. Quick enough to redraw while the chains run."""

import html
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from mrstudio.arrays import Floats
from mrstudio.gui.plots.axes import PlotGrid
from mrstudio.gui.theme import colour, series_colour, theme
from mrstudio.inference.chains import Chains
from mrstudio.inference.diagnostics import LARGEST_RHAT, SMALLEST_ESS
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.scales import Scale
from mrstudio.results.summaries import link_limits, smooth_density
from mrstudio.wording import rounded

_MOST_POINTS = 500
_ROW_HEIGHT = 125


class _Panel:
    def __init__(self, grid: PlotGrid, index: int, parameter: Parameter, chain_count: int, is_last: bool) -> None:
        self._parameter = parameter
        self.heading = grid.addLabel("", 2 * index, 0, colspan=2, justify="left")
        self.heading.setToolTip(f"<qt>{html.escape(parameter.explanation)}</qt>")
        self.trace = grid.new_plot(2 * index + 1, 0, Scale.LINEAR, parameter.scale)
        self.density = grid.new_plot(2 * index + 1, 1, Scale.LINEAR, None)
        self.trace.getAxis("left").setWidth(58)
        self.density.getAxis("bottom").setStyle(showValues=False, tickLength=0)
        for plot, name in ((self.trace, "Draw"), (self.density, "Density")):
            plot.disableAutoRange()
            plot.getAxis("bottom").setHeight(40 if is_last else 22)
            if is_last:
                plot.getAxis("bottom").name(name)
        self.warmup = pg.LinearRegionItem((0, 0), movable=False, brush=colour("muted", 0.13), pen=pg.mkPen(None))
        self.warmup.setToolTip("Warm-up, which is discarded")
        self.trace.addItem(self.warmup)
        self.traces = [
            pg.PlotCurveItem(pen=series_colour(chain, 0.75), skipFiniteCheck=True) for chain in range(chain_count)
        ]
        self.densities = [pg.PlotCurveItem(pen=series_colour(chain), antialias=True) for chain in range(chain_count)]
        for trace, density in zip(self.traces, self.densities, strict=True):
            self.trace.addItem(trace)
            self.density.addItem(density)
        self._set_heading("")

    def show(self, history: Floats, warmup: int, rhat: float, ess: float, tail_ess: float) -> None:
        parameter, length = self._parameter, history.shape[1]
        links = parameter.scale.link(history)
        shown = np.arange(0, length, -(-length // _MOST_POINTS))
        settled = links[:, warmup:] if length > warmup + 20 else links
        low, high = settled.min(), settled.max()
        for plot in (self.trace, self.density):
            plot.setYRange(low - 1e-6, high + 1e-6, padding=0.08)
        self.trace.setXRange(0, max(length, 2 * warmup), padding=0.01)
        self.warmup.setRegion((0, warmup))
        for curve, chain in zip(self.traces, links, strict=True):
            curve.setData(shown, chain[shown])
        if length <= warmup + 20:
            self._set_heading("")
            for curve in self.densities:
                curve.setData([], [])
            return
        curves = [smooth_density(chain, link_limits(parameter), 80) for chain in settled]
        for curve, (grid, density) in zip(self.densities, curves, strict=True):
            curve.setData(density, grid)
        self.density.setXRange(0, max(density.max() for _, density in curves) * 1.05, padding=0)
        lower, median, upper = (
            rounded(float(value)) for value in np.quantile(history[:, warmup:], [0.025, 0.5, 0.975])
        )
        text = _span(f"{median} (95%: {lower} to {upper})", "text")
        if np.isfinite(rhat + ess + tail_ess):
            text += _span(f"R-hat {rhat:.3f}", "good" if rhat < LARGEST_RHAT else "caution")
            text += _span(
                f"ESS {ess:,.0f} (tails {tail_ess:,.0f})", "good" if min(ess, tail_ess) >= SMALLEST_ESS else "caution"
            )
        self._set_heading(text)

    def _set_heading(self, figures: str) -> None:
        self.heading.setText(f"<b>{html.escape(self._parameter.title)}</b>{figures}", color=theme.colours.text)


def _span(text: str, tone: str) -> str:
    return f'&nbsp;&nbsp;&nbsp;&nbsp;<span style="color: {colour(tone).name()}">{text}</span>'


class TracePlots(PlotGrid):
    def __init__(self) -> None:
        super().__init__("Traces and densities of each parameter, by chain")
        self.panels: list[_Panel] = []
        self._parameters: Sequence[Parameter] = ()
        self._chains: Chains | None = None

    def show_chains(self, parameters: Sequence[Parameter], chains: Chains) -> None:
        if chains is self._chains:
            return
        same = (
            self._chains is not None
            and parameters == self._parameters
            and len(chains.states) == len(self._chains.states)
        )
        self._parameters, self._chains = parameters, chains
        if same:
            self._update()
        else:
            self.redraw()

    def redraw(self) -> None:
        if self._chains is not None:
            self.empty()
            count = len(self._parameters)
            self.panels = [
                _Panel(self, k, each, len(self._chains.states), k == count - 1)
                for k, each in enumerate(self._parameters)
            ]
            self.ci.layout.setColumnStretchFactor(0, 5)
            self.ci.layout.setColumnStretchFactor(1, 1)
            self.ci.layout.setVerticalSpacing(0)
            self.setMinimumHeight(_ROW_HEIGHT * count)
            self._update()

    def _update(self) -> None:
        chains = self._chains
        assert chains is not None
        unknown = np.full((3, len(self.panels)), np.nan)
        rhat, bulk, tail = chains.diagnostics or unknown
        for k, panel in enumerate(self.panels):
            panel.show(chains.history[:, :, k], chains.warmup, rhat[k], bulk[k], tail[k])
