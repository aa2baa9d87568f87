"""The .inp files of Program MARK, for live recaptures."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from mrstudio.errors import Ambiguity, InputError
from mrstudio.formats.decoding import decode
from mrstudio.formats.numbers import POINT, read_number
from mrstudio.formats.sheet import MOST_ROWS, Sheet, read_bytes, sheet_of, too_many_rows
from mrstudio.study import fate
from mrstudio.study.checks.animals import animals_in
from mrstudio.study.contents import Contents
from mrstudio.study.occasions import OCCASIONS, number_occasions
from mrstudio.wording import counted, listed, quoted

NOT_SAMPLED = "not sampled"
_TOKEN = re.compile(r"/\*(.*?)\*/|(;)|(/\*)|((?:(?!/\*)[^\s;\x1a])+)", re.DOTALL)
_OTHER_FORMATS = {
    "nest survival": r"nest\s+survival",
    "live-dead": r"live[\s/&-]*(and\s+)?dead|\bLDLD|known[\s-]*fate|recovery\s+matrix|dead\s+recover",
}


def _statements(name: str, text: str) -> Iterator[tuple[int, list[str], str]]:
    """Each history's row, words and comment. A comment after the semicolon, on its line, is the history's too."""
    found: list[tuple[int, list[str], str]] = []
    words: list[str] = []
    row, position, start, ended, comment = 1, 0, 0, 0, ""
    for token in _TOKEN.finditer(text):
        row, position = row + text.count("\n", position, token.start()), token.start()
        if token[3]:
            raise InputError(f"{name}, row {row}: a comment is opened and never closed.")
        if token[1] is not None:
            if not words and found and ended == row and not found[-1][2]:
                found[-1] = (*found[-1][:2], token[1].strip())
            else:
                comment, start = ("" if "\n" in token[1] else token[1].strip()), start if words else row
        elif token[2]:
            found += [(start, words, comment)] if words else []
            words, comment, ended = [], "", row
        else:
            if not words:
                comment, start = comment if start == row else "", row
            words.append(token[4])
    if words:
        raise InputError(f"{name}, row {start}: the history does not end with a semicolon.")
    return (
        each
        for each in found
        if each[1][0].casefold() not in ("proc", "group", "glabel", "time", "icovariates") and "=" not in each[1][0]
    )


def read_mark(path: Path, groups: Sequence[str], encoding: str | None) -> Sheet:
    text = decode(path.name, read_bytes(path), encoding)[0].replace("\r\n", "\n").replace("\r", "\n")
    for kind, pattern in _OTHER_FORMATS.items():
        if re.search(pattern, text[:5000], re.IGNORECASE):
            raise InputError(f"{path.name} says that it is in MARK's {kind} format. Only live recaptures can be read.")
    statements = list(_statements(path.name, text))
    if not statements:
        raise InputError(f"{path.name} holds no capture histories.")
    first_row, (first, *numbers), _ = statements[0]
    if not groups and len(numbers) > 1:
        raise Ambiguity(
            f"{path.name}, row {first_row}: each history has {len(numbers)} numbers, as in "
            f"{quoted(' '.join([first, *numbers]))}, and the file does not say how many are groups and how many are "
            "covariates.",
            "mark-groups", "NAME,NAME (one name for each group)",
        )  # fmt: skip
    groups, tags = list(groups) or [""], Counter(tag for _, _, tag in statements)
    are_sexes = {group.casefold().removesuffix("s") for group in groups} <= {"male", "female", "m", "f"}
    records: list[tuple[int, dict[str, str]]] = []
    for number, (row, (history, *values), tag) in enumerate(statements, 1):
        _check(f"{path.name}, row {row}", history, values, len(first), max(len(numbers), len(groups)), len(groups))
        seen = [(str(occasion), state) for occasion, state in enumerate(history, 1) if state not in "0."]
        counts = [int(float(value)) for value in values[: len(groups)]]
        if len(records) + len(seen) * sum(map(abs, counts)) > MOST_ROWS:
            raise too_many_rows(path.name)
        shared = {f"covariate{k}": value for k, value in enumerate(values[len(groups) :], 1)}
        shared[NOT_SAMPLED] = " ".join(str(occasion) for occasion, state in enumerate(history, 1) if state == ".")
        animals = [
            (group, count < 0)
            for group, count in zip(groups, counts, strict=True)
            for _ in range(abs(count) if seen else 0)
        ]
        for copy, (group, is_lost) in enumerate(animals, 1):
            mark = (tag if tag and tags[tag] == 1 else f"{path.stem}-{number}") + (
                f"-{copy}" if len(animals) > 1 else ""
            )
            for occasion, state in seen:
                record = {
                    "individual": mark,
                    "occasion": occasion,
                    "group": group,
                    "sex": group * are_sexes,
                    "state": state * (state != "1"),
                }
                records.append(
                    (row, record | {"fate": "not released" * (is_lost and occasion == seen[-1][0])} | shared)
                )
    sheet = sheet_of(path.name, records, ["individual", "occasion"])
    if any(record["state"] for _, record in records):
        sheet.columns[sheet.headers.index("state")] = [record["state"] or "1" for _, record in records]
    if repeated := [tag for tag, count in tags.items() if tag and count > 1]:
        sheet.notes.append(
            f"{path.name}: histories whose comment is not unique ({listed(map(quoted, repeated), 3)}) were numbered."
        )
    sheet.settings[OCCASIONS] = str(len(first))
    return sheet


def _check(place: str, history: str, values: list[str], length: int, width: int, groups: int) -> None:
    if not re.fullmatch(r"[0-9A-Za-z.]+", history) or len(history) != length:
        raise InputError(
            f"{place}: {quoted(history)} is not a history of {counted(length, 'occasion')}, as the first one is."
        )
    if len(values) != width:
        raise InputError(
            f"{place}: the history has {counted(len(values), 'number')} after it, and should have {width}. Is a "
            "semicolon missing?"
        )
    for index, value in enumerate(values):
        number = read_number(value, POINT)
        if number is None or (index < groups and number % 1):
            raise InputError(
                f"{place}: {quoted(value)} is not {'a whole number of animals' if index < groups else 'a number'}."
            )


def mark_histories(study: Contents) -> str:
    """One line for each animal, with its mark as a comment. The groups are the column `group`, or else the sexes."""
    captures, (count, occasion) = study["captures"], number_occasions(study)
    column = next((name for name in ("group", "sex") if captures.has(name)), None)
    animals = sorted(animals_in(captures), key=min)
    own = [
        next(filter(None, (captures[column][row] for row in rows)), "unknown") if column else "all" for rows in animals
    ]
    groups, states = list(dict.fromkeys(own)), captures.columns.get("state") or [None] * len(captures)
    covariates = [
        name for name in captures.extra_columns if re.fullmatch(r"covariate\d+", name) and None not in captures[name]
    ]

    def comment(text: str) -> str:
        return f"/* {' '.join(text.replace('*/', '* /').split())} */"

    lines = [comment(f"{counted(count, 'occasion')}; {counted(len(groups), 'group')}: {listed(groups, 1000)}")]
    for rows, group in zip(animals, own, strict=True):
        history = ["0"] * count
        for skipped in ((captures[NOT_SAMPLED][rows[0]] if NOT_SAMPLED in captures.columns else None) or "").split():
            if skipped.isdecimal() and 0 < int(skipped) <= count:
                history[int(skipped) - 1] = "."
        for row in rows:
            history[occasion(captures["time"][row]) - 1] = (
                states[row] if re.fullmatch("[1-9A-Za-z]", states[row] or "") else "1"
            )
        frequency = "-1" if fate.was_released(captures["fate"][rows[-1]]) is False else "1"
        numbers = [
            *(frequency if each == group else "0" for each in groups),
            *(captures[name][rows[0]] for name in covariates),
        ]
        lines.append(f"{comment(captures['individual'][rows[0]])} {''.join(history)} {' '.join(numbers)};")
    return "\n".join(lines) + "\n"
