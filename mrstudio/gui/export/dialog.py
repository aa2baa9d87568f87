"""Choosing what to export, and at what size."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QCheckBox, QDialog, QPushButton, QSpinBox, QWidget

from mrstudio.formats.exporting import save_columns
from mrstudio.gui import dialogs
from mrstudio.gui.export.pictures import (
    KINDS,
    PIXELS_A_MILLIMETRE,
    PIXELS_AN_INCH,
    Picture,
    as_bytes,
    as_image,
    figure_pictures,
    save_drawn,
)
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.session import Editable
from mrstudio.gui.widgets import STRETCH, Chooser, button, column, form, label, row

_PREVIEW = 560, 430
_TABLE_KINDS = {".csv": "CSV", ".xlsx": "Excel workbook"}


def file_name(text: str) -> str:
    return re.sub(r"[^\w\- ]+", " ", text).strip()[:60] or "export"


def export_columns(parent: QWidget, session: Editable, name: str, columns: Callable[[], dict[str, list[Any]]]) -> None:
    def save(path: Path) -> None:
        session.write_file(path, lambda: save_columns(columns(), path))

    dialogs.choose_new_file(parent, "Export the numbers", _TABLE_KINDS, file_name(name), save)


def _spinner(low: int, high: int, value: int, unit: str) -> QSpinBox:
    box = QSpinBox(minimum=low, maximum=high, suffix=f" {unit}")
    box.setKeyboardTracking(False)
    box.setValue(value)
    return box


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, session: Editable, pictures: Sequence[Picture]) -> None:
        super().__init__(parent.window())
        self._session = session
        self.what, self.kind = (
            Chooser("What", [(each, each.name) for each in pictures], 22),
            Chooser("Format", KINDS.items()),
        )
        self.wide, self.high = _spinner(50, 500, 180, "mm"), _spinner(30, 1000, 110, "mm")
        self.resolution, self._preview = _spinner(72, 600, 300, "dpi"), label()
        self.titled = QCheckBox("With its title and note")
        self.titled.setChecked(True)
        self.titled.toggled.connect(self._show)
        self._preview.setFixedSize(*_PREVIEW)
        self._preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._preview.setAccessibleName("Preview")
        fields = form(
            ("What", self.what),
            ("Format", self.kind),
            ("Width", self.wide),
            ("Height", self.high),
            ("Resolution", self.resolution),
        )
        advice = label(
            "Text is 9 points at any size. A journal's column is about 85 mm wide, and its page 180.",
            "muted",
            wrap=True,
        )
        numbers = button("Save the numbers…", self._save_numbers, "table")
        buttons = row(numbers, STRETCH, button("Cancel", self.reject), button("Save…", self._save, role="primary"))
        self.setWindowTitle("Export")
        self.setLayout(
            column(
                row(self._preview, column(fields, self.titled, advice, STRETCH), spacing=16),
                buttons,
                margin=16,
                spacing=12,
            )
        )
        self.what.activated.connect(self._suit_height)
        self.wide.valueChanged.connect(self._suit_height)
        self.high.valueChanged.connect(self._show)
        self.kind.activated.connect(lambda: self.resolution.setEnabled(self.kind.value == ".png"))
        self._suit_height()

    @property
    def _size(self) -> tuple[float, float]:
        return self.wide.value() * PIXELS_A_MILLIMETRE, self.high.value() * PIXELS_A_MILLIMETRE

    @property
    def _picture(self) -> Picture:
        chosen: Picture = self.what.value
        return chosen.untitled() if chosen.untitled and not self.titled.isChecked() else chosen

    def _suit_height(self) -> None:
        self.titled.setVisible(self.what.value.untitled is not None)
        self.high.blockSignals(True)
        self.high.setValue(round(self.what.value.height_for(self._size[0]) / PIXELS_A_MILLIMETRE))
        self.high.blockSignals(False)
        self._show()

    def _show(self) -> None:
        zoom = min(room / size for room, size in zip(_PREVIEW, self._size, strict=True))
        picture = QPixmap.fromImage(
            as_image(self._picture, *self._size, PIXELS_AN_INCH * zoom * self.devicePixelRatioF())
        )
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        self._preview.setPixmap(picture)

    def _save(self) -> None:
        picture, suffix, size, resolution, session = (
            self._picture,
            self.kind.value,
            self._size,
            self.resolution.value(),
            self._session,
        )

        def save(path: Path) -> None:
            self.accept()
            session.write_file(path, lambda: save_drawn(lambda: as_bytes(picture, suffix, *size, resolution), path))

        dialogs.choose_new_file(self, "Export", {suffix: KINDS[suffix]}, file_name(picture.name), save)

    def _save_numbers(self) -> None:
        export_columns(self, self._session, self.what.value.name, self.what.value.columns)


def export_button(
    parent: QWidget, session: Editable, pictures: Callable[[], Sequence[Picture]], text: str = "Export…"
) -> QPushButton:
    def export() -> None:
        if found := pictures():
            dialogs.show(ExportDialog(parent, session, found))

    return button(text, export, "image-move", "flat", "Save as PNG, SVG or PDF, or save its numbers")


def figure_export_button(view: FigureView, session: Editable, text: str = "Export…") -> QPushButton:
    return export_button(view, session, lambda: figure_pictures(view.figures), text)
