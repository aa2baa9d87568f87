"""Rolling copies of a study, in a folder beside it."""

import secrets
import shutil
import sqlite3
import time
from datetime import datetime
from pathlib import Path

from mrstudio.errors import InputError
from mrstudio.study import database

KEPT = 10


def backup_folder(study: Path) -> Path:
    return study.with_name(f"{study.name}.backups")


def backups_of(study: Path) -> list[Path]:
    """Oldest first."""
    return sorted(backup_folder(study).glob("????-??-?? ??????-??????.mrstudy"))


def make_backup(study: Path) -> None:
    """Unless the study is empty, or has not changed since the last one."""
    folder, earlier = backup_folder(study), backups_of(study)
    draft = folder / f"{secrets.token_hex(4)}.part"
    try:
        # Reading holds off writers, so the copy is of one whole state.
        with database.transaction(study) as connection:
            is_empty = not connection.execute("SELECT count(*) FROM edits").fetchone()[0]
            if is_empty or (earlier and earlier[-1].stat().st_mtime_ns > study.stat().st_mtime_ns):
                return
            folder.mkdir(exist_ok=True)
            copy = sqlite3.connect(draft)
            try:
                connection.backup(copy)
            finally:
                copy.close()
        draft.replace(folder / f"{datetime.now():%Y-%m-%d %H%M%S-%f}.mrstudy")
        abandoned = [part for part in folder.glob("*.part") if part.stat().st_mtime < time.time() - 3600]
        for old in earlier[: 1 - KEPT] + abandoned:
            old.unlink(missing_ok=True)
    except (OSError, InputError) as error:
        raise InputError(f"No backup could be made in {folder}: {getattr(error, 'strerror', None) or error}") from error
    finally:
        if draft.exists():
            draft.unlink()


def try_backup(study: Path) -> list[str]:
    """A note if it failed. The edit that follows is safe without it, so it need not stop."""
    try:
        make_backup(study)
    except InputError as error:
        return [str(error)]
    return []


def restored_copy(study: Path, backup: Path) -> Path:
    copy = study.with_name(f"{study.stem} as of {backup.stem[:17]}{study.suffix}")
    if not copy.exists():
        with database.creating(copy) as draft:
            shutil.copyfile(backup, draft)
    return copy
