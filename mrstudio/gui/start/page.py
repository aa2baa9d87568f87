"""The page shown while no study is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QWidget

from mrstudio.gui.preferences import recent_studies
from mrstudio.gui.widgets import STRETCH, button, clear, column, frame, label, no_mnemonic, row, scrolling
from mrstudio.locations import resource
from mrstudio.models.base import Model
from mrstudio.models.registry import all_models


class StartPage(QWidget):
    def __init__(
        self, new: Callable[[], None], choose: Callable[[], None], open_study: Callable[[Path], None],
        open_example: Callable[[Model], None],
    ) -> None:  # fmt: skip
        super().__init__()
        self._open_study, self._open_example = open_study, open_example
        self._recent = column(spacing=0)
        logo = label()
        logo.setPixmap(QIcon(str(resource("icon.svg"))).pixmap(64, 64))
        tagline = label("Dispersal, survival and abundance from marked animals", "muted")
        own = column(
            label("Your data", "heading"),
            row(
                button("New study…", new, "file-plus-outline", "primary"),
                button("Open study…", choose, "folder-open-outline"),
            ),
            label(
                "A study is one file that holds the map, the field data and the fits. You can also drop files here.",
                "muted",
                wrap=True,
            ),
            14,
            label("Recent", "strong"),
            self._recent,
            STRETCH,
            spacing=10,
        )
        examples = column(
            label("Examples with simulated data", "heading"),
            *map(self._card, all_models().values()),
            STRETCH,
            spacing=10,
        )
        page = frame(
            column(
                row(logo, column(label("mrstudio", "title"), tagline, spacing=0), STRETCH, spacing=16),
                26,
                row((own, 2), (examples, 3), spacing=48),
            )
        )
        page.setMaximumWidth(940)
        self.setLayout(
            column(scrolling(column(STRETCH, row(STRETCH, (page, 100), STRETCH), STRETCH, STRETCH, margin=28)))
        )
        self.show_recent()

    def show_recent(self) -> None:
        clear(self._recent)
        for path in recent_studies():
            name = self.fontMetrics().elidedText(path.stem, Qt.TextElideMode.ElideMiddle, 290)
            self._recent.addWidget(
                button(no_mnemonic(name), partial(self._open_study, path), "file-outline", "flat", str(path))
            )
        if not self._recent.count():
            self._recent.addWidget(label("Studies that you open will be listed here.", "muted"))

    def _card(self, model: Model) -> QFrame:
        opener = button("Open example", partial(self._open_example, model))
        opener.setAccessibleName(f"Open example: {model.example_title}")
        words = column(
            label(f"{model.example_title} · {model.title}", "strong"),
            label(model.question, "muted", wrap=True),
            spacing=3,
        )
        return frame(row((words, 1), opener, margin=14, spacing=14), "card")
