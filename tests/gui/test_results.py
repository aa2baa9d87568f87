import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from mrstudio.gui.export.dialog import ExportDialog
from mrstudio.results.fit import load_fits
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from tests.samples import trapping_changes

NAMES = ['=A1 <i>"x"</i>', "B", "C", "D", "E", "F"]


@pytest.fixture
def user(open_study):
    changes = trapping_changes(NAMES, animals=150)
    captures = changes.written["captures"]
    wings = [
        f"{20 + 5 * NAMES.index(name) + int(mark) % 3}"
        for name, mark in zip(captures["species"], captures["individual"], strict=True)
    ]
    user = open_study(changes.write(captures.with_columns({"wing": wings})))
    user.go("Results")
    return user


def add_fits(user, names, method="ml"):
    for name in names:
        user.session.add_fit(
            run_fit(
                user.session.contents,
                Request("brownian", method, {"species": [name]}, {"draws": "40"} if method == "bayes" else {}),
            )
        )
    user.settle()


def export(user, path, kind=None):
    user.press("Export…")
    dialog = user.dialog(ExportDialog)
    user.enter(dialog.wide, "127")
    if kind:
        user.choose(dialog.kind, kind)
    user.press("Save…" if kind else "Save the numbers…")
    user.save_as(path)
    if not kind:
        user.press("Cancel")
    return path


def test_a_plot_and_a_map_export_at_a_chosen_size_with_their_numbers(user, tmp_path):
    add_fits(user, NAMES[:1])
    for name in ("Plots", "Map"):
        user.result(name)
        assert QImage(str(export(user, tmp_path / f"{name}.png", "PNG"))).width() == 1500
        assert len(export(user, tmp_path / f"{name}.csv").read_text().splitlines()) > 9
    assert ElementTree.parse(export(user, tmp_path / "map.svg", "SVG")).getroot().get("width").startswith("127")
    assert b"MediaBox [0 0 360" in export(user, tmp_path / "map.pdf", "PDF").read_bytes()


def test_groups_are_compared_and_reported_and_their_names_stay_text(user, tmp_path):
    add_fits(user, NAMES[:2], "bayes")
    results = user.view.results
    user.tab(results.modes, "Compare")
    assert results.compare.differences.table.rowCount() == 3 and "same" in results.compare.ranking.note.text()
    svg = ElementTree.parse(export(user, tmp_path / "both.svg", "SVG"))
    assert NAMES[0] in "".join(svg.getroot().itertext())
    QApplication.clipboard().clear()
    user.press("Copy", 0)
    assert "<i>" in QApplication.clipboard().text()
    assert not any(
        cell.startswith("=") for line in QApplication.clipboard().text().splitlines() for cell in line.split("\t")
    )
    user.press("Report…")
    assert user.save_as(tmp_path / "report.html").read_text(encoding="utf-8").count("mrstudio fit ") == 2


def test_several_fits_are_deleted_in_one_step(user):
    add_fits(user, NAMES[1:4])
    listed = user.view.results.list
    user.click(
        listed.viewport(), listed.visualItemRect(listed.item(0)).center(), keys=Qt.KeyboardModifier.ControlModifier
    )
    user.press("Delete 2 fits")
    assert [fit.request.subset for fit in load_fits(user.session.store)] == ["C"]
    user.menu("Edit", "Undo")
    assert len(load_fits(user.session.store)) == listed.count() == 3 and user.buttons("Delete")


def test_paths_are_drawn_between_saved_fits_and_a_trait(user):
    add_fits(user, NAMES)
    user.tab(user.view.results.modes, "Path analysis")
    paths, diagram = user.view.results.paths, user.view.results.paths.diagram
    user.tick(paths.traits, "wing")
    user.press("From the ticked fits")
    user.read("6 species")
    for arrow in (("wing", "sigma"), ("sigma", "radius"), ("radius", "wing")):
        user.drag(diagram, *(diagram.centre_of(name).toPoint() for name in arrow))
        user.settle()
    assert "cycle" in paths.caption.text() and list(diagram.arrows) == [("wing", "sigma"), ("sigma", "radius")]
    assert np.isfinite(list(diagram.arrows.values())).all() and len(paths.scatter.figures) == 6
    user.click(diagram, ((diagram.centre_of("wing") + diagram.centre_of("sigma")) / 2).toPoint())
    user.wait(lambda: len(diagram.arrows) == 1)
    user.menu("Edit", "Undo")
    user.wait(lambda: paths.paths.table.rowCount() == 2)
