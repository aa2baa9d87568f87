"""Choosing the reader for a file."""

from collections.abc import Sequence
from pathlib import Path

from mrstudio.formats import gis_files, gis_reading
from mrstudio.formats.delimited import read_delimited
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.formats.roles import guess_table, header_score
from mrstudio.formats.sheet import Sheet

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qmd", ".sbn", ".sbx", ".qix")


def files_in(paths: Sequence[Path]) -> list[Path]:
    """The paths, with a folder replaced by the data files in it, and a shapefile's companions by the shapefile."""
    found: list[Path] = []
    for path in paths:
        if path.is_dir():
            found += sorted(
                each for each in path.glob("*") if each.suffix.lower() in (".csv", ".tsv", *gis_files.SUFFIXES)
            )
        else:
            found.append(path.with_suffix(".shp") if path.suffix.lower() in _SHAPEFILE_PARTS else path)
    return list(dict.fromkeys(found))


def read_sheet(source: Source, options: ImportOptions) -> Sheet:
    """A source with no table is read for whichever table it suits."""
    if source.path.suffix.lower() in gis_files.SUFFIXES:
        return gis_reading.read_layer(source, options)
    return read_delimited(source.path, header_score(source.table or None, source.columns), options.encoding)


def likely_sources(path: Path, options: ImportOptions) -> list[Source]:
    """A guess at what the file holds: one source for each of its layers."""
    if path.suffix.lower() in gis_files.SUFFIXES:
        return gis_reading.likely_sources(path)
    return [Source(guess_table(path.name, read_sheet(Source("", path), options).headers), path)]
