"""Themed pyqtgraph plots whose axes are drawn on a parameter's link scale and labelled in its own units."""

import html
import math
from typing import Any

import numpy as np
import pyqtgraph as pg

from mrstudio.arrays import Floats
from mrstudio.gui.theme import colour, theme
from mrstudio.inference.scales import Scale


def round_steps(low: float, high: float, most: int) -> Floats:
    """At most about `most` evenly spaced round numbers from low to high."""
    rough = max(high - low, 1e-300) / max(most + 1.5, 1)
    decade = 10 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step


def tick_values(scale: Scale, low: float, high: float, most: int) -> Floats:
    """Round natural values between two points on the link scale."""
    if scale is Scale.LINEAR or high - low < 1.6:
        tries = (round_steps(float(scale.natural(low)), float(scale.natural(high)), most + more) for more in range(9))
        return next((steps for steps in tries if len(steps) > 1), np.array([scale.natural(low)]))  # one gives no scale
    decades = np.arange(max(math.floor(low / math.log(10)), -100), min(math.ceil(high / math.log(10)), 100) + 1)
    for factors in ((1, 2, 5), (1, 3), (1,)):
        values = np.outer(10.0**decades, factors).ravel()
        if scale is Scale.LOGIT:
            small = np.outer(10.0 ** np.arange(-8, 0), factors).ravel()
            values = np.unique([*small[small < 0.4], 0.5, *(1 - small[small < 0.4])])
        values = values[(low <= scale.link(values)) & (scale.link(values) <= high)]
        if len(values) <= most:
            break
    return values[:: max(math.ceil(len(values) / most), 1)]


def tick_text(value: float) -> str:
    return f"{value:,.10g}" if value == 0 or 1e-4 <= abs(value) < 1e7 else f"{value:.0e}"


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
