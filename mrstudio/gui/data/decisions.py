"""Putting two versions side by side, for the user to decide between."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from PySide6.QtWidgets import QDialog, QHeaderView, QWidget

from mrstudio.gui.data.table_model import column_title, value_text
from mrstudio.gui.data.text_table import TextTable
from mrstudio.gui.session import Session
from mrstudio.gui.theme import colour
from mrstudio.gui.widgets import STRETCH, button, clear, column, label, no_mnemonic, row
from mrstudio.study import individuals
from mrstudio.study.changes import Changes
from mrstudio.study.checks.problem import Problem
from mrstudio.study.contents import Contents
from mrstudio.study.merging import MarkClash
from mrstudio.study.table import ID, SOURCE, Record
from mrstudio.study.versions import Conflict
from mrstudio.wording import quoted

_SIDES = ("left", "right", "third", "fourth")


@dataclass(frozen=True)
class Decision:
    question: str
    headers: list[str]
    rows: list[list[str]]  # a label, and then a text for each side
    choices: dict[str, Callable[[Contents], Changes]]


def moment_text(stamp: str) -> str:
    return f"{datetime.fromisoformat(stamp).astimezone():%Y-%m-%d %H:%M}"


def _compared(study: Contents, table: str, records: Sequence[Record | None]) -> list[list[str]]:
    names = dict.fromkeys(
        name
        for record in records
        if record
        for name, value in record.items()
        if value is not None and name not in (ID, SOURCE)
    )
    unit = study.time_unit(table)
    return [
        [
            column_title(table, name, unit),
            *(value_text(name, record.get(name), unit) if record else "(deleted)" for record in records),
        ]
        for name in names
    ]


def conflict_decision(study: Contents, conflict: Conflict) -> Decision:
    records = [version.record for version in conflict.versions]
    options = {f"Keep the {side}": record for side, record in zip(_SIDES, records, strict=False)}
    options |= {"Keep both changes": both} if (both := conflict.combined()) else {}
    return Decision(
        f"This record of the {conflict.table} was changed in more than one copy. The left is showing now.",
        [f"{version.edit.author}, {moment_text(version.edit.made_at)}" for version in conflict.versions],
        _compared(study, conflict.table, records),
        {name: partial(lambda record, _: conflict.settle(record), record) for name, record in options.items()},
    )


def name_decision(study: Contents, problem: Problem) -> Decision:
    table, ids = study[problem.table], problem.record_ids[::-1]

    def keep(kept: str, _: Contents) -> Changes:
        return Changes("Keep one of two with the same name").delete(table.name, set(ids) - {kept})

    return Decision(
        "Two copies each made one of this name. The captures there go to the one that you keep.",
        ["Made first", *["Made later"] * (len(ids) - 1)],
        _compared(study, table.name, [table.record(row) for row in table.rows_of(ids)]),
        {f"Keep the {side}": partial(keep, key) for side, key in zip(_SIDES, ids, strict=False)},
    )


def clash_decision(study: Contents, clash: MarkClash) -> Decision:
    captures, unit = study["captures"], study.time_unit()
    sides = [captures.take(captures.rows_of(ids)) for ids in (clash.ours, clash.theirs)]
    rows = [
        [
            column_title("captures", name, unit),
            *(
                ", ".join(dict.fromkeys(value_text(name, value, unit) for value in side[name] if value is not None))
                for side in sides
            ),
        ]
        for name in captures.columns
        if any(side.has(name) for side in sides)
    ]
    new = next(
        mark
        for letter in ("b", "c", "d", "-new")
        if (mark := clash.mark + letter) not in captures["individual"] or letter == "-new"
    )
    return Decision(
        f"The mark {quoted(clash.mark)} may have been given to two animals: {clash.reason}.",
        ["This study", "The other copy"],
        rows,
        {
            "They are one animal": lambda _: Changes(""),
            f"Two: call the right {new[:30]}": lambda now: individuals.split(now, clash.theirs, new),
        },
    )


class DecisionDialog(QDialog):
    def __init__(self, session: Session, decisions: list[Decision], parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._left, self._total = session, list(decisions), len(decisions)
        self._count, self._question, self.table, self._buttons = (
            label(role="heading"),
            label(wrap=True),
            TextTable("The versions, side by side"),
            row(),
        )
        self.setWindowTitle("Decide")
        self.setLayout(
            column(
                self._count,
                self._question,
                self.table,
                row(button("Later", self._next), STRETCH, self._buttons),
                margin=16,
            )
        )
        self.resize(760, 460)
        self._next()

    def _next(self) -> None:
        if not self._left:
            self.accept()
            return
        decision = self._left.pop(0)
        self._count.setText(f"Decision {self._total - len(self._left)} of {self._total}")
        self._question.setText(decision.question)
        self.table.show_rows(["", *decision.headers], decision.rows)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for down, cells in enumerate(decision.rows):
            for across in range(len(cells)) if len(set(cells[1:])) > 1 else ():
                if item := self.table.item(down, across):
                    item.setBackground(colour("caution", 0.2))
        clear(self._buttons)
        for name, make in decision.choices.items():
            self._buttons.addWidget(button(no_mnemonic(name), partial(self._choose, make)))

    def _choose(self, make: Callable[[Contents], Changes]) -> None:
        self._session.edit(make(self._session.contents))
        self._next()
