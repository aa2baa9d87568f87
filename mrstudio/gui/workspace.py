"""What the workspaces have in common."""

from typing import Generic, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from mrstudio.gui.session import Editable
from mrstudio.gui.tab_order import follow_layout

Source = TypeVar("Source", bound=Editable)


class Workspace(QWidget, Generic[Source]):
    """Brings itself up to date with the study only while it is on screen, so hidden pages cost nothing."""

    title: str
    icon_name: str
    has_own_tab_order = False
    import_wanted = Signal()
    workspace_wanted = Signal(str)

    def __init__(self, session: Source) -> None:
        super().__init__()
        self.session = session
        self._stale_tables = set(session.contents.tables)
        session.changed.connect(self._note_change)

    def show_study(self, tables: set[str]) -> None:
        """Called when these tables have changed."""

    def showEvent(self, event: QShowEvent) -> None:
        self._note_change(set())

    def focusNextPrevChild(self, forwards: bool) -> bool:
        if not self.has_own_tab_order:
            follow_layout(self)
        return super().focusNextPrevChild(forwards)

    def _note_change(self, tables: set[str]) -> None:
        self._stale_tables |= tables
        if self._stale_tables and self.isVisible():
            stale, self._stale_tables = self._stale_tables, set()
            self.show_study(stale)
