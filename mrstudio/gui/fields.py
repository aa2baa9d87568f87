"""Reading what is typed into a field."""

from PySide6.QtWidgets import QLineEdit

from mrstudio.errors import InputError
from mrstudio.formats.numbers import COMMA, POINT, read_number
from mrstudio.wording import plain_number, quoted


def typed_number(text: str) -> float:
    """A number with either decimal mark. One that could be read both ways, such as 1,500, is refused."""
    text = text.strip()
    point, comma = read_number(text, POINT), read_number(text, COMMA)
    if "," in text and None not in (point, comma):
        raise InputError(f"{quoted(text)} can be read two ways. Write it with a point, or with no comma.")
    value = comma if point is None else point
    if value is None:
        raise InputError(f"{quoted(text)} is not a number." if text else "Type a number.")
    return value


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
