"""A picture of data that have no place on the map, such as moves along a stream."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabBar

from mrstudio.gui.export.dialog import figure_export_button
from mrstudio.gui.pending import PendingView
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.session import Editable
from mrstudio.gui.widgets import column, frame, row, scrolling
from mrstudio.models.registry import all_models
from mrstudio.study.contents import Contents


class Overview(PendingView):
    """`tabs` choose between it and the map. They show only if there are such data."""

    chosen = Signal(bool)

    def __init__(self, session: Editable) -> None:
        super().__init__(session.jobs)
        self.view, self.tabs, self._study = FigureView("The data"), QTabBar(expanding=False), Contents.empty()
        self.tabs.setAccessibleName("Views of the study")
        self.tabs.addTab("Map")
        self.tabs.addTab("")
        tools = row((self.caption, 1), figure_export_button(self.view, session))
        self.setLayout(
            column(
                frame(column(tools, self.bar, (scrolling(column(self.view)), 1), margin=10, spacing=2), "card"),
                margin=12,
            )
        )
        self.tabs.currentChanged.connect(self._show)
        self.tabs.hide()
        self.hide()

    def show_study(self, study: Contents) -> None:
        titles = [
            each.overview_title for each in all_models().values() if each.overview_title and not each.lacks(study)
        ]
        is_new, self._study = self.tabs.isHidden(), study
        self.tabs.setTabText(1, " and ".join(titles).capitalize())
        self.tabs.setVisible(bool(titles))
        if is_new or not titles:
            self.tabs.setCurrentIndex(int(bool(titles) and study.bounds() is None))
        self._show()

    def _show(self) -> None:
        study, is_chosen = self._study, self.tabs.currentIndex() == 1
        self.setVisible(is_chosen)
        self.chosen.emit(is_chosen)
        if is_chosen:
            self.work_out(
                lambda _: [figure for each in all_models().values() for figure in each.overview(study)],
                self.view.show_figures,
            )
