"""Choosing the individuals, or the counts, that a fit uses."""

from collections import Counter
from collections.abc import Mapping, Sequence

from mrstudio.errors import InputError
from mrstudio.study.contents import Contents
from mrstudio.study.schema import COLUMNS, TEXT
from mrstudio.study.table import Table
from mrstudio.study.times import DATE, YEAR, time_text
from mrstudio.wording import did_you_mean, listed, plain_number, quoted

# For each column, the values to accept. A record must match every column.
Where = Mapping[str, Sequence[str]]


def describe(where: Where) -> str:
    parts = [
        " or ".join(values) if column == "species" else f"{column} = {' or '.join(values)}"
        for column, values in where.items()
    ]
    return ", ".join(parts)


def _owners(table: Table) -> list[str]:
    """What each record belongs to. A capture is an individual's; any other record stands alone."""
    return table["individual"] if table.name == "captures" else table.ids


def owner_values(contents: Contents, name: str, column: str) -> dict[str, str]:
    """Each owner's value in `column`. An individual's is the earliest recorded, as recaptures often leave it blank."""
    table = contents[name]
    if "time" in table.columns and column == contents.time_unit(name):
        values = [time_text(time, column) for time in table["time"]]
    elif column == YEAR and column not in table.columns:
        values = [time_text(time, DATE)[:4] for time in table["time"]]
    else:
        values = [plain_number(value) if isinstance(value, float) else value for value in table[column]]
    rows: Sequence[int] = range(len(table))
    if name == "captures":
        rows = table.numbers("time").argsort(kind="stable").tolist()
    owners = _owners(table)
    return {owners[row]: values[row] for row in reversed(rows) if values[row] is not None}


def groups(contents: Contents, name: str, column: str) -> list[tuple[str, int]]:
    """The values of a column and how many owners have each, commonest first."""
    return sorted(Counter(owner_values(contents, name, column).values()).items(), key=lambda item: (-item[1], item[0]))


def grouping_columns(contents: Contents, name: str, most_values: int = 2000) -> list[str]:
    """The text columns that are worth choosing a subset by, species first."""
    table = contents[name]
    years = [YEAR] if name == "counts" and contents.time_unit(name) == DATE and YEAR not in table.columns else []
    own = [name for name, kind in COLUMNS[table.name].items() if kind == TEXT and name not in ("individual", "fate")]
    names = sorted([*own, *table.extra_columns], key=lambda name: (name != "species", name in ("trap", "site")))
    counts = {name: len(set(table[name]) - {None}) for name in names}
    names = sorted(
        (name for name in names if 0 < counts[name] <= most_values),
        key=lambda name: counts[name] > 30 and name not in own,
    )
    return sorted([*names, *years], key=lambda name: (name != "species", name != YEAR))


def selected_rows(contents: Contents, name: str, where: Where) -> list[int]:
    table = contents[name]
    owners = _owners(table)
    chosen = set(owners)
    known = [column for column in table.columns if table.has(column) and column != "time"]
    known += [contents.time_unit(name)] if "time" in table.columns else []
    known += [YEAR] if name == "counts" and DATE in known else []
    for asked, wanted in where.items():
        column = asked if asked in known else next((key for key in known if key.casefold() == asked.casefold()), None)
        if column is None:
            raise InputError(f"The {name} have no column {quoted(asked)}. They have {listed(known, 20)}.")
        values = owner_values(contents, name, column)
        present = set(values.values())
        for value in wanted:
            if value not in present:
                hint = did_you_mean(value, present) or f" There is {listed(map(quoted, sorted(present)), 6)}."
                raise InputError(f"No record in the {name} has {column} {quoted(value)}.{hint}")
        chosen &= {owner for owner, value in values.items() if value in wanted}
    if where and not chosen:
        raise InputError(f"No record in the {name} matches all of: {describe(where)}.")
    return [row for row, owner in enumerate(owners) if owner in chosen]
