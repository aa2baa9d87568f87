"""A user who presses, types and drags at random. It keeps to its own folder, and names no scheduler."""

import random
import sqlite3
from collections import Counter
from contextlib import closing, suppress

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMenu,
    QScrollBar,
    QTabBar,
    QWidget,
)
from shiboken6 import isValid

from mrstudio.gui.map.canvas import MapCanvas
from mrstudio.gui.results.path_diagram import PathDiagram
from mrstudio.models.registry import find_model
from mrstudio.results.fit import load_fits
from mrstudio.study.store import Store
from tests.gui.user import User
from tests.study.test_store import snapshot

TEXTS = ["", "0", "1", "2", "3", "0.5", "12", "40", "300", "-1", "1e9", "abc", "<b>=x", "2025-06-01", "1,5"]
KEYS = [Qt.Key.Key_Delete, Qt.Key.Key_Return, Qt.Key.Key_Escape, Qt.Key.Key_Tab, Qt.Key.Key_Down]
KINDS = (QAbstractButton, QComboBox, QLineEdit, QTabBar, QAbstractSlider, QAbstractItemView, MapCanvas, PathDiagram)


class Vanished(Exception):
    """Background work took the control away as it was being reached for."""


class Monkey(User):
    def __init__(self, qtbot, window, folder, models, seed):
        super().__init__(qtbot, window)
        self.rng, self.folder, self.done = random.Random(seed), folder, Counter()
        self.paths = [Store.create(folder / f"{name}.mrstudy", find_model(name).example()).path for name in models]

    def act(self):
        top, chance = QApplication.activePopupWidget() or self.top(), self.rng.random()
        if isinstance(top, QFileDialog):
            self._answer(top)
        elif top is not self.window:
            top.close() if chance < 0.25 else self._use_something(top)
        elif self.view is None or chance < 0.006:
            self.check_study()
            self._count("switch study", self.window.open_study, self.rng.choice(self.paths))
            self.wait(lambda: self.window.jobs.idle)
        elif chance < 0.05:
            self._count("workspace", self.go, self.rng.choice(list(self.view.tabs)))
        elif chance < 0.11:
            self._count(
                "undo or redo", self.rng.choice([self.window.undo_action] * 2 + [self.window.redo_action]).trigger
            )
        elif chance < 0.3 and (found := self.buttons("Stop") + self.buttons("Fit")[1:]):
            self._count(found[0].text().lower(), self.click, found[0])
        else:
            self._use_something(top)
        QTest.qWait(self.rng.choice([0, 5, 30, 120]))

    def aim(self, widget, point=None):
        QApplication.processEvents()
        if not (isValid(widget) and widget.isVisible()):
            raise Vanished
        return self.locate(widget, point)

    def check_study(self):
        """What the window shows must be what the file holds."""
        if self.view:
            session = self.session
            self.window.close_study()
            store = Store(session.store.path)
            assert snapshot(store.contents) == snapshot(session.store.contents)
            self.done["fits saved"] = max(self.done["fits saved"], len(load_fits(store)))
            with closing(sqlite3.connect(store.path)) as database:
                assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]

    def finish(self):
        while top := QApplication.activePopupWidget() or QApplication.activeModalWidget():
            top.close()
        self.check_study()

    def _count(self, what, action, *arguments):
        with suppress(Vanished):
            action(*arguments)
            self.done[what] += 1

    def _answer(self, dialog):
        if dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave:
            self._count("save a file", self.give_files, self.folder / f"file{self.done['save a file']}")
        else:
            self._count("cancel a dialog", QDialog.reject, dialog)

    def _point_in(self, widget):
        return QPoint(self.rng.randrange(max(widget.width(), 1)), self.rng.randrange(max(widget.height(), 1)))

    def _use_something(self, top):
        if isinstance(top, QMenu):
            self._count("menu", self.click, top, self._point_in(top))
            return
        usable = [
            each
            for each in top.findChildren(QWidget)
            if isinstance(each, KINDS)
            and each.isVisible()
            and each.isEnabled()
            and each.window() is top
            and not isinstance(each, QScrollBar)
            and each.accessibleName() != "Dask scheduler"
            and each.property("role") != "workspace"
        ]
        if not usable:
            return
        (widget,) = self.rng.choices(
            usable, [6 if isinstance(each, MapCanvas | QTabBar | QAbstractItemView) else 1 for each in usable]
        )
        if isinstance(widget, QLineEdit):
            self._count("click", self.click, widget, QPoint(8, widget.height() // 2))
            if field := QApplication.focusWidget():
                QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
                self._count("type", QTest.keyClicks, field, self.rng.choice(TEXTS))
            QTest.keyClick(top.windowHandle(), Qt.Key.Key_Return)
        elif isinstance(widget, QComboBox) and widget.count() > 1:
            self._count("choose", QTest.keyClick, widget, self.rng.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))
        elif isinstance(widget, QAbstractButton | QComboBox):
            self._count("press", self.click, widget)
        elif isinstance(widget, QTabBar):
            self._count("tab", self.click, widget, widget.tabRect(self.rng.randrange(widget.count())).center())
        elif self.rng.random() < 0.4:
            self._count("drag", self.drag, widget, self._point_in(widget), self._point_in(widget))
        else:
            self._count("click", self.click, widget, self._point_in(widget))
            if self.rng.random() < 0.3:
                QTest.keyClick(top.windowHandle(), self.rng.choice(KEYS))
