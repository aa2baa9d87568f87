"""Small helpers for messages."""

import difflib
import math
import re
from collections.abc import Iterable


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 8, last: str = "and") -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(text: object, longest: int = 60) -> str:
    words = " ".join(str(text).split())
    return f"'{words if len(words) <= longest else words[: longest - 1] + '…'}'"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with its leading space, that suggests the nearest known word; empty if none is near."""
    by_case = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_case, n=1, cutoff=0.7)
    return f" Did you mean {quoted(by_case[close[0]])}?" if close else ""


def bare_name(name: str) -> str:
    """Without what typing varies: letter case, spaces, punctuation and leading zeros."""
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", re.sub(r"[\W_]+", " ", name.casefold())).replace(" ", "")


def respelt(name: str, known: Iterable[str]) -> str:
    """As did_you_mean, for ids: one that differs by a digit is another trap, not a slip."""
    same = next((other for other in known if bare_name(other) == bare_name(name)), None)
    return f" Did you mean {quoted(same)}?" if same else ""


def without_flags(message: str) -> str:
    """A message without its advice on command-line flags, for the window."""
    return re.sub(r" \(--[^)]*\)| Say which with --.*", "", message)


def natural_key(text: str) -> tuple[float, list[tuple[str, float]]]:
    """Sorts numbers by value, and T2 before T10."""
    if re.fullmatch(r"-?[\d,]*\d(\.\d+)?", text, re.ASCII):
        return float(text.replace(",", "")), []
    return math.inf, [(word, float(digits or -1)) for word, digits in re.findall(r"([^0-9]*)([0-9]*)", text.casefold())]


def rounded(value: float | None, digits: int = 3) -> str:
    """A number to about `digits` significant figures, with no exponent unless it is very large or small."""
    if value is None or not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e8:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def plain_number(value: float) -> str:
    """The shortest text that reads back as the same number, without a trailing .0."""
    return repr(float(value)).removesuffix(".0")


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
