"""A form built from a model's declared options."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from mrstudio.gui.fields import StudyField
from mrstudio.gui.fit.term_fields import SeveralField, TermsField
from mrstudio.gui.widgets import Chooser, add_field, clear, column, form, frame, tooltip
from mrstudio.models.options import EACH, SHARED, Choice, Grouping, Option, Settings, Several, grouping_text, groups_of
from mrstudio.models.terms import Terms

_GROUPS = "groups"


class GroupingField(QWidget):
    """Shared, one each, or a group chosen for each member."""

    activated = Signal()

    def __init__(self, option: Grouping) -> None:
        super().__init__()
        self._members = option.members
        choices = {SHARED: "The same everywhere", EACH: "By habitat type"} | (
            {_GROUPS: "By groups of types"} if len(option.members) > 2 else {}
        )
        self.kind = Chooser(option.label, choices.items())
        numbers = [(number, f"Group {number + 1}") for number in range(len(option.members))]
        self.groups = [Chooser(member, numbers) for member in option.members]
        self._box = frame(form(*zip(option.members, self.groups, strict=True)))
        self.setLayout(column(self.kind, self._box, spacing=4))
        self.kind.activated.connect(lambda: self._box.setVisible(self.kind.value == _GROUPS))
        for chooser in (self.kind, *self.groups):
            chooser.activated.connect(self.activated)

    @property
    def value(self) -> str:
        if self.kind.value != _GROUPS:
            return str(self.kind.value)
        numbers = [chooser.value for chooser in self.groups]
        groups = [
            [member for member, own in zip(self._members, numbers, strict=True) if own == number]
            for number in sorted({*numbers})
        ]
        return grouping_text(groups) if len(groups) > 1 else SHARED

    def choose(self, text: str) -> None:
        self.kind.choose(text if text in (SHARED, EACH) else _GROUPS)
        self._box.setVisible(self.kind.value == _GROUPS)
        for member, chooser in zip(self._members, self.groups, strict=True):
            chooser.choose(
                next(number for number, group in enumerate(groups_of(text, self._members)) if member in group)
            )


class OptionForm(QWidget):
    """An option that does not apply, given the others, is hidden."""

    changed = Signal()  # at each key
    finished = Signal()  # once a value is complete

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        self.options: Sequence[Option] = ()
        self._others: Settings = {}
        self._form = form()
        self.setLayout(self._form)
        self.changed.connect(self._show_relevant)

    @property
    def texts(self) -> dict[str, str]:
        return {
            name: field.text().strip() if isinstance(field, QLineEdit) else field.value
            for name, field in self.fields.items()
        }

    @property
    def settings(self) -> dict[str, str]:
        """The options that apply, and differ from their defaults."""
        texts = self.texts
        return {each.name: texts[each.name] for each in self._relevant() if texts[each.name] != each.default}

    def depend_on(self, others: Settings) -> None:
        """The values of options that are in another form."""
        self._others = others
        self._show_relevant()

    def offer(self, options: Sequence[Option]) -> None:
        if options == self.options:
            return
        kept = self.settings
        for field in self.fields.values():
            field.blockSignals(True)  # losing the focus is not an edit
        clear(self._form)
        self.options, self.fields = options, {option.name: self._field(option) for option in options}
        for option in options:
            self.fields[option.name].setToolTip(tooltip(option.explanation))
            add_field(self._form, option.label, self.fields[option.name])
        self.show_settings(kept)

    def show_settings(self, settings: Settings) -> None:
        for option in self.options:
            field, text = self.fields[option.name], settings.get(option.name, option.default)
            if isinstance(field, QLineEdit):
                field.setText(text)
            elif isinstance(field, TermsField | SeveralField):
                field.show_text(text)
            else:
                field.choose(option.default)
                field.choose(text)
        self._show_relevant()

    def _field(self, option: Option) -> QWidget:
        if isinstance(option, Terms | Several):
            ticks = TermsField(option) if isinstance(option, Terms) else SeveralField(option)
            ticks.ticked.connect(self._complete)
            return ticks
        if isinstance(option, Choice | Grouping):
            chooser = (
                Chooser(option.label, option.choices.items()) if isinstance(option, Choice) else GroupingField(option)
            )
            chooser.activated.connect(self._complete)
            return chooser
        line = StudyField(placeholderText=getattr(option, "unset", ""))
        line.textEdited.connect(self.changed)
        line.editingFinished.connect(self.finished)
        return line

    def _complete(self) -> None:
        self.changed.emit()
        self.finished.emit()

    def _relevant(self) -> list[Option]:
        texts = {**self._others, **self.texts}
        return [option for option in self.options if option.applies(texts)]

    def _show_relevant(self) -> None:
        relevant = self._relevant()
        for index, option in enumerate(self.options):
            self._form.setRowVisible(index, option in relevant)
