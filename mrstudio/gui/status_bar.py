"""The status bar: what the study holds, what was just done, and what is going on."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from mrstudio.gui.widgets import Glyph, frame, label, row, show_progress, tooltip
from mrstudio.progress import Progress
from mrstudio.results.tables import facts_line


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.summary, self._activity, self._bar = label(role="muted"), label(role="muted"), QProgressBar()
        self._done, self._tick = label(role="good"), Glyph("check-circle", 16, "good")
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(lambda: self.confirm(""))
        self.summary.setIndent(6)
        self._done.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._activity.setMaximumWidth(560)
        self._bar.setFixedWidth(130)
        self._bar.setTextVisible(False)
        self.addWidget(frame(row(self.summary, 18, self._tick, (self._done, 1), spacing=5)), 1)
        self.addPermanentWidget(self._activity)
        self.addPermanentWidget(self._bar)
        self.confirm("")
        self.show_activity("", None)

    def show_counts(self, counts: dict[str, int]) -> None:
        shown = {name: count for name, count in counts.items() if count and name not in ("habitat", "effort")}
        self.summary.setText(facts_line(shown))

    def confirm(self, text: str) -> None:
        """For a few times as long as it takes to read."""
        room = max(self.width() - self.summary.sizeHint().width() - 90, 200)
        self._done.setText(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, room))
        self._done.setToolTip(tooltip(text))
        self._tick.setVisible(bool(text))
        if text:
            self._timer.start(8000 + 100 * len(text))

    def show_activity(self, text: str, progress: Progress | None) -> None:
        self._activity.setText(text)
        self._bar.setVisible(progress is not None)
        if progress:
            show_progress(self._bar, progress.fraction or (0.0 if progress.paused else None))
