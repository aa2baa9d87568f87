import gc
import os

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtWidgets import QApplication

from mrstudio.gui.application import make_application
from mrstudio.gui.window import MainWindow
from mrstudio.study.store import Store
from tests.gui.user import User


@pytest.fixture(scope="session")
def qapp():
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    application = make_application()
    application.setDoubleClickInterval(100)  # every choice from a list has to wait this long
    return application


@pytest.fixture(autouse=True)
def late_results(monkeypatch):
    """MRSTUDIO_TEST_LAG=400 delays background results by up to 400 ms, which fails a test that does not wait."""
    if lag := os.environ.get("MRSTUDIO_TEST_LAG"):
        monkeypatch.setattr("mrstudio.gui.jobs._POLL_MILLISECONDS", int(lag))


@pytest.fixture
def start(qtbot):
    """Opens a window and returns its user. Afterwards, no window may be left showing."""
    windows = []

    def open_window():
        window = MainWindow()
        windows.append(window)
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.setGeometry(0, 0, 1366, 740)
        with qtbot.waitExposed(window):
            window.show()
        window.activateWindow()
        return User(qtbot, window)

    yield open_window
    for window in windows:
        window.close()
        window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    assert [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()] == []


@pytest.fixture
def open_study(start, tmp_path):
    def open_with(changes=None):
        user = start()
        user.window.open_study(Store.create(tmp_path / "study.mrstudy", changes).path)
        user.wait(lambda: user.view)
        user.settle()
        return user

    return open_with
