"""Round values for an axis."""

import math

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.scales import Scale
from mrstudio.study.times import to_datetime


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


def date_ticks(low: float, high: float, most: int) -> tuple[Floats, list[str]]:
    """Days, or the starts of months or years, with their texts."""
    days = np.arange(math.ceil(low), min(high, low + 1e5) + 1e-9).astype("datetime64[D]")
    unit, pattern = ("Y", "%Y") if high - low > 1100 else ("M", "%b %Y") if high - low > 90 else ("D", "%d %b")
    starts = days[days == days.astype(f"datetime64[{unit}]")].astype(float)
    starts = starts[:: max(math.ceil(len(starts) / most), 1)]
    return starts, [to_datetime(day).strftime(pattern).lstrip("0") for day in starts]
