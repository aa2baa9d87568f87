"""The Changes page: who changed what, and when."""

from PySide6.QtWidgets import QLineEdit

from mrstudio.gui.data.decisions import moment_text
from mrstudio.gui.data.table_model import column_title, value_text
from mrstudio.gui.data.text_table import TextTable
from mrstudio.gui.preferences import preferences
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, column, label, row
from mrstudio.gui.workspace import Workspace
from mrstudio.study.store import login_name
from mrstudio.study.table import ID, SOURCE, Record
from mrstudio.study.versions import Difference, Edit, change_log, differences, differing

_MOST_EDITS, _MOST_RECORDS = 1000, 200


class ChangesPage(Workspace):
    title = "Changes"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.author, self.search = (
            QLineEdit(session.store.author),
            QLineEdit(placeholderText="Search by person, date or change"),
        )
        self.edits, self.details = TextTable("Changes, newest first"), TextTable("The records that it changed")
        self._log, self._shown = list[Edit](), list[Edit]()
        self.author.setAccessibleName("Your name")
        self.search.setAccessibleName("Search the changes")
        self.author.setFixedWidth(200)
        self.search.setFixedWidth(260)
        tools = row(self.search, STRETCH, label("Record my changes as"), self.author)
        self.setLayout(
            column(
                tools,
                (self.edits, 3),
                label(f"What it changed (up to {_MOST_RECORDS} records)", "strong"),
                (self.details, 2),
                spacing=6,
            )
        )
        self.author.editingFinished.connect(self._set_author)
        self.search.textChanged.connect(self._list)
        self.edits.currentCellChanged.connect(self._show_edit)

    def show_study(self, tables: set[str]) -> None:
        def show(log: list[Edit]) -> None:
            self._log = log
            self._list()

        self.session.jobs.start(lambda _: change_log(self.session.store), show, replacing=self)

    def _set_author(self) -> None:
        self.session.store.author = self.author.text().strip() or login_name()
        preferences().setValue("author", self.author.text().strip())

    def _list(self) -> None:
        wanted = self.search.text().strip().casefold()
        self._shown = [
            edit for edit in self._log if wanted in f"{edit.author} {edit.label} {edit.made_at[:10]}".casefold()
        ][:_MOST_EDITS]
        rows = [[moment_text(edit.made_at), edit.author, f"{edit.size:,}", edit.label] for edit in self._shown]
        self.edits.show_rows(["When", "Who", "Records", "What"], rows)
        self.details.setRowCount(0)
        self.edits.setCurrentCell(0, 0)

    def _show_edit(self, index: int) -> None:
        def show(found: list[Difference]) -> None:
            self.details.show_rows(["Table", "Record", "Change"], [self._describe(each) for each in found])

        if 0 <= index < len(self._shown):
            edit, store = self._shown[index].uuid, self.session.store
            self.session.jobs.start(lambda _: differences(store, edit, _MOST_RECORDS), show, replacing=self.details)

    def _describe(self, difference: Difference) -> list[str]:
        table, before, after = difference
        unit = self.session.contents.time_unit(table)

        def text(record: Record, name: str) -> str:
            return value_text(name, record.get(name), unit) or "(empty)"

        record = before or after or {}
        names = [name for name, value in record.items() if value is not None and name not in (ID, SOURCE)]
        summary = ", ".join([record[ID]] * (table == "settings") + [text(record, name) for name in names[:4]])
        if before is None or after is None:
            return [table, summary, "deleted" if after is None else "added"]
        changes = (
            f"{column_title(table, name, unit)}: {text(before, name)} → {text(after, name)}"
            for name in differing([before, after])
        )
        return [table, summary, "; ".join(changes) or "confirmed"]
