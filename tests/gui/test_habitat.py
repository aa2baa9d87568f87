import numpy as np
from PySide6.QtGui import QImage
from shapely import box

from mrstudio.study import places
from tests.models.test_habitat_fits import island_changes


def test_groups_of_types_are_chosen_with_the_mouse(open_study):
    user = open_study(island_changes(60))
    user.session.edit(places.add_polygons(user.session.contents, "habitat", [box(380, 260, 420, 300)], ["bog"]))
    user.go("Fit")
    field = user.view.fit.setup.structure.fields["diffusion"]
    user.choose(field.kind, "By groups")
    user.choose(field.groups[1], "Group 2")
    user.settle()
    assert "Diffusion in bog and meadow (m²/day)" in user.text() and "Diffusion in forest" in user.text()


def test_fit_check_and_explore_predictions(open_study, tmp_path, monkeypatch):
    monkeypatch.setattr("mrstudio.results.predicting.REPLICATES", 10)
    user = open_study(island_changes(3000))
    user.go("Fit")
    user.click(user.view.fit.setup.fit_button)
    user.press("See results")
    assert "against the whole mesh" in user.text()
    checks = user.result("Checks")
    assert len(user.wait(lambda: checks.view.figures)) == 3

    view = user.result("Predictions")
    site = np.array(places.shapes_of(user.session.contents["sites"])[0].centroid.coords[0])
    user.click(view.canvas, view.canvas.view.pixel(site).toPoint())
    user.read("the chance that it is alive")
    user.wait(lambda: view.canvas.is_drawn)
    first = view.field.values[view.field.cell_at(site)]
    user.press("Play")
    user.wait(lambda: view.player.slider.value() > 8)
    user.press("Pause")
    assert view.field.values[view.field.cell_at(site)] < first
    for title, words in (
        ("Time spent", "in meadow"),
        ("Expected", "it lives for"),
        ("Chance of reaching", "site 'M1'"),
    ):
        user.choose(view.quantity, title)
        user.read(words)
    median = view.field.values.mean()
    user.choose(view.limit, "Upper")
    assert view.field.values.mean() > median

    user.result("Between sites")
    user.press("Export…")
    user.press("Save the numbers…")
    user.give_files(tmp_path / "pairs")
    user.press("Save…")
    assert QImage(str(user.save_as(tmp_path / "pairs.png"))).height() == 2126
    user.read("Saved")
    assert len((tmp_path / "pairs.csv").read_text().splitlines()) == 1 + 6 * 5
