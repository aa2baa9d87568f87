"""Work in the background. A job is a plain function of a Progress; its result is delivered on the window's thread."""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from mrstudio.errors import Cancelled, InputError
from mrstudio.progress import Progress

_POLL_MILLISECONDS = 15


class Job:
    def __init__(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[Exception], object] | None,
    ) -> None:
        self.progress = Progress()
        self.done, self.failed = done, failed
        self.dropped = False
        self.result: Any = None
        self.error: Exception | None = None
        self.thread = threading.Thread(target=self._run, args=(work,), name="mrstudio-job")

    def drop(self) -> None:
        """Cancel the job, and discard whatever it still produces."""
        self.dropped = True
        self.progress.cancel()

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            self.result = work(self.progress)
        except Exception as error:
            self.error = error


class Jobs(QObject):
    """Workers never touch Qt: a timer collects their results."""

    refused = Signal(str)  # the message of an InputError that a job had no handler for

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: list[Job] = []
        self._latest: dict[object, Job] = {}
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._collect)

    @property
    def idle(self) -> bool:
        return not self._running

    def start(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object] = lambda _: None,
        failed: Callable[[Exception], object] | None = None,
        replacing: object = None,
    ) -> Job:
        """A job started with the same `replacing` key as an earlier one drops that one."""
        job = Job(work, done, failed)
        if replacing is not None:
            self.drop(replacing)
            self._latest[replacing] = job
        self._running.append(job)
        job.thread.start()
        self._timer.start()
        return job

    def drop(self, key: object) -> None:
        if job := self._latest.pop(key, None):
            job.drop()

    def settle(self, key: object) -> None:
        """Hand over the result of the job with this key now, unless it is slow to come."""
        if job := self._latest.get(key):
            job.thread.join(0.2)
            if not job.thread.is_alive():
                self.deliver(job)

    def finish(self) -> None:
        """Drop every job, and wait for its thread."""
        for job in self._running:
            job.drop()
        for job in self._running:
            job.thread.join()
        self._running, self._latest = [], {}
        self._timer.stop()

    def deliver(self, job: Job) -> None:
        """Wait for a job, and hand over its result now."""
        job.thread.join()
        if job not in self._running:
            return
        self._running.remove(job)
        self._latest = {key: other for key, other in self._latest.items() if other is not job}
        if job.dropped:
            return
        if job.error is None:
            job.done(job.result)
            return
        if job.failed:
            job.failed(job.error)
        elif isinstance(job.error, InputError):
            self.refused.emit(str(job.error))
        if not isinstance(job.error, InputError | Cancelled):
            raise job.error

    def _collect(self) -> None:
        for job in [job for job in self._running if not job.thread.is_alive()]:
            self.deliver(job)
        if self.idle:
            self._timer.stop()
