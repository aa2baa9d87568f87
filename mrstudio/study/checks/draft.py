"""Checking one record while it is being typed."""

from mrstudio.study.checks import names
from mrstudio.study.checks.animals import AnimalChecks, animals_in
from mrstudio.study.contents import Contents
from mrstudio.study.table import Record, Table
from mrstudio.study.times import time_phrase
from mrstudio.wording import bare_name, quoted


class DraftChecks:
    """Making this takes a while in a large study. Using it does not, and it may be a few records out of date."""

    def __init__(self, study: Contents) -> None:
        self._animals = AnimalChecks(study)
        self._usual = self._animals.usual_times, self._animals.usual_speeds
        self._spellings = {
            (name, column): {
                bare_name(value): value
                for value in reversed(dict.fromkeys(filter(None, study[name].columns.get(column, ()))))
            }
            for name, columns in (("captures", ("individual", *names.WORDS)), ("counts", ("site", "species")))
            for column in columns
        }

    def messages(self, study: Contents, name: str, record: Record) -> list[str]:
        table, draft = study[name], Table.of(name, [record])
        found = []
        for (owner, column), spellings in self._spellings.items():
            value = record.get(column)
            if owner == name and value and value not in table.columns.get(column, ()):
                like = spellings.get(bare_name(value))
                if like is None and column in names.WORDS:
                    like = next((other for other in spellings.values() if names.is_slip(value, other)), None)
                found += [f"{quoted(value)} is new, and very like {quoted(like)}."] if like not in (None, value) else []
        if name == "counts":
            kinds = table.columns.get("species")
            same = [row for row in table.rows_with("site", record["site"]) if table["time"][row] == record["time"]]
            if any((kinds[row] if kinds else None) == record.get("species") for row in same):
                found.append(
                    f"{quoted(record['site'])} already has a count "
                    f"{time_phrase(record['time'], study.time_unit(name))}."
                )
            return found
        earlier = table.take(table.rows_with("individual", record["individual"]))
        named = Table(name, earlier.ids, [source or "an earlier entry" for source in earlier.sources], earlier.columns)
        animal = named.patched(draft)
        problems = [*names.unknown_places(study, draft), *self._animals.problems(animal, animals_in(animal))]
        return [each.message for each in problems if draft.ids[0] in each.record_ids] + found
