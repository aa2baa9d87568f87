import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QMessageBox
from shapely import Polygon, box

from mrstudio.formats.gis_writing import MAP_TABLES, write_gis
from mrstudio.gui.map.decorations import place_labels
from mrstudio.gui.map.two_points import TwoPointsDialog
from mrstudio.gui.map.viewport import Viewport
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.store import Store
from mrstudio.study.table import Table
from tests.gui.test_window import drop
from tests.gui.user import LEFT, NO_KEY, RIGHT
from tests.samples import trapping_changes
from tests.study.test_store import snapshot

SHIFT = Qt.KeyboardModifier.ShiftModifier


class Mapper:
    """A user in the Map, looking at a metre to a pixel round (200, 200)."""

    def __init__(self, user):
        self.user, self.map, self.canvas = user, user.view.map, user.view.map.canvas
        self.canvas.look_at(
            Viewport(
                200 + self.canvas.width() % 2 / 2,
                200 - self.canvas.height() % 2 / 2,
                1,
                self.canvas.width(),
                self.canvas.height(),
            )
        )

    def __getitem__(self, table):
        return Store(self.user.session.store.path).contents[table]  # from the file, as every edit is there at once

    def shapes(self, table="habitat"):
        return list(places.shapes_of(self[table]))

    def pixel(self, place):
        return self.canvas.view.pixel(np.array(place, float)).toPoint()

    def click(self, *place, **how):
        self.user.click(self.canvas, self.pixel(place), **how)

    def drag(self, start, end, **how):
        self.user.drag(self.canvas, self.pixel(start), self.pixel(end), **how)

    def draw(self, tool, *corners):
        self.user.click(self.map.toolbar.widgetForAction(self.map.toolbar.commands[tool]))
        for corner in corners:
            self.click(*corner)
        self.click(*corners[-1], button=RIGHT)

    def key(self, key, modifier=NO_KEY):
        QTest.keyClick(self.canvas, key, modifier)
        QApplication.processEvents()

    def enter(self, field, text):
        self.user.type(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def answer(self, text):
        self.enter(self.user.dialog(QDialog).findChild(QLineEdit), text)


def landscape(habitat=(), sites=()):
    changes = Changes("Draw")
    for table, pairs in (("habitat", habitat), ("sites", sites)):
        changes.write(Table.of(table, [{places.noun(table): name, "shape": shape.wkb} for name, shape in pairs]))
    return changes


@pytest.fixture
def open_map(open_study):
    return lambda changes=None: Mapper(open_study(changes))


def test_draw_an_island_patches_and_a_grid_then_undo_redo_and_reopen(open_map, start):
    mapper = open_map()
    user, island = mapper.user, [(-60, 20), (200, -30), (470, 60), (440, 400), (0, 420)]
    mapper.draw("Habitat", *island)
    user.press("New type")
    mapper.answer("meadow")
    for x, y in ((20, 300), (330, 300), (330, 90)):
        mapper.draw("Habitat", (x, y), (x + 60, y), (x + 60, y + 50), (x, y + 50))
    user.press("Lay out")
    mapper.click(50, 50)
    user.type(mapper.map.tools["Lay out"].rows, "3")
    user.press("Add 15 traps")
    user.press("Make sites")
    user.choose(mapper.map.tools["Make sites"].source, "Every meadow")
    user.press("Add 3 sites")
    user.settle()

    assert mapper["habitat"]["habitat"] == ["matrix", "meadow", "meadow", "meadow"]
    assert mapper.shapes()[0].equals(Polygon(island))
    assert mapper["traps"].points()[[0, -1]].tolist() == [[50, 50], [250, 150]]
    areas = mapper.map.editor.meshing.mesh.summary()["habitat_areas"]
    assert areas == pytest.approx({"meadow": 9000, "matrix": Polygon(island).area - 9000})
    assert "triangles" in user.text()

    drawn, path = snapshot(user.session.contents), user.session.store.path
    assert len(user.session.undo_steps) == 7
    for _ in range(7):
        user.menu("Edit", "Undo")
    assert snapshot(Store(path).contents) == snapshot(Contents.empty()) and mapper.map.editor.meshing.mesh is None
    for _ in range(7):
        user.menu("Edit", "Redo")
    user.menu("File", "Quit")
    user = start()
    user.press("study")
    user.wait(lambda: user.view)
    assert snapshot(user.session.contents) == drawn


def test_add_drag_box_select_type_and_delete_traps(open_map):
    mapper = open_map()
    user, properties = mapper.user, mapper.map.properties
    user.press("Trap")
    for x in (0, 100, 200):
        mapper.click(x, 0)
    user.press("Select")
    mapper.drag((2, 1), (32, 41))
    assert mapper["traps"].points()[0].tolist() == [30, 40] and len(user.session.undo_steps) == 4
    mapper.enter(properties.place.x, "12,5")
    mapper.enter(properties.name, "T2")
    assert "already a trap called 'T2'" in user.text()
    mapper.drag((80, 30), (260, -30))
    mapper.drag((100, 0), (100, 100))
    assert mapper["traps"].points().tolist() == [[12.5, 40], [100, 100], [200, 100]]
    mapper.click(200, 100, keys=SHIFT)
    mapper.key(Qt.Key.Key_Delete)
    assert mapper["traps"]["trap"] == ["T1", "T3"]


def test_a_first_trap_typed_in_degrees_puts_the_study_on_the_earth(open_map):
    mapper = open_map()
    mapper.user.press("Trap")
    tool = mapper.map.tools["Trap"]
    mapper.user.type(tool.place.lon, "9")
    mapper.enter(tool.place.lat, "60 30 N")
    assert (mapper.user.session.contents.crs, mapper["traps"]["x"]) == ("EPSG:32632", [pytest.approx(500_000)])
    mapper.click(*mapper["traps"].points()[0])
    assert "60.500" in mapper.map.position.text() and len(mapper["traps"]) == 1


def test_renaming_keeps_captures_and_deleting_asks_first(open_map):
    mapper = open_map(trapping_changes())
    user, held = mapper.user, mapper["captures"]["trap"].count("T1")
    mapper.click(0, 0)
    mapper.enter(mapper.map.properties.name, "<i>Gate</i>")
    assert mapper["captures"]["trap"].count("<i>Gate</i>") == held > 0
    user.press("Delete")
    assert f"{held} captures" in user.dialog(QMessageBox).text()
    user.press("Cancel")
    assert len(mapper["traps"]) == 9
    user.press("Delete")
    user.dialog(QMessageBox)
    user.press("Delete the records too")
    assert (len(mapper["traps"]), len(mapper["effort"])) == (8, 64) and "<i>Gate</i>" not in mapper["captures"]["trap"]


@pytest.mark.parametrize(("pattern", "count"), [("Transect", 20), ("Clusters", 100), ("Random", 20), ("Even", 20)])
def test_patterns_of_traps(open_map, pattern, count):
    mapper = open_map(landscape([("a", box(-50, -50, 400, 400))]))
    mapper.user.press("Lay out")
    mapper.user.choose(mapper.map.tools["Lay out"].pattern, pattern)
    mapper.drag((0, 0), (0, 100))
    mapper.user.press(f"Add {count} traps")
    points = mapper["traps"].points()
    assert (
        points[-1].tolist() == [0, 950]
        if pattern == "Transect"
        else shapely.contains_xy(box(-220, -50, 400, 400), *points.T).all()
    )


def test_shared_borders_move_together_unless_locked(open_map):
    left, right = box(0, 0, 200, 400), box(200, 100, 400, 300)
    mapper = open_map(landscape([("a", left), ("b", right)], [("S", right)]))
    mapper.user.press("Vertices")
    mapper.drag((200, 300), (240, 320))  # a corner of one, and only on an edge of the other
    mapper.drag((218, 200), (150, 200))
    one, other = mapper.shapes()
    assert (
        one.intersection(other).area < 1e-6
        and one.union(other).geom_type == "Polygon"
        and not one.union(other).interiors
    )
    assert mapper.shapes("sites")[0].equals(other) and (150, 200) in other.exterior.coords
    mapper.user.click(mapper.map.layers.locks["sites"])
    mapper.click(150, 200, button=RIGHT)
    assert [(150, 200) in shape.exterior.coords for shape in [*mapper.shapes(), *mapper.shapes("sites")]] == [
        False,
        False,
        True,
    ]
    assert len(mapper.user.session.undo_steps) == 3


def test_drawing_snaps_to_vertices_and_edges_unless_turned_off(open_map):
    mapper = open_map(landscape([("a", box(0, 0, 200, 200))]))
    mapper.draw("Plot", (203, 197), (204, 100), (300, 100))
    mapper.user.press("Snap")
    mapper.draw("Site", (203, 197), (204, 100), (300, 150))
    assert mapper.shapes("plots")[0].exterior.coords[:2] == [(200, 200), (200, 100)]
    assert mapper.shapes("sites")[0].exterior.coords[:2] == [(203, 197), (204, 100)]


def test_hole_split_merge_and_buffer(open_map):
    mapper = open_map(landscape([("a", box(0, 0, 400, 400))]))
    mapper.draw("Hole", (50, 50), (100, 50), (100, 100), (50, 100))
    mapper.draw("Split", (300, -20), (300, 420))
    assert [shape.area for shape in mapper.shapes()] == pytest.approx([117_500, 40_000])
    mapper.user.press("Merge")
    mapper.user.press("Buffer")
    mapper.user.type(mapper.map.tools["Buffer"].distance, "-10")
    mapper.user.settle()
    mapper.user.press("Buffer 1 habitat polygon")
    mapper.user.settle()
    assert [shape.bounds for shape in mapper.shapes()] == [(10, 10, 390, 390)]


def test_a_bow_tie_is_shown_at_its_crossing_and_repaired(open_map):
    mapper = open_map()
    mapper.draw("Habitat", (0, 0), (200, 200), (200, 0), (0, 200))
    mapper.user.read("Habitat 'matrix' crosses itself.")
    mapper.user.press("Show")
    assert (mapper.canvas.view.x, mapper.canvas.view.y) == (100, 100)
    mapper.user.press("Repair")
    assert mapper.user.wait(lambda: mapper.map.editor.meshing.mesh).areas.sum() == pytest.approx(20_000)
    assert "crosses itself" not in mapper.user.text()


def test_the_mesh_follows_the_fineness_and_can_be_frozen(open_map):
    mapper = open_map(landscape([("a", box(0, 0, 400, 400))]))
    user, meshing, slider = mapper.user, mapper.map.editor.meshing, mapper.map.layers.fineness
    before = len(meshing.mesh.triangles)
    user.drag(
        slider,
        QPoint(int(slider.width() * 0.42), slider.height() // 2),
        QPoint(int(slider.width() * 0.8), slider.height() // 2),
    )
    user.settle()
    assert len(meshing.mesh.triangles) > 4 * before and len(user.session.undo_steps) == 1
    frozen = meshing.mesh
    user.click(mapper.map.layers.locks["mesh"])
    mapper.draw("Site", (50, 50), (100, 50), (100, 100))
    user.settle()
    assert meshing.mesh is frozen


def test_hidden_and_locked_layers_are_left_alone(open_map):
    mapper = open_map(trapping_changes())
    user, layers = mapper.user, mapper.map.layers

    def colour_at_trap():
        user.wait(lambda: mapper.canvas.is_drawn)
        return mapper.canvas.grab().toImage().pixelColor(mapper.pixel((80, 80))).name()

    user.click(layers.locks["traps"])
    mapper.drag((80, 80), (120, 120))
    user.press("Trap")
    mapper.click(300, 300)
    assert "locked" in user.text() and not user.session.undo_steps and colour_at_trap() != "#ffffff"
    for name in ("traps", "captures"):
        user.click(layers.boxes[name], QPoint(8, layers.boxes[name].height() // 2))
    assert colour_at_trap() == "#ffffff"


def test_measuring_panning_and_escape(open_map):
    mapper = open_map()
    mapper.draw("Measure", (0, 0), (300, 0), (300, 400))
    assert mapper.canvas.tool.reading == "700 m, enclosing 6.00 ha"
    mapper.key(Qt.Key.Key_Escape)
    mapper.key(Qt.Key.Key_Escape)
    assert mapper.canvas.tool.title == "Select"
    x = mapper.canvas.view.x
    mapper.drag((0, 0), (60, 0), button=Qt.MouseButton.MiddleButton)
    assert mapper.canvas.view.x == x - 60


def test_labels_do_not_pile_up(open_map):
    points = np.random.default_rng(1).normal(200, 60, (400, 2))
    mapper = open_map(places.add_traps(Contents.empty(), points))
    image = QImage(10, 10, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        boxes = [box for box, _ in place_labels(painter, mapper.canvas.view, mapper.canvas.layers)]
    assert 20 < len(boxes) < 400
    assert not any(one.intersects(other) for k, one in enumerate(boxes) for other in boxes[:k])


def test_a_dropped_geopackage_is_imported_and_exported_again(open_map, tmp_path):
    source = Contents.empty().after(
        landscape([("bog", box(0, 0, 90, 90))], [("S", box(0, 0, 9, 9))]).set("crs", "EPSG:32632")
    )
    write_gis(source, MAP_TABLES, tmp_path / "map.gpkg")
    mapper = open_map()
    drop(mapper.user, tmp_path / "map.gpkg")
    mapper.user.read("Ready to add 1 site and 1 habitat polygon.")
    mapper.user.press("Import")
    assert mapper.canvas.view.x == pytest.approx(45)
    mapper.user.open_menu("Export", "For a handheld GPS")
    mapper.user.give_files(tmp_path / "gps")
    mapper.user.read("Saved")
    assert "<name>S</name>" in (tmp_path / "gps.gpx").read_text()


def test_a_plain_picture_is_placed_by_two_points(open_map, tmp_path):
    image = QImage(200, 100, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.blue)
    with QPainter(image) as painter:
        painter.fillRect(QRectF(100, 0, 100, 50), Qt.GlobalColor.red)
    image.save(str(tmp_path / "sketch.png"))
    mapper = open_map()
    user = mapper.user
    drop(user, tmp_path / "sketch.png")
    dialog = user.dialog(TwoPointsDialog)
    for fields, pixel, x in zip(dialog.places, [(10, -50), (190, -50)], ("1020", "1380"), strict=True):
        user.click(dialog.picture, dialog.picture.view.pixel(np.array(pixel)).toPoint(), LEFT)
        user.type(fields.x, x)
        user.type(fields.y, "500")
    user.press("Place")
    user.settle()
    user.wait(lambda: mapper.canvas.is_drawn)
    shown = mapper.canvas.grab().toImage()
    assert [shown.pixelColor(mapper.pixel(place)).name() for place in ((1300, 550), (1300, 450))] == [
        "#ff0000",
        "#0000ff",
    ]
    assert user.session.contents.bounds() == pytest.approx(np.array([[1000, 400], [1400, 600]]), abs=1)
    user.open_menu("Picture", "Remove")
    assert not len(mapper["background"])


def test_undo_and_delete_take_back_a_corner_while_drawing(open_map):
    mapper = open_map()
    mapper.draw("Plot", (0, 0), (100, 0), (100, 100))
    for corner in ((200, 200), (300, 200), (300, 300)):
        mapper.click(*corner)
    mapper.user.menu("Edit", "Undo")
    mapper.key(Qt.Key.Key_Delete)
    assert (len(mapper.canvas.tool.points), len(mapper["plots"])) == (1, 1)
