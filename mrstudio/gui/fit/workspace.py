"""The Fit workspace: the form, the fit being watched, and the queue."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHeaderView, QStackedWidget, QTreeWidget, QTreeWidgetItem

from mrstudio.gui.fit.monitor import FitMonitor, status_of
from mrstudio.gui.fit.queue import Entry, FitQueue
from mrstudio.gui.fit.setup import FitSetup
from mrstudio.gui.session import Session
from mrstudio.gui.theme import icon
from mrstudio.gui.widgets import STRETCH, EmptyPage, button, column, frame, label, row
from mrstudio.gui.workspace import Workspace
from mrstudio.models.registry import all_models
from mrstudio.results.request import METHODS
from mrstudio.results.tables import structure_line

_ICONS = {"good": "check-circle", "caution": "alert", "error": "close-circle", "muted": "timer-sand"}


class FitWorkspace(Workspace[Session]):
    title, icon_name = "Fit", "chart-timeline-variant"
    result_wanted = Signal(str)

    def __init__(self, session: Session, queue: FitQueue) -> None:
        super().__init__(session)
        self._queue = queue
        self.setup, self.monitor, self.list = FitSetup(session, queue), FitMonitor(session, queue), QTreeWidget()
        self.list.setColumnCount(4)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setFixedHeight(112)
        self.list.setAccessibleName("Queue of fits")
        for index in (0, 1, 2):
            self.list.header().setSectionResizeMode(index, QHeaderView.ResizeMode.ResizeToContents)
        self._count = label(role="strong")
        self.stop_all = button("Stop all", queue.stop_all, "stop", "flat")
        self._queue_box = frame(column(row(self._count, STRETCH, self.stop_all), self.list, spacing=3))
        self._import = button("Import data…", self.import_wanted.emit, "tray-arrow-down", "primary")
        self._empty = EmptyPage(self.icon_name, "", "", self._import)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._empty)
        self._pages.addWidget(frame(column((self.monitor, 1), self._queue_box, margin=14)))
        self.setLayout(row(self.setup, (self._pages, 1), spacing=0))
        self.monitor.result_wanted.connect(self.result_wanted)
        self.list.currentItemChanged.connect(self._watch_chosen)
        queue.started.connect(self._follow)
        queue.changed.connect(self._show_queue)

    def show_study(self, tables: set[str]) -> None:
        self.setup.show_study()
        possible = any(not model.lacks(self.session.contents) for model in all_models().values())
        self._import.setVisible(not possible)
        self._empty.heading.setText("Fits run here" if possible else "Nothing to fit yet")
        self._empty.advice.setText(
            "Choose the model and its data on the left, and press Fit. You can watch it run here, and the "
            "result is saved in the study."
            if possible
            else (
                "Import or enter some captures, stream movements or counts first. The list of models says what each "
                "needs."
            )
        )

    def _follow(self, entry: Entry) -> None:
        self.monitor.watch(entry)

    def _watch_chosen(self) -> None:
        if self.list.currentItem():
            self.monitor.watch(self._queue.entries[self.list.currentIndex().row()])

    def _show_queue(self) -> None:
        entries = self._queue.entries
        if entries and self.monitor.entry not in entries:
            self.monitor.watch(self._queue.running or entries[-1])
        self._pages.setCurrentIndex(1 if entries else 0)
        self._queue_box.setVisible(len(entries) > 1)
        self._count.setText(f"Queue: {sum(entry.finished for entry in entries)} of {len(entries)} done")
        self.stop_all.setVisible(self._queue.running is not None)
        with QSignalBlocker(self.list):
            while self.list.topLevelItemCount() > len(entries):
                self.list.takeTopLevelItem(0)
            for index, entry in enumerate(entries):
                item = self.list.topLevelItem(index) or QTreeWidgetItem(self.list)
                running = entry is self._queue.running
                status, role = ("Running", "accent") if running else status_of(entry)
                for place, text in enumerate(
                    [entry.request.subset, METHODS[entry.request.method], status, structure_line(entry.request)]
                ):
                    item.setText(place, text)
                item.setIcon(0, icon(_ICONS.get(role, "play-circle"), role))
                if entry is self.monitor.entry:
                    self.list.setCurrentItem(item)
        self.monitor.refresh()
