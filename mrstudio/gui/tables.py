"""Small tables of results."""

import io
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QTableWidget, QTableWidgetItem, QWidget

from mrstudio.formats.exporting import write_csv
from mrstudio.gui.export.dialog import export_columns
from mrstudio.gui.session import Editable
from mrstudio.gui.theme import colour
from mrstudio.gui.widgets import STRETCH, button, column, label, row, tooltip
from mrstudio.results.fit import Fit
from mrstudio.results.tables import UNSETTLED, estimate_rows

_EXPLANATIONS = {
    "Median": "Half of the posterior lies on each side. Report this, with the 95% limits.",
    "SD": "The posterior's standard deviation.",
    "ESS": "Effective sample size: how many independent draws the chains are worth. It should be at least 400.",
    "R-hat": "How much the chains disagree. It should be below 1.01.",
    "ΔAIC": "Models within about 2 of the best fit about as well.",
    "Weight": "The Akaike weight: this model's share of the support, among those listed.",
    "Deviance": "Twice the log-likelihood that is lost by dropping the path.",
    "Spread": "The standard deviation of the estimates, over the truth.",
    "Coverage": "How often the 95% interval held the truth.",
    "Interval width": "The median width of the 95% interval, over the truth.",
}
_HEADING_LETTERS = 20
_NUMERIC = re.compile(rf"$|[<>+\-–]?\s?[\d–]|{UNSETTLED}")
_NUMBER = re.compile(r"[+-]?\d[\d,]*(\.\d+)?")
Columns = dict[str, list[Any]]


def copy_columns(columns: Columns) -> None:
    text = io.StringIO()
    write_csv(text, columns, zip(*columns.values(), strict=True), "\t")
    QApplication.clipboard().setText(text.getvalue())


class RowsTable(QTableWidget):
    """As tall as its rows, unless it `scrolls`. Columns of numbers are aligned on the right."""

    def __init__(self, name: str, scrolls: bool = False) -> None:
        super().__init__()
        self.rows: Sequence[Sequence[str]] = []
        self._scrolls = scrolls
        self.setAccessibleName(name)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(
            QAbstractItemView.SelectionMode.SingleSelection if scrolls else QAbstractItemView.SelectionMode.NoSelection
        )
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setStyleSheet("QTableView::item { padding: 0 4px; }")
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.horizontalHeader().setHighlightSections(False)
        if not scrolls:
            self.setProperty("role", "bare")
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_rows(
        self, rows: Sequence[Sequence[str]], tips: Mapping[str, str] | None = None, bold: int | None = None
    ) -> None:
        """The first row holds the headings. `tips` are for cells with those texts, and `bold` is a column."""
        self.rows, tips = rows, {**_EXPLANATIONS, **(tips or {})}
        self.setRowCount(max(len(rows) - 1, 0))
        self.setColumnCount(len(rows[0]) if rows else 0)
        for across, cells in enumerate(zip(*rows, strict=True)):
            is_numeric = (
                across and any(cells[1:]) and sum(not _NUMERIC.match(each) for each in cells[1:]) <= len(cells) / 4
            )
            side = Qt.AlignmentFlag.AlignRight if is_numeric else Qt.AlignmentFlag.AlignLeft
            for down, text in enumerate(cells):
                item = QTableWidgetItem(
                    text if down else "\n".join(textwrap.wrap(text, _HEADING_LETTERS, break_long_words=False))
                )
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                item.setToolTip(tooltip(tips.get(text, text * (len(text) > 20))))
                if text == UNSETTLED:
                    item.setForeground(colour("caution"))
                elif down and across == bold:
                    font = item.font()
                    font.setBold(True)
                    item.setFont(font)
                if down:
                    self.setItem(down - 1, across, item)
                else:
                    self.setHorizontalHeaderItem(across, item)
        self._share_width()

    def columns(self) -> Columns:
        """What is shown, with plain numbers as numbers."""
        return {
            heading or "name": [
                float(text.replace(",", "")) if k and _NUMBER.fullmatch(text) else text for text in cells
            ]
            for k, (heading, *cells) in enumerate(zip(*self.rows, strict=True))
        }

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _share_width(self) -> None:
        header = self.horizontalHeader()
        widths = [
            min(max(self.sizeHintForColumn(k) + 2, header.sectionSizeHint(k)), 420) for k in range(self.columnCount())
        ]
        spare = self.viewport().width() - sum(widths)
        if spare < 0 and self.rows and self.rows[0][-1] == "Notes":  # they can be read in full elsewhere
            widths[-1] = max(widths[-1] + spare, 90)
        for k, width in enumerate(widths):
            self.setColumnWidth(k, width + max(spare, 0) // len(widths))
        if not self._scrolls:
            self.setFixedHeight(header.sizeHint().height() + self.verticalHeader().length() + 2 + 12 * (spare < 0))


class EstimateTable(RowsTable):
    def __init__(self) -> None:
        super().__init__("Estimates")
        self._fit: Fit | None = None

    def show_fit(self, fit: Fit) -> None:
        if fit is not self._fit:
            priors = {each.name: f"\nPrior: {each.prior.describe()}." for each in fit.parameters if fit.chains}
            tips = {
                each.title: f"{each.name}. {each.explanation}{priors.get(each.name, '')}" for each in fit.quantities
            }
            self._fit = fit
            self.show_rows(estimate_rows(fit), tips, bold=1)


class TableSection(QWidget):
    """A table with a title, and buttons to copy and export it. With no rows, it shows only its note."""

    def __init__(self, title: str, session: Editable, *extras: QWidget, scrolls: bool = False) -> None:
        super().__init__()
        self.table, self.title, self.note = (
            RowsTable(title, scrolls),
            label(title, "strong"),
            label(role="muted", wrap=True),
        )
        self.columns: Callable[[], Columns] = self.table.columns
        self._buttons = [
            button(
                "Copy",
                lambda: copy_columns(self.columns()),
                "content-copy",
                "flat",
                "Copy, to paste into a spreadsheet",
            ),
            button("Export table…", lambda: export_columns(self, session, title, self.columns), "table", "flat"),
        ]
        self.setLayout(
            column(row(self.title, STRETCH, *extras, *self._buttons), self.note, (self.table, 100), STRETCH, spacing=3)
        )
        self.show_rows([])

    def show_rows(
        self, rows: Sequence[Sequence[str]], note: str = "", columns: Callable[[], Columns] | None = None
    ) -> None:
        """`columns` gives the numbers in full, where they are more than what is shown."""
        self.columns = columns or self.table.columns
        self.table.show_rows(rows)
        self.note.setText(note)
        self.note.setVisible(bool(note))
        for part in (self.table, *self._buttons):
            part.setVisible(len(rows) > 1)
