"""The Results workspace: the saved fits, and the chosen one."""

from datetime import datetime

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget

from mrstudio.gui.fit.queue import FitQueue
from mrstudio.gui.results.detail import FitDetail
from mrstudio.gui.session import Session
from mrstudio.gui.theme import icon
from mrstudio.gui.widgets import EmptyPage, button, column, frame, label, row, tooltip
from mrstudio.gui.workspace import Workspace
from mrstudio.results.cautions import SERIOUS
from mrstudio.results.fit import Fit
from mrstudio.results.request import METHODS
from mrstudio.results.tables import model_title


class ResultsWorkspace(Workspace):
    title, icon_name = "Results", "chart-bell-curve"

    def __init__(self, session: Session, queue: FitQueue) -> None:
        super().__init__(session)
        self.list, self.detail = QListWidget(), FitDetail(session, queue)
        self._listed: list[Fit] = []
        self.list.setProperty("role", "bare")
        self.list.setAccessibleName("Saved fits")
        self.list.setIconSize(QSize(20, 20))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        panel = frame(column(row(label("Saved fits", "strong"), margin=(10, 6, 0, 0)), self.list, margin=6), "panel")
        panel.setFixedWidth(270)
        advice = "Fits are saved here as they finish, with their estimates, warnings and plots."
        go = button("Go to Fit", lambda: self.workspace_wanted.emit("Fit"), "arrow-right", "primary")
        self._pages = QStackedWidget()
        self._pages.addWidget(EmptyPage(self.icon_name, "No fits yet", advice, go))
        self._pages.addWidget(frame(row(panel, (self.detail, 1), spacing=0)))
        self.setLayout(column(self._pages))
        self.list.currentRowChanged.connect(
            lambda index: self.detail.show_fit(self._listed[index]) if index >= 0 else None
        )
        self.detail.fit_queued.connect(lambda: self.workspace_wanted.emit("Fit"))
        session.fits_changed.connect(self._list_fits)

    def select(self, uuid: str) -> None:
        for index, fit in enumerate(self._listed):
            if fit.uuid == uuid:
                self.list.setCurrentRow(index)

    def showEvent(self, event: QShowEvent) -> None:
        self._list_fits()

    def _list_fits(self) -> None:
        if not self.isVisible():
            return
        chosen = self.detail.fit.uuid if self.detail.fit else ""
        self._listed = self.session.fits[::-1]
        self._pages.setCurrentIndex(1 if self._listed else 0)
        with QSignalBlocker(self.list):
            self.list.clear()
            for fit in self._listed:
                self.list.addItem(self._item(fit))
        self.list.setCurrentRow(next((index for index, fit in enumerate(self._listed) if fit.uuid == chosen), 0))

    def _item(self, fit: Fit) -> QListWidgetItem:
        made = datetime.fromisoformat(fit.made_at).astimezone()
        stale = fit.uuid in self.session.out_of_date
        second_line = "Out of date" if stale else f"{METHODS[fit.request.method]}, {made.day} {made:%b %H:%M}"
        doubtful = any(warning.code in SERIOUS for warning in fit.warnings)
        mark = (
            icon("history", "caution")
            if stale
            else icon("alert", "caution")
            if doubtful
            else icon("check-circle", "good")
        )
        item = QListWidgetItem(mark, f"{fit.request.subset}\n{second_line}")
        item.setToolTip(tooltip(f"{fit.request.subset}\n{model_title(fit)}, {made:%Y-%m-%d %H:%M}"))
        return item
