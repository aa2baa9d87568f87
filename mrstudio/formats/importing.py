"""Planning an import: reading every file and working out the changes, without touching the study."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mrstudio.errors import InputError
from mrstudio.formats.cells import Cells
from mrstudio.formats.options import RECAPTURES, VISITS, ImportOptions, Source
from mrstudio.formats.reading import Reading, read_sources
from mrstudio.formats.records import RecordReader
from mrstudio.formats.roles import ROLES, assign_roles
from mrstudio.progress import Progress
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.individuals import EVENT, MARK, RECAPTURE
from mrstudio.study.schema import NAME_COLUMNS
from mrstudio.study.table import Table
from mrstudio.wording import counted, did_you_mean, listed, quoted, respelt


@dataclass
class ImportPlan:
    changes: Changes
    added: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def plan_import(
    study: Contents, sources: Sequence[Source], options: ImportOptions, progress: Progress | None = None
) -> ImportPlan:
    progress = progress or Progress()
    return plan_readings(study, read_sources(study, sources, options, progress), options, progress)


def plan_readings(study: Contents, readings: list[Reading], options: ImportOptions, progress: Progress) -> ImportPlan:
    sources = [reading.source for reading in readings]
    _check_chosen_columns(readings)
    tables = [Cells(sheet, assign_roles(table, sheet, source.columns), options) for source, table, sheet in readings]
    # Files that come together were written alike, so one that shows the order of day and month settles the others.
    orders = {order for cells in tables for order in cells.date_orders()}
    date_order = orders.pop() if len(orders) == 1 else None
    events = {RECAPTURES: RECAPTURE, "captures": MARK} if any(source.table == RECAPTURES for source in sources) else {}

    plan = ImportPlan(Changes(f"Import {listed(dict.fromkeys(source.path.name for source in sources), 3)}"))
    for index, ((source, kind, sheet), cells) in enumerate(zip(readings, tables, strict=True)):
        progress.report(f"Checking {sheet.name}", (1 + index / len(tables)) / 2)
        table = "counts" if kind == VISITS else kind
        reader = RecordReader(table, cells, study, date_order, events.get(source.table))
        records = reader.read()
        if kind == VISITS:
            records = _zero_counts(study["counts"], records)
        fresh = _not_yet_in(study[table], records)
        plan.notes += _changed_captures(study[table], fresh)
        step = Changes("").write(fresh)
        for name, value in reader.settings.items():
            if len(fresh) and value != study.setting(name):
                step.set(name, value)
                plan.changes.set(name, value)
        study = study.after(step)
        plan.changes.write(fresh)
        plan.added[table] = plan.added.get(table, 0) + len(fresh)
        plan.notes += [note for note in sheet.notes if note not in plan.notes]
        plan.notes += _unknown_places(study, fresh) + _stacked_traps(study, fresh)
        if repeats := len(records) - len(fresh):
            plan.notes.append(f"{sheet.name}: {counted(repeats, 'row')} already in the study, not added again.")
        if not len(sheet):
            plan.notes.append(f"{sheet.name} has no records.")
    return plan


def _zero_counts(counts: Table, visits: Table) -> Table:
    """A zero for each visit, and each species, that has no count."""
    columns = ["site", "time", *(["year"] if "year" in visits.columns and "year" in counts.columns else [])]
    species = next((name for name in counts.extra_columns if name.casefold() == "species"), "species")
    seen, kinds = set(_keys(counts, [*columns, species])), dict.fromkeys(counts.columns.get(species) or [None])
    first_rows = {key: row for row, key in reversed(list(enumerate(_keys(visits, columns))))}
    missing = [(row, kind) for key, row in reversed(first_rows.items()) for kind in kinds if (*key, kind) not in seen]
    zeros = visits.take(row for row, _ in missing)
    named = {species: [kind for _, kind in missing]} if any(kinds) else {}
    return Table.new("counts", zeros.columns | named, [source or "" for source in zeros.sources])


def _check_chosen_columns(readings: list[Reading]) -> None:
    """A choice of column may be meant for any of the files, but it must suit one."""
    for role, header in {item for reading in readings for item in reading.source.columns.items()}:
        sheets = [sheet for _, table, sheet in readings if role in ROLES[table]]
        if not sheets:
            known = dict.fromkeys(name for reading in readings for name in ROLES[reading.table])
            raise InputError(
                f"{quoted(role)} is not a part that a column can play here. Use {listed(known, 30, 'or')}."
            )
        headers = [name for sheet in sheets for name in sheet.headers]
        if header and header.casefold() not in map(str.casefold, headers):
            names = listed((sheet.name for sheet in sheets), last="or")
            raise InputError(f"There is no column {quoted(header)} in {names}.{did_you_mean(header, headers)}")


def _keys(table: Table, columns: list[str]) -> list[tuple[Any, ...]]:
    """Each record's values, with coordinates to the millimetre, as a change of system moves the last digits."""
    lists = [table.columns.get(name) or [None] * len(table) for name in columns]
    for index, name in enumerate(columns):
        if name in ("x", "y"):
            lists[index] = [value and round(value, 3) for value in lists[index]]
        elif name == "shape" and table.name == "habitat":
            import shapely

            lists[index] = list(
                shapely.to_wkb(
                    shapely.normalize(shapely.transform(shapely.from_wkb(lists[index]), lambda points: points.round(2)))
                )
            )
    return list(zip(*lists, strict=True))


def _not_yet_in(existing: Table, records: Table) -> Table:
    """The records that the study does not hold. A row that a file repeats is kept as often as the file has it."""
    if name_column := NAME_COLUMNS.get(records.name):
        return _with_new_names(existing, records, name_column)
    if not len(existing):
        return records
    columns = ["habitat", "shape"] if records.name == "habitat" else [name for name in records.columns if name != EVENT]
    held = Counter(_keys(existing, columns))
    fresh = []
    for row, key in enumerate(_keys(records, columns)):
        held[key] -= 1
        if held[key] < 0:
            fresh.append(row)
    return records.take(fresh)


def _with_new_names(existing: Table, records: Table, name_column: str) -> Table:
    columns = ["x", "y"] if records.name == "traps" else ["shape"]
    seen = {name: (key, "the study") for name, key in zip(existing[name_column], _keys(existing, columns), strict=True)}
    fresh = []
    for row, (name, key) in enumerate(zip(records[name_column], _keys(records, columns), strict=True)):
        if name not in seen:
            seen[name] = key, records.where_is(row)
            fresh.append(row)
        elif not _same_place(seen[name][0], key):
            raise InputError(
                f"{records.where_is(row)}: {name_column} {quoted(name)} is already in {seen[name][1]}, at a different "
                f"place. Each {name_column} needs a name of its own."
            )
    return records.take(fresh)


def _same_place(one: tuple[Any, ...], other: tuple[Any, ...]) -> bool:
    if len(one) == 2:
        return bool(abs(one[0] - other[0]) + abs(one[1] - other[1]) < 0.05)
    import shapely

    return bool(shapely.equals_exact(*shapely.from_wkb([one[0], other[0]]), tolerance=0.05, normalize=True))


def _changed_captures(existing: Table, fresh: Table) -> list[str]:
    if fresh.name != "captures" or not len(existing):
        return []
    held = set(_keys(existing, ["individual", "time"]))
    rows = [row for row, key in enumerate(_keys(fresh, ["individual", "time"])) if key in held]
    return [
        f"{fresh.where_is(row)}: the study already has {quoted(fresh['individual'][row])} at that time, with other "
        f"values. {counted(len(rows), 'such row')} added beside the old, as an import never overwrites; see the "
        "problems list."
        for row in rows[:1]
    ]


def _unknown_places(study: Contents, records: Table) -> list[str]:
    notes = []
    for column in ("trap", "site"):
        known = set(study[f"{column}s"][column])
        if known and records.name in ("captures", "effort"):
            rows = [row for row, name in enumerate(records[column]) if name is not None and name not in known]
            if rows:
                name = records[column][rows[0]]
                notes.append(
                    f"{records.where_is(rows[0])}: there is no {column} {quoted(name)}.{respelt(name, known)} "
                    f"{counted(len(rows), 'row')} with an unknown {column} kept."
                )
    return notes


def _stacked_traps(study: Contents, records: Table) -> list[str]:
    if records.name != "traps" or not len(records):
        return []
    first: dict[tuple[float, ...], str] = {}
    for name, point in zip(study["traps"]["trap"], study["traps"].points().round(1).tolist(), strict=True):
        first.setdefault(tuple(point), name)
    owners = [first[tuple(point)] for point in records.points().round(1).tolist()]
    rows = [row for row, owner in enumerate(owners) if owner != records["trap"][row]]
    return [
        f"{records.where_is(row)}: {quoted(records['trap'][row])} stands on the same spot as {quoted(owners[row])}. "
        f"{counted(len(rows), 'trap')} in all repeat a spot; check that they are not the same traps under other names."
        for row in rows[:1]
    ]
