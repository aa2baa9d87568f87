"""One season's counts, by site and occasion, with their covariates."""

import unicodedata
from dataclasses import dataclass

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.models.base import FitWarning
from mrstudio.models.counts.parameters import AGE, TIME
from mrstudio.models.covariates import Column, distinct, gaps_in, read_column
from mrstudio.models.doubts import settle_doubts
from mrstudio.models.options import Settings
from mrstudio.models.terms import columns_in
from mrstudio.study import times
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where, selected_rows
from mrstudio.wording import counted, listed, natural_key, quoted

MOST_OCCASIONS, MOST_CELLS = 400, 4_000_000
_LONGEST_GAP, _LONGEST_WAIT = 90, 270  # days: within a season, and from its start to its first visit


@dataclass(frozen=True)
class Visits:
    """The visits that were made, by site and then time."""

    sites: list[str]
    occasions: Floats  # their numbers, one after another
    unit: str  # what an occasion is called
    start: str  # when occasion 1 starts, whatever the year; empty if the occasions came numbered
    rows: Ints  # in the counts table
    site: Ints
    occasion: Ints  # an index
    count: Floats
    of_site: dict[str, Column]
    of_visit: dict[str, Column]
    of_cell: dict[str, Column]  # for every site and occasion, site by site


class VisitReader:
    def __init__(self, study: Contents, where: Where, settings: Settings) -> None:
        self._table, self._unit, self._settings = study["counts"], study.time_unit("counts"), settings
        self._rows = np.array(selected_rows(study, "counts", where), np.int64)
        self._times, self._counts = (self._table.numbers(name)[self._rows] for name in ("time", "count"))
        self._is_made = np.isfinite(self._counts)  # a missed visit must count as a missing row does
        self.warnings: list[FitWarning] = []
        self._start = ""

    def read(self) -> Visits:
        table, settings = self._table, self._settings
        if not self._is_made.any():
            raise InputError("There is no visit with a count.")
        self._check_one_season()
        (numbers, unit), counts = self._occasion_numbers(), self._counts
        first, last = numbers[self._is_made].min(), numbers[self._is_made].max()
        names = [table["site"][row] for row in self._rows.tolist()]
        sites = sorted(set(names), key=lambda name: (natural_key(name), name))
        if not 3 <= (span := int(last - first) + 1) <= MOST_OCCASIONS or span * len(sites) > MOST_CELLS:
            raise InputError(
                f"The counts span {counted(span, unit)} at {counted(len(sites), 'site')}. The model takes "
                f"from 3 to {MOST_OCCASIONS} occasions, and {MOST_CELLS:,} occasions × sites."
            )
        self._check_spellings(sites)
        site = np.array(list(map({name: k for k, name in enumerate(sites)}.__getitem__, names)), np.int64)
        occasions, occasion = np.arange(first, last + 1), (numbers - first).astype(np.int64)
        by_site = {
            name: self._site_column(name, site, len(sites))
            for name in columns_in(settings["emergence"], settings["weight"])
        }
        by_visit = {name: self._column(name) for name in columns_in(settings["detection"]) if name != TIME}
        made = self._usable(site, by_visit | {name: each.take(site) for name, each in by_site.items()})
        visited, own_site = np.unique(site[made], return_inverse=True)
        cells = (visited[:, None] * len(occasions) + np.arange(len(occasions))).ravel()
        by_cell = {
            name: self._cell_column(name, site, occasion, (len(sites), len(occasions))).take(cells)
            for name in columns_in(settings["retention"])
            if name not in (TIME, AGE)
        }
        return Visits(
            [sites[k] for k in visited],
            occasions,
            unit,
            self._start,
            self._rows[made],
            own_site,
            occasion[made],
            counts[made],
            {name: each.take(visited) for name, each in by_site.items()},
            {name: each.take(made) for name, each in by_visit.items()} | {TIME: Column(numbers[made])},
            by_cell,
        )

    def _column(self, name: str) -> Column:
        return read_column(self._table, name, self._rows.tolist())

    def _check_spellings(self, sites: list[str]) -> None:
        first: dict[str, str] = {}
        alike = [
            f"{quoted(other)} and {quoted(name)}"
            for name in sites
            if (other := first.setdefault(unicodedata.normalize("NFKC", name).casefold().strip(". "), name)) != name
        ]
        if alike:
            message = (
                f"These were taken as different sites: {'; '.join(alike[:3])}. If they are one, mend that under "
                "Problems."
            )
            self.warnings.append(FitWarning("check-the-sites", message))

    def _check_one_season(self) -> None:
        for name in ("species", times.YEAR):
            values = (
                {self._table[name][row] for row in self._rows.tolist()} - {None} if name in self._table.columns else ()
            )
            if len(values) > 1:
                raise InputError(
                    f"The counts are of more than one {name}: {listed(sorted(values), 4)}. Choose one "
                    f"(--where {name}=VALUE)."
                )
        if self._unit != times.DATE:
            return
        days = np.unique(self._times[self._is_made])
        if np.ptp(days) > 366:
            raise InputError("The counts span more than a year. Choose one (--where year=VALUE).")
        gaps = np.diff(days, append=days[-1])
        if gaps.max() > _LONGEST_GAP and len({times.to_datetime(day).year for day in days[[0, -1]]}) > 1:
            before, after = (times.time_text(day // 1, times.DATE) for day in days[gaps.argmax() :][:2])
            message = (
                f"There is no count between {before} and {after}, and both sides were fitted as one season. If they "
                "are two, choose one (--where year=VALUE)."
            )
            self.warnings.append(FitWarning("seasons-pooled", message))

    def _occasion_numbers(self) -> tuple[Floats, str]:
        if self._unit not in (times.DATE, times.DAY):
            for k in np.flatnonzero((self._times % 1 != 0) | (self._times < 0)).tolist():
                raise InputError(
                    f"{self._table.where_is(self._rows[k])}: the {self._unit} must be a whole number, 0 or more."
                )
            return self._times, self._unit
        days, start = int(self._settings["occasion_days"]), np.floor(self._times[self._is_made].min())
        if self._settings.get("season_start"):
            first = times.to_datetime(start)
            month, day = map(int, self._settings["season_start"].split("-"))
            start = times.from_datetime(
                first.replace(first.year - ((first.month, first.day) < (month, day)), month, day)
            )
            if times.from_datetime(first) - start > _LONGEST_WAIT:
                raise InputError(
                    f"The first visit, on {first:%Y-%m-%d}, is before the start of the season "
                    f"({self._settings['season_start']}). Give an earlier start."
                )
        self._start = f"{times.to_datetime(start):%m-%d}" if self._unit == times.DATE else f"day {start:g}"
        unit = {1: "day", 7: "week"}.get(days, "occasion")
        message = (
            f"Visits were grouped into {days}-day occasions, and {unit} 1 starts "
            f"{times.time_phrase(start, self._unit)}."
        )
        self.warnings.append(FitWarning("occasions", message))
        return (self._times - start) // days + 1, unit

    def _usable(self, site: Ints, covariates: dict[str, Column]) -> Ints:
        table, made = self._table, np.flatnonzero(self._is_made)
        made = made[np.lexsort((self._times[made], site[made]))]
        faults = gaps_in({name: each.take(made) for name, each in covariates.items()}, table, self._rows[made].tolist())
        for k in np.flatnonzero((np.diff(site[made]) == 0) & (np.diff(self._times[made]) == 0)).tolist():
            one, other = self._rows[made[k : k + 2]]
            faults[k + 1] = (
                f"{table.where_is(other)}: {quoted(table['site'][one])} already has a count at that time "
                f"({table.where_is(one)})."
            )
        self.warnings += settle_doubts(list(faults.values()), self._settings)
        if len(faults) == len(made):
            raise InputError("There is no visit with a count.")
        return np.delete(made, list(faults))

    def _site_column(self, name: str, site: Ints, count: int) -> Column:
        """It need be written on only one of a site's rows."""
        column, values = self._column(name), np.full(count, np.nan)
        known = np.flatnonzero(np.isfinite(column.values))
        values[site[known[::-1]]] = column.values[known[::-1]]
        for k in known[values[site[known]] != column.values[known]].tolist():
            row = self._rows[k]
            raise InputError(
                f"{self._table.where_is(row)}: {name} differs from that in the other rows of "
                f"{quoted(self._table['site'][row])}. Emergence and weight can depend only on what is fixed for a site."
            )
        return Column(values, column.levels)

    def _cell_column(self, name: str, site: Ints, occasion: Ints, shape: tuple[int, int]) -> Column:
        """Retention needs a value even where there was no visit."""
        column = self._column(name)
        known = np.flatnonzero(np.isfinite(column.values))
        if column.levels or len(distinct([site[known], column.values[known]], len(known))[0]) == len(set(site[known])):
            fixed = self._site_column(name, site, shape[0])
            for k in np.flatnonzero(np.isnan(fixed.values[site])).tolist():
                raise InputError(f"{self._table.where_is(self._rows[k])}: the site has no value for {quoted(name)}.")
            return fixed.take(np.arange(shape[0]).repeat(shape[1]))
        totals, numbers = np.zeros(shape), np.zeros(shape)
        known = known[(occasion[known] >= 0) & (occasion[known] < shape[1])]
        if not len(known):
            raise InputError(f"No occasion with a count has a value for {quoted(name)}.")
        np.add.at(totals, (site[known], occasion[known]), column.values[known])
        np.add.at(numbers, (site[known], occasion[known]), 1)
        seen = np.flatnonzero(numbers.any(axis=0))
        usual = np.interp(np.arange(shape[1]), seen, totals.sum(axis=0)[seen] / numbers.sum(axis=0)[seen])
        if gaps := int((numbers == 0).sum()):
            message = (
                f"Retention needs {name} on every occasion. In {counted(gaps, 'gap')}, the mean of the other sites "
                "was used."
            )
            self.warnings.append(FitWarning("covariate-filled", message))
        return Column(np.where(numbers > 0, totals / np.maximum(numbers, 1), usual).ravel())
