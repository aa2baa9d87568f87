"""Fields in which several things are ticked in a list."""

from collections.abc import Mapping
from itertools import combinations

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QMenu

from mrstudio.gui.widgets import Chooser, no_mnemonic
from mrstudio.models.options import Option, Several, chosen_of
from mrstudio.models.terms import Part, Term, Terms, read_terms, terms_text

_FEW_COLUMNS = 5


class _TickMenu(QMenu):
    """It stays open while things are ticked."""

    def _toggles(self) -> bool:
        entry = self.activeAction()
        if entry and entry.isCheckable():
            entry.trigger()
        return bool(entry and entry.isCheckable())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not (self.rect().contains(event.position().toPoint()) and self._toggles()):
            super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not (event.key() == Qt.Key.Key_Space and self._toggles()):
            super().keyPressEvent(event)


class TickField(Chooser):
    """It looks like any other list, and shows what is ticked. Subclasses say what there is to tick."""

    ticked = Signal()

    def __init__(self, option: Option) -> None:
        self.option = option
        self._chosen: list[str] = []
        super().__init__(option.label)
        self._menu = _TickMenu(self)
        self.offer_option(option)

    def sections(self) -> Mapping[str, Mapping[str, str]]:
        """By heading, each entry and its label."""
        raise NotImplementedError

    def hint(self) -> str:
        return ""

    @property
    def value(self) -> str:
        return "+".join(self._chosen) or self.option.default

    def offer_option(self, option: Option) -> None:
        self.option = option
        known = {entry for entries in self.sections().values() for entry in entries}
        self._show([entry for entry in self._chosen if entry in known])

    def showPopup(self) -> None:
        self._fill_menu()
        self._menu.setMinimumWidth(self.width())
        self._menu.popup(self.mapToGlobal(QPoint(0, self.height())))

    def _fill_menu(self) -> None:
        self._menu.clear()
        for heading, entries in self.sections().items():
            if entries and heading:
                self._menu.addSeparator()
                self._menu.addAction(heading).setEnabled(False)
            for entry, text in entries.items():
                item = self._menu.addAction(no_mnemonic(text))
                item.setCheckable(True)
                item.setChecked(entry in self._chosen)
                item.triggered.connect(lambda is_on, entry=entry: self._tick(entry, is_on))
        if hint := "The data have no column to choose" if self._menu.isEmpty() else self.hint():
            self._menu.addSeparator()
            self._menu.addAction(hint).setEnabled(False)

    def _tick(self, entry: str, is_on: bool) -> None:
        self._show([each for each in self._chosen if each != entry] + [entry] * is_on)
        self.ticked.emit()

    def _show(self, chosen: list[str]) -> None:
        self._chosen = chosen
        self.offer(
            [(None, self.option.words(self.value) if chosen else getattr(self.option, "unset", "Nothing: constant"))]
        )


class SeveralField(TickField):
    option: Several

    def sections(self) -> Mapping[str, Mapping[str, str]]:
        return {"": {member: self.option.words(member) for member in self.option.members}}

    def show_text(self, text: str) -> None:
        self._show([member for member in chosen_of(text) if member in self.option.members])


class TermsField(TickField):
    option: Terms

    def sections(self) -> Mapping[str, Mapping[str, str]]:
        """Of many columns, only those that were ticked when the list was opened have their variants offered."""
        option = self.option
        columns = [name for name in option.columns if name not in option.unlisted]
        used = [name for term in read_terms(self.value) for name in term.columns]
        crossed = [name for name in columns if len(columns) <= _FEW_COLUMNS or name in used]
        random = [Term((Part(name),), True) for name in option.groupings]
        random += [Term((Part(one), Part(other)), True) for one, other in option.nestings if one in columns]
        sections = {
            "": {str(Part(name)): option.labels.get(name, name) for name in columns},
            "Curves": {str(Part(name, is_squared=True)): f"{name}²" for name in option.squares if name in crossed},
            "Numbers as groups": {
                str(Part(name, is_factor=True)): f"{name} as groups" for name in option.coded if name in crossed
            },
            "Interactions": {
                str(Term((Part(one), Part(other)))): f"{one} × {other}" for one, other in combinations(crossed, 2)
            },
            "Random effects": {str(term): f"random {' × '.join(term.columns)}" for term in random},
        }
        listed = {entry for entries in sections.values() for entry in entries}
        return sections | {"Others": {entry: entry for entry in self._chosen if entry not in listed}}

    def hint(self) -> str:
        is_long = len(set(self.option.columns) - set(self.option.unlisted)) > _FEW_COLUMNS
        return "Tick, and open again for curves and interactions" * is_long

    def show_text(self, text: str) -> None:
        self._show([terms_text([term]) for term in read_terms(text) if set(term.columns) <= set(self.option.columns)])
