"""What the benchmarks share."""

import argparse
import os
import platform
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from mrstudio.formats.importing import plan_import
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.schema import DATA_TABLES

Result = TypeVar("Result")
REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


def reference_changes(case: str) -> Changes:
    folder = REFERENCE / case
    if not folder.is_dir():
        sys.exit(f"This benchmark needs the reference data in {folder}.")
    if (histories := next(folder.glob("*.inp"), None)) is not None:
        return plan_import(
            Contents.empty(), [Source("mark", histories)], ImportOptions(mark_groups=("male", "female"))
        ).changes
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


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def read_sets(description: str | None, default: int) -> int:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--sets", type=int, default=default, help="simulated data sets for each case")
    sets = parser.parse_args().sets
    print_machine()
    return int(sets)


def accuracy(rows: np.ndarray) -> tuple[float, float]:
    """The median relative bias and the coverage, from a last axis of truth, lower limit, estimate and upper limit."""
    truth, lower, estimate, upper = np.reshape(rows, (-1, 4)).T
    return float(np.median(estimate / truth - 1)), float(np.mean((lower <= truth) & (truth <= upper)))


def accuracy_text(rows: np.ndarray) -> str:
    return "{:+.1%}, {:.0%}".format(*accuracy(rows))
