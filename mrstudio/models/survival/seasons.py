"""The occasions of a survival study."""

import calendar
from dataclasses import dataclass

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.models.base import FitWarning
from mrstudio.models.options import Settings
from mrstudio.study import times
from mrstudio.study.contents import Contents
from mrstudio.study.occasions import number_occasions
from mrstudio.wording import counted, plain_number

MOST_OCCASIONS = 400
_CLEARLY_LONGER = 3  # months
PERIODS = {"year": "Year", "month": "Month", "week": "Week", "day": "Day"}


@dataclass(frozen=True)
class Seasons:
    labels: list[str]
    lengths: Floats  # (occasions − 1,), in periods
    period: str  # what survival is reported for
    of_capture: Ints  # the occasion of each row of the captures


def usual_period(study: Contents) -> str:
    moments = study["captures"].numbers("time")
    return "year" if study.time_unit() == times.DATE and len(moments) and np.ptp(moments) > 500 else "day"


def read_intervals(text: str) -> list[float]:
    return [float(piece) for piece in text.replace(",", " ").split()]


def _months(moments: Floats) -> Floats:
    """Since January 1970."""
    return np.floor(moments).astype("datetime64[D]").astype("datetime64[M]").astype(float)


def split_season_warnings(study: Contents, settings: Settings) -> list[FitWarning]:
    """A year should start in the break between field seasons. A month with under 1% of the captures is a break."""
    if study.time_unit() != times.DATE or settings["period"] != "year":
        return []
    counts = np.bincount(_months(study["captures"].numbers("time")).astype(int) % 12, minlength=12)
    busy, first = np.flatnonzero(counts >= 0.01 * counts.sum()), int(settings["first_month"]) - 1
    breaks = (busy - np.roll(busy, 1) - 1) % 12  # before each busy month
    if breaks.max() < breaks[np.argmin((busy - first) % 12)] + _CLEARLY_LONGER:
        return []
    better = (busy[breaks.argmax()] - breaks.max() // 2) % 12 + 1
    message = (
        f"Each year was taken to start in {calendar.month_name[first + 1]}, which seems to cut every field season in "
        f"two. That biases survival and detection. Start the year in {calendar.month_name[better]} instead (--set "
        f"first_month={better})."
    )
    return [FitWarning("season-split", message)]


def _period_numbers(moments: Floats, unit: str, settings: Settings) -> Floats:
    period = settings["period"]
    if unit not in (times.DATE, times.DAY):
        return moments
    if period in ("day", "week") or unit == times.DAY:  # weeks start on Monday
        days = {"day": 1, "week": 7, "month": 30.4375, "year": 365.25}[period]
        return np.floor((moments + 3 * (period == "week" and unit == times.DATE)) / days)
    months = _months(moments)
    return months if period == "month" else (months - int(settings["first_month"]) + 1) // 12 + 1970


def _label(number: float, unit: str, period: str) -> str:
    if unit != times.DATE or period == "year":
        return plain_number(number)
    if period == "month":
        return str(np.datetime64(int(number), "M"))
    return times.time_text(number if period == "day" else 7 * number - 3, unit)


def read_seasons(study: Contents, settings: Settings) -> Seasons:
    """An occasion is a period with a capture or some effort. Numbered occasions all count, even if empty."""
    unit, effort = study.time_unit(), study["effort"]
    caught = _period_numbers(study["captures"].numbers("time"), unit, settings)
    numbers = np.union1d(caught, _period_numbers(effort.numbers("time")[effort.numbers("effort") != 0], unit, settings))
    if unit == times.OCCASION and not len(effort) and number_occasions(study)[1] is int:
        numbers = np.arange(numbers[0], number_occasions(study)[0] + 1)
    if not 2 <= len(numbers) <= MOST_OCCASIONS:
        raise InputError(
            f"The study has {counted(len(numbers), 'occasion')}. The survival model takes from 2 to {MOST_OCCASIONS}; "
            "dates are grouped by the option Occasion (--set period=year)."
        )
    lengths = np.array(read_intervals(settings["intervals"]) or np.diff(numbers))
    if len(lengths) != len(numbers) - 1:
        raise InputError(
            f"The option intervals has {counted(len(lengths), 'number')}, and there are {len(numbers) - 1} intervals "
            f"between the {len(numbers)} occasions."
        )
    period = settings["period"] if unit in (times.DATE, times.DAY) else unit
    labels = [_label(number, unit, period) for number in numbers.tolist()]
    return Seasons(labels, lengths, period, np.searchsorted(numbers, caught))
