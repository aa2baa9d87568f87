"""One saved fit: its estimates, warnings and plots."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QApplication, QTabBar, QWidget

from mrstudio.gui import dialogs
from mrstudio.gui.export.dialog import export_columns, figure_export_button, file_name
from mrstudio.gui.fit.queue import FitQueue
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.results.figures import ChecksView, PlotsView, diagnostic_plots, model_plots
from mrstudio.gui.results.map import MapView
from mrstudio.gui.results.matrix import MatrixView
from mrstudio.gui.results.predictions import PredictionView
from mrstudio.gui.session import Session
from mrstudio.gui.tables import EstimateTable, copy_columns
from mrstudio.gui.widgets import (
    STRETCH,
    action,
    button,
    clear,
    column,
    frame,
    label,
    menu_button,
    notice,
    row,
    scrolling,
)
from mrstudio.models.registry import all_models
from mrstudio.results import tables
from mrstudio.results.cautions import SERIOUS, heading
from mrstudio.results.draws import CODA_INDEX, estimate_columns, export_draws
from mrstudio.results.fit import Fit
from mrstudio.results.posterior import density_figures
from mrstudio.results.report import methods_paragraph
from mrstudio.study.locations import map_bounds
from mrstudio.wording import listed, without_flags

_OF_THE_FIT_ITSELF = ("Estimates", "Checks", "Diagnostics")


class FitDetail(QWidget):
    fit_queued = Signal()
    fit_judged = Signal()
    deletion_wanted = Signal()
    form_wanted = Signal(object)  # with this request in it

    def __init__(self, session: Session, queue: FitQueue) -> None:
        super().__init__()
        self._session, self._queue = session, queue
        self.fit: Fit | None = None
        self.verdicts: dict[str, str] = {}  # by fit, once it has been checked; empty if it passed
        self.heading, self._about = label(role="heading", wrap=True), label(role="muted", wrap=True, selectable=True)
        self.table, self._warnings, self._stale = EstimateTable(), column(spacing=6), column()
        self.densities = FigureView("Prior and posterior density of each parameter")
        self._density_box = frame(
            column(row(STRETCH, figure_export_button(self.densities, session)), (self.densities, 1), spacing=0)
        )
        self.views: dict[str, Any] = {
            "Estimates": frame(column(self.table, self._warnings, (self._density_box, 10), STRETCH)),
            "Plots": PlotsView(session, model_plots), "Checks": ChecksView(session),
            "Diagnostics": PlotsView(session, diagnostic_plots), "Map": MapView(session),
            "Predictions": PredictionView(session), "Between sites": MatrixView(session),
        }  # fmt: skip
        self.tabs = QTabBar(expanding=False)
        self.tabs.setAccessibleName("Views of the fit")
        for name in self.views:
            self.tabs.addTab(name)
        self.views["Checks"].judged.connect(self._note_verdict)
        self.tabs.currentChanged.connect(self._show_view)
        pages = scrolling(column(*self.views.values(), margin=(0, 0, 4, 0)))
        self._caution = label(role="caution", wrap=True)
        card = frame(column(self.tabs, self._caution, (pages, 1), margin=(10, 2, 6, 8), spacing=6), "card")
        self.setLayout(
            column(row((self.heading, 1), *self._commands()), self._about, self._stale, (card, 1), spacing=6)
        )

    def _commands(self) -> list[QWidget]:
        self._longer = button("Run longer", self._run_longer, "fast-forward", tip="Go on from where the chains stopped")
        tip = "Shift-click or Ctrl-click in the list to delete several. Edit > Undo brings them back"
        self.delete = button("Delete", self.deletion_wanted.emit, "trash-can-outline", tip=tip)
        self._of_draws = [
            action(self, "Draws as a table…", lambda: self._save_draws({".csv": "CSV", ".xlsx": "Excel workbook"})),
            action(self, "Draws as CODA, for R…", lambda: self._save_draws({CODA_INDEX: "CODA index"})),
        ]
        exports = [
            action(self, "Copy the table", lambda: copy_columns(estimate_columns(self._shown))),
            action(
                self,
                "Copy a methods paragraph",
                lambda: QApplication.clipboard().setText(methods_paragraph(self._shown)),
            ),
            action(self, "Estimates as a table…", self._save_estimates),
        ]
        return [
            self._longer,
            button(
                "Refit…",
                lambda: self.form_wanted.emit(self._shown.request),
                "tune",
                tip="Open its settings in Fit, to change them",
            ),
            menu_button("Export", "tray-arrow-up", [*exports, *self._of_draws]),
            self.delete,
        ]

    @property
    def _shown(self) -> Fit:
        assert self.fit is not None
        return self.fit

    def show_fit(self, fit: Fit) -> None:
        model, study, has_draws = all_models().get(fit.request.model), self._session.contents, fit.chains is not None
        if fit is not self.fit:
            self.densities.show_figures(density_figures(fit))
        self.fit = fit
        self.heading.setText(fit.request.subset)
        structure = f" ({line})" if (line := tables.structure_line(fit.request)) else ""
        lines = [
            f"{tables.model_title(fit)}{structure}: {tables.facts_line(fit.facts)}",
            tables.method_line(fit),
            tables.statistics_line(fit),
            tables.error_line(fit),
        ]
        self._about.setText(". ".join(filter(None, lines)) + ".")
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
        if verdict := self.verdicts.get(fit.uuid):
            self._warnings.addWidget(notice(verdict, True, "See Checks"))
        offered = {
            "Plots": bool(model and model.has_plots),
            "Diagnostics": has_draws,
            "Map": map_bounds(study) is not None,
            "Predictions": bool(model and model.surfaces(study, fit.details["settings"])),
            "Between sites": bool(model and model.has_matrix),
        }
        with QSignalBlocker(self.tabs):
            if not offered.get(self.tabs.tabText(self.tabs.currentIndex()), True):
                self.tabs.setCurrentIndex(0)
            for index, name in enumerate(self.views):
                # A call that changes nothing makes Qt forget to lay out the changes before it.
                if self.tabs.isTabVisible(index) != offered.get(name, True):
                    self.tabs.setTabVisible(index, offered.get(name, True))
        self._density_box.setVisible(has_draws)
        for each in self._of_draws:
            each.setEnabled(has_draws)
        self._show_view()
        if model and model.has_quick_checks and fit.uuid not in self._session.out_of_date:
            self.views["Checks"].show_fit(fit)

    def _note_verdict(self, uuid: str, verdict: str) -> None:
        self.verdicts[uuid] = verdict
        if verdict and self.fit:
            self.show_fit(self.fit)
        self.fit_judged.emit()

    def showEvent(self, event: object) -> None:
        self._show_view()

    def _show_view(self) -> None:
        current = self.views[self.tabs.tabText(self.tabs.currentIndex())]
        for view in self.views.values():
            view.setVisible(view is current)
        serious = (
            dict.fromkeys(heading(each).lower() for each in self.fit.warnings if each.code in SERIOUS)
            if self.fit
            else {}
        )
        self._caution.setText(f"This rests on a fit with a warning: {listed(serious)}. Read it under Estimates first.")
        self._caution.setVisible(
            bool(serious) and self.tabs.tabText(self.tabs.currentIndex()) not in _OF_THE_FIT_ITSELF
        )
        if self.fit and self.tabs.currentIndex() and self.isVisible():
            current.show_fit(self.fit)

    def _run_longer(self) -> None:
        self._queue.run_longer(self._shown)
        self.fit_queued.emit()

    def _fit_again(self) -> None:
        self._queue.add(self._shown.request)
        self.fit_queued.emit()

    def _save_estimates(self) -> None:
        fit = self._shown
        export_columns(self, self._session, f"{fit.request.subset} estimates", lambda: estimate_columns(fit))

    def _save_draws(self, kinds: dict[str, str]) -> None:
        fit, session = self._shown, self._session

        def save(path: Path) -> None:
            session.write_file(path, lambda: export_draws(fit, path))

        dialogs.choose_new_file(self, "Export the draws", kinds, file_name(f"{fit.request.subset} draws"), save)
