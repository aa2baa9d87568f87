"""Importing, opening, checking and scrolling 100,000 captures and a million, beside the csv module alone."""

import argparse
import csv
import os
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from common import peak_megabytes, print_machine, report
from PySide6.QtWidgets import QApplication

from mrstudio import Study
from mrstudio.gui.application import make_application
from mrstudio.gui.window import MainWindow


def write_tables(folder: Path, count: int) -> dict[str, Path]:
    rng, days = np.random.default_rng(1), [str(date(2024, 4, 1) + timedelta(day)) for day in range(200)]
    paths = {name: folder / f"{name}{count}.csv" for name in ("traps", "captures")}
    paths["traps"].write_text("trap,x,y\n" + "".join(f"T{k},{k % 20 * 50},{k // 20 * 50}\n" for k in range(400)))
    with paths["captures"].open("w") as file:
        file.write("individual,date,trap,species,sex,observer,wing\n")
        for row, (trap, wing) in enumerate(zip(rng.integers(0, 400, count), rng.normal(30, 3, count), strict=True)):
            animal = row // 3
            day, sex = days[animal % 190 + row % 3 * 2], ("female", "male")[animal % 2]
            file.write(f"{animal:07d},{day},T{trap},Species {animal % 9},{sex},Team {row % 4},{wing:.1f}\n")
    return paths


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def wait(condition: Callable[[], object]) -> None:
    while not condition():
        QApplication.processEvents()
        time.sleep(0.005)


def in_window(path: Path) -> None:
    window = MainWindow()
    window.showNormal()
    window.resize(1366, 740)
    report("  open in the window", f"{seconds(lambda: (window.open_study(path), wait(lambda: window.view))):.1f} s")
    view = window.view
    assert view is not None
    view.show_workspace("Data")
    view.data.tables.show_records("captures", view.session.contents["captures"].ids[:1])
    report("  every check, in the background", f"{seconds(lambda: wait(lambda: view.session.jobs.idle)):.1f} s")
    grid = view.data.tables.grid
    bar = grid.verticalScrollBar()
    frames = [
        seconds(lambda place=place: (bar.setValue(int(place)), grid.viewport().repaint()))
        for place in np.linspace(0, bar.maximum(), 100)
    ]
    rate = 1 / np.mean(frames)
    report("  scrolling, a whole new page each frame", f"{rate:.0f} frames/s", "at least 30", rate >= 30)
    window.close()


def measure(folder: Path, count: int, limit: float) -> float:
    paths, study = write_tables(folder, count), folder / f"{count}.mrstudy"
    with paths["captures"].open() as file:
        baseline = seconds(lambda: list(csv.reader(file)))
    taken = seconds(lambda: Study(study, create=True).import_files(**paths))
    report(
        f"{count:,} captures: import (csv alone {baseline:.2f} s)",
        f"{taken:.1f} s",
        f"about {limit:.0f} s",
        taken < 1.2 * limit,
    )
    report("  peak memory so far", f"{peak_megabytes():.0f} MB")
    in_window(study)
    return taken


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MRSTUDIO_HOME"] = scratch
        make_application()
        measure(Path(scratch), 1_000_000, 10 * measure(Path(scratch), 100_000, 5))


if __name__ == "__main__":
    main()
