"""Plots of a finished Bayesian fit."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from mrstudio.arrays import Floats
from mrstudio.gui.plots.axes import PlotGrid
from mrstudio.gui.theme import colour, series_colour, theme
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.scales import Scale
from mrstudio.results.fit import Fit
from mrstudio.results.summaries import link_limits, smooth_density

_MOST_DOTS = 1200
_MOST_PAIRED = 6
_PER_ROW = 4


class FitPlots(PlotGrid):
    fit: Fit | None = None

    def show_fit(self, fit: Fit) -> None:
        if fit is not self.fit:
            self.fit = fit
            self.redraw()

    def redraw(self) -> None:
        if self.fit is not None:
            self.empty()
            pooled = self.fit.draws.reshape(-1, len(self.fit.parameters)).T
            self.draw(
                self.fit.parameters,
                [each.scale.link(values) for each, values in zip(self.fit.parameters, pooled, strict=True)],
            )

    def draw(self, parameters: list[Parameter], links: list[Floats]) -> None:
        raise NotImplementedError


def _draw_posterior(plot: pg.PlotItem, parameter: Parameter, links: Floats) -> Floats:
    """The density, shaded over its 95% interval. Returns its grid."""
    grid, density = smooth_density(links, link_limits(parameter))
    inside = np.linspace(np.quantile(links, 0.025), np.quantile(links, 0.975), 100)
    plot.addItem(
        pg.PlotCurveItem(inside, np.interp(inside, grid, density), pen=None, fillLevel=0, brush=series_colour(0, 0.25))
    )
    curve = pg.PlotCurveItem(grid, density, pen=pg.mkPen(series_colour(0), width=2), antialias=True)
    plot.addItem(curve)
    plot.setYRange(0, density.max() * 1.18, padding=0.005)
    return grid


class PriorPosteriorPlots(FitPlots):
    def __init__(self) -> None:
        super().__init__("Prior and posterior density of each parameter")

    def draw(self, parameters: list[Parameter], links: list[Floats]) -> None:
        for index, (parameter, values) in enumerate(zip(parameters, links, strict=True)):
            plot = self.new_plot(1 + index // _PER_ROW, index % _PER_ROW, parameter.scale, None)
            plot.getAxis("bottom").name(parameter.title)
            grid = _draw_posterior(plot, parameter, values)
            wider = np.linspace(grid[0] - 0.2 * np.ptp(grid), grid[-1] + 0.2 * np.ptp(grid), 400)
            pen = pg.mkPen(series_colour(1), width=2, style=Qt.PenStyle.DashLine)
            plot.addItem(pg.PlotCurveItem(wider, parameter.prior.link_density(wider), pen=pen, antialias=True))
            plot.setXRange(wider[0], wider[-1], padding=0)
            self.ci.layout.setColumnPreferredWidth(index % _PER_ROW, 100)
        key = (
            f'<b style="color: {series_colour(0).name()}">━━</b> Posterior density, shaded over its 95% interval'
            f'&nbsp;&nbsp;&nbsp;&nbsp;<b style="color: {series_colour(1).name()}">╍╍</b> Prior density'
        )
        self.addLabel(key, 0, 0, colspan=min(len(parameters), _PER_ROW), justify="left", color=theme.colours.muted)
        self.ci.layout.setHorizontalSpacing(24)
        self.setMinimumHeight(30 + 150 * -(-len(parameters) // _PER_ROW))


class PairPlots(FitPlots):
    def __init__(self) -> None:
        super().__init__("Draws of each pair of parameters")

    def draw(self, parameters: list[Parameter], links: list[Floats]) -> None:
        count = min(len(parameters), _MOST_PAIRED)
        shown = np.linspace(0, len(links[0]) - 1, min(len(links[0]), _MOST_DOTS)).astype(int)
        for down in range(count):
            for across in range(down + 1):
                is_pair = across < down
                plot = self.new_plot(
                    down, across, parameters[across].scale, parameters[down].scale if is_pair else Scale.LINEAR
                )
                left, bottom = plot.getAxis("left"), plot.getAxis("bottom")
                left.setWidth(62)
                if down == count - 1:
                    bottom.name(parameters[across].title)
                if is_pair:
                    plot.addItem(
                        pg.ScatterPlotItem(
                            links[across][shown], links[down][shown], size=4, pen=None, brush=series_colour(0, 0.3)
                        )
                    )
                    if across == 0:
                        left.name(parameters[down].title)
                    varies = np.ptp(links[across]) and np.ptp(links[down])
                    correlation = f"r = {np.corrcoef(links[across], links[down])[0, 1]:.2f}" if varies else ""
                    pg.LabelItem(correlation, parent=plot.vb, color=colour("text")).anchor((1, 0), (1, 0), (-2, -2))
                else:
                    _draw_posterior(plot, parameters[down], links[down])
                    left.setStyle(showValues=False, tickLength=0)
                    left.setPen(None)
                plot.setXRange(links[across].min() - 1e-6, links[across].max() + 1e-6, padding=0.08)
            self.ci.layout.setColumnPreferredWidth(down, 100)
            self.ci.layout.setRowPreferredHeight(down, 140 if down == count - 1 else 120)
        self.setMinimumHeight(115 * count)
