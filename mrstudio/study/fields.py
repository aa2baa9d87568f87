"""The fields that a team adds to its forms, such as wing length."""

from mrstudio.errors import InputError
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.schema import COLUMNS
from mrstudio.study.store import now
from mrstudio.study.times import UNITS
from mrstudio.wording import quoted


def _prefix(table: str) -> str:
    return f"field:{table}:"  # one setting each, so that fields added on two laptops both survive a merge


def own_fields(study: Contents, table: str) -> list[str]:
    """In the order in which they were added."""
    settings = sorted(zip(study["settings"]["value"], study["settings"].ids, strict=True))
    return [name.removeprefix(_prefix(table)) for _, name in settings if name.startswith(_prefix(table))]


def add_field(study: Contents, table: str, name: str) -> Changes:
    taken = [*COLUMNS[table], study.time_unit(table), UNITS[0], "lon", "lat", "crs", "wkt", *own_fields(study, table)]
    if not name or name.casefold() in map(str.casefold, taken):
        raise InputError(f"There is already a field called {quoted(name)}." if name else "Type the field's name.")
    same = next((column for column in study[table].extra_columns if column.casefold() == name.casefold()), name)
    return Changes(f"Add the field {same}").set(_prefix(table) + same, now())


def remove_field(table: str, name: str) -> Changes:
    """What was entered in it stays in the table."""
    return Changes(f"Take {name} off the form").set(_prefix(table) + name, None)
