"""Every check, over a whole study."""

from collections.abc import Iterator
from typing import Any

from mrstudio.progress import Progress
from mrstudio.study.changes import Changes
from mrstudio.study.checks import names
from mrstudio.study.checks.animals import AnimalChecks, animals_in
from mrstudio.study.checks.problem import ERROR, WARNING, Problem, problem
from mrstudio.study.contents import Contents
from mrstudio.study.schema import SHAPE_TABLES
from mrstudio.study.table import SOURCE, Table
from mrstudio.study.times import time_phrase
from mrstudio.study.versions import Conflict, differing
from mrstudio.wording import listed, quoted

# How many rows in a run must repeat earlier ones: exactly, or under another date.
_SHORTEST_BATCH, _SHORTEST_REDATED_BATCH = 3, 8


def find_problems(study: Contents, progress: Progress | None = None) -> list[Problem]:
    """Errors first."""
    progress, captures = progress or Progress(), study["captures"]
    found = list(_batches(captures))
    in_batches = {key for each in found for key in each.record_ids}

    def animals() -> Iterator[list[int]]:
        for number, rows in enumerate(animals_in(captures)):
            if number % 500 == 0:
                progress.check()
            yield rows

    for each in AnimalChecks(study).problems(captures, animals()):
        if each.code not in ("repeat", "mark-used-twice") or each.record_ids[0] not in in_batches:
            found.append(each)
    checks = [names.unknown_places(study, captures), names.unknown_places(study, study["effort"])]
    checks += [names.repeated_names(study), names.similar_names(study), _bad_shapes(study)]
    for check in [*checks, _repeated_visits(study, "effort"), _repeated_visits(study, "counts")]:
        progress.check()
        found += check
    return sorted(found, key=lambda each: each.severity != ERROR)


def conflict_problem(conflict: Conflict) -> Problem:
    record = conflict.versions[0].record or {}
    who = listed(dict.fromkeys(version.edit.author for version in conflict.versions))
    columns = differing(version.record for version in conflict.versions if version.record)
    what = (
        f"changed its {listed(columns)} differently" if columns else "changed it in one copy and deleted it in another"
    )
    name = next((value for value in record.values() if isinstance(value, str)), "")
    where = record.get(SOURCE) or f"{conflict.table.capitalize()} table"
    return Problem(ERROR, "conflict", conflict.table, [conflict.record_id], where, f"{quoted(name)}: {who} {what}.")


def fix(study: Contents, found: Problem) -> Changes:
    assert found.fix is not None
    (column, old, new), table = found.fix, study[found.table]
    records = table.take(table.rows_with(column, old))
    return Changes(f"Change {old} to {new}").write(records.with_columns({column: [new] * len(records)}))


def _batches(captures: Table) -> Iterator[Problem]:
    """Runs of rows that repeat an earlier run, in the order of entry."""
    keys = list(
        zip(
            captures["individual"], captures["trap"], captures["site"], captures["x"], captures["position"], strict=True
        )
    )
    when, row = captures["time"], 0
    exact: dict[tuple[Any, ...], int] = {}
    loose: dict[tuple[Any, ...], int] = {}
    while row < len(keys):
        first = exact.setdefault((keys[row], when[row]), row)
        is_exact = first < row
        first = first if is_exact else loose.setdefault(keys[row], row)
        length = 0
        while first + length < row and row + length < len(keys) and keys[first + length] == keys[row + length]:
            if is_exact and when[first + length] != when[row + length]:
                break
            length += 1
        if (
            length >= (_SHORTEST_BATCH if is_exact else _SHORTEST_REDATED_BATCH)
            and len(set(keys[row : row + length])) > length / 2
        ):
            message = (
                f"{length:,} rows from here repeat those from "
                f"{captures.where_is(first)}{'' if is_exact else ', under another date'}. Was a batch entered twice?"
            )
            yield problem(
                ERROR if is_exact else WARNING, "batch-twice", captures, list(range(row, row + length)), message
            )
            row += length
        else:
            row += 1


def _repeated_visits(study: Contents, name: str) -> Iterator[Problem]:
    """Two rows for one place and time that disagree."""
    table, value = study[name], "effort" if name == "effort" else "count"
    columns = [each for each in ("site", "trap", "time", "species", "year") if each in table.columns]
    seen: dict[tuple[Any, ...], int] = {}
    for row, key in enumerate(zip(*(table[column] for column in columns), strict=True)):
        if table[value][first := seen.setdefault(key, row)] != table[value][row]:
            when = time_phrase(table["time"][row], study.time_unit(name))
            message = f"{quoted(key[0] or key[1])} has another {value} {when} ({table.where_is(first)})."
            yield problem(WARNING, f"{value}-twice", table, [row, first], message)


def _bad_shapes(study: Contents) -> Iterator[Problem]:
    for table in filter(len, map(study.__getitem__, SHAPE_TABLES)):
        from mrstudio.geometry.shapes import find_fault
        from mrstudio.study.places import shapes_of

        for row, shape in enumerate(shapes_of(table)):
            if fault := find_fault(shape):
                x, y = fault.point
                yield problem(
                    ERROR,
                    "bad-shape",
                    table,
                    [row],
                    f"The polygon {fault.message} at x = {x:.2f}, y = {y:.2f}. Repair it in the Map.",
                )
