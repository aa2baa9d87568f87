"""The ticked fits, side by side."""

from collections.abc import Sequence

from mrstudio.gui.export.dialog import figure_export_button
from mrstudio.gui.pending import PendingView
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.session import Session
from mrstudio.gui.tables import TableSection
from mrstudio.gui.widgets import STRETCH, EmptyPage, button, column, frame, label, row, scrolling, set_role
from mrstudio.results import comparing, ranking
from mrstudio.results.fit import Fit
from mrstudio.wording import counted

_MOST_OVERLAID = 8  # there are no more colours
_MOST_DIFFERENCES = 6


class CompareView(PendingView):
    def __init__(self, session: Session) -> None:
        super().__init__(session.jobs)
        self._session, self._fits = session, list[Fit]()
        self._loo = button(
            "Compute LOO",
            self._leave_one_out,
            "play",
            tip="How well each fit predicts an observation that it has not seen",
        )
        self.species, self.differences = (
            TableSection("Estimates, with 95% limits", session),
            TableSection("Which is larger?", session),
        )
        self.ranking, self.overlay = (
            TableSection("Which fits best?", session, self._loo),
            FigureView("The fits' estimates, overlaid"),
        )
        plots = row(label("Overlaid", "strong"), STRETCH, figure_export_button(self.overlay, session))
        parts = column(
            self.species,
            plots,
            self.overlay,
            self.differences,
            self.ranking,
            self.caption,
            self.bar,
            STRETCH,
            margin=(0, 0, 6, 0),
            spacing=10,
        )
        self._card = frame(column(scrolling(parts), margin=(12, 8, 6, 8)), "card")
        self._empty = EmptyPage(
            "compare-horizontal",
            "Nothing to compare yet",
            "Tick fits in the list: several species, the two sexes, or two models of the same data.",
        )
        self.setLayout(column(self._card, self._empty))

    def show_fits(self, fits: Sequence[Fit]) -> None:
        self._card.setVisible(bool(fits))
        self._empty.setVisible(not fits)
        if list(fits) == self._fits or not fits:
            return
        self._fits = fits = list(fits)
        self.cancel()
        self.say("")
        stale = sum(fit.uuid in self._session.out_of_date for fit in fits)
        self.species.show_rows(
            comparing.species_rows(fits),
            f"{counted(stale, 'fit')} out of date. " * bool(stale) + comparing.mismatch_note(fits),
            lambda: comparing.species_columns(fits),
        )
        set_role(self.species.note, "caution")
        self.overlay.show_figures(comparing.overlay_figures(fits[:_MOST_OVERLAID]))
        rows = comparing.difference_rows(fits) if len(fits) <= _MOST_DIFFERENCES else []
        need = (
            f"This needs from two to {_MOST_DIFFERENCES} Bayesian fits to different animals, such as the two sexes, "
            "that measure the same thing."
        )
        self.differences.show_rows(rows, "" if rows else need)
        refusal, is_bayesian = ranking.why_not_ranked(fits), fits[0].chains is not None
        self._loo.setVisible(is_bayesian and not refusal)
        self.ranking.show_rows([] if refusal or is_bayesian else ranking.aic_rows(fits), refusal)

    def _leave_one_out(self) -> None:
        study, fits = self._session.contents, self._fits
        note = "Higher is better. A difference of less than about twice its standard error settles nothing."
        self.work_out(
            lambda progress: ranking.loo_rows(study, fits, progress), lambda rows: self.ranking.show_rows(rows, note)
        )

    def working_changed(self) -> None:
        self._loo.setEnabled(self.job is None)
