"""Starting the application, and what it needs of the process as a whole."""

import gc
import platform
import signal
import sys
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from mrstudio.gui import dialogs
from mrstudio.gui.window import MainWindow
from mrstudio.locations import user_folder
from mrstudio.study.store import SUFFIX
from mrstudio.version import VERSION


def make_application() -> QApplication:
    application = QApplication.instance() or QApplication(["mrstudio"])
    assert isinstance(application, QApplication)
    application.setApplicationName("mrstudio")
    application.setApplicationVersion(VERSION)
    application.setDesktopFileName("mrstudio")  # how Wayland finds the icon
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


def error_log() -> Path:
    return user_folder() / "errors.log"


def _log(error: BaseException) -> str:
    """Returns the details that it wrote."""
    details = f"mrstudio {VERSION} on {platform.platform()}, {datetime.now():%Y-%m-%d %H:%M}\n"
    details += "".join(traceback.format_exception(error))
    with suppress(OSError):  # the dialog still has the details
        error_log().parent.mkdir(parents=True, exist_ok=True)
        with error_log().open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(details + "\n")
    return details


def report_unexpected_errors(window: MainWindow) -> None:
    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = _log(error)
        sys.__excepthook__(kind, error, trace)
        if not any(box.isVisible() for box in window.findChildren(QMessageBox)):
            text = f"Everything you entered is already saved in the study. The details are below, and in {error_log()}."
            dialogs.show_error(window, "Something went wrong in mrstudio.", text, details)

    sys.excepthook = report


def _make_window() -> MainWindow:
    try:
        return MainWindow()
    except Exception as error:  # started from an icon, there is no terminal to show it
        text = f"mrstudio could not start. The details are below, and in {error_log()}."
        box = QMessageBox(QMessageBox.Icon.Critical, "mrstudio", text)
        box.setDetailedText(_log(error))
        box.exec()
        raise


class _FinderOpening(QObject):
    """macOS sends a double-clicked file as an event, not as an argument."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and Path(event.file()).suffix.lower() == SUFFIX:
            self._window.open_study(Path(event.file()))
            return True
        return False


def run_application(study: Path | None) -> int:
    application = make_application()
    window = _make_window()
    report_unexpected_errors(window)
    if sys.platform == "darwin":
        application.installEventFilter(_FinderOpening(window))
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: QTimer.singleShot(0, window.close))
    window.show()
    if study is not None:
        window.open_study(study)
    return application.exec()
