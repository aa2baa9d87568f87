"""Reading numbers as people write them."""

import math
import re
from collections.abc import Iterable

POINT, COMMA = "point", "comma"
_MISSING = {"", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", ".", "?", "\\n"}
_FORMS = {
    POINT: re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[, '’]\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII),
    COMMA: re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d+)?", re.ASCII),
}
_SIGNS = str.maketrans({"−": "-", "–": "-", "\u2009": " "})
_TO_PYTHON = {POINT: str.maketrans("", "", ", '’"), COMMA: str.maketrans(",", ".", ". '’")}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""([NSEW])?\s*([+-])?{_PART}\s*[°º˚d:]?\s*(?:(?<![\d.,]){_PART}\s*['′’:m]?\s*)?"""
    rf"""(?:(?<![\d.,]){_PART}\s*(?:"|″|”|''|′′)?\s*)?([NSEW])?""",
    re.IGNORECASE | re.ASCII,
)


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def read_number(text: str, mark: str) -> float | None:
    """The number that `text` spells with that decimal mark, or None if it spells none."""
    if not text.isascii():
        text = text.translate(_SIGNS)
    if not _FORMS[mark].fullmatch(text):
        return None
    value = float(text.translate(_TO_PYTHON[mark]))
    return value if math.isfinite(value) else None


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks of the values that can be read only one way. 1,5 shows a comma; 1,500 shows nothing."""
    shown = set()
    for text in texts:
        for mark, other, sign in ((POINT, COMMA, "."), (COMMA, POINT, ",")):
            telling = mark not in shown and (sign in text or text.count("." if sign == "," else ",") > 1)
            if telling and read_number(text, mark) is not None and read_number(text, other) is None:
                shown.add(mark)
    return shown


def read_angle(text: str, hemispheres: str) -> float | None:
    """Decimal degrees, or degrees, minutes and seconds. `hemispheres` is "EW" or "NS"."""
    match = _ANGLE.fullmatch(text.translate(_SIGNS))
    if match is None:
        return read_number(text, POINT) if "e" in text.lower() and "," not in text else None
    before, sign, *parts, after = match.groups()
    letter = (before or after or "").upper()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if letter not in hemispheres or (before and after) or minutes >= 60 or seconds >= 60:
        return None
    if (parts[1] and degrees % 1) or (sign == "-" and letter == hemispheres.strip("SW")):
        return None
    value = degrees + minutes / 60 + seconds / 3600
    return -value if sign == "-" or letter in ("S", "W") else value
