"""The Enter page: a form that is filled in without the mouse."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QStringListModel, Qt, QTimer
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from mrstudio.errors import InputError
from mrstudio.formats.typed import check_complete, typed_value
from mrstudio.gui import dialogs
from mrstudio.gui.data.animal import AnimalView
from mrstudio.gui.data.table_model import column_title, value_text
from mrstudio.gui.data.text_table import TextTable
from mrstudio.gui.fields import StudyField
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, Chooser, button, clear, column, form, frame, label, row, scrolling, set_role
from mrstudio.gui.workspace import Workspace
from mrstudio.progress import Progress
from mrstudio.study import fields, individuals, times
from mrstudio.study.changes import Changes
from mrstudio.study.checks.draft import DraftChecks
from mrstudio.study.contents import Contents
from mrstudio.study.individuals import EVENT, MARK, RECAPTURE
from mrstudio.study.table import Record, Table

_RECENT = 30
_FILLED_FROM_HISTORY = ("species", "sex")
_SUGGESTED = {
    "sex": ["female", "male"],
    "age": ["adult", "juvenile"],
    "fate": ["released", "dead", "removed"],
    EVENT: [MARK, RECAPTURE],
}


@dataclass(frozen=True)
class Form:
    title: str
    table: str
    kept: tuple[str, ...]  # these stay from one record to the next
    typed: tuple[str, ...]


_ANIMAL = ("individual", "species", "sex", "age", "fate", EVENT)
FORMS = [
    Form("Captures at traps", "captures", ("time", "observer", "trap"), _ANIMAL),
    Form("Captures in searched sites", "captures", ("time", "observer", "site"), _ANIMAL),
    Form("Captures along a stream", "captures", ("time", "observer", "reach", "position"), _ANIMAL),
    Form("Transect counts", "counts", ("time", "observer", "site"), ("species", "count")),
]


def _likeliest_form(study: Contents) -> Form:
    if study["captures"].has("position"):
        return FORMS[2]
    if len(study["counts"]) > len(study["captures"]):
        return FORMS[3]
    return FORMS[len(study["sites"]) > len(study["traps"])]


class EntryPage(Workspace):
    title = "Enter"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.kind, self.fields = Chooser("Form", [(each, each.title) for each in FORMS]), dict[str, QLineEdit]()
        self._layout, self._filled_in = form(), dict[str, str]()
        self._built_for: tuple[object, ...] = ()
        self._checks: DraftChecks | None = None
        self._offered, self._only_completing = "", False
        self._last_new_mark: str | None = None
        self._series: str | None = None
        self.doubts, self.outcome = label(role="caution", wrap=True), label(role="muted", wrap=True)
        self.animal, self.recent = (
            AnimalView("Type a mark to see that animal's history."),
            TextTable("The latest records"),
        )
        self._save_button, add = (
            button("Save (Enter)", self._save, "keyboard-return", "primary"),
            button("Add a field…", self._add_field, "plus", "flat"),
        )
        footer = column(self.doubts, self.outcome, self._save_button, margin=(12, 4, 12, 12), spacing=4)
        left = frame(
            column(
                (scrolling(column(self.kind, 4, self._layout, row(add, STRETCH), STRETCH, margin=12)), 1),
                footer,
                spacing=0,
            ),
            "card",
        )
        left.setFixedWidth(380)
        self.setLayout(
            row(
                left,
                (column((self.animal, 5), label("Latest records", "strong"), (self.recent, 2), spacing=6), 1),
                spacing=14,
            )
        )
        self.kind.activated.connect(lambda: self.show_study(set()))
        # Enter reaches a field twice while its list of completions is open.
        self._entered = QTimer(self, singleShot=True, interval=0)
        self._entered.timeout.connect(self._enter)

    def show_study(self, tables: set[str]) -> None:
        study = self.session.contents
        if not self._built_for:
            self.kind.choose(_likeliest_form(study))
        chosen: Form = self.kind.value
        own = [name for name in fields.own_fields(study, chosen.table) if name not in (*chosen.kept, *chosen.typed)]
        if self._built_for != (built_for := (chosen, own, study.time_unit(chosen.table))):
            self._build(chosen, own, keeps_time=self._built_for[2:] == built_for[2:])
            self._built_for = built_for
        count = len(study[chosen.table])
        self.recent.show_records(study, chosen.table, range(count - 1, max(count - _RECENT, 0) - 1, -1))
        self.animal.setVisible(chosen.table == "captures")
        if mark := self.fields.get("individual"):
            self._series = self._last_new_mark or individuals.newest_mark(study["captures"])
            self._offered = individuals.next_free_mark(study["captures"], self._series)
            mark.setPlaceholderText(f"next free: {self._offered}")
            self.animal.show_animal(study, mark.text().strip())
        names = list(self.fields)
        self.session.jobs.start(partial(self._learn, study, chosen.table, names), self._use_lessons, replacing=self)

    def _build(self, chosen: Form, own: Sequence[str], keeps_time: bool) -> None:
        study = self.session.contents
        before = {name: field.text() for name, field in self.fields.items() if keeps_time or name != "time"}
        table, unit = study[chosen.table], study.time_unit(chosen.table)
        clear(self._layout)
        self.fields = {}
        for name in (*chosen.kept, *chosen.typed, *own):
            field = self.fields[name] = StudyField(before.get(name, ""))
            title = "Mark" if name == "individual" else column_title(chosen.table, name, unit)
            field.setAccessibleName(title)
            if name in chosen.kept and not field.text() and len(table) and name in table.columns:
                field.setText(value_text(name, table[name][-1], unit))
            if name not in ("time", "position", "count"):
                completer = QCompleter(QStringListModel(field), field)
                completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
                field.setCompleter(completer)
                if name != "individual":
                    completer.activated.connect(self._take_completion)
            field.returnPressed.connect(self._entered_later)
            field.textChanged.connect(self._follow_mark if name == "individual" else self._check)
            extras = (
                [button("", partial(self._remove_field, name), "close", "flat", f"Take {name} off the form")]
                if name in own
                else []
            )
            for extra in extras:
                extra.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._layout.addRow(label(title[:1].upper() + title[1:24]), row(field, *extras, spacing=0))
        for one, following in pairwise([self.kind, *self.fields.values(), self._save_button]):
            QWidget.setTabOrder(one, following)
        if unit == times.DATE and not self.fields["time"].text():
            self.fields["time"].setText(date.today().isoformat())
        self.setFocusProxy(self.fields[chosen.typed[0]])
        self._say("The first fields stay from one record to the next. Tab moves on, and Enter saves.", "muted")

    @staticmethod
    def _learn(
        study: Contents, table: str, names: list[str], progress: Progress
    ) -> tuple[DraftChecks, dict[str, list[str]]]:
        """What is usual, and the words to complete in each field."""
        words = {}
        for name in names:
            places = study[f"{name}s"][name] if name in ("trap", "site") else []
            used = dict.fromkeys([*places, *study[table].columns.get(name, ()), *_SUGGESTED.get(name, ())])
            words[name] = [word for word in used if isinstance(word, str)][-50_000:]
        progress.check()
        return DraftChecks(study), words

    def _use_lessons(self, lessons: tuple[DraftChecks, dict[str, list[str]]]) -> None:
        self._checks, words = lessons
        for name, field in self.fields.items():
            model = field.completer().model() if field.completer() else None
            popup = field.completer().popup() if model else None
            if isinstance(model, QStringListModel) and not (popup and popup.isVisible()):
                model.setStringList(words.get(name, []))
        self._check()

    def _follow_mark(self) -> None:
        """Fill in what is known of the animal, without overwriting what the user typed."""
        study, mark = self.session.contents, self.fields["individual"].text().strip()
        self.animal.show_animal(study, mark)
        known = {
            name: next(filter(None, (study["captures"][name][row] for row in self.animal.rows)), "")
            for name in _FILLED_FROM_HISTORY
        }
        for name, value in (known | {EVENT: RECAPTURE if self.animal.rows else MARK if mark else ""}).items():
            if self.fields[name].text() in ("", self._filled_in.get(name)):
                self._filled_in[name] = value
                self.fields[name].setText(value)
        self._check()

    def _record(self) -> Record:
        study, table = self.session.contents, self.kind.value.table
        record = {name: typed_value(study, table, name, field.text()) for name, field in self.fields.items()}
        if table == "captures" and record["individual"] is None:
            record |= {"individual": self._offered, EVENT: MARK}
        check_complete(study, table, record)
        return record

    def _doubts_about(self, record: Record) -> list[str]:
        return self._checks.messages(self.session.contents, self.kind.value.table, record) if self._checks else []

    def _check(self) -> None:
        try:
            doubts = (
                self._doubts_about(self._record())
                if any(self.fields[name].text() for name in self.kind.value.typed)
                else []
            )
        except (InputError, KeyError):  # half typed, or the form is still being built
            doubts = []
        self.doubts.setText("\n".join(doubts[:3]))
        self.doubts.setVisible(bool(doubts))

    def _entered_later(self) -> None:
        self._entered.start()

    def _take_completion(self) -> None:
        self._only_completing = self._entered.isActive()

    def _enter(self) -> None:
        """On an empty mark, Enter only takes the offered one, so that a second press cannot invent an animal."""
        first, count = self.fields[self.kind.value.typed[0]], self.fields.get("count")
        if self._only_completing:
            self._only_completing = False
            self.focusNextChild()
        elif count and first.text() and not count.text() and self.focusWidget() is not count:
            count.setFocus()  # saved now, it would be a missed visit
        elif any(self.fields[name].text() for name in self.kind.value.typed):
            self._save()
        elif self.focusWidget() is not first:
            first.setFocus()
        elif "individual" in self.fields:
            first.setText(self._offered)
            self.fields["species"].setFocus()

    def _save(self) -> None:
        chosen = self.kind.value
        try:
            record = self._record()
        except InputError as error:
            self._say(str(error), "error")
            self._go_to_fault()
            return
        doubts, name = self._doubts_about(record), record.get("individual") or record.get("site")

        def saved() -> None:
            for key, field in self.fields.items():
                if key not in chosen.kept:
                    field.setText("")  # unlike clear, this leaves Ctrl+Z to undo the record
            self.fields[chosen.typed[0]].setFocus()
            self.animal.show_animal(self.session.contents, record.get("individual") or "")
            self._say(
                f"Saved {name}"
                + " as a missed visit" * (record.get("count", 0) is None)
                + (f", and flagged it. {doubts[0]}" if doubts else "."),
                "caution" if doubts else "good",
            )

        if record.get(EVENT) == MARK:  # a doubtful mark may be a slip, and starts no new series
            self._last_new_mark = self._series if doubts else name
        self.session.edit(Changes(f"Enter {name}").write(Table.of(chosen.table, [record])), saved)

    def _go_to_fault(self) -> None:
        for name, field in self.fields.items():
            try:
                typed_value(self.session.contents, self.kind.value.table, name, field.text())
            except InputError:
                field.setFocus()
                field.selectAll()
                return

    def _say(self, text: str, role: str) -> None:
        self.outcome.setText(text)
        set_role(self.outcome, role)

    def _add_field(self) -> None:
        session, table = self.session, self.kind.value.table
        question = "What is the field called? For example: wing length, notes."

        def add(name: str) -> None:
            session.edit(fields.add_field(session.contents, table, name), lambda: QTimer.singleShot(0, self, focus))

        def focus() -> None:
            list(self.fields.values())[-1].setFocus()

        dialogs.ask_text(self, "Add a field", question, add)

    def _remove_field(self, name: str) -> None:
        self.session.edit(fields.remove_field(self.kind.value.table, name))
