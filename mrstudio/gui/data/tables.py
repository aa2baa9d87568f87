"""The Tables page."""

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import QLineEdit

from mrstudio.gui import dialogs
from mrstudio.gui.data.grid import Grid
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, Chooser, button, column, label, row
from mrstudio.gui.workspace import Workspace
from mrstudio.study.fields import add_field

_ORDER = ("captures", "traps", "effort", "sites", "habitat", "plots", "movements", "counts")


class TablesPage(Workspace):
    title = "Tables"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.chooser, self.grid, self.search = Chooser("Table", width=15), Grid(session), QLineEdit()
        self._count, self.fault = label(role="muted"), label(role="error", wrap=True)
        self.search.setPlaceholderText("Search this table")
        self.search.setAccessibleName("Search this table")
        self.search.setClearButtonEnabled(True)
        self.search.setFixedWidth(190)
        self._everything = button("Show all", self._show_everything, "filter-off-outline")
        tips = {
            "Filter": "Show only rows with the chosen cell's value",
            "Fill down": "Copy the top of the selection down (Ctrl+D)",
            "Delete rows": "Delete the selected rows",
        }
        commands = [button(name, self.grid.commands[name].trigger, tip=tip) for name, tip in tips.items()]
        tools = row(
            self.chooser,
            self.search,
            self._count,
            self._everything,
            STRETCH,
            *commands,
            button("Add a column…", self._add_column),
        )
        self.fault.setFixedHeight(self.fontMetrics().lineSpacing() + 2)
        self.setLayout(column(tools, self.grid, self.fault, spacing=6))
        self.setFocusProxy(self.grid)
        waiting = QTimer(self, singleShot=True, interval=200)
        waiting.timeout.connect(lambda: self.grid.records.search(self.search.text()))
        self.search.textChanged.connect(lambda: waiting.start())
        self.chooser.activated.connect(self._switch_table)
        self.grid.records.modelReset.connect(self._show_count)
        self.grid.refused.connect(self.fault.setText)

    def show_study(self, tables: set[str]) -> None:
        study = self.session.contents
        self.chooser.offer((name, f"{name.capitalize()} ({len(study[name]):,})") for name in _ORDER)
        if not len(study[self.chooser.value]) and not len(self.grid.records.table):
            self.chooser.choose(next((name for name in _ORDER if name in tables and len(study[name])), None))
        self._switch_table()

    def show_records(self, table: str, record_ids: list[str]) -> None:
        self.chooser.choose(table)
        self._switch_table()
        self._show_everything()
        self.grid.select_records(record_ids)

    def _switch_table(self) -> None:
        if self.chooser.value != self.grid.records.table.name:
            self.fault.clear()
            with QSignalBlocker(self.search):
                self.search.clear()
        self.grid.show_table(self.session.contents, self.chooser.value)

    def _show_everything(self) -> None:
        with QSignalBlocker(self.search):
            self.search.clear()
        self.grid.records.filters = {}
        self.grid.records.search("")

    def _show_count(self) -> None:
        shown, total = len(self.grid.records.rows), len(self.grid.records.table)
        empty = "" if total else "Empty: type or paste below, or press Import data"
        self._count.setText(f"{shown:,} of {total:,} rows" if shown < total else empty)
        self._everything.setVisible(shown < total)

    def _add_column(self) -> None:
        session, name = self.session, self.chooser.value
        dialogs.ask_text(
            self,
            "Add a column",
            "What is the column called?",
            lambda text: session.edit(add_field(session.contents, name, text)),
        )
