"""Importing files: what each holds, how it will be read, and what will be added."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QWidget

from mrstudio.errors import Ambiguity, InputError
from mrstudio.formats import gis_files
from mrstudio.formats.importing import ImportPlan, plan_import
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.formats.reading import TABLE_SUFFIXES, files_in, likely_sources, read_sheet
from mrstudio.formats.sheet import Sheet
from mrstudio.gui.data.import_preview import ImportPreview
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, Chooser, button, column, form, label, row, scrolling, set_role, tooltip
from mrstudio.progress import Progress
from mrstudio.study.schema import DATA_TABLES
from mrstudio.wording import counted, listed, without_flags

FILE_FILTERS = f"Tables and GIS files (*{' *'.join((*TABLE_SUFFIXES, *gis_files.SUFFIXES))});;All files (*)"
_SKIP = ""
_ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Western (Windows)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "mac_roman": "Western (Mac)",
    "cp850": "Western (DOS)",
    "cp932": "Japanese",
    "gb18030": "Chinese (simplified)",
    "big5": "Chinese (traditional)",
    "cp949": "Korean",
}
_QUESTIONS = {"crs": "Coordinate system", "dates": "Dates", "decimal": "Decimal mark"}


class ImportDialog(QDialog):
    def __init__(self, session: Session, paths: list[Path], then: Callable[[], object], parent: QWidget) -> None:
        super().__init__(parent)
        self._then = then
        self._session, self._paths = session, files_in(paths)
        self._sources: list[Source] = []
        self._plan: ImportPlan | None = None
        self.files, self.preview = QListWidget(), ImportPreview()
        self.table = Chooser(
            "This file holds", [*((name, name.capitalize()) for name in DATA_TABLES), (_SKIP, "Nothing: skip it")], 14
        )
        self.crs = QLineEdit(placeholderText="from the file, or EPSG:32633")
        self.crs.setToolTip(tooltip("The system of x, y and polygons, as an EPSG code. Type 'local' for plain metres."))
        automatic = (None, "Automatic")
        self.dates = Chooser(
            "Dates", [automatic, ("day-first", "Day first: 31/12/2024"), ("month-first", "Month first: 12/31/2024")]
        )
        self.decimal = Chooser("Decimal mark", [automatic, ("point", "Point: 1.5"), ("comma", "Comma: 1,5")])
        self.encoding = Chooser("Encoding", [automatic, *_ENCODINGS.items()])
        self.verdict, self._notes = (
            label("Reading…", "strong", wrap=True, selectable=True),
            label(role="muted", wrap=True, selectable=True),
        )
        self.import_button = button("Import", self._import, "tray-arrow-down", "primary")
        self.import_button.setEnabled(False)
        self.import_button.setDefault(True)
        self._lay_out()
        self.files.currentRowChanged.connect(self._show_file)
        self.table.activated.connect(lambda: self._change_source(table=self.table.value, columns={}))
        self.preview.roles_chosen.connect(lambda columns: self._change_source(columns=columns))
        self.crs.textEdited.connect(self._check)
        self.dates.activated.connect(self._check)
        self.decimal.activated.connect(self._check)
        self.encoding.activated.connect(lambda: self._change_source())
        self.finished.connect(self._drop_work)
        self._guess()

    def _lay_out(self) -> None:
        self.setWindowTitle("Import")
        self.files.setAccessibleName("Files")
        options = form(
            ("Coordinate system", self.crs),
            ("Dates", self.dates),
            ("Decimal mark", self.decimal),
            ("Encoding", self.encoding),
        )
        left = column(label("Files", "strong"), (self.files, 1), 4, label("How to read them", "strong"), options)
        right = column(row(label("This file holds"), self.table, STRETCH), (self.preview, 1))
        outcome = scrolling(column(self.verdict, self._notes, STRETCH, spacing=3))
        outcome.setFixedHeight(96)
        buttons = column(STRETCH, row(button("Cancel", self.reject), self.import_button))
        self.setLayout(
            column((row((left, 4), (right, 8), spacing=16), 1), 4, row((outcome, 1), buttons, spacing=16), margin=16)
        )
        self.resize(1060, 600)

    @property
    def _options(self) -> ImportOptions:
        return ImportOptions(self.crs.text().strip() or None, self.dates.value, self.decimal.value, self.encoding.value)

    def _drop_work(self) -> None:
        self._session.jobs.drop(self)
        self._session.jobs.drop(self.preview)

    def _guess(self) -> None:
        options, paths = self._options, self._paths

        def guess(progress: Progress) -> list[Source]:
            sources = []
            for path in paths:
                progress.check()
                try:
                    sources += likely_sources(path, options)
                except InputError:  # the check that follows reports it
                    sources.append(Source("traps", path))
            return sources

        def show(sources: list[Source]) -> None:
            self._sources = sources
            self.files.addItems([""] * len(sources))
            self.files.setCurrentRow(0)
            self._check()

        self._session.jobs.start(guess, show, self._refuse, replacing=self)

    def _show_file(self) -> None:
        for index, source in enumerate(self._sources):
            several = sum(other.path == source.path for other in self._sources) > 1
            name = source.path.name + (f": {source.layer}" if several else "")
            self.files.item(index).setText(f"{name}  →  {source.table or 'skipped'}")
        if (index := self.files.currentRow()) < 0:
            return
        source, options = self._sources[index], self._options
        self.table.choose(source.table)

        def show(sheet: Sheet | Exception) -> None:
            self.preview.show_sheet(
                sheet if isinstance(sheet, Sheet) and source.table else None, source.table, source.columns
            )

        self._session.jobs.start(lambda _: read_sheet(source, options), show, show, replacing=self.preview)

    def _change_source(self, **changes: object) -> None:
        if (index := self.files.currentRow()) >= 0:
            self._sources[index] = replace(self._sources[index], **changes)  # type: ignore[arg-type]
            self._show_file()
            self._check()

    def _check(self) -> None:
        if self._paths and not self._sources:
            return
        study, options = self._session.contents, self._options
        sources = [source for source in self._sources if source.table]
        self.import_button.setEnabled(False)
        self._say("Checking…", "strong")
        self._session.jobs.start(
            lambda progress: plan_import(study, sources, options, progress), self._offer, self._refuse, replacing=self
        )

    def _offer(self, plan: ImportPlan) -> None:
        self._plan = plan
        self.import_button.setEnabled(bool(plan.changes))
        self._say(
            f"Ready to add {_amounts(plan)}." if plan.changes else "There is nothing new to add.", "strong", plan.notes
        )

    def _refuse(self, error: Exception) -> None:
        field = _QUESTIONS.get(error.option) if isinstance(error, Ambiguity) else None
        advice = f" Answer under {field}, on the left." if field else ""
        self._say(without_flags(str(error)) + advice, "caution" if advice else "error")

    def _say(self, text: str, role: str, notes: list[str] | None = None) -> None:
        self.verdict.setText(text)
        set_role(self.verdict, role)
        self._notes.setText("\n".join(map(without_flags, notes or [])))

    def _import(self) -> None:
        session, plan = self._session, self._plan
        assert plan is not None
        then = self._then

        def announce() -> None:
            session.announced.emit(f"Imported {_amounts(plan)}.", False)
            then()

        self.accept()
        session.edit(plan.changes, announce)


def _amounts(plan: ImportPlan) -> str:
    nouns = {"effort": "row of effort", "habitat": "habitat polygon"}
    return listed(
        counted(count, nouns.get(table, table.removesuffix("s")), "rows of effort" if table == "effort" else "")
        for table, count in plan.added.items()
        if count
    )
