"""Acting as a user does. Events go to the window, so a hidden, covered or disabled control does not get them."""

import faulthandler
import os
import sys

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel, QLineEdit, QScrollArea
from pytestqt.exceptions import TimeoutError

SECONDS = int(os.environ.get("MRSTUDIO_TEST_PATIENCE", 90))  # long enough for a first compilation
LEFT, RIGHT, NO_KEY = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        self._windows = []  # PySide invalidates a window's handle once its Python wrapper is collected

    @property
    def view(self):
        return self.window.view

    @property
    def session(self):
        return self.window.view.session

    def wait(self, condition, seconds=SECONDS):
        try:
            self.qtbot.waitUntil(lambda: bool(condition()), timeout=seconds * 1000)
        except TimeoutError:
            faulthandler.dump_traceback(sys.__stderr__)  # where the workers are
            raise
        return condition()

    def settle(self):
        self.wait(lambda: self.window.jobs.idle and (self.view is None or self.session.jobs.idle))
        QApplication.processEvents()

    def aim(self, widget, point=None):
        QApplication.processEvents()
        self.wait(lambda: not (self.view and self.session.busy))  # the window takes no input while it writes
        assert widget.isVisible()
        return self.locate(widget, point)

    def locate(self, widget, point):
        self._windows.append(widget.window())
        parent = widget.parentWidget()
        while parent is not None and not parent.isWindow():
            if isinstance(parent, QScrollArea):
                parent.ensureWidgetVisible(widget)
            parent = parent.parentWidget()
        return widget.window().windowHandle(), widget.mapTo(
            widget.window(), widget.rect().center() if point is None else point
        )

    def click(self, widget, point=None, button=LEFT, keys=NO_KEY):
        handle, at = self.aim(widget, point)
        QTest.mouseMove(handle, at)
        QTest.mouseClick(handle, button, keys, at)
        QApplication.processEvents()

    def drag(self, widget, start, end, button=LEFT, keys=NO_KEY):
        (handle, first), (_, last) = self.aim(widget, start), self.aim(widget, end)
        QTest.mouseMove(handle, first)
        QTest.mousePress(handle, button, keys, first)
        for step in range(1, 5):
            QTest.mouseMove(handle, first + (last - first) * step / 4)
        QTest.mouseRelease(handle, button, keys, last)
        QApplication.processEvents()

    def top(self):
        return QApplication.activeModalWidget() or self.window

    def buttons(self, text):
        found = self.top().findChildren(QAbstractButton)
        return [
            each for each in found if each.text().replace("&", "") == text and each.isVisible() and each.isEnabled()
        ]

    def press(self, text, which=-1):
        self.click(self.wait(lambda: self.buttons(text))[which])

    def go(self, workspace):
        self.click(self.view.tabs[workspace])

    def type(self, field, text):
        self.click(field, QPoint(8, field.height() // 2))
        QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClick(field, Qt.Key.Key_Backspace)
        QTest.keyClicks(field, text)

    def choose(self, chooser, text):
        (index,) = [k for k in range(chooser.count()) if chooser.itemText(k).startswith(text)]
        self.click(chooser)
        items = chooser.view()
        self.wait(items.isVisible)
        QTest.qWait(QApplication.doubleClickInterval() + 20)  # until then a list ignores the release of a click
        items.scrollTo(items.model().index(index, 0))
        self.click(items.viewport(), items.visualRect(items.model().index(index, 0)).center())
        self.wait(lambda: QApplication.activePopupWidget() is None)

    def tab(self, bar, text):
        self.click(bar, bar.tabRect([bar.tabText(k) for k in range(bar.count())].index(text)).center())

    def result(self, name):
        """Open a view of the fit, and wait for it."""
        self.tab(self.view.results.detail.tabs, name)
        self.settle()
        return self.view.results.detail.views[name]

    def tick(self, field, *entries):
        self.click(field)
        for entry in entries:
            self.pick(entry)
        QTest.keyClick(QApplication.activePopupWidget(), Qt.Key.Key_Escape)
        self.settle()

    def enter(self, field, text):
        self.type(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        self.settle()

    def menu(self, title, text):
        bar = self.window.menuBar()
        (opener,) = [each for each in bar.actions() if each.text().replace("&", "") == title]
        self.click(bar, bar.actionGeometry(opener).center())
        self.pick(text)

    def open_menu(self, button, text):
        """A button's menu runs its own event loop, so the choice has to be made from inside it."""
        QTimer.singleShot(100, lambda: self.pick(text))
        self.press(button)
        self.wait(lambda: QApplication.activePopupWidget() is None)

    def pick(self, text):
        """Click an entry of the menu that is open."""
        menu = self.wait(QApplication.activePopupWidget, 5)
        entry = next(each for each in menu.actions() if each.text().replace("&", "").startswith(text))
        assert entry.isEnabled()
        self.click(menu, menu.actionGeometry(entry).center())

    def dialog(self, kind):
        dialog = self.wait(lambda: isinstance(self.top(), kind) and self.top(), 30)
        assert QTest.qWaitForWindowExposed(dialog)
        return dialog

    def give_files(self, *paths):
        dialog = self.dialog(QFileDialog)
        dialog.setDirectory(str(paths[0].parent))
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setCompleter(None)
        self.type(field, " ".join(f'"{path.name}"' for path in paths) if len(paths) > 1 else paths[0].name)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def save_as(self, path):
        """A file is there a moment before the window knows it, so wait for both."""
        self.give_files(path)
        self.wait(lambda: path.exists() and not self.session.busy and not self.view.results.report.job)
        return path

    def text(self):
        """Everything written on screen in labels."""
        return "\n".join(each.text() for each in self.top().findChildren(QLabel) if each.isVisible())

    def read(self, words):
        try:
            self.wait(lambda: words in self.text())
        except TimeoutError:
            raise AssertionError(f"{words!r} is not in:\n{self.text()}") from None
