"""A form built from a model's declared options."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from mrstudio.gui.widgets import Chooser, add_field, clear, form, tooltip
from mrstudio.models.options import Choice, Option, Settings


class OptionForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Chooser | QLineEdit] = {}
        self._options: Sequence[Option] = ()
        self._form = form()
        self.setLayout(self._form)

    @property
    def settings(self) -> dict[str, str]:
        """The options that differ from their defaults."""
        texts = {
            name: field.value if isinstance(field, Chooser) else field.text().strip()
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
            field: Chooser | QLineEdit
            if isinstance(option, Choice):
                field = Chooser(option.label, option.choices.items())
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
            if isinstance(field, Chooser):
                field.choose(text)
            else:
                field.setText(text)
