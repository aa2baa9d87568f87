"""The Map's dealings with files: the background picture, GIS exports, and the coordinate system."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from mrstudio.errors import Ambiguity
from mrstudio.formats import pictures
from mrstudio.formats.gis_writing import GIS_KINDS, MAP_TABLES, write_gis
from mrstudio.gui import dialogs
from mrstudio.gui.map.editor import MapEditor
from mrstudio.gui.map.two_points import TwoPointsDialog
from mrstudio.progress import Progress
from mrstudio.study import places
from mrstudio.study.background import background_of, set_background
from mrstudio.study.changes import Changes


class MapFiles(QObject):
    placed = Signal()

    def __init__(self, editor: MapEditor, parent: QWidget) -> None:
        super().__init__(parent)
        self._editor, self._session, self._widget = editor, editor.session, parent

    def choose_background(self) -> None:
        filters = f"Pictures (*{' *'.join(pictures.SUFFIXES)})"
        dialogs.choose_files(self._widget, "Background picture", filters, lambda paths: self.open_background(paths[0]))

    def open_background(self, path: Path) -> None:
        def read(progress: Progress) -> pictures.Picture:
            progress.report(f"Reading {path.name}")
            return pictures.read_picture(path)

        self._session.run_exclusively(read, self._place)

    def place_again(self) -> None:
        if background := background_of(self._editor.study):
            self._ask_for_points(background.name, background.image)

    def remove_background(self) -> None:
        self._editor.edit(lambda study: set_background(study, None))

    def export(self, tables: tuple[str, ...] = MAP_TABLES, kinds: tuple[str, ...] = (*GIS_KINDS,)) -> None:
        session = self._session
        if session.contents.crs is None and ".gpkg" not in kinds:
            advice = (
                "That file needs longitude and latitude. If these x and y are in a known system, click Local metres "
                "under the map and name it."
            )
            dialogs.show_error(self._widget, "This map is not placed on the Earth.", advice)
            return

        def save(path: Path) -> None:
            session.write_file(path, lambda: write_gis(session.contents, tables, path))

        name = session.name if len(tables) > 1 else tables[0]
        dialogs.choose_new_file(self._widget, "Export", {kind: GIS_KINDS[kind] for kind in kinds}, name, save)

    def ask_for_system(self) -> None:
        def declare(name: str) -> None:
            changes = places.declare_system(self._editor.study, name)
            self._editor.edit(lambda _: changes)

        question = (
            "Which system are the study's x and y in? Give its EPSG code, such as EPSG:32633 for UTM zone 33 north. "
            "The numbers stay as they are; this says where on the Earth they lie."
        )
        dialogs.ask_text(
            self._widget, "Coordinate system", question, declare, (self._editor.study.crs or "")[:20].partition("+")[0]
        )

    def _place(self, picture: pictures.Picture, system: str | None = None) -> None:
        study = self._editor.study

        def work(progress: Progress) -> Changes | Ambiguity | bytes:
            progress.report(f"Placing {picture.name}")
            try:
                return (
                    pictures.encode(picture.pixels)
                    if picture.placement is None
                    else pictures.place_picture(study, picture, system)
                )
            except Ambiguity as question:
                return question

        def show(outcome: Changes | Ambiguity | bytes) -> None:
            if isinstance(outcome, Changes):
                self._apply(outcome)
            elif isinstance(outcome, bytes):
                self._ask_for_points(picture.name, outcome)
            else:
                question = f"{outcome.problem} Give its EPSG code, or 'local' if it uses the study's own x and y."
                dialogs.ask_text(
                    self._widget,
                    "Coordinate system",
                    question,
                    lambda name: self._place(picture, name or None),
                    "local",
                )

        self._session.run_exclusively(work, show)

    def _ask_for_points(self, name: str, image: bytes) -> None:
        size = QImage.fromData(image).size()
        dialogs.show(
            TwoPointsDialog(self._editor.study, name, image, (size.width(), size.height()), self._apply, self._widget)
        )

    def _apply(self, changes: Changes) -> None:
        self._editor.hidden.discard("background")
        if self._editor.edit(lambda _: changes):
            self.placed.emit()
