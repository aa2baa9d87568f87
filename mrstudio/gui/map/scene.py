"""The editor's layers, each rebuilt only when what it shows has changed."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject

from mrstudio.gui.map.canvas import MapCanvas
from mrstudio.gui.map.editor import LAYERS, MapEditor
from mrstudio.gui.map.editor_layers import BackgroundLayer, HighlightLayer, SpotLayer
from mrstudio.gui.map.layers import CaptureLayer, CountLayer, HabitatLayer, Layer, PolygonLayer, TrapLayer
from mrstudio.study.background import OPACITY, background_of
from mrstudio.study.selection import Where

_OVER = {"mesh": "field", "sites": "counts"}  # layers that have no line of their own in the list


class Scene(QObject):
    def __init__(self, editor: MapEditor, canvas: MapCanvas) -> None:
        super().__init__(canvas)
        self._editor, self._canvas = editor, canvas
        self._where: Where = {}
        self._layers: dict[str, Layer | None] = {}
        self._made_from: dict[str, tuple[Any, ...]] = {}
        for signal in (editor.changed, editor.selection_changed, editor.meshing.changed):
            signal.connect(self._update)

    def show_species(self, species: str | None) -> None:
        self._where = {"species": [species]} if species else {}
        self._update()

    def show_field(self, field: Layer | None) -> None:
        """Over the ground, and under everything else."""
        self._layers["field"] = field
        self._show()

    def _update(self) -> None:
        editor, study, where = self._editor, self._editor.study, self._where
        background = background_of(study)
        see_through = background is not None and "background" not in editor.hidden
        self._build("traps", lambda: TrapLayer(study["traps"]), study["traps"])
        self._build("sites", lambda: PolygonLayer(study["sites"]), study["sites"])
        self._build("plots", lambda: PolygonLayer(study["plots"]), study["plots"])
        self._build(
            "habitat", lambda: HabitatLayer(study, see_through), study["habitat"], study["settings"], see_through
        )
        self._build(
            "captures",
            lambda: CaptureLayer(study, where),
            study["captures"],
            study["traps"],
            study["sites"],
            where,
            slow=True,
        )
        placed = (study[name] for name in ("counts", "traps", "sites"))
        self._build("counts", lambda: CountLayer(study, {}), *placed, study.crs, slow=bool(len(study["counts"])))
        placement = background and background.placement.tolist()
        self._build(
            "background",
            lambda: BackgroundLayer(background) if background else None,
            study["background"],
            placement,
            slow=True,
        )
        self._show()

    def _build(self, name: str, make: Callable[[], Layer | None], *inputs: Any, slow: bool = False) -> None:
        def keep(layer: Layer | Exception | None) -> None:
            self._layers[name] = layer if isinstance(layer, Layer) else None
            if slow:
                self._show()

        if self._made_from.get(name) != inputs:
            self._made_from[name] = inputs
            if slow:
                self._editor.session.jobs.start(lambda _: make(), keep, keep, replacing=(self, name))
            else:
                keep(make())

    def _show(self) -> None:
        editor = self._editor
        layers = self._layers | {"mesh": editor.meshing.layer}
        if isinstance(picture := layers.get("background"), BackgroundLayer):
            picture.opacity = float(editor.study.setting(OPACITY) or 1)
        order = [each for name in reversed(LAYERS) for each in (name, _OVER.get(name, ""))]
        hidden = editor.hidden | ({"counts"} if "sites" in editor.hidden else set())
        shown = [layer for name in order if name not in hidden and (layer := layers.get(name))]
        marks = [
            HighlightLayer(*editor.geometry_of(editor.selection)),
            SpotLayer([spot for spot, _ in editor.problems()]),
        ]
        self._canvas.show_layers([*shown, *marks])
