"""Choosing the reader for each file, and turning what it reads into sheets for the study's own tables."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mrstudio.errors import InputError
from mrstudio.formats import gis_files, gis_reading, mark, secr, spreadsheets, wide
from mrstudio.formats.delimited import read_delimited
from mrstudio.formats.guessing import guess_by_content
from mrstudio.formats.options import KINDS, MARK, RECAPTURES, SECR_CAPTURES, SECR_TRAPS, VISITS, ImportOptions, Source
from mrstudio.formats.roles import guess_roles, guess_table, header_score, unmet_needs
from mrstudio.formats.sheet import Sheet, check_size
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".inp", *spreadsheets.SUFFIXES, *gis_files.SUFFIXES)
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qmd", ".sbn", ".sbx", ".qix")
_READ_AS = {RECAPTURES: "captures", VISITS: "visits"}


class Reading(NamedTuple):
    source: Source  # with the columns that were guessed from their contents
    table: str  # the study's table, or VISITS
    sheet: Sheet


def files_in(paths: Sequence[Path]) -> list[Path]:
    """The paths, with a folder replaced by the data files in it, and a shapefile's companions by the shapefile."""
    found: list[Path] = []
    for path in paths:
        if path.is_dir():
            found += sorted(
                each
                for each in path.glob("*")
                if each.suffix.lower() in SUFFIXES and each.suffix.lower() not in (".txt", ".json")
            )
        else:
            found.append(path.with_suffix(".shp") if path.suffix.lower() in _SHAPEFILE_PARTS else path)
    return list(dict.fromkeys(found))


def _read_table(source: Source, table: str, options: ImportOptions) -> Sheet:
    suffix, score = source.path.suffix.lower(), header_score(table or None, source.columns)
    if suffix in gis_files.SUFFIXES:
        return gis_reading.read_layer(replace(source, table=table), options)
    if suffix in spreadsheets.SUFFIXES:
        return spreadsheets.read_spreadsheet(source.path, source.table, source.layer, score)
    return read_delimited(source.path, score, options.encoding)


def read_sources(
    study: Contents, sources: Sequence[Source], options: ImportOptions, progress: Progress
) -> list[Reading]:
    """In the order in which they must be added: places before the records that name them."""
    readings: list[Reading] = []
    known = {role: set(study[f"{role}s"][role]) for role in ("trap", "site")}
    secr_files = {kind: [source for source in sources if source.table == kind] for kind in (SECR_TRAPS, SECR_CAPTURES)}
    if any(len(files) > 1 for files in secr_files.values()):
        raise InputError("Import one secr trap file and one secr capture file at a time.")
    if any(secr_files.values()):
        traps, captures = (next(iter(files), None) for files in secr_files.values())
        for table, sheet in secr.read_secr(
            traps.path if traps else None, captures.path if captures else None, study, options.encoding
        ):
            readings.append(Reading((captures if table == "captures" else traps) or sources[0], table, sheet))
    for number, source in enumerate(sorted(sources, key=lambda source: list(KINDS).index(source.table))):
        progress.report(f"Reading {source.path.name}", number / len(sources) / 2)
        if source.table == MARK:
            readings.append(
                Reading(source, "captures", mark.read_mark(source.path, options.mark_groups, options.encoding))
            )
        elif source.table not in secr_files:
            table = _READ_AS.get(source.table, source.table)
            sheet = _read_table(source, table, options)
            roles = guess_roles(table, sheet.headers, source.columns)
            if table in wide.WIDE_TABLES and wide.is_wide(sheet.headers) and _lacks_times(table, roles):
                place = "site" if known["site"] and not known["trap"] else "trap"
                sheet = wide.make_long(sheet, table, known[place], place)
            guesses = guess_by_content(table, sheet, source.columns, known)
            sheet.notes += [f"{sheet.name}: took column '{header}' for the {role}." for role, header in guesses.items()]
            readings.append(Reading(replace(source, columns={**source.columns, **guesses}), table, sheet))
            if table in ("traps", "sites") and table[:-1] in roles:
                known[table[:-1]].update(sheet.columns[roles[table[:-1]]])
    return sorted(readings, key=lambda reading: list(KINDS).index(reading.table))


def _lacks_times(table: str, roles: dict[str, int]) -> bool:
    """A year beside a column for each week is only a covariate."""
    return not roles.keys() & {"date", "day", "occasion"} or (table == "counts" and bool(unmet_needs(table, roles)))


def likely_sources(path: Path, options: ImportOptions) -> list[Source]:
    """A guess at what the file holds: one source for each of its layers or sheets."""
    suffix, score = path.suffix.lower(), header_score(None, {})
    if suffix in gis_files.SUFFIXES:
        return gis_reading.likely_sources(path)
    if suffix == ".inp":
        return [Source(MARK, path)]
    if suffix in spreadsheets.SUFFIXES:
        book = spreadsheets.read_workbook(path)
        headers = {name: spreadsheets.sheet_from(path, book, name, score).headers for name in book}
        # A sheet of notes is skipped, unless it is all there is.
        suits = {name: score(each) >= 20 or len(book) == 1 for name, each in headers.items()}
        return [
            Source(_kind(name if len(book) > 1 else path.stem + name, each) * suits[name], path, layer=name)
            for name, each in headers.items()
        ]
    check_size(path)
    with path.open("rb") as file:
        start = file.read(4000).decode(errors="replace").casefold()
    rows = [
        line.replace(",", " ").split() for line in start.splitlines() if line.strip() and line.lstrip()[0] not in "#;"
    ]
    if (
        suffix == ".txt" and rows and len(rows[0]) > 2 and rows[0][2].lstrip("-").replace(".", "").isdecimal()
    ):  # no header
        is_captures = "capt" in path.name.casefold() or "session" in start or len({row[0] for row in rows}) < len(rows)
        return [Source(SECR_CAPTURES if is_captures else SECR_TRAPS, path)]
    return [Source(_kind(path.stem, read_delimited(path, score, options.encoding).headers), path)]


def _kind(name: str, headers: list[str]) -> str:
    table = guess_table(name, headers)
    if "recap" in name.casefold() and table in ("captures", "effort"):
        return RECAPTURES
    return (
        VISITS
        if "visit" in name.casefold()
        and table in ("effort", "counts")
        and "count" not in guess_roles("counts", headers, {})
        else table
    )
