"""Times. Each is one number; a setting says whether the numbers are dates, days, occasions or years.

A date is stored as days since 1 January 1970 on the local clock, with the time of day as its fraction.
"""

from datetime import datetime, timedelta
from functools import lru_cache

from mrstudio.wording import plain_number

DATE, DAY, OCCASION, YEAR = UNITS = ("date", "day", "occasion", "year")
_EPOCH = datetime(1970, 1, 1)


def unit_setting(table: str) -> str:
    """Captures and effort share a clock. Counts have their own."""
    return "time_unit:counts" if table == "counts" else "time_unit"


def from_datetime(moment: datetime) -> float:
    return (moment - _EPOCH) / timedelta(days=1)


def to_datetime(time: float) -> datetime:
    return _EPOCH + timedelta(seconds=round(time * 86400))


@lru_cache(maxsize=50_000)
def time_text(time: float, unit: str) -> str:
    if unit != DATE:
        return plain_number(time)
    moment = to_datetime(time)
    if moment.time() == _EPOCH.time():
        return moment.date().isoformat()
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def time_phrase(time: float, unit: str) -> str:
    """For use in a sentence: "on 2016-06-15", "on day 3", "in 2016"."""
    lead = {DATE: "on", YEAR: "in"}.get(unit, f"on {unit}")
    return f"{lead} {time_text(time, unit)}"
