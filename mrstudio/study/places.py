"""Edits to traps, sites, plots and habitat, which keep the records that refer to them in step."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count

import numpy as np
import shapely

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.geometry import crs, shapes
from mrstudio.geometry.shapes import Shape
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.schema import NAME_COLUMNS
from mrstudio.study.table import ID, SOURCE, Table
from mrstudio.wording import counted, listed, quoted

# The ids of some records of each table.
Selection = Mapping[str, Collection[str]]
# The tables whose records name a trap or a site.
_RECORDS = ("captures", "effort", "counts")
_REFERRERS = {"traps": ("captures", "effort"), "sites": _RECORDS}
_PREFIXES = {"traps": "T", "sites": "S", "plots": "Plot "}


def noun(table: str) -> str:
    """Also the column that holds a record's name, or its habitat type."""
    return table.removesuffix("s")


def amount(table: str, number: int) -> str:
    return counted(number, "habitat polygon" if table == "habitat" else noun(table))


def describe(selection: Selection) -> str:
    return ", ".join(amount(table, len(ids)) for table, ids in selection.items() if ids)


def chosen(study: Contents, table: str, ids: Iterable[str]) -> Table:
    return study[table].take(study[table].rows_of(ids))


def shapes_of(table: Table) -> np.ndarray:
    return np.asarray(shapely.from_wkb(np.array(table["shape"], dtype=object)))


def with_shapes(table: Table, new: Iterable[Shape]) -> Table:
    return table.with_columns({"shape": [shape.wkb for shape in new]})


def _names_in_use(study: Contents, table: str) -> set[str]:
    """Names that records still refer to count too: a new trap must not inherit a deleted one's captures."""
    return {name for each in (table, *_REFERRERS.get(table, ())) for name in set(study[each][noun(table)]) if name}


def fresh_names(study: Contents, table: str, number: int, prefix: str | None = None) -> list[str]:
    prefix = _PREFIXES[table] if prefix is None else prefix
    pattern = re.compile(re.escape(prefix) + r"([0-9]{1,9})")
    highest = max(
        (int(match[1]) for name in _names_in_use(study, table) if (match := pattern.fullmatch(name))), default=0
    )
    return [f"{prefix}{highest + 1 + k}" for k in range(number)]


def check_name(study: Contents, table: str, name: str) -> None:
    if not name:
        raise InputError(f"A {noun(table)} needs a name.")
    if table in NAME_COLUMNS and name in study[table][noun(table)]:
        raise InputError(f"There is already a {noun(table)} called {quoted(name)}.")


def add_traps(study: Contents, points: Floats, names: Sequence[str] = (), prefix: str | None = None) -> Changes:
    for name in names:
        check_name(study, "traps", name)
    columns = {"trap": names or fresh_names(study, "traps", len(points), prefix), "x": points[:, 0], "y": points[:, 1]}
    return Changes(f"Add {amount('traps', len(points))}").write(Table.new("traps", columns))


def add_polygons(study: Contents, table: str, new: Sequence[Shape], names: Sequence[str] = ()) -> Changes:
    columns = {noun(table): names or fresh_names(study, table, len(new)), "shape": [shape.wkb for shape in new]}
    return Changes(f"Add {amount(table, len(new))}").write(Table.new(table, columns))


def move(study: Contents, selection: Selection, by: Floats) -> Changes:
    changes = Changes(f"Move {describe(selection)}")
    for table, ids in selection.items():
        records = chosen(study, table, ids)
        if table == "traps":
            changes.write(records.with_columns(dict(zip("xy", (records.points() + by).T.tolist(), strict=True))))
        else:
            changes.write(with_shapes(records, shapely.transform(shapes_of(records), lambda points: points + by)))
    return changes


def referring(
    study: Contents, table: str, names: Collection[str], among: Collection[str] = _RECORDS
) -> dict[str, Table]:
    """The captures, effort and counts at these traps or sites."""
    return {
        each: study[each].take(row for row, name in enumerate(study[each][noun(table)]) if name in names)
        for each in _REFERRERS.get(table, ())
        if each in among
    }


def _repoint(changes: Changes, study: Contents, table: str, old: Collection[str], new: str) -> Changes:
    for records in referring(study, table, old).values():
        changes.write(records.with_columns({noun(table): [new] * len(records)}))
    return changes


def rename(study: Contents, table: str, record_id: str, name: str) -> Changes:
    check_name(study, table, name)
    record = chosen(study, table, [record_id])
    changes = Changes(f"Rename {record[noun(table)][0]} to {name}").write(record.with_columns({noun(table): [name]}))
    return _repoint(changes, study, table, set(record[noun(table)]), name)


def records_at(study: Contents, selection: Selection, among: Collection[str] = _RECORDS) -> dict[str, set[str]]:
    """The ids of the captures, effort and counts that refer to the selection."""
    found: dict[str, set[str]] = {name: set() for name in among}
    for table, ids in selection.items():
        for each, records in referring(study, table, set(chosen(study, table, ids)[noun(table)]), among).items():
            found[each].update(records.ids)
    return found


def delete(study: Contents, selection: Selection, with_records: bool) -> Changes:
    changes = Changes(f"Delete {describe(selection)}")
    for table, ids in {**selection, **(records_at(study, selection) if with_records else {})}.items():
        changes.delete(table, ids)
    return changes


def split(study: Contents, selection: Selection, line: Floats) -> Changes:
    """The largest piece stays the same record, and so keeps the name and the captures."""
    changes = Changes("Split")
    for table, ids in selection.items():
        records, taken = chosen(study, table, ids), _names_in_use(study, table)
        for row, shape in enumerate(shapes_of(records)):
            first, *others = shapes.split(shape, line)
            record = records.record(row)
            pieces = [record | {"shape": first.wkb}] if others else []
            for piece in others:
                name = record[noun(table)]
                name = name if table == "habitat" else _unused(name, taken)
                pieces.append(record | {ID: None, SOURCE: None, noun(table): name, "shape": piece.wkb})
            changes.write(Table.of(table, pieces))
    if not changes:
        raise InputError("The line splits nothing. Draw it right across a polygon, from outside to outside.")
    return changes


def _unused(name: str, taken: set[str]) -> str:
    fresh = next(each for each in (f"{name}-{k}" if k > 1 else name for k in count(1)) if each not in taken)
    taken.add(fresh)
    return fresh


def merge(study: Contents, table: str, ids: Collection[str]) -> Changes:
    """The largest polygon takes in the others, and their captures and effort."""
    records = chosen(study, table, ids)
    if table == "habitat" and len(kinds := set(records["habitat"])) > 1:
        raise InputError(
            f"These polygons are {listed(sorted(kinds))}. To merge them, first give them one type, on the right."
        )
    parts = shapes_of(records)
    largest = records.take([int(shapely.area(parts).argmax())])
    changes = Changes(f"Merge {amount(table, len(records))}").write(with_shapes(largest, [shapes.merged(list(parts))]))
    name = largest[noun(table)][0]
    return _repoint(
        changes.delete(table, set(ids) - {*largest.ids}), study, table, set(records[noun(table)]) - {name}, name
    )


def buffer(study: Contents, selection: Selection, metres: float) -> Changes:
    changes = Changes(f"Buffer {describe(selection)}")
    for table, ids in selection.items():
        records = chosen(study, table, ids)
        grown = [shapes.buffered(shape, metres) for shape in shapes_of(records)]
        if None in grown:
            raise InputError(f"Shrinking by {-metres:g} m would leave nothing of one of the polygons.")
        changes.write(with_shapes(records, grown))
    return changes


def repair(study: Contents, table: str, record_id: str) -> Changes:
    """A polygon with no area at all is removed."""
    record, changes = chosen(study, table, [record_id]), Changes("Repair a polygon")
    fixed = shapes.repaired(shapes_of(record)[0])
    return changes.delete(table, [record_id]) if fixed is None else changes.write(with_shapes(record, [fixed]))


def sites_from_patches(study: Contents, patch_ids: Collection[str]) -> Changes:
    """Patches that already are sites are passed over."""
    known = set(study["sites"]["shape"])
    return add_polygons(
        study, "sites", [each for each in shapes_of(chosen(study, "habitat", patch_ids)) if each.wkb not in known]
    )


def sites_around_traps(study: Contents, trap_ids: Collection[str], radius: float) -> Changes:
    """Each site takes its trap's name. Traps that already have one are passed over."""
    traps, taken = chosen(study, "traps", trap_ids), set(study["sites"]["site"])
    traps = traps.take(row for row, name in enumerate(traps["trap"]) if name not in taken)
    return add_polygons(study, "sites", [shapes.disc(point, radius) for point in traps.points()], traps["trap"])


def declare_system(study: Contents, name: str) -> Changes:
    """Say which system the study's x and y are in. Nothing is moved."""
    system, bounds = crs.canonical(name), study.bounds()
    centre = (
        crs.home_of(system)
        if bounds is None
        else crs.transform(bounds.mean(axis=0, keepdims=True), system, crs.LON_LAT)[0]
    )
    if not np.isfinite(centre).all() or not crs.measures_true_metres(system, centre):
        raise InputError(
            f"In {crs.describe(system)}, the study's x and y would not be metres on the ground. Choose the UTM zone or "
            "national grid that they were measured in."
        )
    return Changes("Set the coordinate system").set("crs", system)
