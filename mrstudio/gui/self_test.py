"""`mrstudio --self-test`: does this installation work? It touches whatever a packaged copy could lack."""

import io
import os
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QMessageBox, QTextBrowser

from mrstudio.compiled import watching_compiler
from mrstudio.design.replicates import Run, simulated_study
from mrstudio.design.running import run_replicates
from mrstudio.design.scenario import Scenario
from mrstudio.formats.gis_writing import write_gis
from mrstudio.formats.importing import plan_import
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.formats.pictures import encode
from mrstudio.formats.spreadsheets import read_workbook, write_workbook
from mrstudio.geometry.shapes import disc
from mrstudio.gui.application import error_log, make_application, report_unexpected_errors
from mrstudio.gui.export.pictures import as_bytes, figure_picture
from mrstudio.gui.export.report import write_report
from mrstudio.gui.help import show_manual
from mrstudio.gui.study_view import StudyView
from mrstudio.gui.window import MainWindow
from mrstudio.models.registry import find_model
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit
from mrstudio.results.request import Request
from mrstudio.study.contents import Contents
from mrstudio.study.places import add_polygons
from mrstudio.study.store import Store

# Named here, because the registry cannot tell that one is missing.
_MODELS = ("brownian", "habitat", "stream", "survival", "counts")
_PATIENCE_SECONDS = 300


class _Failure(Exception):
    pass


def run_self_test() -> int:
    began = time.monotonic()
    # The space and the accent try every library with an awkward path.
    with tempfile.TemporaryDirectory(prefix="mrstudio blåmeis ", ignore_cleanup_errors=True) as scratch:
        os.environ["MRSTUDIO_HOME"] = scratch
        make_application()
        window, usual_hook = MainWindow(), sys.excepthook
        report_unexpected_errors(window)
        window.show()
        try:
            with watching_compiler() as has_compiled:
                _check(window, Path(scratch))
                _say("Models were compiled, which is needed only once." if has_compiled() else "Nothing was compiled.")
        except Exception as error:
            _say(f"Self-test failed: {error if isinstance(error, _Failure) else traceback.format_exc()}")
            return 1
        finally:
            window.close()
            sys.excepthook = usual_hook
    _say(f"Self-test passed. It took {time.monotonic() - began:.0f} s.")
    return 0


def _check(window: MainWindow, scratch: Path) -> None:
    _confirm("the window opened", not window.windowIcon().pixmap(32).isNull())
    show_manual(window)
    _confirm("the manual opened", any(page.toPlainText() for page in window.findChildren(QTextBrowser)))
    window.open_example(find_model("brownian"))
    _await("the example opened", lambda: window.view is not None)
    view = window.view
    assert view is not None
    _check_map_files(view, scratch)
    _check_projections()
    _check_spreadsheet(scratch)
    fit = _check_fit(view)
    _check_exports(view.session.contents, fit, scratch)
    for name in _MODELS:
        _check_likelihood(name)
    _check_replicate()
    for workspace in ("Data", "Results", "Design"):
        view.show_workspace(workspace)
        _await(f"{workspace} opened", lambda: True)
    _check_error_dialog(window, view)


def _check_map_files(view: StudyView, scratch: Path) -> None:
    """Write a GIS file and read it back as habitat, which the Map then meshes."""
    session, path = view.session, scratch / "habitat.gpkg"
    drawn = session.contents.after(add_polygons(session.contents, "habitat", [disc(np.zeros(2), 500)], ["forest"]))
    write_gis(drawn, ["habitat"], path)
    session.edit(plan_import(session.contents, [Source("habitat", path)], ImportOptions()).changes)
    _await("a GIS file was written and read", lambda: len(session.contents["habitat"]) == 1)
    _confirm("a picture was encoded", not QImage.fromData(encode(np.zeros((4, 8, 8), np.uint8))).isNull())
    meshing = view.map.editor.meshing
    _await("meshing ended", lambda: bool(meshing.mesh or meshing.fault))
    if meshing.fault:
        raise _Failure(meshing.fault)


def _check_projections() -> None:
    """Each library carries its own database of them."""
    import pyproj
    from rasterio.warp import transform

    degrees, zone = "EPSG:4326", "EPSG:32632"
    eastings = [
        pyproj.Transformer.from_crs(degrees, zone, always_xy=True).transform(9, 60)[0],
        transform(degrees, zone, [9], [60])[0][0],
    ]
    _confirm("coordinates were projected", np.allclose(eastings, 500_000))


def _check_spreadsheet(scratch: Path) -> None:
    path = scratch / "table.xlsx"
    write_workbook({"birds": {"species": ["Blåmeis"]}}, path)
    _confirm("a spreadsheet was written and read", read_workbook(path)["birds"][1][1] == ["Blåmeis"])


def _check_fit(view: StudyView) -> Fit:
    view.show_workspace("Fit")
    entry = view.queue.add(
        Request("brownian", where={"species": ["Simulated skulker"]}, settings={"draws": "50"}, seed=1)
    )
    _await("a short fit ran", lambda: entry.finished)
    if entry.fit is None or not 30 < entry.fit.intervals["sigma"][1] < 50:
        raise _Failure(f"the fit did not recover the true dispersal rate of 40. {entry.message}")
    _await("the fit was saved", lambda: bool(view.session.store.fit_ids()))
    return entry.fit


def _check_exports(study: Contents, fit: Fit, scratch: Path) -> None:
    values = np.array([[fit.intervals[each.name][1] for each in fit.parameters]] * 2)
    picture = figure_picture(fit.request.prepare(study).predictive_checks(values, np.random.default_rng(1), Progress()))
    for kind, mark in (("SVG", b"</svg>"), ("PDF", b"%%EOF")):
        _confirm(f"a figure was exported as {kind}", mark in as_bytes(picture, f".{kind.lower()}", 600, 400))
    path = scratch / "report.html"
    write_report(study, "example", [], path, Progress())
    _confirm("a report was written", f"numpy {np.__version__}" in path.read_text(encoding="utf-8"))


def _scenario(model: str) -> Scenario:
    return Scenario.from_preset(model, find_model(model).designer().presets[0])


def _check_likelihood(model: str) -> None:
    scenario = _scenario(model)
    study, truth = simulated_study(scenario, np.random.default_rng(1))
    value = scenario.request.prepare(study).likelihood(Progress())(truth)
    _confirm(f"the {model} model gave a likelihood", bool(np.isfinite(value)))


def _check_replicate() -> None:
    scenario = _scenario("stream")
    run = run_replicates(scenario, Run(scenario.fingerprint), 1, Progress(), workers=1)
    _confirm("a replicate ran in another process", bool(run.table()))


def _check_error_dialog(window: MainWindow, view: StudyView) -> None:
    message, loop = "the self-test's deliberate error", QEventLoop()

    def fail() -> None:
        loop.quit()
        raise ZeroDivisionError(message)

    with redirect_stderr(io.StringIO()):
        QTimer.singleShot(0, fail)
        loop.exec()
    shown = any(message in box.detailedText() for box in window.findChildren(QMessageBox) if box.isVisible())
    _confirm("a deliberate error was shown", shown)
    _confirm("it was logged", message in error_log().read_text(encoding="utf-8"))
    saved = Store(view.session.store.path)
    _confirm("the study lost nothing", saved.contents.summary() == view.session.contents.summary())


def _await(what: str, condition: Callable[[], bool]) -> None:
    deadline, loop = time.monotonic() + _PATIENCE_SECONDS, QEventLoop()
    while True:
        QTimer.singleShot(50, loop.quit)
        loop.exec()
        if error_log().exists():
            raise _Failure(f"there was an unexpected error.\n{error_log().read_text(encoding='utf-8')}")
        if (holds := condition()) or time.monotonic() > deadline:
            return _confirm(what, holds)


def _confirm(what: str, holds: bool) -> None:
    if not holds:
        raise _Failure(f"it is not true that {what}.")
    _say(f"ok: {what}")


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
