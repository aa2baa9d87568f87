"""Deleting places, asking first if records refer to them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from mrstudio.gui import dialogs
from mrstudio.study import places
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.wording import counted, listed


def delete_places(
    parent: QWidget,
    study: Contents,
    selection: places.Selection,
    edit: Callable[[Callable[[Contents], Changes]], object],
) -> None:
    def delete(with_records: bool) -> None:
        edit(lambda current: places.delete(current, selection, with_records))

    found = places.records_at(study, selection)
    if held := [counted(len(found[name]), name.removesuffix("s")) for name in ("captures", "counts") if found[name]]:
        text = (
            f"The study has {listed(held)} there. Records that are kept cannot be used in a fit until their place is "
            "back. Edit > Undo reverses either choice."
        )
        choices = {"Delete the records too": partial(delete, True), "Keep the records": partial(delete, False)}
        dialogs.confirm(parent, f"Delete {places.describe(selection)}?", text, choices)
    elif selection:
        delete(True)
