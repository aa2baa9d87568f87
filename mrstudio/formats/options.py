"""What to import, and the answers to what a file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mrstudio.errors import InputError
from mrstudio.formats import ids
from mrstudio.formats.dates import ORDERS
from mrstudio.formats.numbers import COMMA, POINT
from mrstudio.wording import listed

RECAPTURES, VISITS, SECR_TRAPS, SECR_CAPTURES, MARK = "recaptures", "visits", "secr-traps", "secr-captures", "mark"
# What a file can hold, in the order in which they are added.
KINDS = {
    "traps": "Traps",
    "sites": "Sites",
    "habitat": "Habitat",
    "plots": "Plots",
    "effort": "Effort",
    "captures": "Captures",
    RECAPTURES: "Recaptures, with the marks in another file",
    "movements": "Stream movements",
    "counts": "Counts",
    VISITS: "Visits, for counts that leave out zeros",
    SECR_TRAPS: "Traps for secr or DENSITY",
    SECR_CAPTURES: "Captures for secr or DENSITY",
    MARK: "Histories for MARK (.inp)",
}


@dataclass(frozen=True)
class Source:
    table: str  # one of KINDS
    path: Path
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> header
    layer: str | None = None  # or sheet, of a file that holds several


@dataclass(frozen=True)
class ImportOptions:
    crs: str | None = None  # of x, y and polygons, or "local"
    dates: str | None = None  # day-first or month-first
    decimal: str | None = None  # point or comma
    encoding: str | None = None
    ids: str | None = None  # how to clean up marks
    mark_groups: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, allowed in (("dates", ORDERS), ("decimal", (POINT, COMMA)), ("ids", ids.CHOICES)):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"The option {name} must be {listed(allowed, last='or')}.")
