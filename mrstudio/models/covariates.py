"""A table's columns as numbers or as groups, for the terms of a model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.formats.numbers import COMMA, POINT, read_number
from mrstudio.study.schema import COLUMNS
from mrstudio.study.table import Table
from mrstudio.wording import natural_key, plain_number, quoted

MOST_LEVELS, _MOST_CODES = 200, 15
_USEFUL = ("species", "sex", "age", "observer", "site", "trap")


@dataclass(frozen=True)
class Column:
    values: Floats  # numbers, or indices into the levels; NaN where missing
    levels: Sequence[str] | None = None

    def take(self, rows: Ints) -> "Column":
        return Column(self.values[rows], self.levels)

    def as_factor(self) -> "Column":
        if self.levels is not None:
            return self
        numbers, codes = np.unique(self.values, return_inverse=True)
        return Column(codes * 1.0, [plain_number(number) for number in numbers])


Covariates = Mapping[str, Column]


def taken(covariates: Covariates, rows: Ints) -> dict[str, Column]:
    return {name: column.take(rows) for name, column in covariates.items()}


@lru_cache(maxsize=4)
def covariate_columns(table: Table) -> dict[str, int]:
    """The columns that could be covariates, and how many values each has."""
    names = [name for name in _USEFUL if name in COLUMNS[table.name]] + table.extra_columns
    return {name: count for name in names if (count := len(set(table[name]) - {None})) and name != "event"}


def grouping_columns(table: Table) -> list[str]:
    """Those with several levels that are not measurements."""
    names = [name for name, count in covariate_columns(table).items() if 2 < count <= MOST_LEVELS]
    return [name for name in names if not any((read_number(text or "", POINT) or 0) % 1 for text in set(table[name]))]


@lru_cache(maxsize=4)
def number_columns(table: Table) -> list[str]:
    """Those of numbers, with enough values for a curve."""
    names = [name for name, count in covariate_columns(table).items() if count > 2 and name not in _USEFUL]
    return [name for name in names if read_number(next(filter(None, table[name])), POINT) is not None]


def coded_columns(table: Table) -> list[str]:
    """Those of a few whole numbers, which may be names of groups."""
    few = [name for name in grouping_columns(table) if covariate_columns(table)[name] <= _MOST_CODES]
    return [name for name in few if name in number_columns(table)]


def read_column(table: Table, name: str, rows: Sequence[int], texts: Sequence[str | None] | None = None) -> Column:
    """Numbers if every value is one, and otherwise groups. `texts` stand in for those of the rows."""
    texts = [table[name][row] for row in rows] if texts is None else texts
    numbers = {text: read_number(text, POINT) for text in set(texts) if text is not None}
    for text in (
        text for text in numbers if "," in text and name not in _USEFUL and read_number(text, COMMA) is not None
    ):
        raise InputError(
            f"{table.where_is(rows[texts.index(text)])}: {name} is {quoted(text)}, and the comma could mean two "
            "things. Write it with a decimal point, and no comma."
        )
    odd = [text for text, number in numbers.items() if number is None]
    if name in _USEFUL or len(odd) > len(numbers) / 5:
        levels = sorted(numbers, key=lambda text: (natural_key(text), text))
        codes = {text: index for index, text in enumerate(levels)}
        return Column(np.array([codes.get(text or "") for text in texts], dtype=float), levels)
    if odd:
        index = next(index for index, text in enumerate(texts) if text in odd)
        raise InputError(
            f"{table.where_is(rows[index])}: {name} is {quoted(texts[index])}, and the column otherwise holds numbers. "
            "Correct it, or empty the cell."
        )
    return Column(np.array([numbers.get(text or "") for text in texts], dtype=float))


def gaps_in(covariates: Covariates, table: Table, rows: Sequence[int]) -> dict[int, str]:
    """For each position that lacks a value, a sentence that says so."""
    return {
        index: f"{table.where_is(rows[index])}: there is no value for {quoted(name)}, which the model uses."
        for name, column in covariates.items()
        for index in np.flatnonzero(np.isnan(column.values)).tolist()
    }


def distinct(columns: Iterable[np.ndarray], count: int) -> tuple[Ints, Ints]:
    """The first row of each distinct combination, in sorted order; and each row's combination."""
    first, codes = np.zeros(min(count, 1), np.int64), np.zeros(count, np.int64)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        if len(values) > 1:
            _, first, codes = np.unique(codes * len(values) + own, return_index=True, return_inverse=True)
    return first, codes
