"""A table of species with the columns NAME, NAME_se and cor:A:B."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.formats import spreadsheets
from mrstudio.formats.cells import Cells
from mrstudio.formats.delimited import read_delimited
from mrstudio.formats.numbers import COMMA, POINT, read_number
from mrstudio.formats.options import ImportOptions
from mrstudio.formats.sheet import Sheet, check_size
from mrstudio.wording import counted, did_you_mean, listed, quoted

MOST_SPECIES, _MOST_COLUMNS = 5000, 200
_ERROR, _CORRELATION = "_se", "cor:"
_CORRELATION_WORDS = ("cor", "corr", "correlation", "r", "rho")


class Measures(NamedTuple):
    names: list[str]
    variables: list[str]
    means: Floats  # (species, variables)
    errors: Floats
    correlations: Floats  # (species, variables, variables), between the errors
    notes: list[str]


def _is_number(text: str) -> bool:
    return any(read_number(text, mark) is not None for mark in (POINT, COMMA))


def _bare(header: str) -> str:
    return re.sub(r"[\W_]+", "", header.casefold())


def _respelt(headers: list[str]) -> list[str]:
    """People write "Wing SE", and R turns cor:a:b into cor.a.b. Missing one would take the error for 0."""
    usual = {}
    for name in headers:
        usual[_bare(name) + "se"] = usual["se" + _bare(name)] = name + _ERROR
        usual |= {
            word + _bare(name + other): f"{_CORRELATION}{name}:{other}"
            for other in headers
            for word in _CORRELATION_WORDS
        }
    taken = {header.casefold() for header in headers}
    # A column with an error of its own is a variable, as dose is beside do.
    return [
        usual.get(_bare(header), header) if _bare(header) and header.casefold() + _ERROR not in taken else header
        for header in headers
    ]


def _read_sheet(path: Path) -> Sheet:
    def score(headers: list[str]) -> float:
        return sum(
            10 if header.casefold().endswith(_ERROR) else bool(header) and not _is_number(header) for header in headers
        )

    check_size(path, 20_000_000)
    is_workbook = path.suffix.lower() in spreadsheets.SUFFIXES
    sheet = spreadsheets.read_spreadsheet(path, "", None, score) if is_workbook else read_delimited(path, score, None)
    if not 0 < len(sheet) <= MOST_SPECIES or len(sheet.headers) > _MOST_COLUMNS:
        raise InputError(
            f"{sheet.name} has {len(sheet):,} rows and {len(sheet.headers):,} columns. A path analysis needs a row for "
            f"each species, and takes up to {MOST_SPECIES:,} rows and {_MOST_COLUMNS} columns."
        )
    return replace(sheet, headers=_respelt(sheet.headers))


def read_measures(path: Path, wanted: Collection[str] | None = None, decimal: str | None = None) -> Measures:
    """The variables are the columns that have an error, and those `wanted`; or with None, every column of numbers."""
    sheet = _read_sheet(path)
    place = {header.casefold(): k for k, header in enumerate(sheet.headers)}
    if len(place) < len(sheet.headers):
        twice = next(header for k, header in enumerate(sheet.headers) if place[header.casefold()] != k)
        raise InputError(f"{sheet.name}: two columns are called {quoted(twice)}. Rename one.")
    cells = Cells(sheet, place, ImportOptions(decimal=decimal))
    plain = [
        header
        for header in sheet.headers
        if not header.casefold().endswith(_ERROR) and not header.casefold().startswith(_CORRELATION)
    ]
    odd = [header for header in plain if header.count(":") == 2]
    plain = [header for header in plain if header not in odd]
    numeric = [header for header in plain if sum(map(_is_number, cells.raw(header.casefold()))) > len(sheet) / 2]
    keys = [name.casefold() for name in (numeric if wanted is None else wanted)]
    for name in [
        *(wanted or ()),
        *(header[: -len(_ERROR)] for header in sheet.headers if header.casefold().endswith(_ERROR)),
    ]:
        if name.casefold() not in map(str.casefold, plain):
            raise InputError(
                f"{sheet.name} has no column {quoted(name)}.{did_you_mean(name, plain)} It has {listed(plain, 12)}."
            )
    variables = [header for header in plain if header.casefold() in keys or header.casefold() + _ERROR in place]
    own = [name.casefold() for name in variables]
    means = np.array([cells.numbers(key, needed=True) for key in own], dtype=float).reshape(len(own), len(sheet)).T
    errors = np.zeros(means.shape)
    for k, key in enumerate(own):
        errors[:, k] = cells.numbers(key + _ERROR, needed=True, least=0) if key + _ERROR in place else 0
    for row, k in np.argwhere(means <= 0).tolist():
        raise sheet.fault(row, f"{variables[k]} must be above 0, as the analysis works on its log.")
    label = next((header.casefold() for header in plain if header not in numeric), None)
    names = cells.raw(label) if label else [str(number) for number in sheet.row_numbers]
    first: dict[tuple[str, ...], int] = {}
    for row, texts in enumerate(zip(*sheet.columns, strict=True)):
        if label and first.setdefault(texts, row) != row:
            raise sheet.fault(
                row, f"it repeats row {sheet.row_numbers[first[texts]]}. Each species can count only once."
            )
    correlations, notes = _correlations(cells, own)
    notes += [f"The column {quoted(header)} was not used. A correlation is written cor:A:B." for header in odd]
    return Measures(names, variables, means, errors, correlations, notes)


def _correlations(cells: Cells, variables: list[str]) -> tuple[Floats, list[str]]:
    sheet, pairs = (
        cells.sheet,
        {f"{_CORRELATION}{a}:{b}": (i, j) for i, a in enumerate(variables) for j, b in enumerate(variables) if i != j},
    )
    correlations = np.tile(np.eye(len(variables)), (len(sheet), 1, 1))
    notes: list[str] = []
    given: dict[frozenset[int], list[float]] = {}
    for key in (key for key in cells.roles if key.startswith(_CORRELATION)):
        if key not in pairs:
            raise InputError(
                f"{sheet.name}: the column {quoted(key)} must name two variables that have errors, as in cor:A:B."
            )
        (one, other), written = pairs[key], cells.numbers(key)
        values = [value or 0.0 for value in written]
        for row in np.flatnonzero(np.not_equal(given.setdefault(frozenset(pairs[key]), values), values)).tolist():
            raise sheet.fault(row, f"{quoted(key)} differs from the other column for that pair. Keep only one.")
        correlations[:, one, other] = correlations[:, other, one] = values
        if gaps := written.count(None):
            notes.append(f"In {counted(gaps, 'row')}, {quoted(key)} is empty and was taken as 0.")
    for row in np.flatnonzero(np.linalg.eigvalsh(correlations).min(axis=1, initial=1) < 1e-9).tolist():
        raise sheet.fault(
            row, "its correlations are impossible. Each must be between −1 and 1, and agree with the others."
        )
    return correlations, notes
