"""Which column of a file plays which part."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from mrstudio.errors import InputError
from mrstudio.formats.sheet import HeaderScore, Sheet
from mrstudio.formats.wide import WIDE_TABLES, is_wide
from mrstudio.study.schema import DATA_TABLES
from mrstudio.wording import listed, quoted

_POINT = ("x", "y", "lon", "lat", "crs")
_TIME = ("date", "clock", "day", "occasion", "year", "month")
ROLES = {
    "traps": ("trap", *_POINT, "wkt"),
    "sites": ("site", "wkt", "crs"),
    "habitat": ("habitat", "wkt", "crs"),
    "plots": ("plot", "wkt", "crs"),
    "effort": ("trap", "site", *_TIME, "effort"),
    "captures": (
        "individual",
        *_TIME,
        "trap",
        "site",
        *_POINT,
        "position",
        "species",
        "sex",
        "age",
        "observer",
        "fate",
        "event",
    ),
    "movements": ("individual", "release", "recapture", "reach_length", "section_length", "days"),
    "counts": ("site", *_TIME, "count"),
    "visits": ("site", *_TIME),
}
_A_TIME = ("date", "day", "occasion", "year")
# Each table needs one alternative from each of its groups. An alternative may be several columns.
NEEDS: dict[str, list[tuple[str, ...]]] = {
    "traps": [("trap",), ("x y", "lon lat", "wkt")],
    "sites": [("site",), ("wkt",)],
    "habitat": [("habitat",), ("wkt",)],
    "plots": [("plot",), ("wkt",)],
    "effort": [("trap", "site"), _A_TIME],
    "captures": [("individual",), _A_TIME],
    "movements": [("individual",), ("release",), ("recapture",), ("reach_length",), ("section_length",)],
    "counts": [("site",), _A_TIME, ("count",)],
    "visits": [("site",), _A_TIME],
}
# Other names for each role, likeliest first, as _key spells them.
_ALIASES = {
    "trap": "trapid trapname trapcode trapno trapnumber detector detectorid station stationid pointid pointcode point",
    "site": "siteid sitename sitecode siteno transect patch patchid",
    "plot": "plotid plotname",
    "habitat": "habitattype type landcover class",
    "individual": "individualid animal animalid mark markid tag tagid pittag ring ringnumber band bandnumber ind indiv",
    "date": "datetime capturedate eventdate visitdate timestamp datum fecha",
    "occasion": "occ week visit",
    "x": "easting east xcoord xcoordinate utmx utme pointx",
    "y": "northing north ycoord ycoordinate utmy utmn pointy",
    "lon": "longitude long lng decimallongitude",
    "lat": "latitude decimallatitude",
    "wkt": "geometry geom wktgeom polygon shape",
    "species": "taxon scientificname speciesname",
    "sex": "gender",
    "event": "recaptured recapture recap",
    "observer": "recorder recordedby",
    "effort": "usage open isopen trapopen active",
    "count": "abundance individualcount",
}
# The table's first role also answers to these, when nothing better is there.
_GENERIC_NAMES = ("name", "id", "label", "code")
_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$|[ _](k?m|cm|ft)$", re.IGNORECASE)
_METRES = {"km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "yd": 0.9144, "mi": 1609.344}


@lru_cache(maxsize=4096)
def _key(header: str) -> str:
    return re.sub(r"[\W_]+", "", _UNIT.sub("", header[:100]).casefold())


def metres_per_unit(header: str) -> float:
    """The length of the unit that a header names, as in "x (km)"."""
    match = _UNIT.search(header)
    return _METRES.get((match[1] or match[2] or "").strip().casefold(), 1.0) if match else 1.0


def guess_roles(table: str, headers: list[str], chosen: Mapping[str, str]) -> dict[str, int]:
    """The column for each role that has one. `chosen` maps roles to headers; an empty header turns the role off."""
    keys = [_key(header) for header in headers]
    roles: dict[str, int] = {}
    for role, header in chosen.items():
        if role in ROLES[table] and header and (header in headers or _key(header) in keys):
            roles[role] = headers.index(header) if header in headers else keys.index(_key(header))
    open_roles = [role for role in ROLES[table] if chosen.get(role) != ""]
    wishes = [(role, _key(role)) for role in open_roles]
    wishes += [(role, alias) for role in open_roles for alias in _ALIASES.get(role, "").split()]
    if table != "effort":
        wishes += [(role, name) for role in open_roles if role == ROLES[table][0] for name in _GENERIC_NAMES]
    if "date" in open_roles and not {*_A_TIME} & {*keys}:
        wishes.append(("date", "time"))
    for role, key in wishes:
        if role not in roles and key in keys and keys.index(key) not in roles.values():
            roles[role] = keys.index(key)
    return roles


def unmet_needs(table: str, roles: Mapping[str, int]) -> list[tuple[str, ...]]:
    return [group for group in NEEDS[table] if not any({*option.split()} <= roles.keys() for option in group)]


def _unmet_even_if_wide(table: str, headers: list[str], roles: Mapping[str, int]) -> list[tuple[str, ...]]:
    unmet = unmet_needs(table, roles)
    if unmet and roles and table in WIDE_TABLES and is_wide(headers):
        return unmet_needs(table, {**roles, "date": 0, "count": 0})
    return unmet


def _fitness(table: str, headers: list[str], chosen: Mapping[str, str]) -> float:
    roles = guess_roles(table, headers, chosen)
    return len(roles) + 10 * (len(NEEDS[table]) - len(_unmet_even_if_wide(table, headers, roles)))


def header_score(table: str | None, chosen: Mapping[str, str]) -> HeaderScore:
    tables = [table] if table else DATA_TABLES
    return lambda headers: max(_fitness(name, headers, chosen) for name in tables)


def guess_table(file_name: str, headers: list[str], among: Iterable[str] = DATA_TABLES) -> str:
    """The table that a file most likely holds, by its columns and then by its name."""

    def likelihood(table: str) -> tuple[float, int, int]:
        roles = guess_roles(table, headers, {})
        named = table.removesuffix("s") in file_name.casefold()
        exact = sum(_key(headers[column]) == _key(role) for role, column in roles.items())
        # Any table of captures also has the two columns that effort needs.
        complete = (
            0 if _unmet_even_if_wide(table, headers, roles) else 1 if table == "effort" and "effort" not in roles else 2
        )
        # Marks that are called something unusual are found later, by their contents.
        has_marks = table == "captures" and len(roles.keys() & {"species", "sex", "event", "fate"}) > 0
        return max(complete, 1.2 * has_marks) + 1.5 * named, exact, len(roles)

    return max(among, key=likelihood)


def assign_roles(table: str, sheet: Sheet, chosen: Mapping[str, str]) -> dict[str, int]:
    """As guess_roles, but refuses a file that lacks a needed column or has two that claim one role."""
    roles = guess_roles(table, sheet.headers, chosen)
    for group in unmet_needs(table, roles):
        wanted = listed([" and ".join(map(quoted, option.split())) for option in group], last="or")
        raise InputError(
            f"{sheet.name}: the {table} table needs a column {wanted}, and the header has "
            f"{listed(map(quoted, sheet.headers), 12)}. Rename the column, or choose it (--column "
            f"{group[0].split()[0]}=HEADER)."
        )
    for role, column in roles.items():
        for other, header in enumerate(sheet.headers):
            twin = other not in roles.values() and _key(header) == _key(sheet.headers[column])
            if twin and role not in chosen and sheet.columns[other] != sheet.columns[column]:
                raise InputError(f"{sheet.name}: two different columns are called {quoted(header)}. Rename one.")
    return roles
