"""Choosing which individuals a fit uses."""

from itertools import zip_longest

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from mrstudio.gui.widgets import STRETCH, Chooser, button, column, row
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where, grouping_columns, groups


class _Condition(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.column, self.value = Chooser("Column to choose by", width=6), Chooser("Value to use")
        self.setLayout(row((self.column, 1), (self.value, 2), spacing=6))
        self.column.activated.connect(self._list_values)
        self.value.activated.connect(self.changed)
        self._study, self._table = Contents.empty(), "captures"

    def offer(self, study: Contents, table: str, columns: list[str], prefer: str | None = None) -> None:
        self._study, self._table = study, table
        self.column.offer((name, name) for name in columns)
        self.column.choose(prefer)
        self._list_values()

    def _list_values(self) -> None:
        try:
            found = groups(self._study, self._table, self.column.value) if self.column.value else []
        except KeyError:  # a saved fit's column, which the study no longer has
            found = []
        self.value.offer([(None, "All"), *((value, f"{value} ({count:,})") for value, count in found)])
        self.changed.emit()


class SubsetPicker(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.conditions: list[_Condition] = []
        self._rows = column(spacing=6)
        self._more = button(
            "Add a condition", self._add, "plus", "flat", "Narrow the subset by another column, such as sex"
        )
        self.setLayout(column(self._rows, row(self._more, STRETCH), spacing=2))
        self._study, self._table = Contents.empty(), "captures"
        self._columns: list[str] = []

    @property
    def where(self) -> Where:
        chosen: dict[str, list[str]] = {}
        for condition in self.conditions:
            if condition.value.value is not None:
                chosen.setdefault(condition.column.value, []).append(condition.value.value)
        return chosen

    @property
    def batch_column(self) -> str | None:
        """The column for "fit each"."""
        return self.conditions[0].column.value if self.conditions and self._columns else None

    def show_study(self, study: Contents, table: str) -> None:
        self._study, self._table, self._columns = study, table, grouping_columns(study, table)
        for condition in self.conditions:
            condition.offer(study, table, self._columns)
        if self._columns and not self.conditions:
            for name in self._columns[:2]:
                is_rarely_pooled = name == "species" or (
                    name == "year" and table == "counts" and len(groups(study, table, name)) > 1
                )
                if is_rarely_pooled or not self.conditions:
                    self._add()
                    self.conditions[-1].value.setCurrentIndex(int(is_rarely_pooled))
        self._more.setVisible(len(self.conditions) < len(self._columns))
        self.setVisible(bool(self._columns))
        self.changed.emit()

    def show_where(self, where: Where) -> None:
        pairs = [(name, value) for name, values in where.items() for value in values]
        while len(self.conditions) < len(pairs):
            self._add()
        for condition, (name, value) in zip_longest(self.conditions, pairs, fillvalue=(None, None)):
            assert isinstance(condition, _Condition)
            if name is not None and name not in self._columns:  # as the command line allows
                self._columns.append(name)
            condition.offer(self._study, self._table, self._columns, name)
            condition.value.choose(None)
            condition.value.choose(value)
        self.setVisible(bool(self._columns))

    def _add(self) -> None:
        taken = [condition.column.value for condition in self.conditions]
        condition = _Condition()
        condition.offer(
            self._study, self._table, self._columns, next((name for name in self._columns if name not in taken), None)
        )
        condition.changed.connect(self.changed)
        self.conditions.append(condition)
        self._rows.addWidget(condition)
        self._more.setVisible(len(self.conditions) < len(self._columns))
