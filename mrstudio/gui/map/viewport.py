"""Which part of the world is on screen."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QPointF

from mrstudio.arrays import Bools, Floats

# Pixels per metre: from a continent down to a hand's breadth.
_SCALES = (1e-4, 2000.0)


@dataclass(frozen=True)
class Viewport:
    x: float = 0.0  # of the centre, in metres
    y: float = 0.0
    scale: float = 0.6  # pixels per metre
    width: int = 800
    height: int = 600

    def to_screen(self, points: Floats) -> Floats:
        return (points - (self.x, self.y)) * (self.scale, -self.scale) + (self.width / 2, self.height / 2)

    def to_world(self, pixel: QPointF) -> Floats:
        return np.array(
            [self.x + (pixel.x() - self.width / 2) / self.scale, self.y - (pixel.y() - self.height / 2) / self.scale]
        )

    def pixel(self, point: Floats) -> QPointF:
        return QPointF(*self.to_screen(np.asarray(point)))

    def bounds(self, margin: float = 0.0) -> Floats:
        """(2, 2): the lowest and highest x and y on screen, or within `margin` pixels of it."""
        half = np.array([self.width / 2 + margin, self.height / 2 + margin]) / self.scale
        return np.array([-half, half]) + np.array([self.x, self.y])

    def sees(self, low: Floats, high: Floats, margin: float = 12.0) -> Bools:
        """Which of the boxes with these corners (n, 2) are on screen."""
        lowest, highest = self.bounds(margin)
        return np.asarray(((high >= lowest) & (low <= highest)).all(axis=1))

    def panned(self, by: QPointF) -> "Viewport":
        return replace(self, x=self.x - by.x() / self.scale, y=self.y + by.y() / self.scale)

    def zoomed(self, factor: float, about: QPointF) -> "Viewport":
        closer = replace(self, scale=float(np.clip(self.scale * factor, *_SCALES)))
        return closer.panned(about - closer.pixel(self.to_world(about)))

    def fitted_to(self, bounds: Floats) -> "Viewport":
        extent = np.ptp(bounds, axis=0)
        extent = np.maximum(extent, 1e-3) if extent.any() else np.array([200.0, 200.0])
        room = np.maximum([self.width - 130, self.height - 110], 40)
        x, y = bounds.mean(axis=0)
        return replace(self, x=float(x), y=float(y), scale=float(np.clip((room / extent).min(), *_SCALES)))
