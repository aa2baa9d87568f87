"""The Problems page."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Signal
from PySide6.QtWidgets import QAbstractItemView, QStackedWidget, QTableView

from mrstudio.gui import dialogs
from mrstudio.gui.data.decisions import DecisionDialog, conflict_decision, name_decision
from mrstudio.gui.data.table_model import ROOT, Index, Role
from mrstudio.gui.session import Session
from mrstudio.gui.theme import icon
from mrstudio.gui.widgets import EmptyPage, button, column, frame, label, no_mnemonic, row, tooltip
from mrstudio.gui.workspace import Workspace
from mrstudio.progress import Progress
from mrstudio.study.checks.problem import ERROR, Problem
from mrstudio.study.checks.study import conflict_problem, find_problems, fix
from mrstudio.study.versions import Conflict, open_conflicts
from mrstudio.wording import counted


class _ProblemModel(QAbstractTableModel):
    problems: list[Problem] = []  # noqa: RUF012

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.problems)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 2

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        found = self.problems[index.row()]
        if role == Role.DecorationRole and not index.column():
            return icon("close-circle", "error") if found.severity == ERROR else icon("alert", "caution")
        return {
            Role.DisplayRole: (found.where, found.message)[index.column()],
            Role.ToolTipRole: tooltip(found.message),
        }.get(Role(role))


class ProblemsPage(Workspace):
    title = "Problems"
    found = Signal(object)
    records_wanted = Signal(str, object)  # the table, and the ids

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.model, self.view, self._conflicts = _ProblemModel(self), QTableView(), dict[str, Conflict]()
        self.view.setModel(self.model)
        self.view.setAccessibleName("Problems")
        self.view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.view.setShowGrid(False)
        self.view.setWordWrap(False)
        self.view.setTabKeyNavigation(False)
        self.view.setAlternatingRowColors(True)
        self.view.setColumnWidth(0, 280)
        self.view.horizontalHeader().setStretchLastSection(True)
        for header in (self.view.horizontalHeader(), self.view.verticalHeader()):
            header.hide()
        self._count, self._go, self._mend = (
            label(role="muted"),
            button("Go to the row", self._go_to, "arrow-right"),
            button("", self._fix, "wrench-outline"),
        )
        self._empty = EmptyPage(
            "check-circle-outline",
            "Checking…",
            "Doubtful records are kept, and listed here: unknown traps, captures when closed, marks used twice, odd "
            "moves and dates.",
        )
        self._pages = QStackedWidget()
        self._pages.addWidget(self._empty)
        self._pages.addWidget(frame(column(row((self._count, 1), self._mend, self._go), self.view, spacing=6)))
        self.setLayout(column(self._pages))
        self.view.activated.connect(self._go_to)
        self.view.selectionModel().currentChanged.connect(self._offer)

    @property
    def current(self) -> Problem | None:
        return self.model.problems[self.view.currentIndex().row()] if self.view.currentIndex().isValid() else None

    def check(self) -> None:
        study, store = self.session.contents, self.session.store

        def work(progress: Progress) -> tuple[list[Conflict], list[Problem]]:
            return open_conflicts(store), find_problems(study, progress)

        self.session.jobs.start(work, lambda outcome: self._show(*outcome), lambda _: None, replacing=self)

    def _show(self, conflicts: list[Conflict], problems: list[Problem]) -> None:
        place, self._conflicts = max(self.view.currentIndex().row(), 0), {each.record_id: each for each in conflicts}
        self.model.beginResetModel()
        self.model.problems = problems = [*map(conflict_problem, conflicts), *problems]
        self.model.endResetModel()
        errors = sum(each.severity == ERROR for each in problems)
        self._count.setText(
            f"{counted(errors, 'error')} and {counted(len(problems) - errors, 'warning')}. Every record is kept until "
            "you change it."
        )
        self._empty.heading.setText("No problems found")
        self._pages.setCurrentIndex(int(bool(problems)))
        self.view.setCurrentIndex(self.model.index(min(place, len(problems) - 1), 0))
        self.found.emit(problems)

    def _offer(self) -> None:
        found = self.current
        text = f"Change to {found.fix.new[:40]}" if found and found.fix else "Decide…"
        self._mend.setText(no_mnemonic(text))
        self._mend.setAccessibleName(text)
        self._mend.setVisible(
            found is not None and (found.fix is not None or found.code in ("conflict", "name-used-twice"))
        )

    def _go_to(self) -> None:
        if (found := self.current) and found.table not in ("settings", "background"):
            self.records_wanted.emit(found.table, found.record_ids)

    def _fix(self) -> None:
        found, study = self.current, self.session.contents
        if found and found.fix:
            self.session.edit(fix(study, found))
        elif found:
            decision = (
                conflict_decision(study, self._conflicts[found.record_ids[0]])
                if found.code == "conflict"
                else name_decision(study, found)
            )
            dialogs.show(DecisionDialog(self.session, [decision], self))
