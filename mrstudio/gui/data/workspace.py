"""The Data workspace, where a team keeps its season."""

from PySide6.QtWidgets import QMenu, QStackedWidget, QTabBar

from mrstudio.gui.data.animals import AnimalsPage
from mrstudio.gui.data.changes import ChangesPage
from mrstudio.gui.data.effort import EffortPage
from mrstudio.gui.data.entry import EntryPage
from mrstudio.gui.data.files import choose_copies, fill_export_menu
from mrstudio.gui.data.problems import ProblemsPage
from mrstudio.gui.data.tables import TablesPage
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, button, column, row
from mrstudio.gui.workspace import Workspace
from mrstudio.study.checks.problem import Problem


class DataWorkspace(Workspace[Session]):
    title, icon_name = "Data", "table"
    has_own_tab_order = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tables, self.entry, self.effort = TablesPage(session), EntryPage(session), EffortPage(session)
        self.animals, self.problems, self.changes = AnimalsPage(session), ProblemsPage(session), ChangesPage(session)
        self.pages: list[Workspace] = [self.tables, self.entry, self.effort, self.animals, self.problems, self.changes]
        self.tabs, self._stack = QTabBar(expanding=False, usesScrollButtons=False), QStackedWidget()
        for page in self.pages:
            self.tabs.addTab(page.title)
            self._stack.addWidget(page)
            page.workspace_wanted.connect(self.workspace_wanted)
        export = button("Export  ", lambda: None, "tray-arrow-up")
        export.setMenu(menu := QMenu(self))
        menu.aboutToShow.connect(lambda: fill_export_menu(menu, session))
        merge = button(
            "Merge copies…",
            lambda: choose_copies(self, session),
            "source-merge",
            tip="Take in the changes made on other laptops",
        )
        bar = row(self.tabs, STRETCH, button("Import data…", self.import_wanted.emit, "tray-arrow-down"), export, merge)
        self.setLayout(column(bar, self._stack, margin=(14, 8, 14, 8)))
        self.tabs.currentChanged.connect(self._switch)
        self.problems.found.connect(self._flag)
        self.problems.records_wanted.connect(self._show_records)
        self._switch(0)

    def show_study(self, tables: set[str]) -> None:
        self.problems.check()

    def _switch(self, index: int) -> None:
        self._stack.setCurrentIndex(index)
        self.setFocusProxy(self.pages[index])
        self.setFocus()

    def _flag(self, problems: list[Problem]) -> None:
        self.tabs.setTabText(
            self.pages.index(self.problems), f"Problems ({len(problems):,})" if problems else "Problems"
        )
        self.tables.grid.records.flags_by_id = {key: each for each in reversed(problems) for key in each.record_ids}
        self.tables.grid.viewport().update()

    def _show_records(self, table: str, record_ids: list[str]) -> None:
        self.tabs.setCurrentIndex(self.pages.index(self.tables))
        self.tables.show_records(table, record_ids)
