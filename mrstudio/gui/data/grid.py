"""A table that is edited like a spreadsheet."""

import csv
import io
from collections.abc import Callable, Mapping

from PySide6.QtCore import QItemSelectionModel, Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QApplication, QTableView, QWidget

from mrstudio.errors import InputError
from mrstudio.formats.exporting import write_csv
from mrstudio.formats.typed import NEEDED, edit_cells
from mrstudio.gui.data.table_model import TableModel
from mrstudio.gui.map.deleting import delete_places
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import action
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.wording import counted

MOST_CELLS = 1_000_000
Key = QKeySequence.StandardKey


class Grid(QTableView):
    refused = Signal(str)  # or an empty text, once an edit has gone through

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.records = session, TableModel()
        self.records.setParent(self)
        self.setModel(self.records)
        self.setAccessibleName("Records")
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setResizeContentsPrecision(60)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.setSortingEnabled(True)
        self.commands = {
            "Copy": action(self, "Copy", self._copy, Key.Copy, "content-copy"),
            "Paste": action(self, "Paste", self._paste, Key.Paste, "content-paste"),
            "Fill down": action(self, "Fill down", self._fill_down, "Ctrl+D", "arrow-collapse-down"),
            "Clear": action(self, "Clear the cells", self._clear, "Del"),
            "Delete rows": action(self, "Delete rows", self._delete_rows, "Ctrl+-", "table-row-remove"),
            "Filter": action(self, "Show only rows with this value", self._filter, "Ctrl+L", "filter-outline"),
        }
        for command in self.commands.values():
            command.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            self.addAction(command)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        # The study changes only once the cell's editor has closed.
        self.records.typed.connect(self._take_typing, Qt.ConnectionType.QueuedConnection)

    def show_table(self, study: Contents, name: str) -> None:
        is_same, columns = name == self.records.table.name, self.records.columns
        row, column, top = self.currentIndex().row(), self.currentIndex().column(), self.verticalScrollBar().value()
        self.records.show_table(study, name)
        if not is_same:
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        if not is_same or columns != self.records.columns:
            self.resizeColumnsToContents()
            for place in range(self.records.columnCount()):
                self.setColumnWidth(place, min(max(self.columnWidth(place) + 16, 96), 340))
        if is_same and not self.currentIndex().isValid() and row >= 0:
            self.verticalScrollBar().setValue(top)
            self.setCurrentIndex(self.records.index(min(row, self.records.rowCount() - 1), column))

    def select_records(self, record_ids: list[str]) -> None:
        model, flags = self.records, QItemSelectionModel.SelectionFlag
        wanted = set(model.table.rows_of(record_ids))
        first = model.table.row_of(record_ids[0])
        self.clearSelection()
        for place, row in enumerate(model.rows):
            if row in wanted:
                self.selectionModel().select(model.index(place, 0), flags.Select | flags.Rows)
            if row == first:
                self.selectionModel().setCurrentIndex(model.index(place, 0), flags.NoUpdate)
        QTimer.singleShot(0, self, lambda: self.scrollTo(self.currentIndex(), QTableView.ScrollHint.PositionAtCenter))
        self.setFocus()

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint if hint.name == "EditNextItem" else hint)
        step = {"SubmitModelCache": (1, 0), "EditNextItem": (0, 1)}.get(hint.name)  # Enter goes down, and Tab right
        if (
            step
            and (
                following := self.records.index(
                    self.currentIndex().row() + step[0], self.currentIndex().column() + step[1]
                )
            ).isValid()
        ):
            self.setCurrentIndex(following)

    def _selected(self) -> tuple[list[int], list[int]]:
        """The rows and the columns that the selection touches, without the blank row."""
        ranges = self.selectionModel().selection()
        spans = [ranges.at(index) for index in range(ranges.count())]
        rows = {row for span in spans for row in range(span.top(), min(span.bottom() + 1, len(self.records.rows)))}
        return sorted(rows), sorted({column for span in spans for column in range(span.left(), span.right() + 1)})

    def _selected_cells(self) -> list[tuple[int, int]]:
        rows, columns = self._selected()
        is_block, chosen = self.selectionModel().selection().count() == 1, self.selectionModel().isSelected
        return [
            (row, column) for row in rows for column in columns if is_block or chosen(self.records.index(row, column))
        ]

    def _edit(self, make: Callable[[Contents], Changes]) -> bool:
        try:
            changes = make(self._session.contents)
        except InputError as error:
            self.refused.emit(str(error))
            return False
        self.refused.emit("")
        self._session.edit(changes)
        return True

    def _write(self, cells: Mapping[tuple[int, int], str]) -> bool:
        """Rows beyond the end are added."""
        model, texts = self.records, dict[str | int, dict[str, str]]()
        for (row, column), text in cells.items():
            key = model.table.ids[model.rows[row]] if row < len(model.rows) else row
            texts.setdefault(key, {})[model.columns[column]] = text
        return self._edit(lambda study: edit_cells(study, model.table.name, texts))

    def _take_typing(self, row: int, column: int, text: str) -> None:
        model = self.records
        if row < len(model.rows):
            self._write({(row, column): text})
            return
        draft = model.draft = model.draft | {model.columns[column]: text}
        self.viewport().update()
        if all(draft.get(name) for name in NEEDED[model.table.name]):
            model.draft = {}
            if not self._write({(row, model.columns.index(name)): value for name, value in draft.items()}):
                model.draft = draft
        else:
            self.refused.emit("The new row is saved once its first columns are filled in.")

    def _copy(self) -> None:
        rows, columns = self._selected()
        if len(rows) * len(columns) > MOST_CELLS:
            self.refused.emit(f"Up to {MOST_CELLS:,} cells can be copied. Export the table instead.")
        elif cells := [[self.records.text(row, column, exact=True) for column in columns] for row in rows]:
            text = io.StringIO()
            write_csv(text, cells[0], cells[1:], "\t")
            QApplication.clipboard().setText(text.getvalue())

    def _paste(self) -> None:
        model, text, (rows, columns) = self.records, QApplication.clipboard().text(), self._selected()
        if text.count("\t") + text.count("\n") > MOST_CELLS:
            self.refused.emit(f"Up to {MOST_CELLS:,} cells can be pasted. Import the file instead.")
            return
        csv.field_size_limit(max(len(text), csv.field_size_limit()))
        block = [line or [""] for line in csv.reader(io.StringIO(text.rstrip("\r\n"), newline=""), delimiter="\t")]
        top, left = rows[0] if rows else len(model.rows), columns[0] if columns else 0
        titles = [
            str(model.headerData(column, Qt.Orientation.Horizontal)).casefold()
            for column in range(left, model.columnCount())
        ]
        if len(block) > 1 and [cell.strip().casefold() for cell in block[0]] == titles[: len(block[0])]:
            del block[0]
        if max(map(len, block), default=0) > len(titles):
            self.refused.emit(
                f"That is {max(map(len, block))} columns, and there is room for {len(titles)}. Nothing was pasted."
            )
        elif len(block) == 1 == len(block[0]) and rows:
            self._write(dict.fromkeys(self._selected_cells(), block[0][0]))
        else:
            self._write(
                {
                    (top + down, left + across): cell
                    for down, line in enumerate(block)
                    for across, cell in enumerate(line)
                    if any(line) or top + down < len(model.rows)
                }
            )

    def _fill_down(self) -> None:
        """From the selection's top row, or into a single row from the one above."""
        rows = self._selected()[0]
        source = rows[0] - (len(rows) == 1) if rows else -1
        if source >= 0:
            self._write(
                {(row, column): self.records.text(source, column, exact=True) for row, column in self._selected_cells()}
            )

    def _clear(self) -> None:
        if len(self._selected()[1]) == self.records.columnCount():
            self._delete_rows()
        else:
            self._write(dict.fromkeys(self._selected_cells(), ""))

    def _delete_rows(self) -> None:
        table = self.records.table
        ids = {table.ids[self.records.rows[row]] for row in self._selected()[0]}
        if table.name in ("traps", "sites") and ids:
            delete_places(self, self._session.contents, {table.name: ids}, self._edit)
        else:
            self._edit(lambda _: Changes(f"Delete {counted(len(ids), 'row')} of {table.name}").delete(table.name, ids))

    def _filter(self) -> None:
        model, current = self.records, self.currentIndex()
        if 0 <= current.row() < len(model.rows):
            model.filter_by(
                model.filters | {model.columns[current.column()]: model.value(current.row(), current.column())}
            )
