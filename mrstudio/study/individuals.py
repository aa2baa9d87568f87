"""Marks: an animal's history, the next free mark, and mending lost or misread marks."""

import re
from collections.abc import Collection

from mrstudio.errors import InputError
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table
from mrstudio.wording import quoted

# The column that says whether a capture was the marking or a recapture, where that is known.
EVENT, MARK, RECAPTURE = "event", "mark", "recapture"
_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)")


def history(captures: Table, mark: str) -> list[int]:
    """The rows of an animal's captures, in time order."""
    return sorted(captures.rows_with("individual", mark), key=captures["time"].__getitem__)


def newest_mark(captures: Table) -> str:
    return next(reversed(dict.fromkeys(captures["individual"])), "0")


def next_free_mark(captures: Table, like: str | None = None) -> str:
    """The first unused mark that follows `like`, or else the newest mark, in its series: A099 is followed by A100.

    Following the last one given out, and not the highest, lets each laptop keep to its own range.
    """
    marks = captures["individual"]
    like = like or newest_mark(captures)
    match = _NUMBERED.fullmatch(like)
    before, digits, after = match.groups() if match else (like, "0", "")
    used, number = {each.lstrip("0") for each in set(marks)}, int(digits) + 1
    while (mark := f"{before}{number:0{len(digits)}d}{after}").lstrip("0") in used:
        number += 1
    return mark


def _remark(captures: Table, rows: Collection[int], mark: str, label: str) -> Changes:
    return Changes(label).write(captures.take(sorted(rows)).with_columns({"individual": [mark] * len(rows)}))


def _check_unused(captures: Table, mark: str) -> None:
    if not mark:
        raise InputError("Type the new mark.")
    if mark in captures["individual"]:
        raise InputError(f"The mark {quoted(mark)} is already in use. If they are one animal, merge them.")


def rename(study: Contents, old: str, new: str) -> Changes:
    _check_unused(study["captures"], new)
    return _remark(study["captures"], history(study["captures"], old), new, f"Rename animal {old} to {new}")


def join(study: Contents, one: str, into: str) -> Changes:
    """For an animal that lost its mark and was marked again, or whose mark was misread."""
    captures = study["captures"]
    if into == one or into not in captures["individual"]:
        raise InputError(f"There is no other animal with the mark {quoted(into)}.")
    rows = sorted([*history(captures, one), *history(captures, into)], key=captures["time"].__getitem__)
    changes = _remark(captures, rows, into, f"Merge animal {one} into {into}")
    if EVENT in captures.columns:  # only the first marking is still one
        later = changes.written["captures"]
        events = [
            RECAPTURE if event == MARK and key != captures.ids[rows[0]] else event
            for key, event in zip(later.ids, later[EVENT], strict=True)
        ]
        changes.write(later.with_columns({EVENT: events}))
    return changes


def split(study: Contents, capture_ids: Collection[str], new: str) -> Changes:
    """Give some of an animal's captures to a new one."""
    _check_unused(study["captures"], new)
    return _remark(study["captures"], study["captures"].rows_of(capture_ids), new, f"Split off animal {new}")
