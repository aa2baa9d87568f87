"""What to import, and the answers to what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mrstudio.errors import InputError
from mrstudio.formats.dates import ORDERS
from mrstudio.formats.numbers import COMMA, POINT


@dataclass(frozen=True)
class Source:
    table: str
    path: Path
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> header
    layer: str | None = None  # of a file that holds several


@dataclass(frozen=True)
class ImportOptions:
    crs: str | None = None  # of x, y and polygons, or "local"
    dates: str | None = None  # day-first or month-first
    decimal: str | None = None  # point or comma
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("dates", ORDERS), ("decimal", (POINT, COMMA))):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"The option {name} must be {' or '.join(allowed)}.")
