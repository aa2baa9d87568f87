"""Numbering a study's times, for the formats that know only occasions."""

from collections.abc import Callable

from mrstudio.study import times
from mrstudio.study.contents import Contents

# The setting that keeps how many occasions there were, when the last ones had no capture and there is no effort.
OCCASIONS = "occasions"


def number_occasions(study: Contents) -> tuple[int, Callable[[float], int]]:
    """How many occasions there are, and the number of a time, from 1. With dates, an occasion is a day."""
    unit, found = study.time_unit(), {*study["effort"]["time"], *study["captures"]["time"]}
    if unit == times.OCCASION and all(time % 1 == 0 and 1 <= time < 100_000 for time in found):
        return int(max([*found, float(study.setting(OCCASIONS) or 0)])), int
    whole = (lambda time: time // 1) if unit == times.DATE else float
    numbers = {time: number for number, time in enumerate(sorted({whole(time) for time in found}), 1)}
    return len(numbers), lambda time: numbers[whole(time)]
