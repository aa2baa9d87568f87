"""The Results workspace: the saved fits, one at a time or together."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QItemSelectionModel, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QTabBar

from mrstudio.gui import dialogs
from mrstudio.gui.export.report import KINDS, write_report
from mrstudio.gui.fit.queue import FitQueue
from mrstudio.gui.pending import PendingView
from mrstudio.gui.results.compare import CompareView
from mrstudio.gui.results.detail import FitDetail
from mrstudio.gui.results.paths import PathView
from mrstudio.gui.session import FitChange, Session
from mrstudio.gui.theme import icon
from mrstudio.gui.widgets import STRETCH, EmptyPage, action, button, column, frame, label, relabel, row, tooltip
from mrstudio.gui.workspace import Workspace
from mrstudio.results.cautions import SERIOUS
from mrstudio.results.fit import Fit
from mrstudio.results.request import METHODS
from mrstudio.results.tables import model_title, structure_line
from mrstudio.wording import counted


class ReportMaker(PendingView):
    def __init__(self, session: Session, ticked: Callable[[], list[Fit]]) -> None:
        super().__init__(session.jobs)
        self._session, self._ticked = session, ticked
        self.button = button(
            "Report…",
            self._press,
            "file-document-outline",
            tip="The data, methods, estimates and checks of the ticked fits",
        )
        self.setLayout(column(self.caption, self.bar, self.button, spacing=4))

    def working_changed(self) -> None:
        self.button.setText("Stop the report" if self.job else "Report…")

    def _press(self) -> None:
        if self.job:
            self.stop()
        else:
            dialogs.choose_new_file(self, "Save the report", KINDS, f"{self._session.name} report", self._write)

    def _write(self, path: Path) -> None:
        session, study, fits = self._session, self._session.contents, self._ticked()
        self.work_out(
            lambda progress: write_report(study, session.store.path.name, fits, path, progress),
            lambda _: session.confirmed.emit(f"Saved {path}."),
        )


class ResultsWorkspace(Workspace[Session]):
    title, icon_name = "Results", "chart-bell-curve"

    def __init__(self, session: Session, queue: FitQueue) -> None:
        super().__init__(session)
        self.list, self.modes, self.detail = QListWidget(), QTabBar(expanding=False), FitDetail(session, queue)
        self.compare, self.paths, self.report = (
            CompareView(session),
            PathView(session, self.ticked),
            ReportMaker(session, self.ticked),
        )
        self._listed: list[Fit] = []
        self._unticked: set[str] = set()
        self.list.setProperty("role", "bare")
        self.list.setAccessibleName("Saved fits")
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.setWordWrap(True)
        self.list.setIconSize(QSize(20, 20))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.modes.setAccessibleName("Views of the results")
        ticks = [
            button(text, partial(self._tick_all, on), role="flat", tip="Ticked fits are compared and reported")
            for text, on in (("All", True), ("None", False))
        ]
        panel = frame(
            column(
                row(label("Saved fits", "strong"), STRETCH, *ticks, margin=(10, 0, 0, 0), spacing=2),
                self.list,
                self.report,
                margin=6,
            ),
            "panel",
        )
        panel.setFixedWidth(270)
        advice = "Fits are saved here as they finish, with their estimates, warnings and plots."
        go = button("Go to Fit", lambda: self.workspace_wanted.emit("Fit"), "arrow-right", "primary")
        self._pages, self._empty = QStackedWidget(), EmptyPage(self.icon_name, "No fits yet", advice, go)
        for title, page in {"One fit": self.detail, "Compare": self.compare, "Path analysis": self.paths}.items():
            self.modes.addTab(title)
            self._pages.addWidget(page)
        self._pages.addWidget(self._empty)
        self.setLayout(row(panel, (column(self.modes, (self._pages, 1), margin=(14, 2, 14, 12)), 1), spacing=0))
        self.list.currentRowChanged.connect(self._show_page)
        self.list.itemChanged.connect(self._note_tick)
        self.modes.currentChanged.connect(self._show_page)
        self.detail.fit_queued.connect(lambda: self.workspace_wanted.emit("Fit"))
        self.detail.fit_judged.connect(self._mark_fits)
        self.detail.deletion_wanted.connect(self._delete)
        self._remove = action(self.list, "Delete", self._delete, "Del")
        self._remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.list.addAction(self._remove)
        self.list.itemSelectionChanged.connect(self._name_deletion)
        session.fits_changed.connect(self._list_fits)
        session.changed.connect(self._show_page)

    def ticked(self) -> list[Fit]:
        """Oldest first."""
        return [fit for fit in self.session.fits if fit.uuid not in self._unticked]

    def select(self, uuid: str) -> None:
        self.modes.setCurrentIndex(0)
        for index, fit in enumerate(self._listed):
            if fit.uuid == uuid:
                self.list.setCurrentRow(index, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def showEvent(self, event: QShowEvent) -> None:
        self._list_fits()

    def _selected(self) -> list[Fit]:
        """Or else the one that is shown."""
        rows = [index.row() for index in self.list.selectedIndexes()] or [self.list.currentRow()]
        return [self._listed[index] for index in rows if index >= 0]

    def _name_deletion(self) -> None:
        text = f"Delete {count} fits" if (count := len(self._selected())) > 1 else "Delete"
        self._remove.setText(text)
        relabel(self.detail.delete, text, "trash-can-outline")

    def _delete(self) -> None:
        if fits := self._selected():
            what = counted(len(fits), "fit")
            self.session.edit(
                FitChange(f"Delete {what}", fits, keep=False),
                lambda: self.session.confirmed.emit(f"Deleted {what}. Edit > Undo takes that back."),
            )

    def _tick_all(self, ticked: bool) -> None:
        self._unticked = set() if ticked else {fit.uuid for fit in self._listed}
        self._list_fits()

    def _note_tick(self, item: QListWidgetItem) -> None:
        uuid = self._listed[self.list.row(item)].uuid
        self._unticked = (
            self._unticked - {uuid} if item.checkState() == Qt.CheckState.Checked else self._unticked | {uuid}
        )
        self._show_page()

    def _show_page(self) -> None:
        if not self.isVisible():
            return
        page = self._pages.widget(self.modes.currentIndex())
        if page is self.detail and self.list.currentRow() >= 0:
            self.detail.show_fit(self._listed[self.list.currentRow()])
        elif page is self.compare:
            self.compare.show_fits(self.ticked())
        self._pages.setCurrentWidget(page if page and (self._listed or page is self.paths) else self._empty)

    def _list_fits(self) -> None:
        if not self.isVisible():
            return
        chosen, selected = self.detail.fit.uuid if self.detail.fit else "", {fit.uuid for fit in self._selected()}
        self._listed = self.session.fits[::-1]
        with QSignalBlocker(self.list):
            self.list.clear()
            for fit in self._listed:
                self.list.addItem(self._item(fit))
            self.list.setCurrentRow(next((index for index, fit in enumerate(self._listed) if fit.uuid == chosen), 0))
            for index, fit in enumerate(self._listed):
                if fit.uuid in selected and chosen in selected:
                    self.list.item(index).setSelected(True)
        self._mark_fits()
        self._name_deletion()
        self._show_page()

    def _item(self, fit: Fit) -> QListWidgetItem:
        made, is_stale = datetime.fromisoformat(fit.made_at).astimezone(), fit.uuid in self.session.out_of_date
        when = f"{'Bayesian' if fit.chains else 'ML'}, {made.day} {made:%b %H:%M}"
        lines = [fit.request.subset, structure_line(fit.request), "Out of date" if is_stale else when]
        item = QListWidgetItem("\n".join(filter(None, lines)))
        item.setCheckState(Qt.CheckState.Unchecked if fit.uuid in self._unticked else Qt.CheckState.Checked)
        return item

    def _standing(self, fit: Fit) -> tuple[str, str, str]:
        """In words, and as an icon with its tone."""
        verdict = self.detail.verdicts.get(fit.uuid)
        if fit.uuid in self.session.out_of_date:
            return "The data have changed since.", "history", "caution"
        if verdict or any(warning.code in SERIOUS for warning in fit.warnings):
            return "Read its warnings.", "alert", "caution"
        if verdict is None:
            return "It has not been through Checks yet.", "chart-bell-curve", "muted"
        return "It passed its checks.", "check-circle", "good"

    def _mark_fits(self) -> None:
        with QSignalBlocker(self.list):
            for index, fit in enumerate(self._listed):
                (words, *mark), item = self._standing(fit), self.list.item(index)
                method = f"{model_title(fit)}. {METHODS[fit.request.method]}."
                item.setIcon(icon(*mark))
                item.setToolTip(tooltip(f"{item.text()}\n{method}\n{words}"))
