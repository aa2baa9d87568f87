"""Making Tab follow the page. Qt's own order is that of creation, which puts any rebuilt field last."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QWidget


def _in_layout(layout: QLayout) -> Iterator[QWidget]:
    for item in filter(None, map(layout.itemAt, range(layout.count()))):
        if widget := item.widget():
            yield from _controls(widget)
        elif inner := item.layout():
            yield from _in_layout(inner)


def _controls(widget: QWidget) -> Iterator[QWidget]:
    if not widget.isVisible():
        return
    if isinstance(widget, QScrollArea) and (content := widget.widget()):
        yield from _controls(content)
    elif widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield widget
    elif layout := widget.layout():
        yield from _in_layout(layout)


def follow_layout(page: QWidget) -> None:
    for one, following in pairwise(_controls(page)):
        QWidget.setTabOrder(one, following)
