"""The pages of figures that a fit offers: its model's own, its diagnostics and its checks."""

from collections.abc import Callable

from PySide6.QtCore import Signal

from mrstudio.gui.export.dialog import figure_export_button
from mrstudio.gui.fit.option_form import OptionForm
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.results.fit_view import FitView
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, Chooser, clear, column, notice, row
from mrstudio.models.figures import Figure, Plot
from mrstudio.models.options import settle
from mrstudio.results import posterior, predicting
from mrstudio.results.fit import Fit
from mrstudio.study.contents import Contents


def model_plots(study: Contents, fit: Fit) -> list[Plot]:
    return predicting.fitted_problem(study, fit).plots()


def diagnostic_plots(study: Contents, fit: Fit) -> list[Plot]:
    return [
        Plot("Traces", lambda *_: posterior.trace_figures(fit)),
        Plot("Pairs", lambda *_: posterior.pair_figures(fit)),
        Plot("Autocorrelation", lambda *_: posterior.autocorrelation_figures(fit)),
        Plot("Ranks", lambda *_: posterior.rank_figures(fit)),
    ]


class PlotsView(FitView):
    def __init__(self, session: Session, plots: Callable[[Contents, Fit], list[Plot]]) -> None:
        super().__init__(session)
        self._plots_of, self._plots = plots, dict[str, Plot]()
        self.page, self.options, self.view = Chooser("Plot", width=32), OptionForm(), FigureView("Plots of the fit")
        self.options.setMaximumWidth(420)
        tools = row(self.page, (self.options, 3), STRETCH, figure_export_button(self.view, session), spacing=12)
        self.setLayout(column(tools, self.caption, self.bar, (self.view, 1), spacing=4))
        self.page.activated.connect(self._choose)
        self.options.changed.connect(self._draw)

    def rebuild(self, fit: Fit) -> None:
        study = self.session.contents
        self._plots = {}
        self.view.show_figures([])
        self.work_out(lambda _: self._plots_of(study, fit), self._offer)

    def say(self, text: str, role: str = "") -> None:
        super().say(text, role)
        self.caption.setVisible(bool(text))

    def _offer(self, plots: list[Plot]) -> None:
        self._plots = {plot.title: plot for plot in plots}
        self.page.offer((title, title) for title in self._plots)
        self._choose()

    def _choose(self) -> None:
        if plot := self._plots.get(self.page.value):
            self.options.offer(plot.options)
            self.view.show_figures([])
            self._draw()

    def _draw(self) -> None:
        plot, fit, settings = self._plots.get(self.page.value), self.fit, self.options.settings
        if plot and fit:
            self.work_out(
                lambda progress: plot.draw(fit.known, settle(plot.options, settings), progress), self.view.show_figures
            )


class ChecksView(FitView):
    judged = Signal(str, str)  # a fit's uuid, and the verdict if it is bad

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view, self._verdict = FigureView("The data beside the model's predictions"), column()
        tools = row((self.caption, 1), figure_export_button(self.view, session))
        self.setLayout(column(self._verdict, tools, self.bar, (self.view, 1), spacing=4))

    def rebuild(self, fit: Fit) -> None:
        study = self.session.contents
        clear(self._verdict)
        self.view.show_figures([])
        self.work_out(lambda progress: predicting.predictive_checks(study, fit, progress), self._show)

    def _show(self, figures: list[Figure]) -> None:
        verdict, is_good = predicting.verdict(figures)
        self._verdict.addWidget(notice(verdict, not is_good))
        if self.fit:
            self.judged.emit(self.fit.uuid, "" if is_good else verdict)
        self.view.show_figures(figures)
        self.say(
            f"The line and band are the median and 95% range of {predicting.REPLICATES} simulated studies.", "muted"
        )
