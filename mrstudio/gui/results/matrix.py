"""A table of a prediction between each pair of places."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtWidgets import QTableView

from mrstudio.gui.data.table_model import ROOT, Index, Role
from mrstudio.gui.export.dialog import export_button
from mrstudio.gui.export.pictures import Picture, figure_picture
from mrstudio.gui.results.fit_view import FitView
from mrstudio.gui.session import Session
from mrstudio.gui.theme import series_colour
from mrstudio.gui.widgets import column, row
from mrstudio.models.maps import Matrix
from mrstudio.results.fit import Fit
from mrstudio.results.predicting import matrix_columns, matrix_figure, predict_matrix

_EMPTY = Matrix("", [], np.zeros((3, 0, 0)))


class _MatrixModel(QAbstractTableModel):
    matrix = _EMPTY

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.matrix.names)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.matrix.names)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return self.matrix.names[section] if role == Role.DisplayRole and section < self.rowCount() else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        lower, median, upper = self.matrix.values[:, index.row(), index.column()]
        if np.isnan(median) or index.row() == index.column():
            return None
        if role == Role.DisplayRole:
            return f"{median:.3f}\n{lower:.3f}–{upper:.3f}"
        return {
            Role.BackgroundRole: series_colour(0, 0.6 * median),
            Role.TextAlignmentRole: Qt.AlignmentFlag.AlignCenter,
        }.get(Role(role))


class MatrixView(FitView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.model, table = _MatrixModel(self), QTableView()
        table.setModel(self.model)
        table.setAccessibleName("Chances between sites")
        table.setTabKeyNavigation(False)
        table.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 8)
        table.horizontalHeader().setDefaultSectionSize(self.fontMetrics().horizontalAdvance("0.000–0.000") + 18)
        self._export = export_button(self, session, self._pictures)
        self.setLayout(column(row((self.caption, 1), self._export), self.bar, (table, 1)))

    def rebuild(self, fit: Fit) -> None:
        study = self.session.contents
        self._show(_EMPTY)
        self.work_out(lambda progress: predict_matrix(study, fit, progress), self._show)

    def _show(self, matrix: Matrix) -> None:
        self.model.beginResetModel()
        self.model.matrix = matrix
        self.model.endResetModel()
        self._export.setEnabled(matrix is not _EMPTY)
        self.say(f"{matrix.title}: the median, and its 95% limits. It is for the map as it is now.", "muted")

    def _pictures(self) -> list[Picture]:
        matrix = self.model.matrix
        picture = figure_picture([matrix_figure(matrix)])
        return [picture._replace(height_for=lambda width: width, columns=lambda: matrix_columns(matrix))]
