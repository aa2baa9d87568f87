"""Each parameter's traces by chain, beside its density. Quick enough to redraw while the chains run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from mrstudio.gui.plots.axes import PlotGrid
from mrstudio.gui.theme import colour, series_colour
from mrstudio.gui.widgets import STRETCH, clear, column, label, row, set_role, tooltip
from mrstudio.inference.chains import Chains
from mrstudio.inference.diagnostics import LARGEST_RHAT, SMALLEST_ESS
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.scales import Scale
from mrstudio.results.summaries import link_limits, smooth_density
from mrstudio.wording import rounded

_MOST_POINTS, _MOST_PANELS = 600, 24
_FEWEST_FOR_DENSITY = 20


class TracePanel(PlotGrid):
    """One parameter. `heading` is the line of figures that goes above it."""

    def __init__(self, index: int, parameter: Parameter, is_last: bool) -> None:
        super().__init__(f"Traces and density of {parameter.label.lower()}, by chain")
        self._index, self._parameter, self._is_last = index, parameter, is_last
        self._chains: Chains | None = None
        self.traces: list[pg.PlotCurveItem] = []
        self.estimate, self.rhat, self.ess = label(), label(), label()
        title = label(parameter.title, "strong")
        title.setToolTip(tooltip(parameter.explanation))
        self.rhat.setToolTip(tooltip(f"How much the chains disagree. It should fall below {LARGEST_RHAT}."))
        self.ess.setToolTip(
            tooltip(f"How many independent draws the chains are worth. Both should pass {SMALLEST_ESS}.")
        )
        self.heading = row(title, self.estimate, self.rhat, self.ess, STRETCH, margin=(6, 0, 0, 0), spacing=16)
        self.setMinimumHeight(112 if is_last else 94)

    def redraw(self) -> None:
        if self._chains is not None:
            self.traces = []
            self.show_chains(self._chains)

    def show_chains(self, chains: Chains) -> None:
        self._chains = chains
        if len(self.traces) != len(chains.states):
            self._build(len(chains.states))
        parameter, history = self._parameter, chains.history[:, :, self._index]
        links, has_draws = parameter.scale.link(history), chains.length > chains.warmup + _FEWEST_FOR_DENSITY
        settled = links[:, chains.warmup :] if has_draws else links
        for plot in (self._trace_plot, self._density_plot):
            plot.setYRange(settled.min() - 1e-6, settled.max() + 1e-6, padding=0.08)
        self._trace_plot.setXRange(0, max(chains.length, 2 * chains.warmup), padding=0.01)
        self._warmup.setRegion((0, chains.warmup))
        shown = np.arange(0, chains.length, -(-chains.length // _MOST_POINTS))
        tallest = 1e-9
        for trace, curve, whole, kept in zip(self.traces, self._densities, links, settled, strict=True):
            trace.setData(shown, whole[shown])
            grid, density = smooth_density(kept, link_limits(parameter), 80) if has_draws else np.empty((2, 0))
            curve.setData(density, grid)
            tallest = max(tallest, density.max(initial=0))
        self._density_plot.setXRange(0, tallest * 1.05, padding=0)
        limits: Any = np.quantile(history[:, chains.warmup :], [0.5, 0.025, 0.975]) if has_draws else []
        self.estimate.setText("{} (95%: {} to {})".format(*map(rounded, limits)) if has_draws else "")
        rhat, bulk, tail = (
            (figures[self._index] for figures in chains.diagnostics) if chains.diagnostics else [np.nan] * 3
        )
        known = np.isfinite(rhat + bulk + tail)
        self.rhat.setText(f"R-hat {rhat:.3f}" if known else "")
        self.ess.setText(f"ESS {bulk:,.0f} (tails {tail:,.0f})" if known else "")
        set_role(self.rhat, "good" if rhat < LARGEST_RHAT else "caution")
        set_role(self.ess, "good" if min(bulk, tail) >= SMALLEST_ESS else "caution")

    def _build(self, chain_count: int) -> None:
        self.empty()
        self._trace_plot = self.new_plot(0, 0, Scale.LINEAR, self._parameter.scale)
        self._density_plot = self.new_plot(0, 1, Scale.LINEAR, None)
        self.ci.layout.setColumnStretchFactor(0, 5)
        self.ci.layout.setColumnStretchFactor(1, 1)
        self._trace_plot.getAxis("left").setWidth(58)
        self._density_plot.getAxis("bottom").setStyle(showValues=False, tickLength=0)
        for plot, name in (
            (self._trace_plot, "Draw (the shaded warm-up is discarded)"),
            (self._density_plot, "Density"),
        ):
            plot.disableAutoRange()
            plot.getAxis("bottom").setHeight(40 if self._is_last else 22)
            if self._is_last:
                plot.getAxis("bottom").name(name)
        self._warmup = pg.LinearRegionItem((0, 0), movable=False, brush=colour("muted", 0.13), pen=pg.mkPen(None))
        self._trace_plot.addItem(self._warmup)
        self.traces = [pg.PlotCurveItem(pen=series_colour(k, 0.75), skipFiniteCheck=True) for k in range(chain_count)]
        self._densities = [pg.PlotCurveItem(pen=series_colour(k), antialias=True) for k in range(chain_count)]
        for trace, density in zip(self.traces, self._densities, strict=True):
            self._trace_plot.addItem(trace)
            self._density_plot.addItem(density)


class TracePlots(QWidget):
    """Redraws one panel at a time, so that the window is never held up for long."""

    def __init__(self) -> None:
        super().__init__()
        self.panels: list[TracePanel] = []
        self._behind: list[TracePanel] = []
        self._parameters: Sequence[Parameter] = ()
        self._chains: Chains | None = None
        self._rows = column(margin=(0, 4, 0, 0), spacing=0)
        self.setLayout(self._rows)
        self._timer = QTimer(self, interval=45)
        self._timer.timeout.connect(self._update_one)

    def show_chains(self, parameters: Sequence[Parameter], chains: Chains) -> None:
        if chains is self._chains:
            return
        parameters = [each for each in parameters[:_MOST_PANELS] if not each.is_effect]
        if parameters != self._parameters:
            clear(self._rows)
            self.panels = [TracePanel(k, each, k == len(parameters) - 1) for k, each in enumerate(parameters)]
            self._behind = []
            for panel in self.panels:
                self._rows.addLayout(panel.heading)
                self._rows.addWidget(panel, 8 if panel is self.panels[-1] else 7)
        self._parameters, self._chains = parameters, chains
        self._behind += [panel for panel in self.panels if panel not in self._behind]
        if not self._timer.isActive():
            self._timer.start()

    def _update_one(self) -> None:
        if self._behind and self._chains:
            self._behind.pop(0).show_chains(self._chains)
        else:
            self._timer.stop()
