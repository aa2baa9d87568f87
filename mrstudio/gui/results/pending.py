"""A view of a fit that takes a while to work out."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from mrstudio.gui.jobs import Job
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import label, set_role, show_progress
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit
from mrstudio.wording import without_flags


class PendingView(QWidget):
    """Subclasses lay out `caption` and `bar`. Work that nobody is looking at any more is cancelled."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.fit: Fit | None = None
        self.caption, self.bar = label(role="muted", wrap=True, selectable=True), QProgressBar(textVisible=False)
        self._made_from: tuple[object, ...] = ()
        self._job: Job | None = None
        self._timer = QTimer(self, interval=150)
        self._timer.timeout.connect(self._show_progress)
        self.bar.hide()

    def show_fit(self, fit: Fit) -> None:
        if self._made_from != (fit, self.session.contents):
            self.fit, self._made_from = fit, (fit, self.session.contents)
            self.rebuild(fit)

    def rebuild(self, fit: Fit) -> None:
        raise NotImplementedError

    def hideEvent(self, event: object) -> None:
        if self._job:
            self.cancel()
            self._made_from = ()

    def cancel(self) -> None:
        self.session.jobs.drop(self)
        self._end()

    def work_out(self, work: Callable[[Progress], Any], show: Callable[[Any], object]) -> None:
        def done(result: Any) -> None:
            self._end()
            show(result)

        def failed(error: Exception) -> None:
            self._end()
            self.say(without_flags(str(error)), "caution")

        self._job = self.session.jobs.start(work, done, failed, replacing=self)
        self.bar.show()
        self._timer.start()
        self._show_progress()

    def say(self, text: str, role: str = "") -> None:
        self.caption.setText(text)
        set_role(self.caption, role)

    def _end(self) -> None:
        self._job = None
        self._timer.stop()
        self.bar.hide()

    def _show_progress(self) -> None:
        if self._job:
            self.say(f"{self._job.progress.stage or 'Working'}…", "muted")
            show_progress(self.bar, self._job.progress.fraction)
