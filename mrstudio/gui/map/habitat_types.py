"""The habitat types: their names and colours, and which one is drawn next."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QColorDialog, QListWidget, QListWidgetItem, QWidget

from mrstudio.gui import dialogs
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.widgets import STRETCH, Chooser, button, column, label, row
from mrstudio.study import habitats

_MOST_ROWS = 6


def swatch(tone: str) -> QIcon:
    pixmap = QPixmap(14, 14)
    pixmap.fill(QColor(tone))
    result = QIcon(pixmap)
    result.addPixmap(pixmap, QIcon.Mode.Selected)
    return result


def ask_for_new_type(editor: MapEditor, parent: QWidget) -> None:
    def add(kind: str) -> None:
        changes = habitats.add_habitat_type(editor.study, kind)
        editor.habitat_type = kind
        editor.edit(lambda _: changes)

    dialogs.ask_text(
        parent, "New habitat type", "What is the habitat type called? For example: meadow, forest, matrix.", add
    )


class HabitatTypes(QWidget):
    def __init__(self, editor: MapEditor) -> None:
        super().__init__()
        self._editor, self.list = editor, QListWidget()
        self.list.setAccessibleName("Habitat types; the chosen one is drawn next")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rename = button("", self._rename, "pencil-outline", "flat", "Rename this type")
        self.recolour = button("", self._recolour, "palette-outline", "flat", "Change its colour")
        self.remove = button("", self._remove, "trash-can-outline", "flat", "Remove this type")
        add = button("New type", lambda: ask_for_new_type(editor, self), "plus", "flat")
        self.setLayout(
            column(self.list, row(add, STRETCH, self.rename, self.recolour, self.remove, spacing=0), spacing=2)
        )
        self.list.currentTextChanged.connect(editor.choose_habitat_type)
        self.list.itemDoubleClicked.connect(self._rename)
        editor.changed.connect(self._show)

    def _show(self) -> None:
        kinds = habitats.habitat_colours(self._editor.study)
        with QSignalBlocker(self.list):
            while self.list.count() > len(kinds):
                self.list.takeItem(0)
            for index, (kind, tone) in enumerate(kinds.items()):
                item = self.list.item(index) or QListWidgetItem(self.list)
                item.setText(kind)
                item.setIcon(swatch(tone))
                if kind == self._editor.habitat_type:
                    self.list.setCurrentRow(index)
        self.list.setFixedHeight(max(self.list.sizeHintForRow(0), 0) * min(len(kinds), _MOST_ROWS) + 4)
        for part in (self.list, self.rename, self.recolour, self.remove):
            part.setVisible(bool(kinds))

    def _rename(self) -> None:
        editor, old = self._editor, self._editor.habitat_type

        def rename(new: str) -> None:
            changes = habitats.rename_habitat_type(editor.study, old, new)

            def apply() -> None:
                if editor.edit(lambda _: changes):
                    editor.choose_habitat_type(new)

            if new != old and new in habitats.habitat_colours(editor.study):
                dialogs.confirm(
                    self, f"Join {old} with {new}?", f"Every {old} polygon will become {new}.", {"Join them": apply}
                )
            elif new != old:
                apply()

        dialogs.ask_text(
            self, "Rename a habitat type", "Its new name. The name of another type joins the two.", rename, old
        )

    def _recolour(self) -> None:
        editor, kind = self._editor, self._editor.habitat_type
        dialog = QColorDialog(QColor(habitats.habitat_colours(editor.study)[kind]), self.window())
        dialog.colorSelected.connect(
            lambda tone: editor.edit(lambda study: habitats.colour_habitat(study, kind, tone.name()))
        )
        dialogs.show(dialog)

    def _remove(self) -> None:
        self._editor.edit(lambda study: habitats.remove_habitat_type(study, self._editor.habitat_type))


class TypePicker(QWidget):
    """The habitat tool's option: the type of the next polygon."""

    def __init__(self, editor: MapEditor) -> None:
        super().__init__()
        self._editor, self.kind = editor, Chooser("Type to draw")
        add = button("", lambda: ask_for_new_type(editor, self), "plus", tip="New habitat type")
        advice = label(
            "Draw the whole landscape first, then its patches. Where two overlap, the smaller wins.", "muted", wrap=True
        )
        self.setLayout(column(row(label("Draw"), (self.kind, 1), add), advice))
        self.kind.activated.connect(lambda: editor.choose_habitat_type(self.kind.value))
        editor.changed.connect(self._show)

    def _show(self) -> None:
        self.kind.offer(
            (kind, kind) for kind in habitats.habitat_colours(self._editor.study) or [self._editor.habitat_type]
        )
        self.kind.choose(self._editor.habitat_type)
