"""Redraw the screenshots from the real window, on the shipped examples. Run it on a display, or under xvfb-run."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from mrstudio.gui.application import make_application
from mrstudio.gui.map.layers import middles
from mrstudio.gui.study_view import StudyView
from mrstudio.gui.window import MainWindow
from mrstudio.models.registry import find_model
from mrstudio.study.places import shapes_of


def wait(condition: Callable[[], object] = lambda: True, milliseconds: int = 100) -> None:
    while True:
        loop = QEventLoop()
        QTimer.singleShot(milliseconds, loop.quit)
        loop.exec()
        if condition():
            return


def save(window: MainWindow, name: str) -> None:
    wait(milliseconds=700)
    window.grab().save(str(Path(__file__).with_name(f"{name}.png")))


def open_example(window: MainWindow, model: str) -> StudyView:
    window.close_study()
    window.open_example(find_model(model))
    wait(lambda: window.view and window.view.session.jobs.idle)
    assert window.view is not None
    return window.view


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MRSTUDIO_HOME"] = scratch
        make_application()
        window = MainWindow()
        window.showNormal()
        window.resize(1366, 740)
        view = open_example(window, "brownian")
        save(window, "map")
        view.show_workspace("Data")
        view.data.tabs.setCurrentIndex(view.data.pages.index(view.data.entry))
        wait(lambda: view.session.jobs.idle)
        marks = Counter(view.session.contents["captures"]["individual"])
        view.data.entry.fields["individual"].setText(marks.most_common(1)[0][0])
        save(window, "entry")
        view.show_workspace("Fit")
        view.fit.setup.seed.setText("1")
        view.fit.setup.fit_button.click()
        entry = view.queue.entries[0]
        wait(lambda: entry.chains and entry.chains.length > 300)
        save(window, "fit")
        wait(lambda: entry.finished)
        view.show_workspace("Results")
        save(window, "results")
        view = open_example(window, "habitat")
        save(window, "landscape")
        view.show_workspace("Fit")
        view.fit.setup.seed.setText("1")
        view.fit.setup.fit_button.click()
        wait(lambda: view.queue.entries[0].finished)
        view.show_workspace("Results")
        detail = view.results.detail
        for name in ("Checks", "Predictions"):
            detail.tabs.setCurrentIndex(list(detail.views).index(name))
            if name == "Predictions":
                detail.views[name].canvas.picked.emit(middles(shapes_of(view.session.contents["sites"]))[3])
                wait(lambda: view.session.jobs.idle)
                detail.views[name].time.setValue(10)
            wait(lambda: view.session.jobs.idle)
            save(window, name.lower())
        window.close()


if __name__ == "__main__":
    main()
