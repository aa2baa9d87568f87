"""Colours, icons and the style sheet, in light and dark."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from string import Template

import qtawesome
from PySide6.QtCore import QObject, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QApplication

from mrstudio.locations import resource

SYSTEM, LIGHT, DARK = "system", "light", "dark"
# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#999999")
_ON_DARK = {SERIES[0]: "#3d9fdb", SERIES[4]: "#d6e6ff"}


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    stripe: str
    border: str
    field_border: str
    text: str
    muted: str
    disabled: str
    accent: str
    accent_hover: str
    on_accent: str
    tint: str
    selection: str
    good: str
    caution: str
    caution_tint: str
    caution_border: str
    error: str


_COLOURS = {
    LIGHT: Colours(
        "#f3f5f7", "#ffffff", "#f8fafb", "#dde2e7", "#bcc5ce", "#1c252e", "#5b6672", "#98a2ad", "#0f6e84", "#0b5b6e",
        "#ffffff", "#e5f2f5", "#cfe7ed", "#13734f", "#935600", "#fff6e4", "#ecc987", "#b3261e",
    ),
    DARK: Colours(
        "#171b20", "#21272e", "#252c34", "#353e48", "#4e5a66", "#e6eaee", "#a3adb8", "#6b7682", "#5cc2d9", "#7dd1e4",
        "#0d2229", "#223942", "#294c57", "#62cfa3", "#f2b955", "#382f1d", "#6e5826", "#ff9189",
    ),
}  # fmt: skip


class _Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.choice = SYSTEM
        self.name = ""
        self._paper = threading.local()

    @property
    def colours(self) -> Colours:
        return _COLOURS[DARK if self.name == DARK and not self.is_on_paper else LIGHT]

    @property
    def is_on_paper(self) -> bool:
        return getattr(self._paper, "depth", 0) > 0

    @contextmanager
    def on_paper(self) -> Iterator[None]:
        """What this thread draws meanwhile is for export, so it is light whatever the window is."""
        self._paper.depth = getattr(self._paper, "depth", 0) + 1
        try:
            yield
        finally:
            self._paper.depth -= 1

    def apply(self, choice: str | None = None) -> None:
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        self.choice = choice if choice in (SYSTEM, LIGHT, DARK) else self.choice
        system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
        name = self.choice if self.choice != SYSTEM else DARK if system_is_dark else LIGHT
        if name == self.name:
            return
        if not self.name:
            application.setStyle("Fusion")
            application.styleHints().colorSchemeChanged.connect(lambda _: self.apply())
        self.name = name
        application.setPalette(self._palette())
        pictures = {each: resource(f"{each}-{name}.svg").as_posix() for each in ("arrow", "tick")}
        sheet = Template(resource("style.qss").read_text(encoding="utf-8"))
        application.setStyleSheet(sheet.substitute(asdict(self.colours), **pictures))
        self.changed.emit()

    def _palette(self) -> QPalette:
        colours, role = self.colours, QPalette.ColorRole
        palette = QPalette(QColor(colours.surface), QColor(colours.window))
        for roles, colour in [
            ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), colours.text),
            ((role.Base, role.ToolTipBase), colours.surface),
            ((role.AlternateBase,), colours.stripe),
            ((role.Highlight, role.Link, role.Accent), colours.accent),
            ((role.HighlightedText,), colours.on_accent),
            ((role.PlaceholderText,), colours.disabled),
        ]:
            for each in roles:
                palette.setColor(each, QColor(colour))
        for each in (role.WindowText, role.Text, role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.disabled))
        return palette


theme = _Theme()


def colour(name: str, alpha: float = 1.0) -> QColor:
    """A theme colour by its field name, or any #rrggbb."""
    result = QColor(getattr(theme.colours, name, name))
    result.setAlphaF(alpha)
    return result


def series_colour(index: int, alpha: float = 1.0) -> QColor:
    name = SERIES[index % len(SERIES)]
    return colour(_ON_DARK.get(name, name) if theme.colours is _COLOURS[DARK] else name, alpha)


@cache
def _shades() -> list[list[int]]:
    import pyqtgraph

    return pyqtgraph.colormap.get("viridis").getLookupTable(nPts=256).tolist()  # type: ignore[no-any-return]


def shade_colour(share: float) -> QColor:
    """From 0 to 1, on a scale that is even to the eye and safe for the colour-blind."""
    return QColor(*_shades()[round(255 * min(max(share, 0), 1))])


@cache
def _glyph(name: str, tone: str) -> QIcon:
    glyph: QIcon = qtawesome.icon(f"mdi6.{name}", color=tone)
    return glyph


class _ThemedIcon(QIconEngine):
    """Looks its colour up each time it is drawn, so that a change of theme needs no new icons."""

    def __init__(self, name: str, tone: str) -> None:
        super().__init__()
        self._name, self._tone = name, tone

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        tone = "disabled" if mode == QIcon.Mode.Disabled else "accent" if state == QIcon.State.On else self._tone
        _glyph(self._name, colour(tone).name()).paint(painter, rect)

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, QRect(QPoint(), size), mode, state)
        return pixmap

    def clone(self) -> QIconEngine:
        return _ThemedIcon(self._name, self._tone)


@cache
def icon(name: str, tone: str = "muted") -> QIcon:
    """A Material Design icon in a theme colour."""
    return QIcon(_ThemedIcon(name, tone))
