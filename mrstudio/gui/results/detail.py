"""One saved fit: its estimates, warnings and plots."""

import io

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QTabBar, QWidget

from mrstudio.formats.exporting import write_csv
from mrstudio.gui.fit.queue import FitQueue
from mrstudio.gui.map.fit_map import FitMap
from mrstudio.gui.plots.posterior import PairPlots, PriorPosteriorPlots
from mrstudio.gui.plots.traces import TracePlots
from mrstudio.gui.results.estimates import EstimateTable
from mrstudio.gui.session import FitChange, Session
from mrstudio.gui.widgets import button, clear, column, frame, label, notice, row, scrolling
from mrstudio.results.cautions import SERIOUS, heading
from mrstudio.results.fit import Fit
from mrstudio.results.tables import error_line, facts_line, method_line, model_title
from mrstudio.wording import without_flags


class FitDetail(QWidget):
    fit_queued = Signal()

    def __init__(self, session: Session, queue: FitQueue) -> None:
        super().__init__()
        self._session, self._queue = session, queue
        self.fit: Fit | None = None
        self.heading, self._about = label(role="heading", wrap=True), label(role="muted", wrap=True, selectable=True)
        self.table, self._warnings = EstimateTable(), column(spacing=6)
        self._longer = button("Run longer", self._run_longer, "fast-forward", tip="Go on from where the chains stopped")
        copy = button(
            "Copy table", self._copy, "content-copy", tip="Copy the estimates in full, to paste into a spreadsheet"
        )
        delete = button("Delete", self._delete, "trash-can-outline", tip="Delete this fit. Edit > Undo brings it back")
        self.map = FitMap(session)
        self._views: dict[str, QWidget] = {
            "Prior and posterior": PriorPosteriorPlots(), "Pairs": PairPlots(), "Traces": TracePlots(), "Map": self.map,
        }  # fmt: skip
        self.tabs, views = QTabBar(expanding=False), column()
        for name, view in self._views.items():
            self.tabs.addTab(name)
            views.addWidget(view)
        self.tabs.currentChanged.connect(self._show_view)
        page = column(
            row((self.heading, 1), self._longer, copy, delete), self._about,
            frame(column(self.table, margin=6), "card"), self._warnings,
            (frame(column(self.tabs, (views, 1), margin=(8, 2, 8, 8), spacing=4), "card"), 1),
            margin=14,
        )  # fmt: skip
        self.setLayout(column(scrolling(page)))

    def show_fit(self, fit: Fit) -> None:
        self.fit = fit
        self.heading.setText(fit.request.subset)
        self._about.setText(f"{model_title(fit)}: {facts_line(fit.facts)}.\n{method_line(fit)}. {error_line(fit)}")
        self._longer.setVisible(self._queue.can_run_longer(fit))
        self.table.show_fit(fit)
        clear(self._warnings)
        if fit.uuid in self._session.out_of_date:
            again = button("Fit again", self._fit_again, "refresh")
            self._warnings.addWidget(
                notice("The data that this fit used have changed since it was made.", True, "Out of date", again)
            )
        for warning in fit.warnings:
            self._warnings.addWidget(notice(without_flags(warning.message), warning.code in SERIOUS, heading(warning)))
        for index, view in enumerate(self._views.values()):
            self.tabs.setTabVisible(index, fit.chains is not None or view is self.map)
        self._show_view()

    def _show_view(self) -> None:
        fit, current = self.fit, list(self._views.values())[self.tabs.currentIndex()]
        for view in self._views.values():
            view.setVisible(view is current)
        if fit and fit.chains and isinstance(current, TracePlots):
            current.show_chains(fit.parameters, fit.chains)
        elif fit and (
            isinstance(current, FitMap) or (fit.chains and isinstance(current, PairPlots | PriorPosteriorPlots))
        ):
            current.show_fit(fit)

    def _run_longer(self) -> None:
        if self.fit:
            self._queue.run_longer(self.fit)
            self.fit_queued.emit()

    def _fit_again(self) -> None:
        if self.fit:
            self._queue.add(self.fit.request)
            self.fit_queued.emit()

    def _copy(self) -> None:
        if self.fit:
            text, estimates = io.StringIO(), self.fit.estimates
            rows = [[each.label, each.unit, *estimates[each.name].values()] for each in self.fit.parameters]
            write_csv(text, ["parameter", "unit", *next(iter(estimates.values()))], rows, "\t")
            QApplication.clipboard().setText(text.getvalue())

    def _delete(self) -> None:
        if self.fit:
            self._session.edit(FitChange("Delete a fit", self.fit, keep=False))
