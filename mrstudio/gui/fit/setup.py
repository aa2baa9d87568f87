"""The form that says what to fit."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtWidgets import QFrame, QLineEdit

from mrstudio.errors import InputError
from mrstudio.gui import dialogs
from mrstudio.gui.fit.option_form import OptionForm
from mrstudio.gui.fit.priors import PriorEditor
from mrstudio.gui.fit.queue import FitQueue
from mrstudio.gui.fit.selection import RankingDialog
from mrstudio.gui.fit.subset import SubsetPicker
from mrstudio.gui.session import Session
from mrstudio.gui.theme import icon
from mrstudio.gui.widgets import (
    STRETCH,
    Chooser,
    button,
    clear,
    column,
    form,
    frame,
    label,
    no_mnemonic,
    row,
    scrolling,
    set_role,
    tooltip,
)
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Prior
from mrstudio.models.base import FitWarning, Problem
from mrstudio.models.registry import all_models
from mrstudio.progress import Progress
from mrstudio.results.request import BAYES, METHODS, Request, all_options, new_seed
from mrstudio.results.selection import comparable_options
from mrstudio.results.tables import facts_line
from mrstudio.study.selection import groups
from mrstudio.wording import counted, listed, quoted, without_flags

_MOST_PRIORS = 40  # that are offered for editing

_MANY_FITS = 20


class FitSetup(QFrame):
    def __init__(self, session: Session, queue: FitQueue) -> None:
        super().__init__()
        self._session, self._queue = session, queue
        self.model, self.method = Chooser("Model"), Chooser("Method", METHODS.items())
        self.subset, self.seed = SubsetPicker(), QLineEdit()
        self.structure, self.options = OptionForm(), OptionForm()
        self.priors: list[PriorEditor] = []
        self._wanted_priors: Mapping[str, Prior] | None = None  # of a fit that is being changed
        self._subset_title, self.foresight = label(role="strong"), label(role="caution", wrap=True, selectable=True)
        self.compare = button(
            "Compare models…",
            self._compare,
            "sort-ascending",
            "flat",
            "Fit every combination of some terms, and rank them by AIC",
        )
        self._question, self.verdict = label(role="muted", wrap=True), label(role="muted", wrap=True, selectable=True)
        self._prior_list = column(spacing=8)
        self._prior_box = frame(column(label("Priors", "strong"), self._prior_list, spacing=4))
        self.seed.setPlaceholderText("a new one each time")
        self.seed.setToolTip(tooltip("The same seed gives the same draws."))
        self._more = frame(column(self.options, form(("Seed", self.seed))))
        self._more.hide()
        self._toggle = button("More options", self._toggle_more, "chevron-right", "flat")
        self.fit_button = button("Fit", self._fit, "play", "primary")
        self.each_button = button(
            "Fit each", self._fit_each, "playlist-play", tip="Queue one fit for each value that has enough data"
        )

        fields = column(
            form(("Model", self.model), ("Method", self.method)),
            self._question,
            self.structure,
            row(self._toggle, STRETCH, self.compare),
            self._more,
            self._subset_title,
            self.subset,
            2,
            self._prior_box,
            STRETCH,
            margin=(14, 12, 14, 8),
            spacing=6,
        )
        footer = frame(
            column(
                self.foresight, self.verdict, row((self.fit_button, 1), (self.each_button, 1)), margin=(14, 8, 14, 12)
            ),
            "footer",
        )
        self._scroll = scrolling(fields)
        self.setProperty("role", "panel")
        self.setFixedWidth(max(380, 29 * self.fontMetrics().averageCharWidth() * 2))
        self.setLayout(column((self._scroll, 1), footer, spacing=0))
        self.model.activated.connect(self._change_model)
        self.method.activated.connect(self._show_options)
        self.structure.changed.connect(self._show_subset)
        self.options.changed.connect(self._check)
        self.subset.changed.connect(self._check)
        self.seed.textEdited.connect(self._check)

    def show_study(self) -> None:
        study, first_time = self._session.contents, not self.model.count()
        lacks = {model: model.lacks(study) for model in all_models().values()}
        was_possible = not first_time and not lacks[self.model.value]
        self.model.offer((model, model.title + (f" (needs {lack})" if lack else "")) for model, lack in lacks.items())
        if not was_possible:
            self.model.choose(next((model for model, lack in lacks.items() if not lack), None))
            self.method.choose(self.model.value.usual_method)
        self._show_options()

    def show_request(self, request: Request) -> None:
        """Fill the form from a saved fit."""
        self.model.choose(all_models()[request.model])
        self.method.choose(request.method)
        self._show_options()
        for each in (self.structure, self.options):
            each.show_settings(request.settings)
        self._show_subset()
        self.subset.show_where(request.where)
        self._wanted_priors = request.priors
        if self.options.settings and self._more.isHidden():
            self._toggle_more()
        self._check()

    def _change_model(self) -> None:
        for each in (self.structure, self.options):
            each.offer([])
        self.method.choose(self.model.value.usual_method)
        self._show_priors([])
        self._show_options()

    def request(self) -> Request:
        """Raises InputError if a field holds something that cannot be used."""
        bayesian, seed = self.method.value == BAYES, self.seed.text().strip()
        if seed and not (seed.isascii() and seed.isdecimal()):
            raise InputError(f"The seed must be a whole number, not {quoted(seed)}.")
        priors = {
            editor.parameter.name: editor.prior()
            for editor in self.priors
            if bayesian and editor.prior() != editor.parameter.prior
        }
        return Request(
            self.model.value.name,
            self.method.value,
            self.subset.where,
            self._settings,
            priors,
            int(seed or new_seed()),
        )

    @property
    def _settings(self) -> dict[str, str]:
        return self.structure.settings | self.options.settings

    def _show_options(self) -> None:
        study, model, bayesian = self._session.contents, self.model.value, self.method.value == BAYES
        options = [each for each in all_options(model, study) if not (each.ml_only if bayesian else each.bayesian_only)]
        options = [] if model.lacks(study) else [each for each in options if each.name != "sampler" or model.samplers]
        self._question.setText(model.question)
        self._question.setToolTip(tooltip(model.citation))
        self.structure.offer([each for each in options if each.prominent])
        self.options.offer([each for each in options if not each.prominent])
        self.compare.setVisible(bool(options and comparable_options(model.name, study)))
        self._show_subset()

    def _show_subset(self) -> None:
        self.structure.depend_on(self.options.texts)
        self.options.depend_on(self.structure.texts)
        table = self.model.value.subset_table(self._session.contents, self._settings)
        self.subset.show_study(self._session.contents, table)
        self._subset_title.setText("Counts" if table == "counts" else "Animals")
        self._subset_title.setVisible(not self.subset.isHidden())

    def _show_priors(self, parameters: list[Parameter]) -> None:
        wanted, self._wanted_priors = self._wanted_priors, None
        if wanted is not None or parameters != [editor.parameter for editor in self.priors]:
            typed = {
                each.parameter.name: each.last_good_prior
                for each in self.priors
                if each.last_good_prior != each.parameter.prior
            }
            clear(self._prior_list)
            self.priors = [PriorEditor(parameter) for parameter in parameters]
            for editor in self.priors:
                editor.show_prior(
                    (typed if wanted is None else wanted).get(editor.parameter.name, editor.parameter.prior)
                )
                editor.changed.connect(self._check)
                self._prior_list.addWidget(editor)
        self._prior_box.setVisible(self.method.value == BAYES and bool(self.priors))

    def _toggle_more(self) -> None:
        self._more.setVisible(self._more.isHidden())
        self._toggle.setIcon(icon("chevron-right" if self._more.isHidden() else "chevron-down"))

    def _check(self) -> None:
        """Say what the fit would use, or why it cannot run. Its parameters can depend on the data."""
        study, batch = self._session.contents, self.subset.batch_column
        self.structure.depend_on(self.options.texts)
        self.each_button.setVisible(batch not in (None, "trap", "site"))
        self.each_button.setText(no_mnemonic(f"Fit each {(batch or '')[:14]}"))
        self.foresight.hide()
        self._session.jobs.drop(self)
        try:
            request = replace(self.request(), priors={})
            request.full_settings(study)
        except InputError as error:
            self.each_button.setEnabled(False)
            self._refuse(error)
            return

        def look(_: Progress) -> tuple[Problem, list[Parameter]]:
            problem = request.prepare(study)
            problem.check_fittable()
            return problem, [each for each in request.parameters(study) if not each.is_effect]

        for each in (self.fit_button, self.each_button, self.compare):
            each.setEnabled(True)
        self._session.jobs.start(look, lambda found: self._accept(*found), self._refuse, replacing=self)

    def _accept(self, problem: Problem, parameters: list[Parameter]) -> None:
        def warn(warnings: list[FitWarning]) -> None:
            self.foresight.setText(" ".join(warning.message for warning in warnings))
            self.foresight.setVisible(bool(warnings))

        self._say(facts_line(problem.facts), "muted")
        self._show_priors(parameters[:_MOST_PRIORS])
        self._session.jobs.start(lambda _: problem.foresee(), warn, lambda _: None, replacing=self)

    def _compare(self) -> None:
        def fit(request: Request) -> None:
            self.show_request(request)
            self._queue.add(request)

        dialogs.show(RankingDialog(self, self._session, self.request(), fit))

    def _refuse(self, error: Exception) -> None:
        self.fit_button.setEnabled(False)
        self.compare.setEnabled(False)
        self._say(without_flags(str(error)), "error")

    def _say(self, text: str, role: str) -> None:
        self.verdict.setText(text)
        set_role(self.verdict, role)

    def _fit(self) -> None:
        self._session.jobs.settle(self)  # so that the priors are those of the terms as they are now
        if self.fit_button.isEnabled():
            self._queue.add(self.request())

    def _fit_each(self) -> None:
        study, base, name = self._session.contents, self.request(), self.subset.batch_column
        table = self.model.value.subset_table(study, base.settings)
        assert name is not None

        def sort_out(progress: Progress) -> tuple[list[Request], dict[str, str]]:
            possible, refused = [], {}
            for value, _ in groups(study, table, name):
                progress.check()
                request = replace(base, where={**base.where, name: [value]})
                try:
                    request.prepare(study).check_fittable()
                    possible.append(request)
                except InputError as error:
                    refused[value] = without_flags(str(error))
            return possible, refused

        def enqueue(sorted_out: tuple[list[Request], dict[str, str]]) -> None:
            session, (wanted, refused) = self._session, sorted_out
            done = [replace(fit.request, seed=base.seed) for fit in session.fits if fit.uuid not in session.out_of_date]
            possible = [request for request in wanted if request not in done]
            for request in possible:
                self._queue.add(request)
            if len(possible) < len(wanted):
                session.confirmed.emit(
                    f"Skipped {counted(len(wanted) - len(possible), 'fit')} that Results already has."
                )
            if refused:
                first, reason = next(iter(refused.items()))
                text = (
                    f"Queued {counted(len(possible), 'fit')}. Left out {listed(refused, 3)}, whose data cannot "
                    f"support a fit. For {first}: {reason}"
                )
                self._session.announced.emit(text, not possible)

        def start() -> None:
            self._session.jobs.start(sort_out, enqueue, replacing="fit each")

        if (count := len(groups(study, table, name))) > _MANY_FITS:
            dialogs.confirm(self, f"Make {count:,} fits?", f"There would be one for each {name}.", {"Fit them": start})
        else:
            start()
