"""The main window: its menus, and opening and closing studies."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeySequence
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from mrstudio.gui import dialogs
from mrstudio.gui.help import show_about, show_manual
from mrstudio.gui.jobs import Job, Jobs
from mrstudio.gui.preferences import preferences, recent_studies, remember_study
from mrstudio.gui.session import Session
from mrstudio.gui.start.examples import example_store
from mrstudio.gui.start.page import StartPage
from mrstudio.gui.status_bar import StatusBar
from mrstudio.gui.theme import DARK, LIGHT, SYSTEM, theme
from mrstudio.gui.widgets import action, no_mnemonic, tooltip
from mrstudio.locations import resource
from mrstudio.models.base import Model
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit, load_fits
from mrstudio.study.backups import backup_folder, backups_of, restored_copy
from mrstudio.study.store import SUFFIX, Store

if TYPE_CHECKING:
    from mrstudio.gui.study_view import StudyView

Key = QKeySequence.StandardKey
_WORKSPACES = ("Map", "Data", "Fit", "Results", "Design")


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        theme.apply(str(preferences().value("theme", SYSTEM)))
        self.view: StudyView | None = None
        self.jobs = Jobs(self)
        self._opening: Job | None = None
        self.start_page = StartPage(self.new_study, self.choose_study, self.open_study, self.open_example)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(self._pages)
        self.setWindowIcon(QIcon(str(resource("icon.svg"))))
        self.setAcceptDrops(True)
        self._build_menus()
        self._status, self._ticker = StatusBar(), QTimer(self, interval=200)
        self.setStatusBar(self._status)
        self._ticker.timeout.connect(self._show_activity)
        self._ticker.start()
        self._show_state()
        self.resize(self.screen().availableSize().boundedTo(QSize(1360, 860)))
        if geometry := preferences().value("geometry"):
            self.restoreGeometry(geometry)  # type: ignore[arg-type]
        elif self.screen().availableSize().height() < 900:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def new_study(self, then_import: list[Path] | None = None) -> None:
        def create(path: Path) -> None:
            self._open(lambda: Store.create(path), lambda view: view.import_files(then_import) if then_import else None)

        dialogs.choose_new_file(
            self, "Name the new study", {SUFFIX: "mrstudio study"}, "My study", create, may_replace=False
        )

    def choose_study(self) -> None:
        dialogs.choose_files(
            self,
            "Open a study",
            f"mrstudio studies (*{SUFFIX});;All files (*)",
            lambda paths: self.open_study(paths[0]),
        )

    def _choose_backup(self) -> None:
        """A backup opens as a copy beside the study, so that neither is overwritten."""
        assert self.view is not None
        study = self.view.session.store.path
        if not backups_of(study):
            self.view.session.announced.emit(
                "There is no backup yet. One is made on opening, every half hour, and before a merge.", False
            )
            return

        def restore(paths: list[Path]) -> None:
            self._open(lambda: Store(restored_copy(study, paths[0])))

        dialogs.choose_files(
            self, "Open a copy of a backup", f"Backups (*{SUFFIX})", restore, folder=backup_folder(study)
        )

    def open_study(self, path: Path) -> None:
        self._open(lambda: Store(path))

    def open_example(self, model: Model) -> None:
        self._open(lambda: example_store(model))

    def close_study(self) -> None:
        if self.view:
            view, self.view = self.view, None
            view.finish()
            self._pages.removeWidget(view)
            view.deleteLater()
            view.session.deleteLater()
            self.start_page.show_recent()
            self._status.confirm("")
            self._show_state()

    def closeEvent(self, event: QCloseEvent) -> None:
        preferences().setValue("geometry", self.saveGeometry())
        self.hide()  # a worker may take a moment to notice that it is cancelled
        self._ticker.stop()
        self.close_study()
        self.jobs.finish()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow() and self.view:
            self.view.session.refresh()
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if studies := [path for path in paths if path.suffix.lower() == SUFFIX]:
            self.open_study(studies[0])
        elif self.view:
            self.view.import_files(paths)
        else:
            self.new_study(then_import=paths)

    def _open(self, opener: Callable[[], Store], then: Callable[["StudyView"], object] = lambda view: None) -> None:
        def read(progress: Progress) -> tuple[Store, list[Fit]]:
            progress.report("Opening the study")
            store = opener()
            return store, load_fits(store)

        def show(opened: tuple[Store, list[Fit]]) -> None:
            from mrstudio.gui.study_view import StudyView

            store, fits = opened
            if self.view and self.view.session.store.path.resolve() == store.path.resolve():
                return
            self.close_study()
            store.author = str(preferences().value("author", "")) or store.author
            session = Session(store, fits, self)
            self.view = StudyView(session)
            session.refused.connect(lambda message: dialogs.show_error(self, "That could not be done.", message))
            session.confirmed.connect(self._status.confirm)
            for signal in (session.history_changed, session.busy_changed):
                signal.connect(self._show_state)
            self._pages.addWidget(self.view)
            self._pages.setCurrentWidget(self.view)
            self.view.show_workspace(_WORKSPACES[0])
            remember_study(store.path)
            self._show_state()
            if about := store.contents.setting("about"):
                session.announced.emit(about, False)
            session.guard_file()
            then(self.view)

        def refuse(error: Exception) -> None:
            dialogs.show_error(self, "The study could not be opened.", str(error))

        self._opening = self.jobs.start(read, show, refuse, replacing="open")

    def _show_workspace(self, title: str) -> None:
        if self.view:
            self.view.show_workspace(title)

    def _with_view(self, call: Callable[["StudyView"], object]) -> Callable[[], object]:
        return lambda: self.view and call(self.view)

    def _build_menus(self) -> None:
        importing = action(
            self, "&Import…", self._with_view(lambda view: view.choose_import()), "Ctrl+I", "tray-arrow-down"
        )
        closing = action(self, "&Close study", self.close_study, Key.Close)
        file = self.menuBar().addMenu("&File")
        file.addAction(action(self, "&New study…", self.new_study, Key.New, "file-plus-outline"))
        file.addAction(action(self, "&Open study…", self.choose_study, Key.Open, "folder-open-outline"))
        self._recent_menu = file.addMenu("Open &recent")
        file.aboutToShow.connect(self._list_recent)
        file.addSeparator()
        merging = action(self, "&Merge copies…", self._with_view(lambda view: view.choose_copies()), "", "source-merge")
        restoring = action(self, "Open a &backup…", self._choose_backup, "", "backup-restore")
        file.addActions([importing, merging, restoring])
        file.addSeparator()
        file.addActions([closing, action(self, "&Quit", self.close, "Ctrl+Q")])

        self.undo_action = action(self, "&Undo", self._with_view(lambda view: view.undo()), Key.Undo, "undo")
        self.redo_action = action(self, "&Redo", self._with_view(lambda view: view.session.redo()), Key.Redo, "redo")
        self.redo_action.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
        self.menuBar().addMenu("&Edit").addActions([self.undo_action, self.redo_action])

        view_menu = self.menuBar().addMenu("&View")
        switches = [
            action(self, title, partial(self._show_workspace, title), f"Ctrl+{number}")
            for number, title in enumerate(_WORKSPACES, 1)
        ]
        view_menu.addActions(switches)
        view_menu.addSeparator()
        themes = QActionGroup(self)
        for name, text in {SYSTEM: "Follow the system's colours", LIGHT: "Light", DARK: "Dark"}.items():
            choice = themes.addAction(action(self, text, partial(self._set_theme, name)))
            choice.setCheckable(True)
            choice.setChecked(name == theme.choice)
        view_menu.addActions(themes.actions())

        self.menuBar().addMenu("&Help").addActions(
            [
                action(
                    self,
                    "&Manual",
                    lambda: show_manual(self, self.view.shown if self.view else ""),
                    "F1",
                    "book-open-outline",
                ),
                action(self, "&About mrstudio", lambda: show_about(self)),
            ]
        )
        self._study_actions = [importing, merging, restoring, closing, *switches]

    def _list_recent(self) -> None:
        self._recent_menu.clear()
        for path in recent_studies():
            self._recent_menu.addAction(
                action(self._recent_menu, no_mnemonic(str(path)), partial(self.open_study, path))
            )
        self._recent_menu.setEnabled(not self._recent_menu.isEmpty())

    def _set_theme(self, name: str) -> None:
        preferences().setValue("theme", name)
        theme.apply(name)

    def _show_state(self) -> None:
        session = self.view.session if self.view else None
        free = session is not None and not session.busy
        self.setWindowTitle(f"{session.name} – mrstudio" if session else "mrstudio")
        for each in self._study_actions:
            each.setEnabled(free)
        undo, redo = (session.undo_steps, session.redo_steps) if session else ([], [])
        for each, word, steps in ((self.undo_action, "&Undo", undo), (self.redo_action, "&Redo", redo)):
            each.setEnabled(free and bool(steps))
            each.setText(f"{word}: {no_mnemonic(steps[-1].label)}" if steps else word)
        self._status.summary.setToolTip(
            tooltip(f"Every change is saved at once in {session.store.path}" if session else "")
        )
        if self.view and session:
            self.view.setEnabled(free)
            contents = session.contents
            session.jobs.start(lambda _: contents.summary(), self._status.show_counts, replacing="summary")
        else:
            self._status.summary.clear()

    def _show_activity(self) -> None:
        job = (
            self._opening if self._opening and self._opening.thread.is_alive() else self.view and self.view.session.busy
        )
        text = job.progress.stage if job else ""
        if not job and self.view and (entry := self.view.queue.running) and not self.view.fit.isVisible():
            job, text = (
                entry.job,
                f"{'Paused' if entry.job and entry.job.progress.paused else 'Fitting'}: {entry.request.subset}",
            )
        self._status.show_activity(text, job.progress if job else None)
