"""A scenario's layout: the map editor, simulated animals, and where more or other traps would help."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QLineEdit

from mrstudio.arrays import Floats
from mrstudio.design import layouts
from mrstudio.design.replicates import truth_of
from mrstudio.design.scenario import Scenario
from mrstudio.formats.typed import typed_number
from mrstudio.gui.design.planner import Planner
from mrstudio.gui.map.drawing import at_once, draw_dots, pen
from mrstudio.gui.map.field_layer import FieldLayer
from mrstudio.gui.map.viewport import Viewport
from mrstudio.gui.map.workspace import MapWorkspace
from mrstudio.gui.pending import PendingView
from mrstudio.gui.player import Player
from mrstudio.gui.theme import series_colour
from mrstudio.gui.widgets import Chooser, button, column, frame, label, row
from mrstudio.models.designs import FRAMES_A_GAP, Tracks
from mrstudio.progress import Progress
from mrstudio.study import places

CELLS = {"trap": 140, "plot": 300, "searched site": 70}  # fewer where each takes longer
_TOOLS = {
    "traps": ("Trap", "Lay out"), "plots": ("Plot", "Vertices"), "habitat": ("Habitat", "Vertices", "Buffer"),
    "sites": ("Site", "Make sites"),
}  # fmt: skip


def _simulated_tracks(scenario: Scenario, _: Progress) -> Tracks:
    study, rng = scenario.study(), np.random.default_rng()
    return scenario.designer.tracks(study, scenario.request.prepare(study), truth_of(scenario, study, rng), rng)


class LayoutView(PendingView):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner.jobs)
        self._planner = planner
        self._shown = ("", "")
        self.tracks: Tracks | None = None
        self.gains: layouts.Gains | None = None
        self.suggestion: layouts.Suggestion | None = None
        self.map, self.player = MapWorkspace(planner, is_compact=True), Player("Time", 90)
        self.aim, self.budget = Chooser("Parameter to improve", width=12), QLineEdit(placeholderText="budget")
        self.budget.setAccessibleName("Budget")
        self.budget.setToolTip("Left empty, the layout keeps its number of traps.")
        self.budget.setFixedWidth(70)
        self._animals = button(
            "Animals", self._simulate, "butterfly-outline", tip="Watch simulated animals move and be caught"
        )
        self._more = button(
            "", self._map_gains, "map-marker-plus-outline", tip="Colour the map by how much the error would fall"
        )
        self._suggest = button(
            "Suggest a layout",
            self._improve,
            "auto-fix",
            tip="Better places for the traps, inside any plots that you draw",
        )
        self._stop, self._use = button("Stop", self.stop, "stop"), button("Use it", self._adopt, "check", "primary")
        tools = row(
            self._animals, 6, label("For", "muted"), (self.aim, 1), self._more, self._suggest, self.budget, spacing=5
        )
        status = row((column(self.caption, self.bar, spacing=2), 1), (self.player, 2), self._stop, self._use)
        self.caption.setMinimumHeight(self._use.sizeHint().height())
        self.setLayout(
            column((self.map, 1), frame(column(tools, status, margin=(8, 6, 8, 4), spacing=4), "footer"), spacing=0)
        )
        self.map.canvas.overlay = self._paint_over
        self.map.editor.dragged.connect(self._follow_drag)
        self.player.slider.valueChanged.connect(self._show_frame)
        planner.scenario_changed.connect(self._show_scenario)
        planner.answer_changed.connect(self._show_answer)
        self.working_changed()

    @property
    def _scenario(self) -> Scenario:
        assert self._planner.scenario is not None
        return self._planner.scenario

    def working_changed(self) -> None:
        self._stop.setVisible(self.job is not None)
        self._use.setVisible(self.suggestion is not None and self.job is None)

    def _show_scenario(self) -> None:
        scenario = self._planner.scenario
        if scenario is None or self._shown == (shown := (scenario.uuid, f"{scenario.fingerprint}{scenario.costs}")):
            return
        is_other, self._shown, designer = (
            scenario.uuid != self._shown[0],
            shown,
            scenario.designer,
        )
        self._clear()
        self._more.setText(f"One more {designer.place.split()[-1]}" if designer.place else "")
        for part in (self._suggest, self.budget):
            part.setVisible("traps" in designer.tables)
        if is_other:
            self.map.offer_tools([title for table in designer.tables for title in _TOOLS[table]])
            self.map.show_all()

    def _show_answer(self) -> None:
        answer = self._planner.answer
        if answer and not self._planner.is_working:
            self.aim.offer([("", "All parameters"), *((each.name, each.label) for each in answer.parameters)])
            for part in (self._animals, self._more):
                part.setEnabled(answer.precision is not None)

    def _follow_drag(self, shift: Floats | None) -> None:
        layout = self._planner.contents
        if shift is None:
            self._planner.preview()
        else:
            self._planner.preview(layout=layout.after(places.move(layout, self.map.editor.selection, shift)))

    def _clear(self) -> None:
        self.tracks = self.gains = self.suggestion = None
        self.cancel()
        self.say("")
        self.player.offer(0)
        self.map.scene.show_field(None)

    def _simulate(self) -> None:
        self._clear()
        self.work_out(partial(_simulated_tracks, self._scenario), self._play)

    def _play(self, tracks: Tracks) -> None:
        self.tracks = tracks
        self.player.offer(len(tracks.captions))
        self.player.slider.setValue(0)
        self.player.play()

    def _show_frame(self) -> None:
        if self.tracks:
            self.say(f"{self.tracks.captions[self.player.slider.value()]}. Rings are captures.")
            self.map.canvas.update()

    def _map_gains(self) -> None:
        scenario, name = self._scenario, self.aim.value or ""
        self._clear()

        def finish(gains: layouts.Gains) -> None:
            self._show_gains(gains)
            best = float(np.fmax.reduce(gains.percent))
            self.say(
                f"At its best, one more {scenario.designer.place} cuts the error by {best:.1f}%, with no more animals "
                "marked."
            )

        self.work_out(
            partial(layouts.gains_of_one_more, scenario, name, CELLS[scenario.designer.place]), finish, self._show_gains
        )

    def _show_gains(self, gains: layouts.Gains) -> None:
        if self.gains is None:
            self.map.canvas.fit(np.array([gains.cells.min(axis=(0, 1)), gains.cells.max(axis=(0, 1))]))
        self.gains, field = gains, FieldLayer(gains.cells, gains.percent, False, "fall in the error (%)", 0.7)
        field.values = gains.percent
        self.map.scene.show_field(field)

    def _improve(self) -> None:
        scenario, name, budget = self._scenario, self.aim.value or "", self.budget.text().strip()
        self._clear()

        def finish(suggestion: layouts.Suggestion) -> None:
            self._show_suggestion(suggestion)
            now = self._planner.answer and self._planner.answer.precision
            self.say(
                suggestion.describe() + (f" The present layout gives {layouts.error_of(now, name):.1%}." if now else "")
            )

        self.work_out(
            lambda progress: layouts.suggest_layout(scenario, name, typed_number(budget) if budget else None, progress),
            finish,
            self._show_suggestion,
        )

    def _show_suggestion(self, suggestion: layouts.Suggestion) -> None:
        self.suggestion = suggestion
        self.working_changed()
        self.map.canvas.update()

    def _adopt(self) -> None:
        if self.suggestion:
            self._planner.change(
                "Use the suggested layout", layout=layouts.with_traps(self._scenario, self.suggestion.best).layout
            )
            advice = (
                "choose Export, and then GPX"
                if self._planner.contents.crs
                else "plan on a map that has a coordinate system"
            )
            self.say(f"To take the traps into the field, {advice}.", "muted")

    def _paint_over(self, painter: QPainter, view: Viewport) -> None:
        def dots(points: Floats, radii: Sequence[float] | float, tone: int, alpha: float) -> None:
            at_once(
                draw_dots(
                    painter,
                    view.to_screen(points),
                    np.array(radii),
                    pen(series_colour(tone), 1.5),
                    series_colour(tone, alpha),
                )
            )

        if self.suggestion:
            dots(self.suggestion.best, 6, 2, 0.5)
        if self.tracks:
            now = self.player.slider.value()
            dots(self.tracks.places[now][np.isfinite(self.tracks.places[now, :, 0])], 2.2, 0, 0.8)
            check = now - now % FRAMES_A_GAP
            rings = self.tracks.places[check, self.tracks.caught[check]]
            dots(rings[np.isfinite(rings[:, 0])], 6 + 1.2 * (now - check), 5, 0.35 * (1 - (now - check) / FRAMES_A_GAP))
