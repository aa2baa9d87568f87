"""The Animals page: looking a mark up, and mending lost or misread marks."""

from PySide6.QtCore import QSignalBlocker, QStringListModel
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QListView

from mrstudio.gui import dialogs
from mrstudio.gui.data.animal import AnimalView
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, button, column, frame, row
from mrstudio.gui.workspace import Workspace
from mrstudio.study import individuals
from mrstudio.study.changes import Changes


class AnimalsPage(Workspace):
    title = "Animals"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.mark, self.search, self.list = "", QLineEdit(placeholderText="Find a mark"), QListView()
        self._marks, self.animal = QStringListModel(self), AnimalView("Choose an animal on the left.")
        self.search.setAccessibleName("Find a mark")
        self.list.setAccessibleName("Marks")
        self.list.setModel(self._marks)
        self.list.setUniformItemSizes(True)
        self.list.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self._buttons = [
            button("Rename…", self._rename, "pencil-outline", tip="Correct the mark in all its captures"),
            button("Merge into…", self._join, "call-merge", tip="It is really another animal: a lost or misread mark"),
            button("Split off…", self._split, "call-split", tip="Give the selected captures to a new animal"),
        ]
        left = frame(column(self.search, self.list))
        left.setFixedWidth(200)
        self.setLayout(row(left, (column(row(*self._buttons, STRETCH), self.animal), 1), spacing=14))
        self.setFocusProxy(self.search)
        self.search.textChanged.connect(self._list_marks)
        self.list.selectionModel().currentChanged.connect(lambda index: self._show(index.data() or ""))

    def show_study(self, tables: set[str]) -> None:
        self._list_marks(self.search.text(), keep=True)

    def _list_marks(self, text: str, keep: bool = False) -> None:
        wanted = text.strip().casefold()
        marks = [
            mark for mark in dict.fromkeys(self.session.contents["captures"]["individual"]) if wanted in mark.casefold()
        ]
        marks.sort(key=lambda mark: mark.casefold() != wanted)
        mark = self.mark if keep and self.mark in marks else next(iter(marks), "")
        with QSignalBlocker(self.list.selectionModel()):
            self._marks.setStringList(marks)
            self.list.setCurrentIndex(self._marks.index(marks.index(mark) if mark else 0))
        self._show(mark)

    def _show(self, mark: str) -> None:
        self.mark = mark
        self.animal.show_animal(self.session.contents, mark)
        for each in self._buttons:
            each.setEnabled(bool(mark))

    def _edit(self, changes: Changes, then_show: str) -> None:
        self.session.edit(changes, lambda: self.search.setText(then_show))

    def _rename(self) -> None:
        question = f"What should {self.mark} be called?"
        dialogs.ask_text(
            self,
            "Rename",
            question,
            lambda new: self._edit(individuals.rename(self.session.contents, self.mark, new), new),
            self.mark,
        )

    def _join(self) -> None:
        question = f"Which animal is {self.mark} really? Its captures will go under that mark."
        dialogs.ask_text(
            self,
            "Merge",
            question,
            lambda into: self._edit(individuals.join(self.session.contents, self.mark, into), into),
        )

    def _split(self) -> None:
        captures, rows = self.session.contents["captures"], self.animal.rows
        ids = [captures.ids[rows[index.row()]] for index in self.animal.table.selectionModel().selectedRows()]
        if not 0 < len(ids) < len(rows):
            self.session.announced.emit(
                "First select, in the list of its captures, those that belong to another animal.", False
            )
            return
        question = "What mark should the selected captures have?"
        dialogs.ask_text(
            self,
            "Split",
            question,
            lambda new: self._edit(individuals.split(self.session.contents, ids, new), new),
            f"{self.mark}b",
        )
