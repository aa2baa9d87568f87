"""From each example to its plots, with the mouse."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from mrstudio.gui.fit.selection import RankingDialog
from mrstudio.gui.map.layers import CountLayer
from mrstudio.models.registry import find_model


def fit_form(open_study, model):
    user = open_study(find_model(model).example())
    user.go("Fit")
    user.settle()
    return user, user.view.fit.setup


def every_plot(user):
    view, titles = user.result("Plots"), []
    for index in range(view.page.count()):
        user.choose(view.page, view.page.itemText(index))
        user.settle()
        assert view.view.figures and not view.caption.text() and not view.grab().isNull()
        titles.append(view.page.currentText())
    return titles


def test_stream(open_study):
    user, setup = fit_form(open_study, "stream")
    user.tick(setup.structure.fields["distance"], "size")
    assert "Mean distance: size" in user.text()
    user.click(setup.fit_button)
    user.press("See results")
    low, _, high = user.session.fits[0].intervals["distance:size"]
    assert low < 0.15 < high and "0 divergences" in user.text()
    assert len(every_plot(user)) == 4
    user.result("Checks")
    user.read("in every check")
    assert len(user.result("Diagnostics").view.figures) >= 3
    user.press("Refit…")
    user.choose(setup.structure.fields["kernel"], "Normal")
    user.choose(setup.method, "Maximum")
    user.click(setup.fit_button)
    user.wait(lambda: len(user.session.fits) == 2)
    assert user.session.fits[1].request.settings == {"distance": "size", "kernel": "normal"}


def test_survival(open_study):
    user, setup = fit_form(open_study, "survival")
    user.choose(setup.method, "Maximum")
    user.tick(setup.structure.fields["survival"], "age")
    user.click(setup.fit_button)
    user.press("See results")
    assert "True survival against the assumed kernel" in every_plot(user)
    view, inside = user.result("Predictions"), np.array([350.0, 300.0])
    assert view.field.values[view.field.cell_at(inside)] > 0.5 > np.median(view.field.values)
    user.choose(view.quantity, "Where one")
    user.click(view.canvas, view.canvas.view.pixel(inside).toPoint())
    user.wait(lambda: view.field)
    assert view.field.values[view.field.cell_at(inside + 100)] > 100 * np.median(view.field.values)


def test_counts(open_study):
    user, setup = fit_form(open_study, "counts")
    user.press("Compare models…")
    ranking = user.dialog(RankingDialog).ranking
    user.tick(ranking.fields["broods"], "2")
    user.tick(ranking.fields["emergence"], "north")
    user.press("Fit 4 models")
    user.settle()
    table = ranking.table.table
    assert table.rowCount() == 4 and table.horizontalScrollBar().maximum() == 0
    user.click(table.viewport(), table.visualItemRect(table.item(3, 0)).center())
    user.read("times as much as this family allows")
    user.click(table.viewport(), table.visualItemRect(table.item(0, 0)).center())
    user.press("Fit and save the chosen model")
    user.wait(lambda: user.session.fits and user.view.fit.monitor.starts.figures)
    assert user.session.fits[0].request.settings == {"broods": "2", "emergence": "north"}
    user.press("See results")
    assert len(every_plot(user)) == 3 and len(user.result("Predictions").field.values) == 60
    (sites,) = [each for each in user.result("Map").canvas.layers if isinstance(each, CountLayer)]
    assert len(sites.records()) == 60
    user.go("Map")
    user.tab(user.view.map.overview.tabs, "Map")
    user.settle()
    assert user.view.map.canvas.view.sees(sites.points, sites.points).all() and "Nothing is on" not in user.text()
    user.go("Fit")
    user.tick(setup.structure.fields["retention"], "temperature", "temperature²")
    assert setup.structure.settings["retention"] == "temperature+temperature^2"
    user.tick(setup.structure.fields["detection"], "north")
    user.wait(lambda: "Detection" in setup.foresight.text())


def test_a_fit_that_fails_its_checks_says_so_beside_its_estimates(open_study):
    user, setup = fit_form(open_study, "counts")
    user.click(setup.fit_button)
    user.press("See results")
    user.read("does not describe these data well")
    user.click(user.view.results.list.viewport(), QPoint(120, 15))
    QTest.keyClick(user.view.results.list, Qt.Key.Key_Delete)
    user.read("No fits yet")


def test_enter_does_not_save_a_count_that_has_not_been_typed(open_study):
    user = open_study(find_model("counts").example())
    user.go("Data")
    user.tab(user.view.data.tabs, "Enter")
    fields, before = user.view.data.entry.fields, len(user.session.contents["counts"])
    user.enter(fields["species"], "Blue")
    user.wait(fields["count"].hasFocus)
    user.enter(fields["count"], "7")
    user.read("Saved")
    assert user.session.contents["counts"]["count"][before:] == [7]
