"""What the map draws. A layer is built from a study's tables, and is replaced when they change."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from mrstudio.arrays import Floats
from mrstudio.gui.map.drawing import Steps, draw_dots, draw_lines, draw_polygons, pen
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.theme import colour, series_colour
from mrstudio.models.base import Region
from mrstudio.study.contents import Contents
from mrstudio.study.habitats import habitat_colours
from mrstudio.study.locations import capture_points, count_site_points
from mrstudio.study.places import shapes_of
from mrstudio.study.selection import Where, selected_rows
from mrstudio.study.table import Table
from mrstudio.wording import counted, natural_key, rounded

DOT, LINE, AREA = "dot", "line", "area"


class Key(NamedTuple):
    """A line of the legend."""

    text: str
    symbol: str
    outline: QColor
    fill: QColor | None = None


class Layer:
    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        yield

    def legend(self) -> list[Key]:
        return []

    def labels(self) -> tuple[Floats, Sequence[str]]:
        """Places (n, 2) and their names."""
        return np.empty((0, 2)), []

    def paint_key(self, painter: QPainter, view: Viewport) -> bool:
        """Returns whether it has a key of its own, which takes the legend's place."""
        return False

    def records(self) -> list[dict[str, Any]]:
        """What is drawn, as rows of a table."""
        points, names = self.labels()
        return [
            {"what": self.legend()[0].text, "name": name, "x": x, "y": y}
            for name, (x, y) in zip(names, points.tolist(), strict=True)
        ]


class TrapLayer(Layer):
    def __init__(self, traps: Table, named: bool = True) -> None:
        self.table, self.points, self._named = traps, traps.points(), named

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        pixels = view.to_screen(self.points[view.sees(self.points, self.points)])
        yield from draw_dots(
            painter, pixels, 3.6 if len(pixels) < 1500 else 2.2, pen(colour("surface")), colour("text")
        )

    def legend(self) -> list[Key]:
        return [Key("Trap", DOT, colour("surface"), colour("text"))] if len(self.points) else []

    def labels(self) -> tuple[Floats, Sequence[str]]:
        return (self.points, self.table["trap"]) if self._named else super().labels()


class PolygonLayer(Layer):
    """Sites or plots: outlines with names."""

    def __init__(self, table: Table) -> None:
        self.table, self.noun = table, table.name.removesuffix("s")
        self.shapes = shapes_of(table)

    @property
    def _tone(self) -> QColor:
        return series_colour(5 if self.noun == "site" else 3)

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        style = Qt.PenStyle.SolidLine if self.noun == "site" else Qt.PenStyle.DashLine
        yield from draw_polygons(painter, view, self.shapes, pen(self._tone, 1.6, style), None)

    def legend(self) -> list[Key]:
        return [Key("Searched site" if self.noun == "site" else "Plot", AREA, self._tone)] if len(self.shapes) else []

    def labels(self) -> tuple[Floats, Sequence[str]]:
        return middles(self.shapes), self.table[self.noun]


class HabitatLayer(PolygonLayer):
    def __init__(self, study: Contents, see_through: bool = False) -> None:
        super().__init__(study["habitat"])
        self._colours, self._see_through = habitat_colours(study), see_through
        self._order = np.argsort(
            -np.abs(shapely.area(self.shapes)), kind="stable"
        )  # the smaller wins, so it goes on top

    def _fill(self, kind: str) -> QColor:
        if self._see_through:
            return colour(self._colours[kind], 0.35)
        own, ground = (
            np.array([tone.red(), tone.green(), tone.blue()])
            for tone in (colour(self._colours[kind]), colour("surface"))
        )
        return QColor(*(0.5 * own + 0.5 * ground).astype(int).tolist())

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        fills = {kind: self._fill(kind) for kind in self._colours}
        ordered = [fills[self.table["habitat"][row]] for row in self._order.tolist()]
        yield from draw_polygons(painter, view, self.shapes[self._order], pen(colour("muted", 0.8)), ordered)

    def legend(self) -> list[Key]:
        return [
            Key(kind, AREA, colour("muted"), self._fill(kind))
            for kind in self._colours
            if kind in self.table["habitat"]
        ]

    def labels(self) -> tuple[Floats, Sequence[str]]:
        return Layer.labels(self)


def middles(shapes: np.ndarray) -> Floats:
    """The centre of each shape's bounding box, which even an invalid shape has."""
    boxes = shapely.bounds(shapes).reshape(-1, 4)
    return np.asarray((boxes[:, :2] + boxes[:, 2:]) / 2)


class CaptureLayer(Layer):
    """A circle for the captures at each place, and a line for the moves between two."""

    def __init__(self, study: Contents, where: Where, circles: bool = True) -> None:
        self._circles = circles
        captures = study["captures"]
        points, individual = capture_points(study, captures), captures["individual"]
        places: Counter[tuple[float, ...]] = Counter()
        moves: Counter[tuple[float, ...]] = Counter()
        last: dict[str, tuple[float, ...]] = {}
        for row in sorted(selected_rows(study, "captures", where), key=captures["time"].__getitem__):
            if place := points[row]:
                places[place] += 1
                before, last[individual[row]] = last.get(individual[row], place), place
                if before != place:
                    moves[min(before, place) + max(before, place)] += 1
        self.points, self.counts = np.array(list(places)).reshape(-1, 2), np.array(list(places.values()))
        self.moves, self.move_counts = np.array(list(moves)).reshape(-1, 2, 2), np.array(list(moves.values()))

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        if not len(self.points):
            return
        seen = view.sees(self.moves.min(axis=1), self.moves.max(axis=1))
        ends, counts = view.to_screen(self.moves[seen]).reshape(-1, 4), self.move_counts[seen]
        faint = float(np.interp(len(ends), (30, 200, 1000, 10_000), (0.6, 0.25, 0.09, 0.03)))
        common, commonest = np.maximum(np.quantile(self.move_counts, [0.75, 0.96]), (2, 5)) if len(counts) else (2, 5)
        for width, low, high in ((1.0, 1, common), (1.8, common, commonest), (3.0, commonest, np.inf)):
            painter.setPen(pen(series_colour(0, min(faint * width**0.7, 0.85)), width))
            yield from draw_lines(painter, ends[(low <= counts) & (counts < high)], chunk=40)
        if not self._circles:
            return
        seen = view.sees(self.points, self.points)
        # As large as the spacing on screen allows, with area in proportion to the count.
        spacing = np.ptp(self.points, axis=0).max() * view.scale / np.sqrt(len(self.points))
        largest = np.clip(spacing / 6, 3.5, min(17, 7 * np.sqrt(self.counts.max())))
        radii = np.maximum(largest * np.sqrt(self.counts[seen] / self.counts.max()), 2.0)
        yield from draw_dots(
            painter, view.to_screen(self.points[seen]), radii, pen(series_colour(1)), series_colour(1, 0.55)
        )

    def legend(self) -> list[Key]:
        keys = []
        if len(self.points) and self._circles:
            keys.append(
                Key(f"Captures (largest: {int(self.counts.max()):,})", DOT, series_colour(1), series_colour(1, 0.55))
            )
        if len(self.moves):
            keys.append(Key(f"{counted(int(self.move_counts.sum()), 'move')} (thicker: more)", LINE, series_colour(0)))
        return keys

    def records(self) -> list[dict[str, Any]]:
        places = zip(self.points.tolist(), self.counts.tolist(), strict=True)
        moves = zip(self.moves.tolist(), self.move_counts.tolist(), strict=True)
        return [{"what": "Captures", "x": x, "y": y, "count": count} for (x, y), count in places] + [
            {"what": "Moves", "x": x, "y": y, "to x": to_x, "to y": to_y, "count": count}
            for ((x, y), (to_x, to_y)), count in moves
        ]


class CountLayer(Layer):
    """A circle at each counted site, with an area in proportion to its mean count."""

    def __init__(self, study: Contents, where: Where) -> None:
        table, places = study["counts"], count_site_points(study)
        made: dict[str, list[float]] = {}
        for row in selected_rows(study, "counts", where) if places else ():
            if table["site"][row] in places and table["count"][row] is not None:
                made.setdefault(table["site"][row], []).append(table["count"][row])
        self.names = sorted(made, key=natural_key)
        self.points = np.array([places[name] for name in self.names]).reshape(-1, 2)
        self.means = np.array([np.mean(made[name]) for name in self.names])

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        seen, largest = view.sees(self.points, self.points), 10 if len(self.names) < 400 else 5
        radii = np.maximum(largest * np.sqrt(self.means[seen] / self.means.max(initial=1e-9)), 2.0)
        yield from draw_dots(
            painter, view.to_screen(self.points[seen]), radii, pen(series_colour(1)), series_colour(1, 0.55)
        )

    def legend(self) -> list[Key]:
        text = f"Mean count (largest: {rounded(self.means.max(initial=0))})"
        return [Key(text, DOT, series_colour(1), series_colour(1, 0.55))] if self.names else []

    def labels(self) -> tuple[Floats, Sequence[str]]:
        return self.points, self.names

    def records(self) -> list[dict[str, Any]]:
        sites = zip(self.names, self.points.tolist(), self.means.tolist(), strict=True)
        return [
            {"what": "Counted site", "name": name, "x": x, "y": y, "mean count": mean} for name, (x, y), mean in sites
        ]


class RegionLayer(Layer):
    """What a fit has to show."""

    def __init__(self, regions: Sequence[Region]) -> None:
        self.regions = regions

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        for region, key in zip(self.regions, self.legend(), strict=True):
            outline = pen(key.outline, 1.2, Qt.PenStyle.SolidLine if region.filled else Qt.PenStyle.DotLine)
            yield from draw_polygons(
                painter, view, shapely.get_parts(np.array(region.shapes, dtype=object)), outline, key.fill
            )

    def legend(self) -> list[Key]:
        return [
            Key(each.label, AREA, series_colour(2), series_colour(2, 0.28) if each.filled else None)
            for each in self.regions
        ]


class OutlineLayer(Layer):
    """Borders drawn over a field of colour."""

    def __init__(self, shapes: np.ndarray) -> None:
        self._shapes = shapes

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        yield from draw_polygons(painter, view, self._shapes, pen(colour("#ffffff", 0.6)), None)


class MarkLayer(Layer):
    """A shape and some places, picked out over a field of colour."""

    def __init__(self, outline: object) -> None:
        self._shapes = shapely.get_parts(outline)
        self.dots: Floats | None = None

    def paint(self, painter: QPainter, view: Viewport) -> Steps:
        yield from draw_polygons(painter, view, self._shapes, pen(series_colour(5), 2.5), None)
        if self.dots is not None:
            radius = 5 if len(self.dots) == 1 else 3
            yield from draw_dots(
                painter, view.to_screen(self.dots), radius, pen(colour("#ffffff"), radius / 3), series_colour(5)
            )
