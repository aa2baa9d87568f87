"""Watching one fit: its stage, its traces, and the buttons that control it."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QStackedWidget, QWidget

from mrstudio.gui.export.dialog import export_button
from mrstudio.gui.export.pictures import Picture, figure_pictures
from mrstudio.gui.fit.queue import Entry, FitQueue
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.plots.traces import TracePlots
from mrstudio.gui.session import Session
from mrstudio.gui.tables import EstimateTable
from mrstudio.gui.widgets import STRETCH, button, column, frame, label, relabel, row, scrolling, set_role, show_progress
from mrstudio.results.cautions import SERIOUS, heading
from mrstudio.results.fit import Starts
from mrstudio.results.posterior import history_figures, start_figure
from mrstudio.wording import counted, duration, listed, without_flags

_REFRESH_MILLISECONDS = 120


def status_of(entry: Entry) -> tuple[str, str]:
    """A line on how the fit is doing, and the role that colours it."""
    if entry.fit:
        fit = entry.fit
        if fit.details.get("stopped"):
            return f"Stopped, and saved with {fit.draws.shape[1]:,} draws a chain", "caution"
        serious = dict.fromkeys(heading(warning).lower() for warning in fit.warnings if warning.code in SERIOUS)
        done = f"Done in {duration(fit.seconds)}"
        if serious:
            return f"{done}, with a warning: {listed(serious)}", "caution"
        return done + f", with {counted(len(fit.warnings), 'note')} in the results" * bool(fit.warnings), "good"
    if entry.message:
        return without_flags(entry.message), "error"
    if entry.job is None:
        return "Waiting", "muted"
    progress, chains = entry.job.progress, entry.chains
    if progress.cancelled or progress.paused:
        return "Stopping…" if progress.cancelled else "Paused", "muted"
    left = (
        f", about {duration(chains.seconds_left)} left" if chains and chains.seconds_left and chains.length > 10 else ""
    )
    return f"{progress.stage}{left}…", "muted"


class FitMonitor(QWidget):
    result_wanted = Signal(str)

    def __init__(self, session: Session, queue: FitQueue) -> None:
        super().__init__()
        self._queue = queue
        self.entry: Entry | None = None
        self._title, self.status = label(role="heading", wrap=True), label(role="muted", wrap=True)
        self._bar = QProgressBar(textVisible=False)
        self.pause = button("Pause", self._toggle_pause, "pause")
        self.stop = button(
            "Stop",
            lambda: queue.stop(self.entry) if self.entry else None,
            "stop",
            tip="Stop, and keep the draws so far",
        )
        self.longer = button("Run longer", self._run_longer, "fast-forward", tip="Go on from where the chains stopped")
        self.see = button("See results", self._see_results, "arrow-right", "primary")
        self.traces, self._table, self.starts = TracePlots(), EstimateTable(), FigureView("The search from each start")
        self._starts_shown: Starts | None = None
        self._trace_page, self._table_page = (
            scrolling(column(self.traces)),
            scrolling(column(self._table, (self.starts, 1), STRETCH)),
        )
        self._pages = QStackedWidget()
        for page in (self._trace_page, self._table_page):
            self._pages.addWidget(page)
        self._export = export_button(self, session, self._pictures)
        controls = row(self._export, self.pause, self.stop, self.longer, self.see)
        header = row((column(self._title, self.status, spacing=2), 1), controls)
        self.setLayout(column(header, self._bar, (frame(column(self._pages, margin=8), "card"), 1)))
        timer = QTimer(self, interval=_REFRESH_MILLISECONDS)
        timer.timeout.connect(lambda: self.refresh() if self.isVisible() else None)
        timer.start()

    def watch(self, entry: Entry) -> None:
        self.entry = entry
        self.refresh()

    def refresh(self) -> None:
        entry = self.entry
        if entry is None:
            return
        self._title.setText(entry.request.subset)
        text, role = status_of(entry)
        self.status.setText(text)
        set_role(self.status, role)
        progress = entry.job.progress if entry.job and not entry.finished else None
        show_progress(self._bar, progress.fraction if progress else float(entry.fit is not None))
        self.pause.setVisible(progress is not None)
        if progress and self.pause.text() != (word := "Resume" if progress.paused else "Pause"):
            relabel(self.pause, word, "play" if progress.paused else "pause")
        self.stop.setVisible(not entry.finished)
        self.longer.setVisible(entry.fit is not None and self._queue.can_run_longer(entry.fit))
        self.see.setVisible(entry.fit is not None)
        if chains := entry.chains:
            self.traces.show_chains(entry.parameters, chains)
        elif entry.fit:
            self._table.show_fit(entry.fit)
        self._table.setVisible(entry.fit is not None)
        if not chains and (starts := entry.starts) != self._starts_shown:
            self._starts_shown = starts
            self.starts.show_figures([start_figure(starts)] if starts else [])
        self._pages.setCurrentWidget(self._trace_page if chains else self._table_page)
        self._export.setVisible(bool(chains or self.starts.figures))

    def _pictures(self) -> list[Picture]:
        if self.entry and (chains := self.entry.chains):
            return figure_pictures(history_figures(self.entry.parameters, chains))
        return figure_pictures(self.starts.figures)

    def _toggle_pause(self) -> None:
        if self.entry and self.entry.job:
            progress = self.entry.job.progress
            (progress.resume if progress.paused else progress.pause)()
            self.refresh()

    def _run_longer(self) -> None:
        if self.entry and self.entry.fit:
            self._queue.run_longer(self.entry.fit)

    def _see_results(self) -> None:
        if self.entry and self.entry.fit:
            self.result_wanted.emit(self.entry.fit.uuid)
