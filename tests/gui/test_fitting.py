import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from mrstudio import Study
from mrstudio.gui.map.layers import RegionLayer
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from mrstudio.study.changes import Changes
from mrstudio.study.table import Table
from tests.samples import trapping_changes

MARKUP = "<b>Beta</b> & co"


@pytest.fixture
def user(open_study):
    changes = trapping_changes(("Alpha", MARKUP), animals=200)
    changes.write(Table.of("captures", [{"individual": "x", "time": 20000.0, "trap": "T1", "species": "Rare"}]))
    user = open_study(changes)
    user.go("Fit")
    user.settle()
    return user


def start_long_fit(user):
    user.press("More options")
    user.type(user.view.fit.setup.options.fields["draws"], "500000")
    user.click(user.view.fit.setup.fit_button)
    entry = user.view.queue.running
    user.wait(lambda: entry.chains and entry.chains.draws.shape[1] > 30)
    return entry


def test_pause_resume_stop_and_run_longer(user, tmp_path):
    entry = start_long_fit(user)
    user.press("Pause")
    for _ in range(5):  # a round that had just ended is still published
        length = entry.chains.length
        QTest.qWait(500)
        if entry.chains.length == length:
            break
    QTest.qWait(400)
    assert entry.chains.length == length and "Paused" in user.text()
    user.press("Export…")
    user.press("Save the numbers…")
    assert "Chain 4" in user.save_as(tmp_path / "traces.csv").read_text(encoding="utf-8")
    user.press("Cancel")
    user.press("Resume")
    user.wait(lambda: entry.chains.length > length)
    user.press("Stop")
    user.read("Stopped, and saved")
    kept = entry.fit.draws
    user.press("Run longer")
    user.read("Done in")
    (saved,) = Study(user.session.store.path).fits()
    assert saved.draws["sigma"].shape[1] == 2 * kept.shape[1]
    assert np.array_equal(saved.draws["sigma"][:, : kept.shape[1]], kept[:, :, 0])


@pytest.mark.parametrize("paused", [False, True])
def test_closing_mid_fit_keeps_the_draws(user, paused):
    path = user.session.store.path
    start_long_fit(user)
    user.click(user.view.fit.setup.fit_button)
    if paused:
        user.press("Pause")
    user.menu("File", "Quit")
    (saved,) = Study(path).fits()
    assert saved.draws["sigma"].shape[1] > 30


def test_one_click_fits_each_species_and_names_those_left_out(user):
    user.choose(user.view.fit.setup.method, "Maximum")
    user.press("Fit each species")
    user.read("Queue: 2 of 2 done")
    assert "Left out Rare" in user.text() and "no recaptures" in user.text()
    assert {fit.request.subset for fit in user.session.fits} == {"Alpha", MARKUP}
    user.press("Fit each species")
    user.settle()
    assert len(user.view.queue.entries) == 2
    user.go("Results")
    shown = [each for each in user.window.findChildren(QLabel) if MARKUP in each.text()]
    assert all(each.textFormat().name == "PlainText" for each in shown) and "AIC" in user.text()


def test_a_subset_that_cannot_be_fitted_says_why(user):
    user.choose(user.view.fit.setup.subset.conditions[0].value, "Rare")
    user.read("There are no recaptures")
    assert not user.view.fit.setup.fit_button.isEnabled()


def test_a_typed_prior_is_checked_and_used(user):
    setup = user.view.fit.setup
    editor = setup.priors[1]
    user.choose(editor.kind, "Log-normal")
    user.type(editor.fields[0], "12")
    user.type(editor.fields[1], "11")
    assert "rising order" in user.text() and not setup.fit_button.isEnabled()
    user.type(editor.fields[1], "12,5")
    user.click(setup.fit_button)
    user.read("Done in")
    assert user.session.fits[0].intervals["lifespan"][1] == pytest.approx(12, abs=0.3)


def test_results_show_every_plot_and_notice_changed_data(user):
    session, detail = user.session, user.view.results.detail
    session.add_fit(
        run_fit(session.contents, Request("brownian", where={"species": ["Alpha"]}, settings={"draws": "60"}))
    )
    user.go("Results")
    pictures = []
    for theme in ("Dark", "Light"):
        user.menu("View", theme)
        for name in ("Estimates", "Plots", "Checks", "Diagnostics", "Predictions", "Map"):
            user.result(name)
            image = detail.grab().toImage()  # it must outlive the view of its bits
            pictures.append(bytes(image.constBits()))
    assert len(set(pictures)) == len(pictures) and "rests on a fit with a warning: not converged" in user.text()
    (areas,) = [
        layer.regions[0].shapes for layer in detail.views["Map"].canvas.layers if isinstance(layer, RegionLayer)
    ]
    assert areas[0].area == pytest.approx(np.pi * detail.fit.intervals["radius"][1] ** 2, rel=0.01)
    user.open_menu("Export ▾", "Copy the table")
    assert QApplication.clipboard().text().splitlines()[1].startswith("Dispersal rate\tm/√day\t")

    session.edit(Changes("Delete").delete("captures", session.contents["captures"].ids[:3]))
    user.read("Out of date")
    assert not user.buttons("Run longer")
    user.press("Delete")
    assert "No fits yet" in user.text() and not Study(session.store.path).fits()
    user.menu("Edit", "Undo")
    user.menu("Edit", "Undo")
    user.wait(lambda: user.buttons("Run longer"))
