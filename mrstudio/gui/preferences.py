"""What the window remembers between runs."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QSettings

from mrstudio.locations import user_folder

_MOST_RECENT = 8


def preferences() -> QSettings:
    return QSettings(str(user_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def recent_studies() -> list[Path]:
    try:
        return [Path(name) for name in json.loads(str(preferences().value("recent", "[]"))) if Path(name).is_file()]
    except (ValueError, TypeError, OSError):
        return []


def remember_study(path: Path) -> None:
    names = dict.fromkeys(str(each.resolve()) for each in [path, *recent_studies()])
    preferences().setValue("recent", json.dumps(list(names)[:_MOST_RECENT]))


def _choice_key(headers: Sequence[str]) -> str:
    return "columns/" + hashlib.sha256(json.dumps(sorted(headers)).encode()).hexdigest()[:20]


def remember_choice(headers: Sequence[str], table: str, columns: Mapping[str, str]) -> None:
    """What a file with these headers was imported as, and with which columns."""
    preferences().setValue(_choice_key(headers), json.dumps([table, columns]))


def remembered_choice(headers: Sequence[str]) -> tuple[str, dict[str, str]] | None:
    try:
        table, columns = json.loads(str(preferences().value(_choice_key(headers), "")))
    except (ValueError, TypeError):
        return None
    return table, columns
