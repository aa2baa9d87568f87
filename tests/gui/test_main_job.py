import pytest

from mrstudio.gui.data.import_dialog import ImportDialog


def estimates(user):
    table = user.view.results.detail.table
    return {table.item(row, 0).text(): float(table.item(row, 1).text()) for row in range(table.rowCount())}


def test_import_fit_watch_read_close_and_reopen(start, reference, tmp_path):
    user = start()
    user.press("New study…")
    user.give_files(tmp_path / "Amazon")
    user.wait(lambda: user.view)
    user.go("Data")
    user.press("Import data…")
    user.give_files(*(reference / "brownian-amazon" / f"{name}.csv" for name in ("captures", "effort", "traps")))
    user.dialog(ImportDialog)
    user.read("Ready to add 64 traps, 320 rows of effort and 3,155 captures.")
    user.press("Import")
    user.read("64 traps, 2,681 individuals, 3,155 captures")

    user.go("Fit")
    user.choose(user.view.fit.setup.subset.conditions[0].value, "Nessaea obrinus")
    user.read("183 individuals, 89 recaptures")
    user.click(user.view.fit.setup.fit_button)
    panel = user.wait(lambda: user.view.fit.monitor.traces.panels)[0]
    early = user.wait(lambda: panel.traces and panel.traces[0].xData[-1])
    user.wait(lambda: panel.traces[0].xData[-1] > early and panel.rhat.text() and " left" in user.text())
    assert len(panel.traces) == 4
    user.press("See results")
    found = estimates(user)
    assert found["Dispersal rate (m/√day)"] == pytest.approx(34.87, abs=0.77)
    assert found["Attraction radius (m)"] == pytest.approx(43.94, abs=1.2)
    assert "Mean lifespan presses on the prior's upper limit" in user.text()
    user.menu("File", "Quit")
    assert not user.window.isVisible()

    user = start()
    user.press("Amazon")
    user.wait(lambda: user.view)
    user.go("Results")
    user.settle()
    assert estimates(user) == found
    assert "Nessaea obrinus" in user.text() and "Out of date" not in user.text()
