"""The Map's tools and commands."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from mrstudio.gui.map.deleting import delete_places
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.files import MapFiles
from mrstudio.gui.map.tools.base import Tool
from mrstudio.gui.theme import icon
from mrstudio.gui.widgets import action
from mrstudio.study import places

_GROUPS = (
    ("Select", "Pan", "Measure", "Show all"), ("Trap", "Lay out"), ("Habitat", "Site", "Plot", "Make sites"),
    ("Vertices", "Hole", "Split", "Merge", "Buffer", "Delete"), ("Snap",),
)  # fmt: skip


class MapToolBar(QToolBar):
    def __init__(
        self, editor: MapEditor, tools: Mapping[str, Tool], files: MapFiles, use: Callable[[str], None],
        show_all: Callable[[], None], choose_import: Callable[[], None], export_picture: Callable[[], None],
    ) -> None:  # fmt: skip
        super().__init__("Map tools")
        self._editor = editor
        self.setIconSize(QSize(22, 22))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.commands = {
            "Show all": action(self, "Show all", show_all, "F", "fit-to-screen-outline", "Zoom to everything"),
            "Merge": action(self, "Merge", self._merge, "", "vector-union", "Join the selected polygons of one layer"),
            "Delete": action(self, "Delete", self.delete, "", "trash-can-outline", "Delete the selection"),
            "Snap": action(self, "Snap", self._toggle_snapping, "", "magnet", "Snap to vertices, edges and traps"),
        }
        self.commands["Snap"].setCheckable(True)
        self.commands["Snap"].setChecked(editor.snaps)
        group = QActionGroup(self)
        for title, tool in tools.items():
            self.commands[title] = group.addAction(
                action(self, title, partial(use, title), tool.shortcut, tool.icon_name, tool.hint)
            )
            self.commands[title].setCheckable(True)
        for titles in _GROUPS:
            self.addActions([self.commands[title] for title in titles])
            if titles is not _GROUPS[-1]:
                self.addSeparator()
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(gap)
        self.addAction(action(self, "Import", choose_import, "", "tray-arrow-down", "Import tables or GIS files"))
        self._with_picture = [
            action(self, "Place by two points…", files.place_again),
            action(self, "Remove", files.remove_background),
        ]
        self._add_menu(
            "Picture",
            "image-outline",
            [action(self, "Choose a background picture…", files.choose_background), *self._with_picture],
        )
        self._exports = {
            "all": action(self, "Everything, as GeoPackage…", partial(files.export, kinds=(".gpkg",))),
            "gps": action(
                self, "For a handheld GPS, as GPX…", partial(files.export, ("traps", "sites", "plots"), (".gpx",))
            ),
            **{
                name: action(self, f"{name.capitalize()}…", partial(files.export, (name,)))
                for name in ("traps", "sites", "habitat", "plots")
            },
        }
        self._exports["picture"] = action(self, "The map as a picture…", export_picture)
        self._add_menu("Export", "tray-arrow-up", list(self._exports.values()))
        editor.selection_changed.connect(self._enable)
        self._enable()

    def keep_only(self, titles: Collection[str]) -> None:
        """And the Export menu."""
        for entry in self.actions():
            if entry.text() or entry.isSeparator():
                entry.setVisible(entry.text() in (*titles, "Export"))

    def delete(self) -> None:
        delete_places(self, self._editor.study, self._editor.selection, self._editor.edit)

    def _add_menu(self, title: str, icon_name: str, entries: Sequence[QAction]) -> None:
        menu = QMenu(title, self)
        menu.setIcon(icon(icon_name))
        menu.addActions(entries)
        self.addAction(menu.menuAction())
        opener = self.widgetForAction(menu.menuAction())
        assert isinstance(opener, QToolButton)
        opener.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _toggle_snapping(self) -> None:
        self._editor.snaps = self.commands["Snap"].isChecked()

    def _merge(self) -> None:
        ((table, ids),) = self._editor.selected_polygons.items()
        self._editor.edit(lambda study: places.merge(study, table, ids), select=True)

    def _enable(self) -> None:
        editor, polygons = self._editor, self._editor.selected_polygons
        self.commands["Delete"].setEnabled(bool(editor.selection))
        self.commands["Merge"].setEnabled(len(polygons) == 1 and sum(map(len, polygons.values())) > 1)
        for entry in self._with_picture:
            entry.setEnabled(len(editor.study["background"]) > 0)
        has = {name: len(editor.study[name]) > 0 for name in ("traps", "sites", "habitat", "plots")}
        for key, entry in self._exports.items():
            entry.setEnabled(has.get(key, any(has.values())))
