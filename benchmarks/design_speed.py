"""How soon the instant answer follows a drag in the window, and how replicates gain from a second core.

Run it on a display, or under xvfb-run.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
from common import print_machine, reference_study, report, timed
from design_accuracy import preset

from mrstudio.design.replicates import Run
from mrstudio.design.running import run_replicates
from mrstudio.design.scenario import Scenario
from mrstudio.progress import Progress
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.store import Store

REPLICATES = 80


def drags(folder: Path) -> None:
    from window_speed import delays_until, report_delays

    from mrstudio.gui.application import make_application
    from mrstudio.gui.window import MainWindow

    make_application()
    window = MainWindow()
    window.show()
    window.open_study(Store.create(folder / "plan.mrstudy", Changes("")).path)
    delays_until(lambda: window.view is not None)
    window.view.show_workspace("Design")
    planner = window.view.design.planner
    island = Scenario.from_study("habitat", reference_study("habitat-island"), "habitat-island")
    for scenario, table, target in ((preset("brownian"), "traps", 0.5), (island, "sites", 3)):
        planner.add(scenario)
        delays_until(lambda: planner.name == scenario.name and not planner.is_working)  # noqa: B023
        runs = []
        for row in range(8):
            layout = planner.contents
            planner.preview(
                layout=layout.after(places.move(layout, {table: {layout[table].ids[row]}}, np.array([9.0, 7.0])))
            )
            runs.append(timed(lambda: delays_until(lambda: not planner.is_working)))
            assert planner.answer.precision, planner.answer.fault
        delays, seconds = zip(*runs, strict=True)
        report(
            f"{scenario.name}: the slowest of 8 moves",
            f"{max(seconds):.2f} s",
            f"under {target} s",
            max(seconds) < target,
        )
        report_delays("  99th-percentile delay", np.concatenate(delays), target=True)
    window.close()


def cores() -> None:
    scenario = preset("brownian")
    run_replicates(scenario, Run(scenario.fingerprint), 1, Progress())  # compiles it
    (one, slow), (two, fast) = (
        timed(
            lambda workers=workers: run_replicates(scenario, Run(scenario.fingerprint), REPLICATES, Progress(), workers)
        )
        for workers in (1, 2)
    )
    report(
        f"{REPLICATES} replicates: {slow:.1f} s on one core, {fast:.1f} s on two",
        f"{slow / fast:.2f} times",
        "1.7 or more",
        slow >= 1.7 * fast,
    )
    report("  the same results", str(one == two), "True", one == two)


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MRSTUDIO_HOME"] = scratch
        drags(Path(scratch))
    cores()
