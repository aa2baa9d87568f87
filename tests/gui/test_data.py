import shutil

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit

from mrstudio import Study
from mrstudio.gui.data.decisions import DecisionDialog
from mrstudio.gui.data.import_dialog import ImportDialog
from mrstudio.gui.data.schedule import ScheduleDialog
from mrstudio.study.changes import Changes
from mrstudio.study.store import Store
from mrstudio.study.table import Table
from tests.gui.test_window import drop
from tests.samples import write_files

ENTER = Qt.Key.Key_Return


@pytest.fixture
def user(open_study):
    changes = Changes("Start").set("time_unit", "date")
    changes.write(Table.new("traps", {"trap": ["North", "South"], "x": [0.0, 0.0], "y": [80.0, 0.0]}))
    captures = {
        "individual": ["007", "008", "007"],
        "time": [20000.0, 20000.0, 20001.0],
        "trap": ["North", "South", "South"],
    }
    captures |= {"species": ["Morpho", "Caligo", "Morpho"], "sex": ["female", "male", "female"]}
    user = open_study(changes.write(Table.new("captures", captures)))
    user.go("Data")
    return user


def page(user, title):
    data = user.view.data
    index = [each.title for each in data.pages].index(title)
    user.click(data.tabs, data.tabs.tabRect(index).center())
    user.settle()
    return data.pages[index]


def keys(user, *strokes):
    """To whatever has the keyboard."""
    for stroke in strokes:
        for key in stroke if isinstance(stroke, str) else [stroke]:
            target = QApplication.activePopupWidget() or user.top().focusWidget()
            if isinstance(key, QKeySequence):
                QTest.keySequence(target, key)
            else:
                QTest.keyClick(target, key)
        user.settle()


def saved(user, table="captures"):
    user.settle()
    return Study(user.session.store.path).table(table)


def middle(view, row, column):
    return view.visualRect(view.model().index(row, column)).center()


def answer(user, text):
    user.type(user.dialog(QDialog).findChild(QLineEdit), text)
    user.press("OK")
    user.settle()


def test_a_recapture_is_the_mark_and_enter_and_a_new_animal_gets_the_next_mark(user):
    entry = page(user, "Enter")
    user.type(entry.fields["time"], "2024-10-07")
    user.click(entry.fields["individual"])
    keys(user, "008")
    assert (entry.fields["species"].text(), entry.fields["sex"].text(), len(entry.animal.rows)) == ("Caligo", "male", 1)
    keys(user, ENTER)
    user.read("Saved 008.")
    keys(user, ENTER)
    user.wait(lambda: entry.fields["individual"].text() == "009")
    keys(user, "Mo", Qt.Key.Key_Down, ENTER)
    user.wait(lambda: user.window.focusWidget() is entry.fields["sex"])
    assert len(saved(user)["individual"]) == 4
    keys(user, ENTER)
    user.read("Saved 009.")
    table = saved(user)
    assert [table[name][3:] for name in ("individual", "date", "trap", "species")] == [
        ["008", "009"], ["2024-10-07"] * 2, ["South"] * 2, ["Caligo", "Morpho"],
    ]  # fmt: skip
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)
    keys(user, QKeySequence("Ctrl+Z"))
    assert saved(user)["individual"][3:] == ["008"] and not entry.fields["individual"].text()


def test_a_bad_date_is_refused_and_takes_the_keyboard(user):
    entry = page(user, "Enter")
    user.type(entry.fields["time"], "2024-02-30")
    user.click(entry.fields["individual"])
    keys(user, "100", ENTER)
    user.read("'2024-02-30' is not a date")
    assert user.window.focusWidget() is entry.fields["time"] and len(saved(user)["date"]) == 3


def test_a_doubtful_record_is_flagged_live_kept_and_reached_from_the_problems(user):
    entry = page(user, "Enter")
    user.type(entry.fields["time"], "2024-10-09")
    for name in ("wing length", "mass"):
        user.press("Add a field…")
        answer(user, name)
    user.wait(lambda: user.window.focusWidget() is entry.fields["mass"])
    assert entry.fields["time"].text() == "2024-10-09" and list(entry.fields)[-2:] == ["wing length", "mass"]
    user.type(entry.fields["trap"], "Souths")
    user.type(entry.fields["wing length"], "31.5")
    user.type(entry.fields["individual"], "100")
    user.read("no trap 'Souths'")
    keys(user, ENTER)
    user.read("flagged it")
    assert saved(user)["wing length"] == [None, None, None, "31.5"]
    page(user, "Problems")
    user.press("Go to the row")
    assert user.view.data.tables.grid.currentIndex().row() == 3
    page(user, "Problems")
    user.press("Change to South")
    user.read("No problems found")
    assert saved(user)["trap"][3] == "South"


@pytest.mark.parametrize(
    ("form", "table", "typed", "column", "value"),
    [
        ("Captures along", "captures", {"position": "120", "individual": "F1"}, "position", 120),
        ("Transect", "counts", {"site": "Ridge", "count": "0"}, "count", 0),
    ],
)
def test_the_other_forms(user, form, table, typed, column, value):
    entry = page(user, "Enter")
    user.choose(entry.kind, form)
    for name, text in typed.items():
        user.type(entry.fields[name], text)
    keys(user, ENTER)
    user.read("Saved ")
    assert saved(user, table)[column][-1] == value


def test_cells_are_typed_filled_copied_pasted_and_undone(user):
    grid = page(user, "Tables").grid
    sex = grid.records.columns.index("sex")
    user.click(grid.viewport(), middle(grid, 0, sex))
    keys(user, "=u", ENTER)
    assert saved(user)["sex"] == ["=u", "male", "female"]
    user.drag(grid.viewport(), middle(grid, 0, sex), middle(grid, 2, sex))
    keys(user, QKeySequence("Ctrl+D"))
    assert saved(user)["sex"] == ["=u"] * 3
    user.click(grid.viewport(), middle(grid, 1, sex))
    keys(user, QKeySequence("Ctrl+C"))
    assert QApplication.clipboard().text() == "'=u\n"
    user.click(grid.viewport(), middle(grid, 3, 0))
    for text in ("010\tsoon\tNorth\r\n", "010\t2024-10-08\tNorth\r\n011\t2024-10-08\tSouth\r\n"):
        QApplication.clipboard().setText(text)
        keys(user, QKeySequence("Ctrl+V"))
        assert ("'soon'" in user.text()) == ("soon" in text)
    assert saved(user)["individual"][3:] == ["010", "011"]
    for _ in range(2):
        user.menu("Edit", "Undo")
    assert saved(user)["sex"] == ["=u", "male", "female"]


def test_tables_sort_search_filter_and_export(user, tmp_path):
    tables = page(user, "Tables")
    records = tables.grid.records
    for _ in range(2):
        user.click(tables.grid.horizontalHeader().viewport(), QPoint(30, 8))
    assert records.index(0, 0).data() == "008"
    user.click(tables.grid.viewport(), middle(tables.grid, 1, 0))
    user.press("Filter")
    user.read("2 of 3 rows")
    user.type(tables.search, "north")
    user.read("1 of 3 rows")
    user.open_menu("Export  ", "Traps…")
    user.give_files(tmp_path / "out")
    user.read("Saved ")
    assert (tmp_path / "out.csv").read_text().splitlines()[:2] == ["trap,x,y", "North,0,80"]


def test_effort_is_painted_scheduled_and_printed(user, tmp_path):
    effort = page(user, "Effort")
    view, first = effort.view, effort.model.days.index(20000)
    user.drag(view.viewport(), middle(view, 0, first), middle(view, 1, first + 1))
    user.type(effort.reason, "flooded")
    user.click(view.viewport(), middle(view, 0, first + 1))
    table = saved(user, "effort")
    assert sorted(table["effort"]) == [0, 1, 1, 1] and table["reason"][table["effort"].index(0)] == "flooded"
    user.press("Repeat…")
    dialog = user.dialog(ScheduleDialog)
    for field, text in ((dialog.first, "2024-11-01"), (dialog.last, "2024-11-21"), (dialog.period, "7")):
        user.type(field, text)
    user.press("Add the checks")
    assert sorted(saved(user, "effort")["date"])[4::2] == ["2024-11-01", "2024-11-08", "2024-11-15"]
    user.press("Field sheet…")
    user.give_files(tmp_path / "sheet")
    user.read("ready to print")
    assert (tmp_path / "sheet.pdf").read_bytes().startswith(b"%PDF")


def test_animals_are_split_renamed_and_merged_and_the_log_says_who(user):
    user.type(page(user, "Changes").author, "Team B")
    keys(user, ENTER)
    table = page(user, "Animals").animal.table
    user.click(table.viewport(), middle(table, 1, 0))
    user.press("Split off…")
    answer(user, "X")
    user.press("Rename…")
    answer(user, "Y")
    assert saved(user)["individual"] == ["007", "008", "Y"]
    user.press("Merge into…")
    answer(user, "008")
    assert saved(user)["individual"] == ["007", "008", "008"]
    log = page(user, "Changes")
    user.wait(log.details.rowCount)
    assert [log.edits.item(0, column).text() for column in (1, 3)] == ["Team B", "Merge animal Y into 008"]
    assert any("Y → 008" in log.details.item(row, 2).text() for row in range(log.details.rowCount()))


def test_copies_are_merged_with_decisions_side_by_side(user, tmp_path):
    other = Store(shutil.copyfile(user.session.store.path, tmp_path / "other.mrstudy"))
    for edit, store, sex in ((user.session.edit, user.session.store, "male"), (other.apply, other, "female")):
        edit(Changes("Edit").write(store.contents["captures"].take([1]).with_columns({"species": [f"by {sex}"]})))
        user.settle()
        edit(
            Changes("Enter").write(
                Table.of("captures", [{"individual": "009", "time": 20002.0, "trap": "North", "sex": sex}])
            )
        )
        user.settle()
    user.press("Merge copies…")
    user.give_files(other.path)
    table = user.dialog(DecisionDialog).table
    assert {"by male", "by female"} <= {
        table.item(row, side).text() for row in range(table.rowCount()) for side in (1, 2)
    }
    user.press("Keep the right")
    user.read("may have been given to two animals")
    user.press("Two: call the right 009b")
    assert saved(user)["species"][1] == "by male" and saved(user)["individual"][3:] == ["009", "009b"]
    assert Study(user.session.store.path).check() == []


def test_a_study_that_is_open_twice_says_so(user, start):
    second = start()
    second.window.open_study(user.session.store.path)
    second.read("also open in another window")


def test_the_wizard_remembers_a_mapping(user, tmp_path):
    for mark in ("A1", "A2"):
        drop(user, *write_files(tmp_path, captures=f"left wing,date,trap\n{mark},2024-10-09,North\n").values())
        dialog = user.dialog(ImportDialog)
        if mark == "A1":
            user.read("needs a column 'individual'")
            user.choose(dialog.preview.choosers[0], "individual")
        user.press("Import")
        assert saved(user)["individual"][-1] == mark


def test_the_raw_amazon_files_go_in_and_their_faults_are_listed(open_study, reference):
    user, raw = open_study(), reference / "brownian-amazon" / "raw"
    drop(user, *sorted(raw.glob("*.csv")))
    user.dialog(ImportDialog)
    user.read("'00117_r' is '117'")
    user.press("Import")
    user.settle()
    user.go("Data")
    found = user.wait(lambda: user.view.data.problems.model.problems)
    assert any(each.code == "mark-used-twice" and "'2009'" in each.message for each in found)
    assert any(each.code == "unknown-trap" and "Did you mean 'PRIM" in each.message for each in found)
