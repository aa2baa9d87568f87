import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from mrstudio.design.replicates import saved_run
from mrstudio.design.scenario import scenarios_in
from mrstudio.models.registry import find_model
from mrstudio.study.store import Store
from tests.gui.user import LEFT, NO_KEY
from tests.samples import fitted, trapping_changes


@pytest.fixture
def plan(open_study):
    def begin(title, changes=None):
        user = open_study(changes)
        user.go("Design")
        user.open_menu("New scenario ▾", f"    {title}")
        user.wait(lambda: user.view.design.planner.answer)
        user.settle()
        return user, user.view.design

    return begin


def errors(design):
    return design.planner.answer.precision.relative_errors


def test_the_answer_follows_a_trap_while_it_is_dragged_and_the_study_is_left_alone(plan):
    user, design = plan("From this study", trapping_changes())
    canvas, before, traps = design.map_view.map.canvas, errors(design), user.session.contents["traps"]
    handle, start = user.aim(canvas, canvas.view.pixel(traps.points()[4]).toPoint())
    QTest.mousePress(handle, LEFT, NO_KEY, start)
    for step in (20, 40, 60):
        QTest.mouseMove(handle, start + QPoint(step, 0))
    user.wait(lambda: not np.array_equal(errors(design), before))
    QTest.mouseRelease(handle, LEFT, NO_KEY, start + QPoint(60, 0))
    user.settle()
    saved = Store(user.session.store.path).contents
    assert scenarios_in(saved)[0].layout["traps"]["x"][4] > 80 == saved["traps"]["x"][4]
    user.menu("Edit", "Undo")
    user.wait(lambda: np.array_equal(errors(design), before))


def test_animals_one_more_trap_and_a_suggested_layout_as_gpx(plan, tmp_path):
    user, design = plan("From this study", trapping_changes().set("crs", "EPSG:27700"))
    view = design.map_view
    user.enter(design.form.plan.fields["occasions"], "5")
    user.press("Animals")
    user.read("Rings are captures")
    user.press("One more trap")
    user.read("At its best")
    user.choose(view.aim, "Mean lifespan")
    user.press("Suggest a layout")
    user.read("With 9 traps")
    expected = min(view.suggestion.error, view.suggestion.grid_error)
    user.press("Use it")
    user.settle()
    assert errors(design)[1] == pytest.approx(expected, rel=0.04)
    user.open_menu("Export", "For a handheld GPS")
    assert user.save_as(tmp_path / "plan.gpx").read_text(encoding="utf-8").count("<wpt ") == 9


def test_values_costs_sweeps_and_a_comparison(plan):
    user, design = plan("Terui")
    assert design.sample.view.figures
    user.press("Copy")
    user.settle()
    before, slider = errors(design), design.form.values.sliders["distance"].slider
    user.drag(slider, slider.rect().center(), slider.rect().center() - QPoint(40, 0))
    user.enter(design.form.costs.fields["animal"], "2")
    assert errors(design)[0] < before[0] and "Cost: 1,000" in user.text()
    user.enter(design.form.plan.fields["marked"], "100")
    QTest.keyClick(user.window.windowHandle(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    user.wait(lambda: design.form.plan.fields["marked"].text() == "500")
    user.enter(design.form.plan.fields["marked"], "few")
    assert "must be" in user.text()
    user.tab(design.tabs, "Sweeps")
    second = design.sweep.factors[1].currentText()
    user.choose(design.sweep.factors[1], design.sweep.factors[0].currentText())
    user.press("Sweep")
    user.read("two different factors")
    user.choose(design.sweep.factors[1], second)
    user.press("Sweep")
    user.settle()
    user.choose(design.sweep.style_chooser, "Heat")
    assert len(design.sweep.points) == 6 and len(design.sweep.view.figures) == 4
    user.tab(design.tabs, "Compare")
    user.settle()
    assert design.comparison.table.table.columnCount() == 3


def test_a_simulation_streams_stops_and_goes_on(plan):
    user, design = plan("Terui")
    view = design.simulation
    user.tab(design.tabs, "Simulation")
    user.enter(view.count, "5000")
    user.press("Simulate")
    user.wait(lambda: view.results.table.rowCount() == 2)
    user.press("Stop")
    user.settle()
    first, path = view.run.outcomes, user.session.store.path
    user.press("Go on")
    user.wait(lambda: len(view.run.outcomes) > len(first))
    user.menu("File", "Close")
    study = Store(path).contents
    assert saved_run(study, scenarios_in(study)[0]).outcomes.items() > first.items()


def test_a_scenario_names_the_fit_that_its_values_came_from(plan):
    user, design = plan("Terui", find_model("stream").example())
    user.session.add_fit(fit := fitted(user.session.contents, "stream"))
    user.choose(design.form.source, "From the fit")
    user.read("with its uncertainty.")
    assert design.planner.scenario.values["distance"] == fit.intervals["distance"][1]
    user.settle()
    user.enter(design.form.values.sliders["distance"].field, "80")
    assert "From the fit" not in user.text()
