"""The open study, as the window sees it. It knows no widget; views subscribe to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from mrstudio.errors import InputError
from mrstudio.gui.jobs import Job, Jobs
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit, load_fits, save_fit
from mrstudio.study.backups import try_backup
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.store import Store

# Edits of more records than this are written in the background.
_QUICK_RECORDS = 3000
_BACKUP_MINUTES = 30


@dataclass(frozen=True)
class FitChange:
    label: str
    fits: Sequence[Fit]
    keep: bool


Step = Changes | FitChange


class Editable(Protocol):
    """What the map editor needs: the session, or a scenario's stand-in for it."""

    contents: Contents
    jobs: Jobs

    @property
    def changed(self) -> Any: ...

    @property
    def name(self) -> str: ...

    def edit(self, step: Changes, then: Callable[[], object] = ...) -> None: ...

    def write_file(self, path: Path, write: Callable[[], object]) -> None: ...

    def run_exclusively(self, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None: ...


class Session(QObject):
    changed = Signal(object)  # the names of the tables that changed
    fits_changed = Signal()
    history_changed = Signal()
    busy_changed = Signal()
    refused = Signal(str)  # something could not be done, and why
    announced = Signal(str, bool)  # a note for the user, and whether it is a warning
    confirmed = Signal(str)  # something was done as asked

    def __init__(self, store: Store, fits: list[Fit], parent: QObject) -> None:
        super().__init__(parent)
        self.store = store
        self.contents: Contents = store.contents
        self.fits = fits
        self.out_of_date: set[str] = set()
        self.jobs = Jobs(self)
        self.jobs.refused.connect(self.refused)
        self.busy: Job | None = None  # work during which the study must not be edited
        self.undo_steps: list[Step] = []
        self.redo_steps: list[Step] = []
        self._lock = QLockFile(f"{store.path}.lock")
        self._check_fits()

    @property
    def name(self) -> str:
        return self.store.path.stem

    def edit(self, step: Step, then: Callable[[], object] = lambda: None) -> None:
        """Make a change that can be undone, and call `then` once it is in the file."""

        def record(inverse: Step) -> None:
            self.undo_steps.append(inverse)
            self.redo_steps.clear()

        if step:
            self._apply(step, record, then)

    def keep(self, changes: Changes) -> None:
        """Save a result, which is not an edit to undo."""
        if self.busy:
            self.jobs.deliver(self.busy)
        self._apply(changes, lambda _: None, lambda: None)

    def undo(self) -> None:
        self._move(self.undo_steps, self.redo_steps)

    def redo(self) -> None:
        self._move(self.redo_steps, self.undo_steps)

    def add_fit(self, fit: Fit) -> None:
        """Show a fit, in place of any earlier state of it, and save it."""
        try:
            save_fit(self.store, fit)
        except InputError as error:
            self.refused.emit(f"The fit is shown in Results but is not saved. {error}")
        self._set_fits([fit], keep=True)

    def refresh(self) -> None:
        """Take in what another program, such as the command line, has written to the file."""

        def read(_: Progress) -> list[Fit] | None:
            self.store.refresh()
            return load_fits(self.store) if set(self.store.fit_ids()) - known else None

        def show(fits: list[Fit] | None) -> None:
            if fits:
                self.fits = sorted({fit.uuid: fit for fit in [*fits, *self.fits]}.values(), key=lambda fit: fit.uuid)
                self.fits_changed.emit()
                self._check_fits()
            if self.contents is not self.store.contents and not self.busy:
                self.undo_steps, self.redo_steps = [], []  # they may no longer suit the data
                self._publish()

        known = {fit.uuid for fit in self.fits}
        if not self.busy:
            self.jobs.start(read, show, lambda _: None, replacing="refresh")

    def reload(self) -> None:
        """After a merge. It cannot be undone step by step, as the undoing would spread to the other copies."""
        self.undo_steps, self.redo_steps, self.fits = [], [], load_fits(self.store)
        self.fits_changed.emit()
        self._publish()
        self._check_fits()

    def write_file(self, path: Path, write: Callable[[], object]) -> None:
        def work(progress: Progress) -> None:
            progress.report(f"Writing {path.name}")
            write()

        self.run_exclusively(work, lambda _: self.confirmed.emit(f"Saved {path}."))

    def guard_file(self) -> None:
        """Say if the study is read-only or open elsewhere, and start the rolling backups."""
        self._lock.setStaleLockTime(0)  # a lock is stale only once its process has gone
        if not self._lock.tryLock(0) and self._lock.error() == QLockFile.LockError.LockFailedError:
            self.announced.emit(
                "This study is also open in another window. Nothing will be lost: each takes in the other's changes "
                "when you return to it.",
                True,
            )

        def check(_: Progress) -> list[str]:
            self.store.check_writable()
            return try_backup(self.store.path)

        def warn(outcome: list[str] | Exception) -> None:
            if outcome:
                self.announced.emit(str(outcome) if isinstance(outcome, Exception) else outcome[0], True)

        timer = QTimer(self, interval=_BACKUP_MINUTES * 60_000)
        timer.timeout.connect(lambda: self.jobs.start(check, warn, warn))
        timer.start()
        self.jobs.start(check, warn, warn)

    def close(self) -> None:
        """Wait for an edit that is being written, and stop all other work."""
        if self.busy:
            self.jobs.deliver(self.busy)
        self.jobs.finish()
        self._lock.unlock()

    def run_exclusively(self, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        """Work in the background while the window shows its progress and takes no edits."""

        def finish(result: Any, failed: bool = False) -> None:
            self.busy = None
            self.busy_changed.emit()
            if not failed:
                done(result)
            elif isinstance(result, InputError):
                self.refused.emit(str(result))

        self.busy = self.jobs.start(work, finish, lambda error: finish(error, failed=True))
        self.busy_changed.emit()

    def _move(self, source: list[Step], target: list[Step]) -> None:
        def record(inverse: Step) -> None:
            source.pop()
            target.append(inverse)

        if source:
            self._apply(source[-1], record, lambda: None)

    def _apply(self, step: Step, record: Callable[[Step], None], then: Callable[[], object]) -> None:
        def write(progress: Progress) -> Step:
            progress.report(f"Saving: {step.label}")
            if isinstance(step, Changes):
                if step.size > _QUICK_RECORDS:
                    try_backup(self.store.path)
                return self.store.apply(step)
            if step.keep:
                for fit in step.fits:
                    save_fit(self.store, fit)
            else:
                self.store.delete_fit(*(fit.uuid for fit in step.fits))
            return FitChange(step.label, step.fits, not step.keep)

        def finish(inverse: Step) -> None:
            record(inverse)
            if isinstance(step, FitChange):
                self._set_fits(step.fits, step.keep)
            self._publish()
            then()

        if self.busy:
            return
        if isinstance(step, Changes) and step.size > _QUICK_RECORDS:
            self.run_exclusively(write, finish)
            return
        try:
            inverse = write(Progress())
        except InputError as error:
            self.refused.emit(str(error))
        else:
            finish(inverse)

    def _publish(self) -> None:
        before, self.contents = self.contents, self.store.contents
        if tables := {name for name, table in self.contents.tables.items() if table is not before[name]}:
            self.changed.emit(tables)
            self._check_fits()
        self.history_changed.emit()

    def _set_fits(self, fits: Sequence[Fit], keep: bool) -> None:
        changed = {fit.uuid for fit in fits}
        others = [other for other in self.fits if other.uuid not in changed]
        self.fits = sorted([*others, *fits] if keep else others, key=lambda each: each.uuid)
        self.fits_changed.emit()
        self._check_fits()

    def _check_fits(self) -> None:
        contents, fits = self.contents, list(self.fits)

        def check(progress: Progress) -> set[str]:
            stale = set()
            for fit in fits:
                progress.check()
                if not fit.is_current(contents):
                    stale.add(fit.uuid)
            return stale

        def show(stale: set[str]) -> None:
            if stale != self.out_of_date:
                self.out_of_date = stale
                self.fits_changed.emit()

        if fits:
            self.jobs.start(check, show, replacing="check fits")
