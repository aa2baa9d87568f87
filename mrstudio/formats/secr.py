"""The text files of secr and DENSITY."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

from mrstudio.errors import InputError
from mrstudio.formats.decoding import decode
from mrstudio.formats.numbers import POINT, read_number
from mrstudio.formats.sheet import Sheet, read_bytes, sheet_of
from mrstudio.study import fate
from mrstudio.study.contents import Contents
from mrstudio.study.occasions import number_occasions
from mrstudio.wording import counted, plain_number, quoted

_FIELD = re.compile(r'"([^"]*)"|([^\s,"]+)')
_MOST_CELLS = 5_000_000


def _lines(path: Path, encoding: str | None) -> Iterator[tuple[int, list[str], list[str]]]:
    """Each row's number and fields, with the fields of the last comment before the data, which may name the columns."""
    text, started = decode(path.name, read_bytes(path), encoding)[0], False
    names: list[str] = []
    for number, line in enumerate(text.splitlines(), 1):
        data, _, comment = line.replace(";", "#").partition("#")
        if fields := [quoted_text or bare for quoted_text, bare in _FIELD.findall(data.replace("\x1a", ""))]:
            started = True
            yield number, fields, names
        elif comment.strip() and not started:
            names = comment.replace(",", " ").split()


def _covariates(values: list[str], names: list[str]) -> dict[str, str]:
    labels = names if len(names) == len(values) else [f"covariate{k + 1}" for k in range(len(values))]
    return dict(zip(labels, values, strict=True))


def _read_traps(path: Path, encoding: str | None) -> tuple[Sheet, dict[str, tuple[int, list[str]]]]:
    """The traps, and each one's row and usage."""
    records, usage = [], {}
    for number, fields, names in _lines(path, encoding):
        if len(fields) < 3:
            raise InputError(f"{path.name}, row {number}: a trap needs an id, x and y.")
        used, _, extra = "\0".join(fields[3:]).partition("/")
        values, labels = [each for each in used.split("\0") if each], " ".join(names).partition("/")[2].split()
        covariates = _covariates([each for each in extra.split("\0") if each], labels)
        records.append((number, covariates | {"trap": fields[0], "x": fields[1], "y": fields[2]}))
        usage[fields[0]] = number, list(values[0]) if len(values) == 1 and values[0].isdecimal() else values
    length = max((len(values) for _, values in usage.values()), default=0)
    for number, values in usage.values():
        if len(values) != length:
            raise InputError(
                f"{path.name}, row {number}: its usage has {counted(len(values), 'occasion')}, and another trap's has "
                f"{length}."
            )
    return sheet_of(path.name, records, ["trap", "x", "y"]), usage


def _read_captures(
    path: Path, encoding: str | None, traps: Collection[str]
) -> list[tuple[int, str, int, dict[str, str] | None]]:
    """Each row's number, session, occasion and record. Animal NONE has no record."""
    lines, rows = list(_lines(path, encoding)), []
    caught = [fields for _, fields, _ in lines if len(fields) > 3 and fields[1].upper() != "NONE"]
    by_place = all(
        len(fields) > 4 and None not in (read_number(each, POINT) for each in fields[3:5]) for fields in caught
    )
    by_place = by_place and 2 * sum(fields[3] in traps for fields in caught) <= len(caught)
    for number, fields, names in lines:
        is_none = len(fields) > 2 and fields[1].upper() == "NONE"
        if len(fields) < 4 - is_none or not re.fullmatch(r"-?0*[1-9]\d{0,5}", fields[2]):
            raise InputError(
                f"{path.name}, row {number}: a capture needs a session, an animal, an occasion from 1 up, and a trap."
            )
        width = 5 if by_place else 4
        place = dict(zip(("x", "y") if by_place else ("trap",), fields[3:], strict=False))
        record = _covariates(fields[width:], names[width:]) | place | {"individual": fields[1]}
        record |= {"fate": "not released"} if fields[2].startswith("-") else {}
        rows.append((number, fields[0], abs(int(fields[2])), None if is_none else record))
    return rows


def read_secr(
    traps_path: Path | None, captures_path: Path | None, study: Contents, encoding: str | None
) -> list[tuple[str, Sheet]]:
    """Sessions follow one another, with their occasions numbered on. With no usage, every trap is open throughout."""
    traps, usage = _read_traps(traps_path, encoding) if traps_path else (None, {})
    rows = _read_captures(captures_path, encoding, {*usage, *study["traps"]["trap"]}) if captures_path else []
    used = max((len(values) for _, values in usage.values()), default=0)
    lengths: dict[str, int] = defaultdict(int)
    for number, session, occasion, _ in rows:
        if captures_path and occasion > used > 0:
            raise InputError(
                f"{captures_path.name}, row {number}: occasion {occasion} is beyond the {used} that the traps' usage "
                "has."
            )
        lengths[session] = max(lengths[session], occasion, used)
    sessions = list(lengths) if not all(map(str.isdecimal, lengths)) else sorted(lengths, key=int)
    offsets = {session: sum(lengths[each] for each in sessions[:k]) for k, session in enumerate(sessions)}
    sheets = []
    if traps:
        occasions = [k for length in [lengths[each] for each in sessions] or [used] for k in range(length)]
        if len(occasions) * len(usage) > _MOST_CELLS:
            raise InputError(
                f"{traps.name}: {len(usage):,} traps on {len(occasions):,} occasions is beyond the limit of "
                f"{_MOST_CELLS:,}."
            )
        checks = [
            (number, {"trap": name, "occasion": str(time), "effort": values[k] if values else "1"})
            for time, k in enumerate(occasions, 1)
            for name, (number, values) in usage.items()
        ]
        sheets += [("traps", traps), *([("effort", sheet_of(traps.name, checks, []))] if checks else [])]
    if captures_path:
        records = [
            (number, record | {"occasion": str(offsets[session] + occasion), "session": session})
            for number, session, occasion, record in rows
            if record
        ]
        sheets.append(("captures", captures := sheet_of(captures_path.name, records, ["individual", "occasion"])))
        if len(sessions) > 1:
            captures.notes.append(
                f"{captures.name}: its {len(sessions)} sessions were put end to end. The file does not give the time "
                "between them, and a mark that recurs is taken as one animal, so choose one session when you fit."
            )
    return sheets


def _word(text: str | None) -> str:
    return re.sub(r'[\s,#;/"]+', "_", text) if text else "NA"


def _words(names: Collection[str], what: str) -> dict[str, str]:
    words = {name: _word(name) for name in names}
    owners: dict[str, str] = {}
    for name, word in words.items():
        if owners.setdefault(word, name) != name or word.upper() == "NONE":
            raise InputError(
                f"The {what} {quoted(name)} cannot be told from another in secr's format, which has no spaces or "
                "commas. Rename it."
            )
    return words


def secr_traps(study: Contents) -> str:
    """Always with usage, or empty occasions at the end would be lost."""
    traps, effort, (count, occasion) = study["traps"], study["effort"], number_occasions(study)
    usage = {name: [float(not effort.has("trap"))] * count for name in traps["trap"]}
    for name, time, amount in zip(effort["trap"], effort["time"], effort["effort"], strict=True):
        if name in usage:
            usage[name][occasion(time) - 1] = 1.0 if amount is None else amount
    joint = "" if all(value in (0, 1) for values in usage.values() for value in values) else " "
    extras, words = traps.extra_columns, _words(usage, "trap")
    lines = [" ".join(["# Detector x y usage", *(["/", *map(_word, extras)] if extras else [])])]
    for row, name in enumerate(traps["trap"]):
        fields = [
            words[name],
            plain_number(traps["x"][row]),
            plain_number(traps["y"][row]),
            joint.join(map(plain_number, usage[name])),
        ]
        lines.append(" ".join([*fields, *(["/", *(_word(traps[extra][row]) for extra in extras)] if extras else [])]))
    return "\n".join(lines) + "\n"


def secr_captures(study: Contents) -> str:
    """As one session."""
    captures, (count, occasion) = study["captures"], number_occasions(study)
    by_trap = None not in captures["trap"]
    if not by_trap and None in captures["x"]:
        raise InputError(
            f"{captures.where_is(captures['trap'].index(None))}: secr needs a trap for every capture, or x and y for "
            "every one."
        )
    extras = [
        name for name in ("species", "sex", "age", *captures.extra_columns) if captures.has(name) and name != "session"
    ]
    words = _words(set(captures["individual"]), "mark")
    lines = [" ".join(["# Session ID Occasion", "Detector" if by_trap else "x y", *map(_word, extras)])]
    for row, mark in enumerate(captures["individual"]):
        sign = "-" * (fate.was_released(captures["fate"][row]) is False)
        place = [_word(captures["trap"][row])] if by_trap else [plain_number(captures[axis][row]) for axis in "xy"]
        lines.append(
            " ".join(
                [
                    "1",
                    words[mark],
                    f"{sign}{occasion(captures['time'][row])}",
                    *place,
                    *(_word(captures[name][row]) for name in extras),
                ]
            )
        )
    return "\n".join(lines if len(captures) else [*lines, f"1 NONE {max(count, 1)} 0"]) + "\n"
