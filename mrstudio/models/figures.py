"""Plots, as plain numbers. The window, the exports and the report all draw these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import LIMITS, Uncertainty
from mrstudio.models.options import Option, Settings
from mrstudio.progress import Progress
from mrstudio.study import times
from mrstudio.wording import rounded

Mark = Enum("Mark", "LINE DASHED THIN DOTS SPECKS BARS AREA CELLS")
INK, GREY = -1, -2  # colours beside the numbered ones
_MOST_BINS = 15
_SURPRISING = 0.0125  # so that four checks together raise a false alarm about once in twenty


@dataclass(frozen=True)
class Series:
    """NaN breaks a line. The limits are a band round a line, and error bars on dots."""

    label: str  # empty keeps it out of the legend
    mark: Mark
    x: Floats
    y: Floats
    colour: int = 0
    lower: Floats | None = None
    upper: Floats | None = None
    shade: Floats | None = None  # for CELLS, the value at each (x, y)


def banded(label: str, x: Floats, band: Floats, colour: int = 0, mark: Mark = Mark.LINE) -> Series:
    """`band` is (3, n): lower 95% limit, centre, upper limit."""
    return Series(label, mark, np.asarray(x, dtype=float), band[1], colour, band[0], band[2])


@dataclass(frozen=True)
class Figure:
    title: str
    x_label: str
    y_label: str  # empty for a density, whose axis is hidden
    series: Sequence[Series]
    note: str = ""
    passes: bool | None = None  # for a check, whether the note is good news
    x_scale: Scale = Scale.LINEAR
    y_scale: Scale = Scale.LINEAR
    x_names: Sequence[str] = ()  # for categories at 0, 1, 2…
    y_names: Sequence[str] = ()
    x_unit: str = ""  # one of the study's units of time, if x is a time
    y_range: tuple[float | None, float | None] = (0, None)  # None follows the data
    is_wide: bool = False

    def columns(self) -> dict[str, list[Any]]:
        """The numbers, as one long table."""
        x_name, y_name = self.x_label or "x", self.y_label or f"density on the {self.x_scale} scale"
        rows = [
            {"figure": self.title, "series": each.label, x_name: self._x_value(x)}
            | {
                name: float(values[k]) if np.isfinite(values[k]) else None
                for name, values in (
                    (y_name, each.y),
                    ("lower", each.lower),
                    ("upper", each.upper),
                    ("value", each.shade),
                )
                if values is not None
            }
            | ({y_name: self.y_names[round(each.y[k])]} if self.y_names else {})
            for each in self.series
            for k, x in enumerate(each.x.tolist())
            if np.isfinite(x)
        ]
        return as_columns(rows)

    def _x_value(self, x: float) -> str | float:
        if self.x_names:
            return self.x_names[min(max(round(x), 0), len(self.x_names) - 1)]
        return times.time_text(x, times.DATE) if self.x_unit == times.DATE else x


def as_columns(rows: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row.get(name) for row in rows] for name in dict.fromkeys(key for row in rows for key in row)}


class Plot(NamedTuple):
    """A page of figures that a fit offers, and what the user can choose about it."""

    title: str
    draw: Callable[[Uncertainty, Settings, Progress], list[Figure]]
    options: Sequence[Option] = ()


def limits_text(limits: Floats, unit: str = "") -> str:
    lower, centre, upper = (rounded(float(value)) for value in limits)
    return f"{centre}{' ' * bool(unit)}{unit}" + f" (95%: {lower} to {upper})" * bool(np.isfinite(limits).all())


def round_width(span: float, most: int = _MOST_BINS) -> float:
    """The narrowest round width of which `most` cover the span."""
    decade = 10 ** np.floor(np.log10(max(span, 1e-6) / most))
    return float(next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor * most >= span))


def predictive_figure(title: str, x_label: str, y_label: str, x: Floats, sets: Floats, **how: Any) -> Figure:
    """`sets` is (1 + replicates, n), with the data first.

    The verdict ranks the data's distance from the replicates' mean among their own.
    """
    kept = np.isfinite(sets[1:]).mean(axis=0) > 0.5
    x, sets = np.asarray(x, dtype=float)[kept], sets[:, kept]
    scores = (sets - np.nanmean(sets, axis=0)) / (np.nanstd(sets, axis=0) + 1e-12)
    distances = np.nansum(scores**2, axis=1)
    passes = bool((distances >= distances[0]).mean() > _SURPRISING)
    series = [
        banded("Simulated from the fit", x, np.nanquantile(sets[1:], LIMITS, axis=0).reshape(3, -1)),
        Series("Your data", Mark.DOTS, x, sets[0], INK),
    ]
    verdict = "As the model predicts" if passes else "Differs by more than chance"
    return Figure(title, x_label, y_label, series, verdict, passes, **how)


def _bin_edges(sets: Sequence[Floats], step: float, covered: float) -> Floats:
    """From 0, centred on multiples of `step` if there is one. The last bin takes everything beyond."""
    pooled = np.concatenate([*sets, [0]])
    span = max(np.quantile(pooled, covered), np.quantile(np.append(sets[0], 0), covered), 1e-6)
    width = step * np.ceil(span / step / (1.4 * _MOST_BINS)) if step else round_width(span)
    start = step / 2 * (1 if pooled[:-1].min(initial=step) > step / 2 else -1)
    return np.asarray(start + width * np.arange(max(np.ceil((span - start) / width), 1) + 1))


def histogram_check(title: str, x_label: str, y_label: str, sets: Sequence[Floats], step: float = 0.0) -> Figure:
    """`sets` holds the data's values, and then each replicate's. They are multiples of `step`, if that is given."""
    edges = _bin_edges(sets, step, 0.995)
    counts = np.array([np.histogram(each, [-np.inf, *edges[1:-1], np.inf])[0] for each in sets], dtype=float)
    return predictive_figure(title, x_label, y_label, (edges[1:] + edges[:-1]) / 2, counts)


def mean_check(
    title: str, x_label: str, y_label: str, sets: Sequence[tuple[Floats, Floats]], step: float = 0.0
) -> Figure:
    """As histogram_check, for the mean of a second value in each bin of the first."""
    edges = _bin_edges([x for x, _ in sets], step, 0.95)  # a mean needs more in each bin
    bins = [-np.inf, *edges[1:-1], np.inf]
    with np.errstate(invalid="ignore"):
        means = np.array([np.histogram(x, bins, weights=y * 1.0)[0] / np.histogram(x, bins)[0] for x, y in sets])
    return predictive_figure(title, x_label, y_label, (edges[1:] + edges[:-1]) / 2, means)
