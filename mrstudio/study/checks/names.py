"""Checks of names: unknown places, and spellings that are nearly the same."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from difflib import SequenceMatcher
from itertools import combinations

from mrstudio.study.checks.problem import ERROR, WARNING, Problem, Respelling, problem
from mrstudio.study.contents import Contents
from mrstudio.study.schema import NAME_COLUMNS
from mrstudio.study.table import Table
from mrstudio.wording import bare_name, counted, quoted

_MOST_COMPARED = 400
WORDS = ("species", "sex", "observer")  # columns in which a slip of the keys makes a new word


def _rows_by_value(table: Table, column: str, values: Collection[str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, value in enumerate(table[column] if values else []):
        if value in values:
            rows[value].append(row)
    return rows


def likely_meant(name: str, known: Collection[str]) -> str | None:
    """The one known name that differs only in spelling, or by a letter too many or too few. Digits must agree."""
    bare = bare_name(name)
    others = {other: bare_name(other) for other in known}
    close = [other for other, key in others.items() if key == bare] or [
        other for other, key in others.items() if len(bare) > 3 and _one_letter_apart(*sorted((bare, key), key=len))
    ]
    return close[0] if len(close) == 1 else None


def _one_letter_apart(short: str, long: str) -> bool:
    return len(long) == len(short) + 1 and any(
        long[:k] + long[k + 1 :] == short for k in range(len(long)) if long[k].isalpha()
    )


def unknown_places(study: Contents, table: Table) -> Iterator[Problem]:
    for column in ("trap", "site"):
        known = set(study[f"{column}s"][column])
        # Sites that are only labels, with no polygons drawn, are no fault.
        unknown = set(table[column]) - known - {None} if known or column == "trap" else set()
        for number, (name, rows) in enumerate(_rows_by_value(table, column, unknown).items()):
            meant = likely_meant(name, known) if number < _MOST_COMPARED else None
            message = f"There is no {column} {quoted(name)}" + (
                f", which {len(rows):,} rows name." if len(rows) > 1 else "."
            )
            message += f" Did you mean {quoted(meant)}?" if meant else ""
            yield problem(
                ERROR, f"unknown-{column}", table, rows, message, Respelling(column, name, meant) if meant else None
            )


def repeated_names(study: Contents) -> Iterator[Problem]:
    for name, column in NAME_COLUMNS.items():
        repeated = {value for value, count in Counter(study[name][column]).items() if count > 1}
        for value, rows in _rows_by_value(study[name], column, repeated).items():
            yield problem(
                ERROR,
                "name-used-twice",
                study[name],
                rows[::-1],
                f"{len(rows)} {name} are called {quoted(value)}. Delete or rename all but one.",
            )


def similar_names(study: Contents) -> Iterator[Problem]:
    for name, column in (
        ("captures", "individual"),
        ("captures", "species"),
        ("captures", "sex"),
        ("captures", "observer"),
        ("traps", "trap"),
        ("sites", "site"),
        ("counts", "site"),
        ("habitat", "habitat"),
    ):
        table = study[name]
        counts = Counter(filter(None, table[column]))
        spellings = defaultdict(list)
        for value, _ in counts.most_common():
            spellings[value.lstrip("0") if value.isdecimal() else bare_name(value)].append(value)
        pairs = [(group[0], other) for group in spellings.values() for other in group[1:]]
        if column in WORDS and len(spellings) < _MOST_COMPARED:
            pairs += [
                (one[0], other[0]) for one, other in combinations(spellings.values(), 2) if is_slip(one[0], other[0])
            ]
        rows = _rows_by_value(table, column, {rare for _, rare in pairs})
        for common, rare in pairs:
            message = (
                f"The {column} {quoted(rare)} ({counted(counts[rare], 'row')}) is very like {quoted(common)} "
                f"({counts[common]:,})."
            )
            yield problem(
                WARNING,
                "similar-names",
                table,
                rows[rare],
                message,
                None if name in NAME_COLUMNS else Respelling(column, rare, common),
            )


def is_slip(one: str, other: str) -> bool:
    """Cut off in mid-word, or a letter apart in a long name.

    'sp. 1' and 'sp. 2', or 'A' and 'B', are meant to differ.
    """
    short, long = sorted((one.casefold(), other.casefold()), key=len)
    if long.startswith(short) and long[len(short) - 1 : len(short) + 2].isalpha() and len(long) > len(short) + 1:
        return True
    if (
        min(len(one), len(other)) < 7
        or abs(len(one) - len(other)) > 1
        or re.findall(r"\d+|\b\w\b", one) != re.findall(r"\d+|\b\w\b", other)
    ):
        return False
    matcher = SequenceMatcher(None, one.casefold(), other.casefold())
    least = 1 - 1.01 / max(len(one), len(other))
    return matcher.quick_ratio() >= least and matcher.ratio() >= least
