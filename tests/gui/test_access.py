from itertools import pairwise

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QSlider, QWidget

from mrstudio.models.registry import find_model
from tests.samples import fitted, preset


def controls(window):
    kinds = QAbstractButton | QComboBox | QLineEdit | QSlider
    return [
        each
        for each in window.findChildren(QWidget)
        if isinstance(each, kinds) and each.isVisible() and each.isEnabled()
    ]


def name_of(widget):
    own = widget.accessibleName() or (widget.text() if isinstance(widget, QAbstractButton) else "")
    return own or widget.parentWidget().accessibleName()


@pytest.mark.parametrize("workspace", ["Data", "Fit", "Results", "Design"])
def test_every_control_has_a_name_and_tab_goes_down_the_left_panel(open_study, workspace):
    user = open_study(find_model("stream").example())
    user.session.add_fit(fitted(user.session.contents, "stream"))
    user.view.design.planner.add(preset("stream"))
    user.go(workspace)
    user.settle()
    assert [each for each in controls(user.window) if not name_of(each)] == []
    if workspace not in ("Fit", "Design"):
        return
    panel = user.view.fit.setup if workspace == "Fit" else user.view.design.form
    wanted, reached = controls(panel), []
    wanted[0].setFocus()
    for _ in range(80):
        reached.append(QApplication.focusWidget())
        QTest.keyClick(user.window.windowHandle(), Qt.Key.Key_Tab)
    order = [each for each in dict.fromkeys(reached) if each in wanted]
    assert set(order) == set(wanted)
    heights = [
        each.mapTo(panel.findChild(QWidget, "content"), each.rect().center()).y()
        for each in order
        if panel.findChild(QWidget, "content").isAncestorOf(each)
    ]
    assert all(later > earlier - 12 for earlier, later in pairwise(heights)), list(map(name_of, order))
