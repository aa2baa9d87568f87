"""The Map workspace: the tools, the layers, the map, and the properties of the selection."""

import copy
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely
from PySide6.QtGui import QKeySequence

from mrstudio.arrays import Floats
from mrstudio.geometry import crs
from mrstudio.gui import dialogs
from mrstudio.gui.export.dialog import ExportDialog
from mrstudio.gui.export.pictures import map_picture
from mrstudio.gui.map.edit_canvas import EditCanvas
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.editor_layers import HighlightLayer
from mrstudio.gui.map.files import MapFiles
from mrstudio.gui.map.fit_map import layer_columns
from mrstudio.gui.map.layer_panel import LayerPanel
from mrstudio.gui.map.overview import Overview
from mrstudio.gui.map.problems import Problems
from mrstudio.gui.map.properties import Properties
from mrstudio.gui.map.scene import Scene
from mrstudio.gui.map.toolbar import MapToolBar
from mrstudio.gui.map.tools import base, forms, select, sketching, traps, vertex
from mrstudio.gui.session import Editable
from mrstudio.gui.widgets import (
    STRETCH,
    action,
    button,
    column,
    frame,
    label,
    no_mnemonic,
    row,
    scrolling,
    set_role,
    tooltip,
)
from mrstudio.gui.workspace import Workspace
from mrstudio.study.locations import map_bounds

_TOOLS = (
    select.SelectTool, base.PanTool, sketching.MeasureTool, traps.TrapTool, traps.LayoutTool, sketching.HabitatTool,
    sketching.SiteTool, sketching.PlotTool, forms.MakeSitesTool, vertex.VertexTool, sketching.HoleTool,
    sketching.SplitTool, forms.BufferTool,
)  # fmt: skip


class MapWorkspace(Workspace[Editable]):
    title, icon_name = "Map", "map-outline"

    def __init__(self, session: Editable, is_compact: bool = False) -> None:
        """A compact one has no list of layers, and a side panel only for a tool that needs one."""
        super().__init__(session)
        self._is_compact = is_compact
        editor = self.editor = MapEditor(session, self)
        self.tools = {kind.title: kind(editor) for kind in _TOOLS}
        self.canvas, self.files = EditCanvas(self.tools["Select"]), MapFiles(editor, self)
        self.toolbar = MapToolBar(
            editor, self.tools, self.files, self.use, self.show_all, self.import_wanted.emit, self._export_picture
        )
        self.layers, self.properties, self.problems = LayerPanel(editor), Properties(editor), Problems(editor)
        self.hint, self.position = label(role="muted", wrap=True), label(role="muted")
        self._system = button("", self.files.ask_for_system, "earth", "flat")
        self._tool_title = label(role="strong")
        self._welcome = frame(
            column(
                label("Nothing is on the map", "strong"),
                label(
                    "Import traps or GIS layers, or draw with the tools above. Capture histories, stream moves and "
                    "counts can be fitted without a map.",
                    "muted",
                    wrap=True,
                ),
                button("Import data…", self.import_wanted.emit, "tray-arrow-down", "primary"),
                margin=10,
            ),
            "notice",
        )
        self.scene, self.overview = Scene(editor, self.canvas), Overview(session)
        self._lay_out()
        self._connect(self.scene)
        if is_compact:
            editor.hidden, editor.locked = {"mesh"}, {"mesh"}
        self.setFocusProxy(self.canvas)
        self.use("Select")

    def show_study(self, tables: set[str]) -> None:
        study, before = self.session.contents, map_bounds(self.editor.study)
        if isinstance(self.canvas.tool, vertex.VertexTool | select.SelectTool):
            self.canvas.tool.cancel()  # what it holds may be gone
        self.editor.show_study(study)
        bounds = map_bounds(study)
        self._welcome.setVisible(bounds is None and self.canvas.tool.panel is None)
        if not self._is_compact:
            self.overview.show_study(study)
        self._system.setText(no_mnemonic(crs.short_name(study.crs)))
        self._system.setToolTip(tooltip(f"x and y are in {crs.describe(study.crs)}. Click to change."))
        if before is None and not self.editor.is_editing:  # the view must not jump under a first click
            self.show_all()

    def use(self, title: str) -> None:
        tool = self.tools[title]
        self.toolbar.commands[title].setChecked(True)
        for other in self.tools.values():
            if other.panel:
                other.panel.setVisible(other is tool)
        self._tool_title.setText(title)
        self._tool_title.setVisible(tool.panel is not None)
        self.properties.setVisible(not isinstance(tool, forms.FormTool | traps.TrapTool))
        self._welcome.setVisible(map_bounds(self.editor.study) is None and tool.panel is None)
        self._side.setVisible(not self._is_compact or tool.panel is not None)
        self.canvas.use(tool)
        self.canvas.setFocus()
        self._say()

    def offer_tools(self, titles: Collection[str]) -> None:
        """Only these, beside those that every map needs."""
        self.toolbar.keep_only({"Select", "Measure", "Show all", "Delete", *titles})
        self.use("Select")

    def show_all(self) -> None:
        self.canvas.fit(map_bounds(self.session.contents))

    def _lay_out(self) -> None:
        panels = [tool.panel for tool in self.tools.values() if tool.panel]
        side = scrolling(
            column(
                self._welcome,
                self._tool_title,
                *panels,
                4,
                self.properties,
                6,
                self.problems,
                STRETCH,
                margin=(12, 10, 12, 10),
            )
        )
        self._side = right = frame(column(side), "right-panel")
        right.setFixedWidth(262)
        self.hint.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.position.setFixedWidth(self.fontMetrics().horizontalAdvance("x 00000000.0   y 00000000.0"))
        footer = frame(row((self.hint, 1), self.position, self._system, margin=(10, 1, 6, 1)), "footer")
        middle = column((row((self.canvas, 1), right, spacing=0), 1), footer, spacing=0)
        editor = frame(column(self.toolbar, (row(self.layers, (middle, 1), spacing=0), 1), spacing=0))
        self.setLayout(column(self.overview.tabs, (editor, 1), (self.overview, 1), spacing=0))
        self.overview.chosen.connect(editor.setHidden)
        for part in (self.layers, self.position) if self._is_compact else ():
            part.hide()

    def _connect(self, scene: Scene) -> None:
        editor, canvas = self.editor, self.canvas
        for tool in self.tools.values():
            tool.redrawn.connect(canvas.update)
            tool.tool_wanted.connect(self.use)
            tool.look_wanted.connect(self._reveal_selection)
        editor.refused.connect(self._say)
        canvas.clicked.connect(self._say)
        canvas.pointed.connect(self._show_position)
        canvas.delete_pressed.connect(self.toolbar.delete)
        canvas.escaped.connect(lambda: editor.select({}) if canvas.tool.title == "Select" else self.use("Select"))
        self.addAction(action(self, "Select all", self._select_all, QKeySequence.StandardKey.SelectAll))
        self.layers.species_chosen.connect(scene.show_species)
        for box in (self.layers.labels, self.layers.legend):
            box.toggled.connect(self._decorate)
        self.properties.moved.connect(self._reveal_selection)
        self.problems.place_wanted.connect(self._zoom_to)
        self.files.placed.connect(self.show_all)

    def _export_picture(self) -> None:
        layers = [copy.copy(layer) for layer in self.canvas.layers if not isinstance(layer, HighlightLayer)]
        picture = map_picture(self.session.name, layers, self.canvas.framed(), lambda: layer_columns(layers))
        dialogs.show(ExportDialog(self, self.session, [picture]))

    def _say(self, refusal: str = "") -> None:
        self.hint.setText(refusal or self.canvas.tool.hint)
        set_role(self.hint, "error" if refusal else "muted")

    def _show_position(self, point: Floats) -> None:
        lines = [f"x {point[0]:.1f}   y {point[1]:.1f}"]
        if system := self.editor.study.crs:
            lon_lat = crs.transform(point[None], system, crs.LON_LAT)[0]
            lines += [crs.lon_lat_text(lon_lat)] if np.isfinite(lon_lat).all() else []
        self.position.setText("\n".join(lines))

    def _decorate(self) -> None:
        self.canvas.shows_labels, self.canvas.shows_legend = (
            self.layers.labels.isChecked(),
            self.layers.legend.isChecked(),
        )
        self.canvas.redraw()

    def _select_all(self) -> None:
        self.editor.select_hits(self.editor.hits_within(np.full(2, -np.inf), np.full(2, np.inf)))

    def _reveal_selection(self) -> None:
        points, shapes = self.editor.geometry_of(self.editor.selection)
        points = np.concatenate([points, shapely.get_coordinates(shapes)])
        if not self.canvas.view.sees(points, points, margin=0).all():
            self.show_all()

    def _zoom_to(self, point: Floats) -> None:
        view = self.canvas.view
        self.canvas.look_at(replace(view, x=float(point[0]), y=float(point[1]), scale=min(view.scale * 2, 500)))
