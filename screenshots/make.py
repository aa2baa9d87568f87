"""Redraw the screenshots from the real window, on the shipped examples. Run it on a display, or under xvfb-run."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QPushButton

from mrstudio.design.scenario import Scenario
from mrstudio.gui.application import make_application
from mrstudio.gui.map.layers import middles
from mrstudio.gui.study_view import StudyView
from mrstudio.gui.window import MainWindow
from mrstudio.models.registry import find_model
from mrstudio.results.request import Request
from mrstudio.study.places import shapes_of

EXAMPLE_FITS = {
    "stream": {"distance": "size"},
    "survival": {"survival": "age+year"},
    "counts": {"broods": "2", "emergence": "north", "weight": "north"},
}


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


def open_tab(view: StudyView, name: str) -> Any:
    detail = view.results.detail
    detail.tabs.setCurrentIndex(list(detail.views).index(name))
    wait(lambda: view.session.jobs.idle)
    return detail.views[name]


def fit(view: StudyView, request: Request) -> None:
    view.queue.add(request)
    wait(lambda: view.queue.entries[0].finished)
    view.show_workspace("Results")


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
        for name in ("Plots", "Checks"):
            open_tab(view, name)
            save(window, name.lower())
        view.show_workspace("Design")
        view.design.planner.add(Scenario.from_study("brownian", view.session.contents, "Next season"))
        wait(lambda: view.session.jobs.idle)
        next(each for each in view.design.findChildren(QPushButton) if each.text() == "One more trap").click()
        wait(lambda: view.session.jobs.idle)
        save(window, "design")
        view = open_example(window, "habitat")
        save(window, "landscape")
        fit(view, Request("habitat", seed=1))
        predictions = open_tab(view, "Predictions")
        predictions.canvas.picked.emit(middles(shapes_of(view.session.contents["sites"]))[3])
        wait(lambda: view.session.jobs.idle)
        predictions.player.slider.setValue(10)
        save(window, "predictions")
        for model, settings in EXAMPLE_FITS.items():
            view = open_example(window, model)
            fit(view, Request(model, "ml", settings=settings, seed=1))
            open_tab(view, "Plots")
            save(window, model)
        window.close()


if __name__ == "__main__":
    main()
