"""The list of what is wrong on the map, each with its place and, where there is one, its repair."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.features import Hit
from mrstudio.gui.widgets import STRETCH, button, clear, column, frame, label, row
from mrstudio.study import places
from mrstudio.wording import counted

_MOST_SHOWN = 6


class Problems(QWidget):
    place_wanted = Signal(object)

    def __init__(self, editor: MapEditor) -> None:
        super().__init__()
        self._editor, self._rows = editor, column(spacing=6)
        self._shown: list[tuple[object, ...]] = []
        self.setLayout(self._rows)
        editor.changed.connect(self._show)
        editor.meshing.changed.connect(self._show)

    def _show(self) -> None:
        problems = self._editor.problems()
        keys: list[tuple[object, ...]] = [(spot.message, *spot.point, hit) for spot, hit in problems]
        if keys == self._shown:
            return
        self._shown = keys
        clear(self._rows)
        if problems:
            self._rows.addWidget(label(counted(len(problems), "problem"), "strong"))
        for spot, hit in problems[:_MOST_SHOWN]:
            buttons = [button("Show", partial(self.place_wanted.emit, spot.point), "crosshairs-gps")]
            if hit:
                buttons.append(
                    button(
                        "Repair",
                        partial(self._repair, hit),
                        "wrench-outline",
                        tip="Keep every loop, and cut out every hole",
                    )
                )
            self._rows.addWidget(
                frame(column(label(spot.message, wrap=True), row(*buttons, STRETCH), margin=8), "warning")
            )
        if len(problems) > _MOST_SHOWN:
            self._rows.addWidget(label("The rest are ringed on the map.", "muted"))

    def _repair(self, hit: Hit) -> None:
        self._editor.edit(lambda study: places.repair(study, *hit), select=True)
