"""Starting the application, and what it needs of the process as a whole."""

import gc
import signal
import sys
import traceback
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from mrstudio.gui import dialogs
from mrstudio.gui.window import MainWindow
from mrstudio.locations import user_folder
from mrstudio.version import VERSION


def make_application() -> QApplication:
    application = QApplication.instance() or QApplication(["mrstudio"])
    assert isinstance(application, QApplication)
    application.setApplicationName("mrstudio")
    application.setApplicationVersion(VERSION)
    # A worker that is running Python holds the window up for this long each time the window wants the GIL back.
    sys.setswitchinterval(0.0005)
    # A collection that happens to start in a worker would destroy widgets there, so only a timer collects.
    gc.disable()
    collector = QTimer(application, interval=500)
    collector.timeout.connect(_collect_garbage)
    collector.start()
    return application


def _collect_garbage() -> None:
    young, middle, old = gc.get_count()
    if young > 2000:
        gc.collect(2 if old > 30 else 1 if middle > 10 else 0)


def report_unexpected_errors(window: MainWindow) -> None:
    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = f"mrstudio {VERSION}, {datetime.now():%Y-%m-%d %H:%M}\n" + "".join(traceback.format_exception(error))
        sys.__excepthook__(kind, error, trace)
        log = user_folder() / "errors.log"
        try:
            log.parent.mkdir(parents=True, exist_ok=True)
            with log.open("a", encoding="utf-8") as file:
                file.write(details + "\n")
        except OSError:
            pass  # the dialog still has the details
        if not any(box.isVisible() for box in window.findChildren(QMessageBox)):
            text = f"Everything you entered is already saved in the study. The details are below, and in {log}."
            dialogs.show_error(window, "Something went wrong in mrstudio.", text, details)

    sys.excepthook = report


def run_application(study: Path | None) -> int:
    application = make_application()
    window = MainWindow()
    report_unexpected_errors(window)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: QTimer.singleShot(0, window.close))
    window.show()
    if study is not None:
        window.open_study(study)
    return application.exec()
