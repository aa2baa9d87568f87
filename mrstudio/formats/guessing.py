"""Guessing columns by what is in them, where their names do not tell."""

import re
from collections.abc import Collection, Mapping

from mrstudio.formats.roles import ROLES, guess_roles
from mrstudio.formats.sheet import Sheet

_ID_LIKE = re.compile(r"(^|[\W_])(id|code|mark|tag|ring|band|number)$", re.IGNORECASE)


def guess_by_content(
    table: str, sheet: Sheet, chosen: Mapping[str, str], known: Mapping[str, Collection[str]]
) -> dict[str, str]:
    """Headers for the roles that the user has not chosen. `known` has the names of the traps and of the sites."""
    if table not in ("captures", "effort") or not len(sheet):
        return {}
    roles, guesses = guess_roles(table, sheet.headers, chosen), {}
    samples = [values[:: len(sheet) // 2000 + 1] for values in sheet.columns]
    for role, names in known.items():
        shares = [sum(text in names for text in sample) / len(sample) for sample in samples]
        # Numbers match by accident, so a column of them must have the name to be taken.
        others = [
            k for k, sample in enumerate(samples) if k not in roles.values() and not all(map(str.isdecimal, sample))
        ]
        best = max(others, key=shares.__getitem__, default=None)
        if (
            role not in chosen
            and best is not None
            and shares[best] > 0.5
            and (role not in roles or shares[roles[role]] < 0.1)
        ):
            guesses[role] = sheet.headers[best]
    if "individual" in ROLES[table] and "individual" not in roles and "individual" not in chosen:
        varied = (
            k for k, sample in enumerate(samples) if k not in roles.values() and 3 * len(set(sample)) > len(sample)
        )
        header = next(
            (
                sheet.headers[k]
                for k in varied
                if _ID_LIKE.search(sheet.headers[k]) and sheet.headers[k] not in guesses.values()
            ),
            None,
        )
        guesses |= {"individual": header} if header else {}
    return guesses
