"""What the benchmarks share."""

import os
import platform
import resource
import sys
from pathlib import Path

from mrstudio.formats.importing import plan_import
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.schema import DATA_TABLES

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


def reference_changes(case: str) -> Changes:
    folder = REFERENCE / case
    if not folder.is_dir():
        sys.exit(f"This benchmark needs the reference data in {folder}.")
    sources = [Source(table, folder / f"{table}.csv") for table in DATA_TABLES if (folder / f"{table}.csv").exists()]
    return plan_import(Contents.empty(), sources, ImportOptions()).changes


def reference_study(case: str) -> Contents:
    return Contents.empty().after(reference_changes(case))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def print_machine() -> None:
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}",
        flush=True,
    )


def report(what: str, measured: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{what:<58} {measured:>22}   {target:<18} {verdict}".rstrip(), flush=True)
