"""One saved fit: its estimates, warnings and plots."""

import io
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QApplication, QTabBar, QWidget

from mrstudio.formats.exporting import write_csv
from mrstudio.gui.fit.queue import FitQueue
from mrstudio.gui.map.fit_map import FitMap
from mrstudio.gui.plots.posterior import PairPlots, PriorPosteriorPlots
from mrstudio.gui.plots.traces import TracePlots
from mrstudio.gui.results.checks import ChecksView
from mrstudio.gui.results.estimates import EstimateTable
from mrstudio.gui.results.matrix import MatrixView
from mrstudio.gui.results.predictions import PredictionView
from mrstudio.gui.session import FitChange, Session
from mrstudio.gui.widgets import STRETCH, button, clear, column, frame, label, notice, row, scrolling
from mrstudio.models.registry import all_models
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
        self.map, self._densities, self._stale = FitMap(session), PriorPosteriorPlots(), column()
        summary = column(self.table, self._warnings, (self._densities, 10), STRETCH)
        self.views: dict[str, Any] = {
            "Estimates": frame(summary), "Pairs": PairPlots(), "Traces": TracePlots(), "Map": self.map,
            "Checks": ChecksView(session), "Predictions": PredictionView(session), "Between sites": MatrixView(session),
        }  # fmt: skip
        self.tabs = QTabBar(expanding=False)
        for name in self.views:
            self.tabs.addTab(name)
        self.tabs.currentChanged.connect(self._show_view)
        card = frame(
            column(
                self.tabs,
                (scrolling(column(*self.views.values(), margin=(0, 0, 4, 0))), 1),
                margin=(10, 2, 6, 8),
                spacing=6,
            ),
            "card",
        )
        self.setLayout(
            column(row((self.heading, 1), self._longer, copy, delete), self._about, self._stale, (card, 1), margin=14)
        )

    def show_fit(self, fit: Fit) -> None:
        self.fit, model = fit, all_models().get(fit.request.model)
        self.heading.setText(fit.request.subset)
        self._about.setText(
            f"{model_title(fit)}: {facts_line(fit.facts)}. {method_line(fit)}.\n{error_line(fit)}".strip()
        )
        self._longer.setVisible(self._queue.can_run_longer(fit))
        self.table.show_fit(fit)
        clear(self._stale)
        if fit.uuid in self._session.out_of_date:
            again = button("Fit again", self._fit_again, "refresh")
            self._stale.addWidget(
                notice("Out of date: the data that this fit used have changed since.", True, "", again)
            )
        clear(self._warnings)
        for warning in fit.warnings:
            self._warnings.addWidget(notice(without_flags(warning.message), warning.code in SERIOUS, heading(warning)))
        has_draws, predicts = fit.chains is not None, bool(model and model.surfaces)
        offered = {
            "Pairs": has_draws,
            "Traces": has_draws,
            "Checks": bool(model and model.has_checks),
            "Predictions": predicts,
            "Between sites": predicts,
        }
        with QSignalBlocker(self.tabs):
            if not offered.get(self.tabs.tabText(self.tabs.currentIndex()), True):
                self.tabs.setCurrentIndex(0)
            for index, name in enumerate(self.views):
                self.tabs.setTabVisible(index, offered.get(name, True))
        self._densities.setVisible(has_draws)
        self._show_view()

    def _show_view(self) -> None:
        fit, current = self.fit, self.views[self.tabs.tabText(self.tabs.currentIndex())]
        for view in self.views.values():
            view.setVisible(view is current)
        if fit is None:
            return
        if isinstance(current, TracePlots) and fit.chains:
            current.show_chains(fit.parameters, fit.chains)
        elif self.tabs.currentIndex():
            current.show_fit(fit)
        elif fit.chains:
            self._densities.show_fit(fit)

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
