"""A form built from a model's declared options."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from mrstudio.gui.widgets import Chooser, add_field, clear, column, form, frame, tooltip
from mrstudio.models.options import EACH, SHARED, Choice, Grouping, Option, Settings, grouping_text, groups_of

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
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Chooser | GroupingField | QLineEdit] = {}
        self._options: Sequence[Option] = ()
        self._form = form()
        self.setLayout(self._form)

    @property
    def settings(self) -> dict[str, str]:
        """The options that differ from their defaults."""
        texts = {
            name: field.text().strip() if isinstance(field, QLineEdit) else field.value
            for name, field in self.fields.items()
        }
        return {option.name: texts[option.name] for option in self._options if texts[option.name] != option.default}

    def offer(self, options: Sequence[Option]) -> None:
        if options == self._options:
            return
        kept = self.settings
        clear(self._form)
        self._options, self.fields = options, {}
        for option in options:
            field: Chooser | GroupingField | QLineEdit
            if isinstance(option, Choice | Grouping):
                field = (
                    Chooser(option.label, option.choices.items())
                    if isinstance(option, Choice)
                    else GroupingField(option)
                )
                field.activated.connect(self.changed)
            else:
                field = QLineEdit()
                field.setPlaceholderText(getattr(option, "unset", ""))
                field.textEdited.connect(self.changed)
            field.setToolTip(tooltip(option.explanation))
            self.fields[option.name] = field
            add_field(self._form, option.label, field)
        self.show_settings(kept)

    def show_settings(self, settings: Settings) -> None:
        for option in self._options:
            field, text = self.fields[option.name], settings.get(option.name, option.default)
            if isinstance(field, QLineEdit):
                field.setText(text)
            else:
                field.choose(option.default)
                field.choose(text)
