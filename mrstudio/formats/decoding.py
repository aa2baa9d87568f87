"""Turning a text file's bytes into text."""

import codecs
import re

from mrstudio.errors import InputError
from mrstudio.wording import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_COMMON_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp850",
    "cp932",
    "gb18030",
    "big5",
    "cp949",
]
# What Western European text holds beyond ASCII: accented letters a few at a time, and a few signs.
_ODD_IN_WESTERN_TEXT = re.compile(r"[^\x00-\x7f]{4}|[^\x00-\x7fÀ-ÿŠšŒœ°±µ²³ºª´–—‘’“”…€£\xa0\ufeff]|[a-z][À-ÞŠŒ]")


_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode(name: str, data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if the encoding had to be guessed."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if not marked and not encoding and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or encoding or "utf-8")
        notes: list[str] = []
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not a known encoding. Try utf-8, cp1252 or cp1250.") from None
    except UnicodeError as error:
        if marked or encoding:
            row = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(f"{name}, row {row}: this is not valid {marked or encoding} text.") from None
        text, notes = _guess(name, data)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000].rstrip("\0"))) > 2:
        raise InputError(f"{name} is not a text table. Save it as CSV.")
    return text, notes


def _guess(name: str, data: bytes) -> tuple[str, list[str]]:
    escaped = data.decode("utf-8", "surrogateescape")
    strays = list(_STRAY_BYTE.finditer(escaped))
    if 3 * len(strays) < len(re.findall(r"[^\x00-\x7f]", escaped)):  # UTF-8, with a little pasted in from elsewhere
        text = _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)
        row = text.count("\n", 0, strays[0].start()) + 1
        return text, [
            f"{name}, row {row}: a character is not UTF-8, and was read as {quoted(text[strays[0].start()])}."
        ]
    encoding = "cp1252"
    if _ODD_IN_WESTERN_TEXT.search(data.decode(encoding, "replace")):
        import charset_normalizer

        sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
        best = charset_normalizer.from_bytes(sample, cp_isolation=_COMMON_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    try:
        text = data.decode(encoding)
    except UnicodeError:
        encoding, text = "latin-1", data.decode("latin-1")
    example = re.search(r"[\w ]{0,15}[^\x00-\x7f][^,;\t\r\n]{0,15}", text)
    row = text.count("\n", 0, example.start()) + 1 if example else 1
    return text, [
        f"{name} does not say what its encoding is. It was read as {encoding}, which gives "
        f"{quoted(example[0] if example else '')} in row {row}. If that is wrong, choose the encoding (--encoding)."
    ]
