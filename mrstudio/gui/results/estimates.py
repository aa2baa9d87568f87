"""The table of a fit's estimates."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from mrstudio.gui.widgets import tooltip
from mrstudio.results.fit import Fit
from mrstudio.results.tables import estimate_rows

_EXPLANATIONS = {
    "Median": "Half of the posterior lies on each side. Report this, with the 95% limits.",
    "SD": "The posterior's standard deviation.",
    "ESS": "Effective sample size: how many independent draws the chains are worth. It should be at least 400.",
    "R-hat": "How much the chains disagree. It should be below 1.01.",
}
_RIGHT, _LEFT = (
    side | Qt.AlignmentFlag.AlignVCenter for side in (Qt.AlignmentFlag.AlignRight, Qt.AlignmentFlag.AlignLeft)
)


class EstimateTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self._fit: Fit | None = None
        self.setAccessibleName("Estimates")
        self.setProperty("role", "bare")
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def show_fit(self, fit: Fit) -> None:
        if fit is self._fit:
            return
        self._fit = fit
        headings, *rows = estimate_rows(fit)
        self.setRowCount(len(rows))
        self.setColumnCount(len(headings))
        for place, text in enumerate(headings):
            self.setHorizontalHeaderItem(place, _item(text, place, _EXPLANATIONS.get(text, "")))
        for index, (parameter, cells) in enumerate(zip(fit.parameters, rows, strict=True)):
            about = parameter.explanation + (f"\nPrior: {parameter.prior.describe()}." if fit.chains else "")
            for place, text in enumerate(cells):
                item = _item(text, place, "" if place else about)
                font = item.font()
                font.setBold(place == 1)
                item.setFont(font)
                self.setItem(index, place, item)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + self.verticalHeader().length() + 2)


def _item(text: str, place: int, tip: str) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(_RIGHT if place else _LEFT)
    item.setToolTip(tooltip(tip))
    return item
