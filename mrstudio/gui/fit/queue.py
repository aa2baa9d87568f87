"""Fits waiting, running and done. They run one at a time, each on every core."""

from dataclasses import dataclass, field

from PySide6.QtCore import QObject, Signal

from mrstudio.errors import Cancelled
from mrstudio.gui.jobs import Job
from mrstudio.gui.session import Session
from mrstudio.inference.chains import Chains
from mrstudio.inference.parameters import Parameter
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit, Starts
from mrstudio.results.request import Request


@dataclass(eq=False)
class Entry:
    request: Request
    continues: Fit | None = None
    parameters: list[Parameter] = field(default_factory=list)
    job: Job | None = None
    fit: Fit | None = None
    message: str = ""  # why there is no fit

    @property
    def finished(self) -> bool:
        return bool(self.fit or self.message)

    @property
    def chains(self) -> Chains | None:
        if self.fit:
            return self.fit.chains
        live = self.job.progress.partial if self.job and not self.finished else None
        return live if isinstance(live, Chains) else None

    @property
    def starts(self) -> Starts | None:
        """Only where there are several."""
        heights = self.fit.details.get("starts", []) if self.fit else []
        found = Starts(len(heights), heights) if self.fit else self.job.progress.partial if self.job else None
        return found if isinstance(found, Starts) and found.total > 2 else None


class FitQueue(QObject):
    changed = Signal()
    started = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.entries: list[Entry] = []
        self.running: Entry | None = None

    @property
    def waiting(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.job is None]

    def add(self, request: Request, continues: Fit | None = None) -> Entry:
        entry = Entry(request, continues)
        self.entries.append(entry)
        self._start_next()
        return entry

    def can_run_longer(self, fit: Fit) -> bool:
        queued = any(
            entry.continues and entry.continues.uuid == fit.uuid and not entry.finished for entry in self.entries
        )
        return (
            fit.chains is not None
            and fit in self._session.fits
            and fit.uuid not in self._session.out_of_date
            and not queued
        )

    def run_longer(self, fit: Fit) -> None:
        self.entries = [entry for entry in self.entries if entry.fit is not fit]
        self.add(fit.request, fit)

    def stop(self, entry: Entry) -> None:
        """Stop a running fit, which keeps its draws, or take a waiting one off the queue."""
        if entry.job:
            entry.job.progress.cancel()
        else:
            self.entries.remove(entry)
        self.changed.emit()

    def stop_all(self) -> None:
        self.entries = [entry for entry in self.entries if entry.job]
        if self.running:
            self.stop(self.running)
        self.changed.emit()

    def finish(self) -> None:
        """Stop everything, and wait until the running fit is saved."""
        self.stop_all()
        if self.running and self.running.job:
            self._session.jobs.deliver(self.running.job)

    def _start_next(self) -> None:
        if self.running is None and self.waiting:
            entry, study = self.waiting[0], self._session.contents

            def work(progress: Progress) -> Fit:
                progress.report("Loading")
                from mrstudio.results.fitting import run_fit, run_longer

                if entry.continues:
                    entry.parameters = entry.continues.parameters
                    return run_longer(study, entry.continues, progress)
                entry.parameters = entry.request.parameters(study)
                return run_fit(study, entry.request, progress)

            entry.job = self._session.jobs.start(work, self._end, self._end)
            self.running = entry
            self.started.emit(entry)
        self.changed.emit()

    def _end(self, outcome: Fit | Exception) -> None:
        entry, self.running = self.running, None
        assert entry is not None
        if isinstance(outcome, Fit):
            entry.fit = outcome
            self._session.add_fit(outcome)
        elif isinstance(outcome, Cancelled):
            entry.fit, entry.message = entry.continues, "Stopped before there was anything to keep."
        else:
            entry.message = str(outcome) or type(outcome).__name__
        self._start_next()
