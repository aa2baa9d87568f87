"""Standard dialogs. None blocks: each calls back, so that fits keep streaming behind it."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QLineEdit, QMessageBox, QWidget

from mrstudio.errors import InputError
from mrstudio.gui.preferences import preferences
from mrstudio.gui.widgets import STRETCH, button, column, label, row
from mrstudio.wording import without_flags


def show(dialog: QDialog) -> None:
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def _message_box(parent: QWidget, kind: QMessageBox.Icon, heading: str, text: str) -> QMessageBox:
    box = QMessageBox(kind, "mrstudio", "", parent=parent.window())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{heading}\n\n{text}")
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return box


def show_error(parent: QWidget, heading: str, text: str, details: str = "") -> None:
    box = _message_box(parent, QMessageBox.Icon.Warning, heading, text)
    box.setDetailedText(details)
    show(box)


def confirm(parent: QWidget, question: str, text: str, choices: Mapping[str, Callable[[], object]]) -> None:
    """Ask, with a button for each choice and one to cancel."""
    box = _message_box(parent, QMessageBox.Icon.Question, question, text)
    for name, then in choices.items():
        box.addButton(name, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda _=False, then=then: then())
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    show(box)


def ask_text(parent: QWidget, title: str, question: str, then: Callable[[str], object], text: str = "") -> None:
    """`then` may raise InputError, which is shown in the dialog so that the answer can be corrected."""
    dialog, field, fault = QDialog(parent.window()), QLineEdit(text), label(role="error", wrap=True)

    def accept() -> None:
        try:
            then(field.text().strip())
        except InputError as error:
            fault.setText(without_flags(str(error)))
        else:
            dialog.accept()

    field.setAccessibleName(title)
    field.selectAll()
    field.returnPressed.connect(accept)
    buttons = row(STRETCH, button("Cancel", dialog.reject), button("OK", accept, role="primary"))
    dialog.setWindowTitle(title)
    dialog.setLayout(column(label(question, wrap=True), field, fault, buttons, margin=16))
    dialog.setMinimumWidth(440)
    show(dialog)


def _file_dialog(parent: QWidget, title: str, filters: str) -> QFileDialog:
    dialog = QFileDialog(parent.window(), title, str(preferences().value("folder", str(Path.home()))), filters)
    dialog.filesSelected.connect(lambda names: preferences().setValue("folder", str(Path(names[0]).parent)))
    return dialog


def choose_files(
    parent: QWidget,
    title: str,
    filters: str,
    then: Callable[[list[Path]], object],
    several: bool = False,
    folder: Path | None = None,
) -> None:
    dialog = (
        QFileDialog(parent.window(), title, str(folder), filters) if folder else _file_dialog(parent, title, filters)
    )
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    dialog.accepted.connect(lambda: then([Path(name) for name in dialog.selectedFiles()]))
    show(dialog)


def choose_new_file(
    parent: QWidget,
    title: str,
    kinds: dict[str, str],
    name: str,
    then: Callable[[Path], object],
    may_replace: bool = True,
) -> None:
    """`kinds` maps suffixes to descriptions. A name typed without a suffix gets that of the chosen kind."""
    suffixes = {f"{description} (*{suffix})": suffix for suffix, description in kinds.items()}
    dialog = _file_dialog(parent, title, ";;".join(suffixes))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not may_replace)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
    dialog.selectFile(name + next(iter(kinds)))

    def accept() -> None:
        path = Path(dialog.selectedFiles()[0])
        then(path if path.suffix.lower() in kinds else path.with_name(f"{path.name}.{dialog.defaultSuffix()}"))

    dialog.accepted.connect(accept)
    show(dialog)
