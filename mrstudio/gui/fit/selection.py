"""Ticking candidate terms, and ranking every combination of them by AIC."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QDialog, QWidget

from mrstudio.errors import InputError
from mrstudio.gui.fit.term_fields import SeveralField, TermsField
from mrstudio.gui.pending import PendingView
from mrstudio.gui.session import Session
from mrstudio.gui.tables import TableSection
from mrstudio.gui.widgets import STRETCH, button, column, form, frame, label, relabel, row, scrolling
from mrstudio.models.options import Choice, Several, chosen_of
from mrstudio.models.terms import Terms
from mrstudio.results import selection
from mrstudio.results.request import Request
from mrstudio.wording import counted, without_flags


class Ranking(PendingView):
    def __init__(
        self, session: Session, base: Request, fit: Callable[[Request], object], close: Callable[[], object]
    ) -> None:
        super().__init__(session.jobs)
        self._study, self._base, self._fit = session.contents, base, fit
        self._ranked: list[selection.Candidate] = []
        settings = base.full_settings(self._study)
        options = [
            each
            for each in selection.comparable_options(base.model, self._study)
            if each.prominent or each.applies(settings)
        ]
        self._options = [
            each for each in options if each.applies(settings) or set(each.only_if) <= {other.name for other in options}
        ]
        self.fields: dict[str, TermsField | SeveralField] = {}
        for option in self._options:
            choices = option.choices if isinstance(option, Choice) else {}
            field = (
                TermsField(option)
                if isinstance(option, Terms)
                else SeveralField(Several(option.name, option.label, "", "", list(choices), "As in the form", choices))
            )
            field.show_text(settings[option.name])
            field.ticked.connect(self._count)
            self.fields[option.name] = field
        self.run = button("", self._toggle, "play", "primary")
        self.table = TableSection("Ranked by AIC", session, scrolls=True)
        self.table.show_rows([], "Each combination is fitted by maximum likelihood, and listed here as it finishes.")
        self.keep = button("Fit and save the chosen model", self._fit_chosen, "content-save-outline")
        fields = form(*((option.label, self.fields[option.name]) for option in self._options))
        advice = label("Tick every term and choice that is worth trying.", "muted", wrap=True)
        side = frame(column(label("Candidates", "strong"), advice, fields, self.run, self.caption, self.bar, STRETCH))
        side.setFixedWidth(280)
        self.remarks = label(role="muted", wrap=True, selectable=True)
        remarks = scrolling(column(self.remarks, STRETCH))
        remarks.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        self.setLayout(
            row(
                side, (column((self.table, 1), remarks, row(STRETCH, button("Close", close), self.keep)), 1), spacing=18
            )
        )
        self.table.table.itemSelectionChanged.connect(self.working_changed)
        self._count()

    def working_changed(self) -> None:
        self.keep.setEnabled(bool(self._ranked))
        remarks = self._chosen.remarks or ["The chosen model has no warnings."] if self._ranked else []
        self.remarks.setText("\n".join(map(without_flags, remarks)))
        if self.job:
            relabel(self.run, "Stop", "stop")
        else:
            self._count()

    def _requests(self) -> list[Request]:
        candidates = {
            name: [field.value] if isinstance(field, TermsField) else chosen_of(field.value)
            for name, field in self.fields.items()
        }
        return selection.combinations_of(self._study, self._base, candidates)

    def _count(self) -> None:
        self.keep.setEnabled(bool(self._ranked))
        if self.job:
            return
        try:
            relabel(self.run, f"Fit {counted(len(self._requests()), 'model')}", "play")
            self.run.setEnabled(True)
        except InputError as error:
            self.run.setEnabled(False)
            self.say(str(error), "caution")

    def _toggle(self) -> None:
        if self.job:
            self.stop()
            return
        study, requests = self._study, self._requests()
        self._varied = [each for each in self._options if len({one.settings.get(each.name) for one in requests}) > 1]
        self.work_out(lambda progress: selection.rank(study, requests, progress), self._show, self._show)

    def _show(self, ranked: list[selection.Candidate]) -> None:
        self._ranked = ranked
        self.table.show_rows(selection.ranking_rows(ranked, self._varied, in_words=True))
        self.table.table.selectRow(max(self.table.table.currentRow(), 0))
        self.working_changed()

    @property
    def _chosen(self) -> selection.Candidate:
        return self._ranked[min(max(self.table.table.currentRow(), 0), len(self._ranked) - 1)]

    def _fit_chosen(self) -> None:
        self._fit(replace(self._chosen.request, method=self._base.method))


class RankingDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, base: Request, fit: Callable[[Request], object]) -> None:
        super().__init__(parent.window())

        def fit_and_close(request: Request) -> None:
            self.accept()
            fit(request)

        self.ranking = Ranking(session, base, fit_and_close, self.reject)
        self.setWindowTitle(f"Compare models: {base.subset}")
        self.setLayout(column(self.ranking, margin=16))
        self.resize(min(1320, parent.window().width() - 40), 620)
        self.finished.connect(self.ranking.cancel)
