"""Fields of one line."""

from PySide6.QtCore import QEvent
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit

from mrstudio.errors import InputError
from mrstudio.formats.typed import typed_number
from mrstudio.wording import plain_number


class NumberField(QLineEdit):
    """A number within limits. Reading it raises InputError, in words that name the field."""

    def __init__(
        self, name: str, value: float | None, low: float = -1e9, high: float = 1e9, whole: bool = False
    ) -> None:
        super().__init__()
        self.name, self._low, self._high, self._whole = name, low, high, whole
        self.setAccessibleName(name)
        self.setMinimumWidth(50)
        self.show_value(value)

    @property
    def value(self) -> float:
        try:
            value = typed_number(self.text())
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        if not self._low <= value <= self._high or (self._whole and value % 1):
            kind = "a whole number" if self._whole else "a number"
            raise InputError(f"{self.name} must be {kind} from {self._low:,.10g} to {self._high:,.10g}.")
        return value

    def show_value(self, value: float | None, decimals: int = 2) -> None:
        self.setText("" if value is None else plain_number(round(value, decimals) + 0.0))
        self.setCursorPosition(0)


class StudyField(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """With no typing to take back, Ctrl+Z goes to the study."""
        is_undo = isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Undo)
        if is_undo and event.type() == QEvent.Type.ShortcutOverride and not self.isUndoAvailable():
            return False
        return super().event(event)
