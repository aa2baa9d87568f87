import sys

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox, QPushButton

from mrstudio import Study
from mrstudio.gui.application import report_unexpected_errors
from mrstudio.gui.banner import Banner
from mrstudio.gui.data.import_dialog import ImportDialog
from mrstudio.gui.help import ManualPage
from mrstudio.locations import user_folder
from mrstudio.study.backups import backups_of
from mrstudio.study.changes import Changes
from tests.gui.user import LEFT, NO_KEY
from tests.samples import trapping_changes, write_files


def drop(user, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    for kind, at in ((QDragEnterEvent, QPoint(400, 300)), (QDropEvent, QPointF(400, 300))):
        QApplication.sendEvent(user.window, kind(at, Qt.DropAction.CopyAction, data, LEFT, NO_KEY))


def test_the_example_opens_and_says_that_it_is_simulated(start):
    user = start()
    user.press("Open example", 0)
    user.read("Simulated data")
    user.read("30 traps")
    banner, canvas = user.view.findChild(Banner), user.view.map.canvas
    assert banner.mapTo(user.view, QPoint()).y() >= canvas.mapTo(user.view, canvas.rect().bottomLeft()).y()
    user.click(banner.findChild(QPushButton))
    assert "Simulated data" not in user.text()
    user.menu("File", "Close study")
    assert user.buttons("Forest butterflies (simulated)")


def test_a_file_that_is_not_a_study_is_refused(start, tmp_path):
    (tmp_path / "notes.mrstudy").write_text("hello")
    user = start()
    user.press("Open study…")
    user.give_files(tmp_path / "notes.mrstudy")
    assert "is not an mrstudio study" in user.dialog(QMessageBox).text()
    user.press("OK")
    assert user.view is None


def test_an_import_asks_about_dates_takes_a_column_and_is_one_undo_step(open_study, tmp_path):
    user = open_study()
    drop(
        user,
        *write_files(tmp_path, captures="left wing,date,trap\n007,01/02/2024,A\n", traps="trap,x,y\nA,0,0\n").values(),
    )
    dialog = user.dialog(ImportDialog)
    user.read("needs a column 'individual'")
    user.choose(dialog.preview.choosers[0], "individual")
    user.read("could be 01 February 2024 or 02 January 2024")
    assert not dialog.import_button.isEnabled() and "--" not in user.text()
    user.choose(dialog.dates, "Month first")
    user.press("Import")
    study = Study(user.session.store.path)
    assert study.table("captures") == {"individual": ["007"], "date": ["2024-01-02"], "trap": ["A"]}
    user.menu("Edit", "Undo")
    assert not any(study.summary().values())
    user.menu("Edit", "Redo")
    assert study.summary()["traps"] == 1


def test_the_window_takes_in_what_the_command_line_wrote(open_study):
    user = open_study(trapping_changes())
    Study(user.session.store.path).fit("brownian", method="ml")
    user.session.refresh()
    user.go("Results")
    user.read("Maximum likelihood")


def test_an_unexpected_error_is_shown_and_logged(start, monkeypatch):
    user = start()
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    report_unexpected_errors(user.window)
    sys.excepthook(ZeroDivisionError, ZeroDivisionError("oops"), None)
    assert "oops" in user.dialog(QMessageBox).detailedText()
    assert "oops" in (user_folder() / "errors.log").read_text()
    QTest.keyClick(user.top(), Qt.Key.Key_Escape)


def test_a_backup_opens_as_a_copy_beside_the_study(open_study):
    user = open_study(trapping_changes())
    path = user.session.store.path
    backup = user.wait(lambda: backups_of(path))[0]
    user.session.edit(Changes("Delete").delete("traps", user.session.contents["traps"].ids))
    user.menu("File", "Open a backup")
    user.give_files(backup)
    user.wait(lambda: user.view and user.session.store.path != path)
    assert len(user.session.contents["traps"]) == 9 and Study(path).summary()["traps"] == 0


def test_the_manual_fits_its_window_and_links_reach_their_heading(start):
    user = start()
    user.menu("Help", "Manual")
    page = user.window.findChild(ManualPage)
    user.wait(page.isVisible)
    assert page.toPlainText().startswith("Ten minutes") and page.horizontalScrollBar().maximum() == 0
    page.setSource(QUrl("fitting.md#warnings"))
    assert page.verticalScrollBar().value() > 500
    manual = page.window()
    user.type(manual.search, "stopover")
    assert page.textCursor().selectedText().lower() == "stopover" and manual.contents.isRowHidden(0)
    reached = set()
    for _ in range(12):
        QTest.keyClick(manual.search, Qt.Key.Key_Return)
        reached.add(manual.contents.currentRow())
    assert reached == {k for k in range(manual.contents.count()) if not manual.contents.isRowHidden(k)}
    user.type(manual.search, "Brood overlap")
    assert page.textCursor().selectedText() == "brood-overlap"
    manual.close()
