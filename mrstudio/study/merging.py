"""Merging copies of a study.

A merge is the union of every version of every record, so its result does not depend on order or repetition. Where two
versions of a record supersede the same one, the later shows, a change beats a deletion, and the conflict stays open.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mrstudio.errors import InputError
from mrstudio.geometry import crs
from mrstudio.progress import Progress
from mrstudio.study import database, rows
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.schema import COLUMNS, DATA_TABLES
from mrstudio.study.store import Editing, Store
from mrstudio.study.table import Table
from mrstudio.study.versions import Row, every_version, parents_of


class MarkClash(NamedTuple):
    """A mark that two copies each have records of, with none in common, and that looks like two animals."""

    mark: str
    ours: list[str]  # ids of captures
    theirs: list[str]
    reason: str


@dataclass
class MergeReport:
    added: int = 0
    changed: int = 0
    deleted: int = 0
    fits: int = 0
    clashes: list[MarkClash] = field(default_factory=list)


def merge(store: Store, others: Sequence[Store], progress: Progress | None = None) -> MergeReport:
    """All of them or none. The others are only read."""
    report, progress = MergeReport(), progress or Progress()
    with store.editing() as editing:
        before = editing.contents
        for other in others:
            progress.report(f"Merging {other.path.name}")
            if not other.path.samefile(store.path):
                _check_compatible(editing.contents, other)
                with database.transaction(other.path) as theirs:
                    report.fits += _take_fits(editing.connection, theirs)
                    _take_records(editing, theirs, other, report)
        progress.check()
    for name in DATA_TABLES:
        old, new = before[name], store.contents[name]
        if old is not new:
            known = dict(zip(old.ids, _contents_of(old), strict=True))
            report.added += len(set(new.ids) - known.keys())
            report.deleted += len(known.keys() - set(new.ids))
            report.changed += sum(
                known.get(key, values) != values for key, values in zip(new.ids, _contents_of(new), strict=True)
            )
    return report


def _contents_of(table: Table) -> list[tuple[Any, ...]]:
    extras = sorted(table.extra_columns)
    own = zip(*(table[name] for name in COLUMNS[table.name]), strict=True)
    return [
        (*values, *((name, table[name][row]) for name in extras if table[name][row] is not None))
        for row, values in enumerate(own)
    ]


def _check_compatible(ours: Contents, other: Store) -> None:
    theirs = other.contents
    related = any(set(ours[name].ids) & set(theirs[name].ids) for name in ("traps", "sites", "habitat", "plots"))
    both_placed = ours.bounds() is not None and theirs.bounds() is not None
    # A copy that has only had its system declared still has the same numbers.
    if both_placed and ours.crs != theirs.crs and not (related and None in (ours.crs, theirs.crs)):
        raise InputError(
            f"{other.path.name} is in {crs.describe(theirs.crs)}, and this study is in {crs.describe(ours.crs)}, so "
            "they are not copies of one study. Export its tables and import them instead."
        )
    for names in (("captures", "effort"), ("counts",)):
        units = [study.time_unit(names[0]) for study in (theirs, ours) if any(len(study[name]) for name in names)]
        if len(set(units)) > 1:
            raise InputError(
                f"{other.path.name} gives its {names[0]} by {units[0]}, and this study by {units[1]}, so they cannot "
                "be merged."
            )


def _take_fits(ours: sqlite3.Connection, theirs: sqlite3.Connection) -> int:
    known, taken = dict(ours.execute("SELECT uuid, changed_at FROM fits").fetchall()), 0
    for row in theirs.execute("SELECT uuid, author, made_at, description, draws, changed_at FROM fits"):
        if row[-1] > known.get(row[0], ""):
            ours.execute("INSERT OR REPLACE INTO fits VALUES (?, ?, ?, ?, ?, ?)", row)
            taken += row[3] is not None
    return taken


def _take_records(editing: Editing, theirs: sqlite3.Connection, other: Store, report: MergeReport) -> None:
    ours, before = editing.connection, editing.contents
    known = {uuid for (uuid,) in ours.execute("SELECT uuid FROM edits")}
    edits = [
        row for row in theirs.execute("SELECT uuid, label, author, made_at, size FROM edits") if row[0] not in known
    ]
    if not edits:
        return
    ours.executemany("INSERT INTO edits VALUES (NULL, ?, ?, ?, ?, ?)", edits)
    tables = dict(before.tables)
    for name in COLUMNS:
        arrived: dict[str, list[Row]] = defaultdict(list)
        for row in theirs.execute(every_version(name, "1")):
            if row[1] not in known:
                arrived[row[0]].append(row)
        for record_id, versions in arrived.items():
            _unite(ours, name, record_id, versions)
        if arrived:
            tables[name] = rows.read_table(ours, name)
    editing.contents = Contents(tables)
    tidying = _without_twins(before, other.contents, editing.contents)
    _follow_renames(tidying, ours, editing.contents.after(tidying))
    for copy, rival in ((before, other.contents), (other.contents, before)):
        _follow_marks(tidying, copy["captures"], rival["captures"], editing.contents.after(tidying)["captures"])
    if tidying:
        editing.apply(tidying)
    report.clashes += _mark_clashes(before["captures"], other.contents["captures"], editing.contents["captures"])


def _unite(connection: sqlite3.Connection, name: str, record_id: str, arrived: list[Row]) -> None:
    held = connection.execute(every_version(name, "uuid = :id"), {"id": record_id}).fetchall()
    for table in (name, f"{name}_history") if held else ():
        connection.execute(f"DELETE FROM {table} WHERE uuid = ?", (record_id,))
    versions = held + arrived
    superseded = {parent for row in versions for parent in parents_of(row)}
    showing = max(
        (row for row in versions if row[1] not in superseded and not row[-1]), key=lambda row: row[1], default=None
    )
    rows.insert(connection, name, [showing[:-1]] if showing else [])
    rows.insert(
        connection, name, [(*row, row[1] not in superseded) for row in versions if row is not showing], history=True
    )


def _without_twins(ours: Contents, theirs: Contents, merged: Contents) -> Changes:
    """What both copies entered or imported separately is kept once: the earlier record stays."""
    changes = Changes("Merge: keep twins once, and follow new names")
    for name in DATA_TABLES:
        sides = [set(study[name].ids) for study in (ours, theirs)]
        if sides[0] <= sides[1] or sides[1] <= sides[0]:
            continue
        groups: dict[tuple[Any, ...], tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        table = merged[name].take(merged[name].rows_of(sides[0] ^ sides[1]))
        for record_id, values in zip(table.ids, _contents_of(table), strict=True):
            groups[values][record_id in sides[1]].append(record_id)
        changes.delete(name, (max(pair) for one, other in groups.values() for pair in zip(one, other, strict=False)))
    return changes


def _follow_renames(changes: Changes, connection: sqlite3.Connection, merged: Contents) -> None:
    """One copy may have entered captures at a trap that the other has since renamed."""
    for table, column in (("traps", "trap"), ("sites", "site")):
        query = (
            f"SELECT past.{column}, now.{column} FROM {table}_history AS past JOIN {table} AS now USING (uuid) ORDER "
            "BY past.edit"
        )
        current = set(merged[table][column])
        renamed = {old: new for old, new in connection.execute(query) if old is not None and old not in current}
        for name in ("captures", "effort", "counts") if renamed else ():
            records = merged.after(changes)[name]
            if column in COLUMNS[name]:
                records = records.take(row for row, place in enumerate(records[column]) if place in renamed)
                changes.write(records.with_columns({column: [renamed[place] for place in records[column]]}))


def _follow_marks(changes: Changes, copy: Table, rival: Table, merged: Table) -> None:
    """Captures that only `copy` has, of an animal whose every other capture now has one new mark, take that mark."""
    now, shared = dict(zip(merged.ids, merged["individual"], strict=True)), set(rival.ids)
    became: dict[str, set[str]] = defaultdict(set)
    for record_id, mark in zip(copy.ids, copy["individual"], strict=True):
        if record_id in shared and record_id in now:
            became[mark].add(now[record_id])
    renamed = {old: new for old, (new, *others) in became.items() if new != old and not others}
    own = (key for key, mark in zip(copy.ids, copy["individual"], strict=True) if mark in renamed and key not in shared)
    records = merged.take(merged.rows_of({key for key in own if now.get(key) in renamed}))
    changes.write(records.with_columns({"individual": [renamed[mark] for mark in records["individual"]]}))


def _mark_clashes(ours: Table, theirs: Table, merged: Table) -> list[MarkClash]:
    sides, shared = [set(ours.ids), set(theirs.ids)], set()
    found: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for row, (record_id, mark) in enumerate(zip(merged.ids, merged["individual"], strict=True)):
        if record_id in sides[0] and record_id in sides[1]:
            shared.add(mark)
        else:
            found[mark][record_id in sides[1]].append(row)
    clashes = []
    for mark, pair in found.items():
        if mark not in shared and all(pair) and (reason := _why_two_animals(*(merged.take(each) for each in pair))):
            clashes.append(
                MarkClash(mark, [merged.ids[row] for row in pair[0]], [merged.ids[row] for row in pair[1]], reason)
            )
    return clashes


def _why_two_animals(one: Table, other: Table) -> str:
    events = [set(each.columns.get("event", ())) for each in (one, other)]
    for column in ("species", "sex"):
        values = [set(each[column]) - {None} for each in (one, other)]
        if all(values) and not values[0] & values[1]:
            return f"its {column} differs"
    if set(one["time"]) & set(other["time"]):
        return "both caught it at the same time"
    if {"recapture"} in events:  # one copy knew that another had marked it
        return ""
    return (
        "both recorded it as a new animal"
        if all("mark" in each for each in events)
        else "each copy has it first on its own"
    )
