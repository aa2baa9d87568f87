"""Cleaning up marks that a second file spells differently, such as 00117_r for 117."""

import re
from collections.abc import Callable, Collection

from mrstudio.wording import quoted

AUTO, AS_WRITTEN = "auto", "as-written"


def _without_zeros(mark: str) -> str:
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", mark)


def _number(mark: str) -> str:
    numbers = re.findall(r"[0-9]+", mark)
    return _without_zeros(numbers[0]) if len(numbers) == 1 else mark


# Gentlest first.
CLEANERS: dict[str, tuple[str, Callable[[str], str]]] = {
    "upper": ("Capitals, with no spaces", lambda mark: mark.upper().replace(" ", "")),
    "no-zeros": ("Without leading zeros", _without_zeros),
    "number": ("Only the number: 00117_r is 117", _number),
}
CHOICES = (AUTO, AS_WRITTEN, *CLEANERS)


def clean_marks(marks: list[str], how: str, known: Collection[str], are_recaptures: bool) -> tuple[list[str], str]:
    """The marks, and a note if any changed.

    Left to itself, it cleans only recaptures that mostly match no known mark.
    """
    distinct = set(marks)
    if how in CLEANERS:
        changes = {mark: CLEANERS[how][1](mark) for mark in distinct}
    elif how == AUTO and are_recaptures and 5 * len(distinct.intersection(known)) < len(distinct):
        changes = next(
            (
                each
                for _, clean in CLEANERS.values()
                if 2 * len(each := _matches(distinct, known, clean)) > len(distinct)
            ),
            {},
        )
    else:
        changes = {}
    example = next((mark for mark in marks if changes.get(mark, mark) != mark), None)
    note = f"cleaned up the marks, so that {quoted(example)} is {quoted(changes[example])}." if example else ""
    return [changes.get(mark, mark) for mark in marks], note


def _matches(marks: set[str], known: Collection[str], clean: Callable[[str], str]) -> dict[str, str]:
    owners: dict[str, str | None] = {}
    for mark in known:
        owners[clean(mark)] = None if clean(mark) in owners else mark
    return {mark: owner for mark in marks if (owner := owners.get(clean(mark)))}
