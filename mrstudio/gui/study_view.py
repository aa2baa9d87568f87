"""An open study: the bar of workspaces, and the one that is showing."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QButtonGroup, QStackedWidget, QToolButton, QWidget

from mrstudio.formats import pictures
from mrstudio.gui import dialogs
from mrstudio.gui.banner import Banner
from mrstudio.gui.data.files import choose_copies
from mrstudio.gui.data.import_dialog import FILE_FILTERS, ImportDialog
from mrstudio.gui.data.workspace import DataWorkspace
from mrstudio.gui.design.workspace import DesignWorkspace
from mrstudio.gui.fit.queue import FitQueue
from mrstudio.gui.fit.workspace import FitWorkspace
from mrstudio.gui.map.workspace import MapWorkspace
from mrstudio.gui.results.workspace import ResultsWorkspace
from mrstudio.gui.session import Session
from mrstudio.gui.theme import icon
from mrstudio.gui.widgets import STRETCH, column, frame, row
from mrstudio.gui.workspace import Workspace
from mrstudio.results.request import Request


class StudyView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.queue = FitQueue(session)
        self.map, self.data = MapWorkspace(session), DataWorkspace(session)
        self.fit, self.results = FitWorkspace(session, self.queue), ResultsWorkspace(session, self.queue)
        self.design = DesignWorkspace(session)
        self.workspaces: dict[str, Workspace] = {
            each.title: each for each in (self.map, self.data, self.fit, self.results, self.design)
        }
        self.tabs: dict[str, QToolButton] = {}
        self._pages, group = QStackedWidget(), QButtonGroup(self)
        for title, workspace in self.workspaces.items():
            tab = self.tabs[title] = QToolButton()
            tab.setText(title)
            tab.setIcon(icon(workspace.icon_name))
            tab.setIconSize(QSize(26, 26))
            tab.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            tab.setCheckable(True)
            tab.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            tab.setProperty("role", "workspace")
            tab.clicked.connect(lambda _=False, title=title: self.show_workspace(title))
            group.addButton(tab)
            self._pages.addWidget(workspace)
            workspace.import_wanted.connect(self.choose_import)
            workspace.workspace_wanted.connect(self.show_workspace)
        self.fit.result_wanted.connect(self._show_result)
        self.results.detail.form_wanted.connect(self._show_request)
        rail = frame(column(*self.tabs.values(), STRETCH, margin=6, spacing=4), "panel")
        self._banner = Banner()
        self.setLayout(row(rail, (column((self._pages, 1), self._banner, spacing=0), 1), spacing=0))
        session.announced.connect(self._banner.say)
        self.show_workspace(self.map.title)

    @property
    def shown(self) -> str:
        return list(self.workspaces)[self._pages.currentIndex()]

    def show_workspace(self, title: str) -> None:
        if self._pages.currentWidget() is not self.workspaces[title]:
            self._banner.hide()
        self._pages.setCurrentWidget(self.workspaces[title])
        self.tabs[title].setChecked(True)
        self.workspaces[title].setFocus()

    def choose_import(self) -> None:
        dialogs.choose_files(self, "Import", FILE_FILTERS, self.import_files, several=True)

    def choose_copies(self) -> None:
        choose_copies(self, self.session)

    def import_files(self, paths: list[Path]) -> None:
        picture = next((path for path in paths if path.suffix.lower() in pictures.SUFFIXES), None)
        if picture:
            self.show_workspace(self.map.title)
            self.map.files.open_background(picture)
        else:
            dialogs.show(ImportDialog(self.session, paths, self.map.show_all, self))

    def undo(self) -> None:
        if not any(each.isVisible() and each.canvas.tool.take_back() for each in (self.map, self.design.map_view.map)):
            self.session.undo()

    def finish(self) -> None:
        """Stop all work, keeping the draws of a running fit and any edit that is being written."""
        self.queue.finish()
        self.design.simulation.finish()
        self.session.close()

    def _show_request(self, request: Request) -> None:
        self.show_workspace(self.fit.title)
        self.fit.setup.show_request(request)

    def _show_result(self, uuid: str) -> None:
        self.show_workspace(self.results.title)
        self.results.select(uuid)
