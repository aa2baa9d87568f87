"""What the window remembers between runs."""

import json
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
