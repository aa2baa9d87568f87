"""The Data workspace: the study's tables."""

import io
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QStackedWidget, QTabBar, QTableView

from mrstudio.formats.exporting import export_table, write_csv
from mrstudio.formats.gis_writing import GIS_KINDS, MAP_TABLES
from mrstudio.gui import dialogs
from mrstudio.gui.data.table_model import TableModel
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, EmptyPage, action, button, column, frame, label, row
from mrstudio.gui.workspace import Workspace
from mrstudio.progress import Progress

_ORDER = ("captures", "traps", "effort", "sites", "habitat", "plots", "movements", "counts")
_ADVICE = (
    "Import CSV files, or drop them on the window. Traps need the columns trap, x and y (or lon and lat). Captures "
    "need individual, date and trap. Effort needs trap and date. Other columns are kept."
)


class DataWorkspace(Workspace):
    title, icon_name = "Data", "table"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tabs, self.view, self.model, self.search = (
            QTabBar(expanding=False),
            QTableView(),
            TableModel(),
            QLineEdit(),
        )
        self._names: list[str] = []
        self._count = label(role="muted")
        self.model.setParent(self)
        self.view.setModel(self.model)
        self.view.setAccessibleName("Records")
        self.view.setAlternatingRowColors(True)
        self.view.setWordWrap(False)
        self.view.setTabKeyNavigation(False)
        self.view.horizontalHeader().setSortIndicatorClearable(True)
        self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.view.horizontalHeader().setResizeContentsPrecision(60)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.view.setSortingEnabled(True)
        copy = action(self.view, "Copy", self._copy, QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.view.addAction(copy)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.search.setPlaceholderText("Search this table")
        self.search.setAccessibleName("Search this table")
        self.search.setClearButtonEnabled(True)
        self.search.setFixedWidth(260)
        tools = row(
            self.search,
            self._count,
            STRETCH,
            button("Import…", self.import_wanted.emit, "tray-arrow-down"),
            button("Export…", self._export, "tray-arrow-up"),
        )
        self._pages = QStackedWidget()
        self._pages.addWidget(
            EmptyPage(
                "table",
                "No data yet",
                _ADVICE,
                button("Import data…", self.import_wanted.emit, "tray-arrow-down", "primary"),
            )
        )
        self._pages.addWidget(frame(column(self.tabs, tools, self.view, margin=(14, 6, 14, 14))))
        self.setLayout(column(self._pages))
        self.tabs.currentChanged.connect(self._switch_table)
        self.search.textChanged.connect(self.model.search)
        self.model.modelReset.connect(self._show_count)

    def show_study(self, tables: set[str]) -> None:
        study = self.session.contents
        self._names = [name for name in _ORDER if len(study[name])]
        self._pages.setCurrentIndex(1 if self._names else 0)
        with QSignalBlocker(self.tabs):
            while self.tabs.count():
                self.tabs.removeTab(0)
            for name in self._names:
                self.tabs.addTab(f"{name.capitalize()} ({len(study[name]):,})")
            if self.model.table.name in self._names:
                self.tabs.setCurrentIndex(self._names.index(self.model.table.name))
        self._switch_table()

    def _switch_table(self) -> None:
        if not self._names:
            return
        name = self._names[self.tabs.currentIndex()]
        if name != self.model.table.name:
            self.search.clear()
            self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.model.show_table(self.session.contents, name)
        self.view.resizeColumnsToContents()
        for place in range(self.model.columnCount()):
            self.view.setColumnWidth(place, min(max(self.view.columnWidth(place) + 16, 90), 340))

    def _show_count(self) -> None:
        shown, total = len(self.model.rows), len(self.model.table)
        self._count.setText(f"{shown:,} of {total:,} rows" if shown < total else "")

    def _copy(self) -> None:
        model, ranges = self.model, self.view.selectionModel().selection()
        spans = [ranges.at(index) for index in range(ranges.count())]
        rows = sorted({place for span in spans for place in range(span.top(), span.bottom() + 1)})
        columns = [
            model.columns[place]
            for place in sorted({k for span in spans for k in range(span.left(), span.right() + 1)})
        ]
        if cells := [[model.text(name, model.table[name][model.rows[place]]) for name in columns] for place in rows]:
            text = io.StringIO()
            write_csv(text, cells[0], cells[1:], "\t")
            QApplication.clipboard().setText(text.getvalue())

    def _export(self) -> None:
        session, name = self.session, self.model.table.name

        def save(path: Path) -> None:
            def write(progress: Progress) -> None:
                progress.report(f"Writing {path.name}")
                export_table(session.contents, name, path)

            session.run_exclusively(write, lambda _: session.announced.emit(f"Saved the {name} as {path}.", False))

        kinds = {".csv": "CSV", ".tsv": "Tab-separated text"} | (GIS_KINDS if name in MAP_TABLES else {})
        dialogs.choose_new_file(self, f"Export the {name}", kinds, name, save)
