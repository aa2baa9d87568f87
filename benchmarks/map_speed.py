"""Frames a second while panning and dragging a large map, beside drawing it afresh for each frame; and re-meshing.

Run it on a display, or under xvfb-run.
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import print_machine, reference_changes, report
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from mrstudio.geometry.layouts import grid
from mrstudio.geometry.shapes import disc
from mrstudio.gui.application import make_application
from mrstudio.gui.map.workspace import MapWorkspace
from mrstudio.gui.window import MainWindow
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.store import Store

ORIGIN = np.array([500_000.0, 6_600_000.0])
LEFT = Qt.MouseButton.LeftButton


def wait(condition: Callable[[], object]) -> float:
    began = time.perf_counter()
    while not condition():
        QApplication.processEvents()
        time.sleep(0.001)
    return time.perf_counter() - began


def open_map(window: MainWindow, path: Path, changes: Changes) -> MapWorkspace:
    window.open_study(Store.create(path, changes).path)
    wait(lambda: window.view and window.view.session.store.path == path)
    workspace = window.view.map
    wait(lambda: workspace.editor.meshing.mesh and workspace.canvas.is_drawn)
    return workspace


def large_map() -> Changes:
    rng, empty = np.random.default_rng(1), Contents.empty()
    centres = grid(ORIGIN + 100, 27, 37, 160) + rng.uniform(-30, 30, (999, 2))
    shapes = [
        disc(ORIGIN + np.array([3000, 2200]), 3900, 60),
        *(disc(centre, rng.uniform(20, 45), 9) for centre in centres),
    ]
    changes = places.add_polygons(empty, "habitat", shapes, ["matrix"] + ["patch"] * 999)
    changes.write(places.add_traps(empty, grid(ORIGIN, 50, 100, 60)).written["traps"])
    return changes.set("mesh_fineness", "1.55")


def drag(workspace: MapWorkspace, tool: str, start: np.ndarray, afresh: bool = False) -> np.ndarray:
    """Seconds that each frame of a drag took."""
    canvas, times = workspace.canvas, []
    workspace.use(tool)
    at = canvas.view.pixel(start).toPoint()
    QTest.mousePress(canvas, LEFT, pos=at)
    for frame in range(10 if afresh else 200):
        began = time.perf_counter()
        QTest.mouseMove(canvas, at + QPoint(int(60 * np.sin(frame / 9)) + 8, int(40 * np.sin(frame / 13))))
        QApplication.processEvents()
        wait(lambda: canvas.is_drawn or not afresh)
        canvas.repaint()
        times.append(time.perf_counter() - began)
    QTest.keyClick(canvas, Qt.Key.Key_Escape)
    QTest.mouseRelease(canvas, LEFT, pos=at)
    workspace.show_all()
    wait(lambda: canvas.is_drawn)
    return np.array(times)


def main() -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MRSTUDIO_HOME"] = scratch
        make_application()
        window = MainWindow()
        window.showNormal()
        window.resize(1366, 740)
        workspace = open_map(window, Path(scratch) / "large.mrstudy", large_map())
        editor = workspace.editor
        print(
            f"{len(editor.trap_points):,} traps, {len(editor.study['habitat']):,} polygons, "
            f"{len(editor.meshing.mesh.triangles):,} triangles"
        )
        trap, vertex = editor.trap_points[2550], np.array(editor.polygons["habitat"].shapes[500].exterior.coords[0])
        report(
            "Baseline: panning, drawing every frame afresh",
            f"{1 / drag(workspace, 'Pan', trap, afresh=True).mean():.0f} frames/s",
        )
        for what, tool, start in (
            ("Panning", "Pan", trap),
            ("Dragging a trap", "Select", trap),
            ("Dragging a vertex", "Vertices", vertex),
            ("Dragging everything", "Select", trap),
        ):
            if what == "Dragging everything":
                editor.select_hits(editor.hits_within(ORIGIN - 1e5, ORIGIN + 1e5))
            times = drag(workspace, tool, start)
            rate = 1 / np.quantile(times, 0.95)
            report(
                f"{what}, slowest 5% (longest frame {times.max() * 1000:.0f} ms)",
                f"{rate:.0f} frames/s",
                "30",
                rate >= 30,
            )

        workspace = open_map(window, Path(scratch) / "island.mrstudy", reference_changes("habitat-island"))
        editor, delays = workspace.editor, []
        for key in editor.study["habitat"].ids[1:8]:
            before, began = editor.meshing.mesh, time.perf_counter()
            editor.edit(lambda study, key=key: places.move(study, {"habitat": [key]}, np.array([7.0, 5.0])))
            wait(lambda before=before: editor.meshing.mesh is not before and workspace.canvas.is_drawn)
            delays.append(time.perf_counter() - began)
        report(
            "habitat-island, from an edit to its mesh on screen; worst of 7",
            f"{max(delays):.2f} s",
            "1 s",
            max(delays) < 1,
        )
        window.close()


if __name__ == "__main__":
    main()
