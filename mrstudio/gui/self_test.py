"""`mrstudio --self-test`: does this installation work?"""

import os
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage

from mrstudio.formats.gis_writing import write_gis
from mrstudio.formats.importing import plan_import
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.formats.pictures import encode
from mrstudio.geometry.shapes import disc
from mrstudio.gui.application import make_application
from mrstudio.gui.study_view import StudyView
from mrstudio.gui.window import MainWindow
from mrstudio.locations import manual_folder
from mrstudio.models.registry import find_model
from mrstudio.results.request import Request
from mrstudio.study.places import add_polygons

_PATIENCE_SECONDS = 300


def run_self_test() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MRSTUDIO_HOME"] = scratch
        make_application()
        window = MainWindow()
        window.show()
        try:
            _check(window)
        except RuntimeError as error:
            print(f"Self-test failed: {error}", file=sys.stderr)
            return 1
        finally:
            window.close()
    print("Self-test passed.", file=sys.stderr)
    return 0


def _check(window: MainWindow) -> None:
    _expect(
        "the window opened", lambda: not window.windowIcon().pixmap(32).isNull() and any(manual_folder().glob("*.md"))
    )
    window.open_example(find_model("brownian"))
    _expect("the example opened", lambda: window.view is not None)
    view = window.view
    assert view is not None
    _check_map_files(view)
    view.show_workspace("Fit")
    entry = view.queue.add(
        Request("brownian", where={"species": ["Simulated skulker"]}, settings={"draws": "50"}, seed=1)
    )
    _expect("a short fit ran", lambda: entry.finished)
    if entry.fit is None or not 30 < entry.fit.intervals["sigma"][1] < 50:
        raise RuntimeError(f"the fit did not recover the true dispersal rate of 40. {entry.message}")
    view.show_workspace("Results")
    _expect("the fit was saved", lambda: bool(view.session.store.fit_ids()))


def _check_map_files(view: StudyView) -> None:
    """Write a GIS file and read it back as habitat, which the Map then meshes."""
    session, path = view.session, view.session.store.path.with_name("habitat.gpkg")
    drawn = session.contents.after(add_polygons(session.contents, "habitat", [disc(np.zeros(2), 500)], ["forest"]))
    write_gis(drawn, ["habitat"], path)
    session.edit(plan_import(session.contents, [Source("habitat", path)], ImportOptions()).changes)
    _expect("a GIS file was read", lambda: len(session.contents["habitat"]) == 1)
    _expect("a picture was encoded", lambda: not QImage.fromData(encode(np.zeros((4, 8, 8), np.uint8))).isNull())
    meshing = view.map.editor.meshing
    _expect("meshing ended", lambda: bool(meshing.mesh or meshing.fault))
    if meshing.fault:
        raise RuntimeError(str(meshing.fault))


def _expect(what: str, condition: Callable[[], bool]) -> None:
    deadline, loop = time.monotonic() + _PATIENCE_SECONDS, QEventLoop()
    while True:
        QTimer.singleShot(50, loop.quit)
        loop.exec()
        if condition():
            print(f"ok: {what}", file=sys.stderr)
            return
        if time.monotonic() > deadline:
            raise RuntimeError(f"waited in vain until {what}.")
