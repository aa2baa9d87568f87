"""`mrstudio --self-test`: does this installation work?"""

import os
import sys
import tempfile
import time
from collections.abc import Callable

from PySide6.QtCore import QEventLoop, QTimer

from mrstudio.gui.application import make_application
from mrstudio.gui.window import MainWindow
from mrstudio.locations import manual_folder
from mrstudio.models.registry import find_model
from mrstudio.results.request import Request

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
    view.show_workspace("Fit")
    entry = view.queue.add(
        Request("brownian", where={"species": ["Simulated skulker"]}, settings={"draws": "50"}, seed=1)
    )
    _expect("a short fit ran", lambda: entry.finished)
    if entry.fit is None or not 30 < entry.fit.intervals["sigma"][1] < 50:
        raise RuntimeError(f"the fit did not recover the true dispersal rate of 40. {entry.message}")
    view.show_workspace("Results")
    _expect("the fit was saved", lambda: bool(view.session.store.fit_ids()))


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
