"""Small building blocks. Every label made here shows its text as it is, never as HTML."""

import html
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from mrstudio.gui.theme import icon

# In a row or column: a widget, a layout, one of those with its stretch, a gap in pixels, or STRETCH.
STRETCH = None
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | int | None


def set_role(widget: QWidget, role: str) -> None:
    """Choose the widget's look from resources/style.qss."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so make it certain. This also lets it wrap."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def no_mnemonic(text: str) -> str:
    return text.replace("&", "&&")


def label(text: str = "", role: str = "", wrap: bool = False, selectable: bool = False) -> QLabel:
    result = QLabel()
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setText(text)
    result.setProperty("role", role)
    result.setWordWrap(wrap)
    if wrap:  # one long word must not widen the window
        result.setMinimumWidth(40)
    if selectable:
        result.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return result


def button(
    text: str, on_click: Callable[[], object], icon_name: str = "", role: str = "", tip: str = ""
) -> QPushButton:
    result = QPushButton(text)
    result.setProperty("role", role)
    result.setToolTip(tooltip(tip))
    result.setAccessibleName(text or tip)
    result.setAutoDefault(False)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if icon_name:
        result.setIcon(icon(icon_name, "on_accent" if role == "primary" else "muted"))
    result.clicked.connect(lambda: on_click())
    return result


def relabel(button: QPushButton, text: str, icon_name: str) -> None:
    button.setText(text)
    button.setAccessibleName(text)
    button.setIcon(icon(icon_name, "on_accent" if button.property("role") == "primary" else "muted"))


def action(
    parent: QWidget, text: str, on_trigger: Callable[[], object],
    shortcut: str | QKeySequence.StandardKey = "", icon_name: str = "", tip: str = "",
) -> QAction:  # fmt: skip
    result = QAction(text, parent)
    if isinstance(shortcut, QKeySequence.StandardKey):
        result.setShortcuts(shortcut)
    elif shortcut:
        result.setShortcut(QKeySequence(shortcut))
    if icon_name:
        result.setIcon(icon(icon_name))
    if tip:
        keys = result.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        result.setToolTip(tooltip(f"{tip} ({keys})" if keys else tip))
    result.triggered.connect(lambda: on_trigger())
    return result


def menu_button(
    text: str, icon_name: str, entries: Sequence[QAction] | Callable[[QMenu], object], role: str = ""
) -> QPushButton:
    """`entries` may be a function that fills the menu each time it opens."""

    def open_menu() -> None:
        if callable(entries):
            entries(menu)
        menu.popup(result.mapToGlobal(result.rect().bottomLeft()))

    result = button(f"{text} ▾", open_menu, icon_name, role)
    result.setAccessibleName(text)
    menu = QMenu(result)
    menu.addActions([] if callable(entries) else entries)
    return result


def _fill(layout: QBoxLayout, items: Iterable[Item], margin: int | tuple[int, int, int, int], spacing: int) -> None:
    layout.setContentsMargins(*((margin,) * 4 if isinstance(margin, int) else margin))
    layout.setSpacing(spacing)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, int):
            layout.addSpacing(part)
        elif isinstance(part, QWidget):
            layout.addWidget(part, stretch)
        else:
            layout.addLayout(part, stretch)


def row(*items: Item, margin: int | tuple[int, int, int, int] = 0, spacing: int = 8) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def column(*items: Item, margin: int | tuple[int, int, int, int] = 0, spacing: int = 8) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, field in rows:
        add_field(layout, text, field)
    return layout


def add_field(layout: QFormLayout, text: str, field: QWidget) -> None:
    field.setAccessibleName(text)
    name = label(text)
    name.setToolTip(field.toolTip())
    layout.addRow(name, field)


def frame(layout: QLayout, role: str = "") -> QFrame:
    result = QFrame()
    result.setProperty("role", role)
    result.setLayout(layout)
    return result


def scrolling(layout: QLayout) -> QScrollArea:
    content = QWidget()
    content.setObjectName("content")
    content.setLayout(layout)
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def show_progress(bar: QProgressBar, fraction: float | None) -> None:
    """None shows that work is going on, of unknown length."""
    bar.setRange(0, 0 if fraction is None else 1000)
    bar.setValue(round((fraction or 0) * 1000))


def clear(layout: QLayout) -> None:
    if isinstance(layout, QFormLayout):
        while layout.rowCount():
            taken = layout.takeRow(0)
            for part in filter(None, (taken.labelItem, taken.fieldItem)):
                _discard(part.widget(), part.layout())
    while layout.count() and (item := layout.takeAt(0)):
        _discard(item.widget(), item.layout())


def _discard(widget: QWidget | None, layout: QLayout | None) -> None:
    if widget:
        widget.hide()
        widget.deleteLater()
    elif layout:
        clear(layout)


class Chooser(QComboBox):
    """A list of (value, label). It does not grow to its longest label, nor turn when the page is scrolled over it."""

    def __init__(self, name: str, choices: Iterable[tuple[Any, str]] = (), width: int = 8) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(width)
        self.setMaxVisibleItems(18)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._values: list[Any] = []
        self.offer(choices)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def offer(self, choices: Iterable[tuple[Any, str]]) -> None:
        """Replace the choices, keeping the chosen value if it is still there. Emits nothing."""
        chosen, choices = self.value, list(choices)
        with QSignalBlocker(self):
            self.clear()
            self._values = [value for value, _ in choices]
            self.addItems([text for _, text in choices])
            self.choose(chosen)

    def choose(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 600))
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Glyph(QWidget):
    """An icon on its own."""

    def __init__(self, name: str, size: int, tone: str = "muted") -> None:
        super().__init__()
        self._icon = icon(name, tone)
        self.setFixedSize(QSize(size, size))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._icon.paint(painter, self.rect())


class EmptyPage(QWidget):
    """What an empty page shows: what it is for, and what to do next."""

    def __init__(self, icon_name: str, heading: str, advice: str, *buttons: QPushButton) -> None:
        super().__init__()
        self.heading, self.advice = label(heading, "heading"), label(advice, "muted", wrap=True)
        for text in (self.heading, self.advice):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.advice.setFixedWidth(440)
        self.advice.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Minimum)
        parts = [row(STRETCH, part, STRETCH) for part in (Glyph(icon_name, 52, "disabled"), self.heading, self.advice)]
        self.setLayout(column(STRETCH, *parts, 6, row(STRETCH, *buttons, STRETCH), STRETCH))


def notice(text: str, serious: bool, heading: str = "", *extras: QWidget) -> QFrame:
    glyph = Glyph("alert", 20, "caution") if serious else Glyph("information-outline", 20, "accent")
    words = column(*([label(heading, "strong")] if heading else []), label(text, wrap=True, selectable=True), spacing=2)
    sides = [column(extra, STRETCH) for extra in extras]
    return frame(row(column(glyph, STRETCH), (words, 1), *sides, margin=9), "warning" if serious else "notice")
