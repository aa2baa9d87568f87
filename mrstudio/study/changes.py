"""A set of changes that is applied to a study whole or not at all."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from mrstudio.study.table import ID, Table


@dataclass
class Changes:
    label: str
    written: dict[str, Table] = field(default_factory=dict)
    deleted: dict[str, set[str]] = field(default_factory=dict)
    undoes: bool = False  # it takes back the edit that `label` names

    def __bool__(self) -> bool:
        return bool(self.tables)

    @property
    def tables(self) -> set[str]:
        return {*self.written, *self.deleted}

    @property
    def size(self) -> int:
        return sum(map(len, self.written.values())) + sum(map(len, self.deleted.values()))

    def write(self, records: Table) -> "Changes":
        """Add the records, or replace those that have the same ids."""
        if len(records):
            earlier = self.written.get(records.name)
            self.written[records.name] = earlier.patched(records) if earlier else records
            self.deleted.get(records.name, set()).difference_update(records.ids)
        return self

    def delete(self, table: str, record_ids: Iterable[str]) -> "Changes":
        if record_ids := set(record_ids):
            self.deleted.setdefault(table, set()).update(record_ids)
            if table in self.written:
                self.written[table] = self.written[table].patched(None, record_ids)
        return self

    def set(self, setting: str, value: str | None) -> "Changes":
        if value is None:
            return self.delete("settings", [setting])
        return self.write(Table.of("settings", [{ID: setting, "value": value}]))
