"""Reading what is typed into a field."""

from mrstudio.errors import InputError
from mrstudio.formats.numbers import COMMA, POINT, read_number
from mrstudio.wording import quoted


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
