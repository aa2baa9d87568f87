"""Themed pyqtgraph plots whose axes are drawn on a parameter's link scale and labelled in its own units."""

import html
from typing import Any

import pyqtgraph as pg

from mrstudio.gui.plots.ticks import tick_text, tick_values
from mrstudio.gui.theme import colour, theme
from mrstudio.inference.scales import Scale


class ScaleAxis(pg.AxisItem):
    def __init__(self, side: str, scale: Scale) -> None:
        super().__init__(side, maxTickLength=4)
        self._link_scale = scale
        self.enableAutoSIPrefix(False)
        self.setPen(colour("field_border"))
        self.setTextPen(colour("muted"))

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        most = max(int(size / (70 if self.orientation == "bottom" else 24)), 2)
        return [(1.0, self._link_scale.link(tick_values(self._link_scale, low, high, most)).tolist())]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [tick_text(float(f"{self._link_scale.natural(value):.9g}")) for value in values]

    def name(self, text: str) -> None:
        self.setLabel(html.escape(text), color=theme.colours.muted)


class PlotGrid(pg.GraphicsLayoutWidget):
    """A grid of plots that is drawn again when the theme changes."""

    ci: pg.GraphicsLayout

    def __init__(self, description: str) -> None:
        super().__init__()
        self.setAccessibleName(description)
        self.setBackground(None)
        self.setStyleSheet("background: transparent")
        self.ci.setContentsMargins(4, 4, 8, 2)
        theme.changed.connect(self.redraw)

    def redraw(self) -> None:
        raise NotImplementedError

    def wheelEvent(self, event: Any) -> None:
        event.ignore()  # so that the page scrolls

    def new_plot(self, row: int, column: int, x: Scale | None, y: Scale | None) -> pg.PlotItem:
        """An axis whose scale is None is hidden."""
        axes = {"bottom": ScaleAxis("bottom", x or Scale.LINEAR), "left": ScaleAxis("left", y or Scale.LINEAR)}
        plot = self.addPlot(row, column, axisItems=axes, enableMenu=False)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.showAxis("bottom", x is not None)
        plot.showAxis("left", y is not None)
        return plot

    def empty(self) -> None:
        """Remove every plot, and the sizes that they gave their rows and columns."""
        old = self.ci
        self.ci = pg.GraphicsLayout()
        self.ci.setContentsMargins(4, 4, 8, 2)
        self.setCentralItem(self.ci)
        self.addPlot, self.addLabel = self.ci.addPlot, self.ci.addLabel
        old.deleteLater()
