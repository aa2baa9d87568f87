"""Predictive checks: the data beside what the fitted model would produce."""

import html

import numpy as np
import pyqtgraph as pg

from mrstudio.gui.plots.axes import PlotGrid
from mrstudio.gui.results.pending import PendingView
from mrstudio.gui.session import Session
from mrstudio.gui.theme import colour, series_colour, theme
from mrstudio.gui.widgets import column
from mrstudio.inference.scales import Scale
from mrstudio.models.displays import Figure
from mrstudio.results.fit import Fit
from mrstudio.results.predicting import REPLICATES, predictive_checks


class FigurePlots(PlotGrid):
    def __init__(self) -> None:
        super().__init__("The data beside the model's predictions")
        self.figures: list[Figure] = []
        self.setMinimumHeight(300)

    def redraw(self) -> None:
        self.empty()
        for index, figure in enumerate(self.figures):
            tone = colour("good" if figure.fits else "caution").name()
            verdict = f'<span style="color: {tone}">{html.escape(figure.verdict)}</span>'
            self.addLabel(f"<b>{html.escape(figure.title)}</b><br>{verdict}", 0, index, color=theme.colours.text)
            plot = self.new_plot(1, index, Scale.LINEAR, Scale.LINEAR)
            plot.getAxis("bottom").name(figure.x_label)
            plot.getAxis("left").name(figure.y_label)
            lower, median, upper = (
                pg.PlotCurveItem(figure.x, row, pen=pg.mkPen(series_colour(0), width=2), antialias=True)
                for row in figure.band
            )
            seen = np.isfinite(figure.observed)
            dots = pg.ScatterPlotItem(
                figure.x[seen], figure.observed[seen], size=7, pen=colour("surface"), brush=colour("text")
            )
            for item in (pg.FillBetweenItem(lower, upper, series_colour(0, 0.25)), median, dots):
                plot.addItem(item)
            plot.setYRange(0, max(figure.band.max(initial=0), figure.observed[seen].max(initial=0), 1e-9))
            self.ci.layout.setColumnPreferredWidth(index, 100)


class ChecksView(PendingView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.plots = FigurePlots()
        self.setLayout(column(self.caption, self.bar, (self.plots, 1)))

    def rebuild(self, fit: Fit) -> None:
        study = self.session.contents
        self._show([])
        self.work_out(lambda progress: predictive_checks(study, fit, progress), self._show)

    def _show(self, figures: list[Figure]) -> None:
        self.plots.figures = figures
        self.plots.redraw()
        self.say(
            f"Dots are your data. The line and band are the median and 95% range of {REPLICATES} studies simulated "
            "from the fit. Dots that stray from the band in a pattern show what the model misses.",
            "muted",
        )
