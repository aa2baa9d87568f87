"""Showing work that takes a while."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from mrstudio.errors import Cancelled
from mrstudio.gui.jobs import Job, Jobs
from mrstudio.gui.widgets import label, set_role, show_progress
from mrstudio.progress import Progress
from mrstudio.wording import without_flags


class PendingView(QWidget):
    """Subclasses lay out `caption` and `bar`. Starting new work drops the old."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.caption, self.bar = label(role="muted", wrap=True, selectable=True), QProgressBar(textVisible=False)
        self.job: Job | None = None
        self._jobs, self._timer = jobs, QTimer(self, interval=150)
        self._partly: Callable[[Any], object] | None = None
        self._last_partial: object = None
        self._timer.timeout.connect(self._show_progress)
        self.bar.setAccessibleName("Progress")
        self.bar.hide()

    def work_out(
        self,
        work: Callable[[Progress], Any],
        show: Callable[[Any], object],
        partly: Callable[[Any], object] | None = None,
    ) -> None:
        """`partly` is given the work's partial result whenever that changes."""

        def done(result: Any) -> None:
            self._end()
            self.say("")
            show(result)

        def failed(error: Exception) -> None:
            self._show_partial()
            self._end()
            self.failed()
            self.say(
                *(("Stopped.", "muted") if isinstance(error, Cancelled) else (without_flags(str(error)), "caution"))
            )

        self.job, self._partly = self._jobs.start(work, done, failed, replacing=self), partly
        self.bar.show()
        self._timer.start()
        self._show_progress()
        self.working_changed()

    def working_changed(self) -> None:
        """Called when work starts or ends."""

    def failed(self) -> None:
        """Called when work ends without a result."""

    def stop(self) -> None:
        """Ask the work to end, and keep what it has."""
        if self.job:
            self.job.progress.cancel()

    def cancel(self) -> None:
        self._jobs.drop(self)
        self._end()

    def say(self, text: str, role: str = "") -> None:
        self.caption.setText(text)
        set_role(self.caption, role)

    def _end(self) -> None:
        self.job = None
        self._timer.stop()
        self.bar.hide()
        self.working_changed()

    def _show_partial(self) -> None:
        if (
            self.job
            and self._partly
            and (partial := self.job.progress.partial) is not None
            and partial is not self._last_partial
        ):
            self._last_partial = partial
            self._partly(partial)

    def _show_progress(self) -> None:
        if self.job:
            self.say(f"{self.job.progress.stage or 'Working'}…", "muted")
            show_progress(self.bar, self.job.progress.fraction)
            self._show_partial()
