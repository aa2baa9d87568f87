"""Importing files: what each holds, how it will be read, and what will be added."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QWidget

from mrstudio.errors import Ambiguity, InputError
from mrstudio.formats.ids import AS_WRITTEN, CLEANERS
from mrstudio.formats.importing import ImportPlan, plan_readings
from mrstudio.formats.options import KINDS, MARK, ImportOptions, Source
from mrstudio.formats.reading import SUFFIXES, Reading, files_in, likely_sources, read_sources
from mrstudio.gui.data.import_preview import ImportPreview
from mrstudio.gui.preferences import remember_choice, remembered_choice
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import STRETCH, Chooser, button, column, form, label, row, scrolling, set_role, tooltip
from mrstudio.progress import Progress
from mrstudio.wording import counted, listed, without_flags

FILE_FILTERS = f"Tables, spreadsheets and GIS files (*{' *'.join(SUFFIXES)});;All files (*)"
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
_QUESTIONS = {"crs": "Coordinate system", "dates": "Dates", "decimal": "Decimal mark", "mark-groups": "MARK groups"}


class ImportDialog(QDialog):
    def __init__(self, session: Session, paths: list[Path], then: Callable[[], object], parent: QWidget) -> None:
        super().__init__(parent)
        self._then = then
        self._session, self._paths = session, files_in(paths)
        self._sources: list[Source] = []
        self._plan: ImportPlan | None = None
        self._readings: list[Reading] = []
        self._may_recall = True
        self.files, self.preview = QListWidget(), ImportPreview()
        self.table = Chooser("This file holds", [*KINDS.items(), (_SKIP, "Nothing: skip it")], 30)
        self.crs = QLineEdit(placeholderText="from the file, or EPSG:32633")
        self.crs.setToolTip(tooltip("The system of x, y and polygons, as an EPSG code. Type 'local' for plain metres."))
        automatic = (None, "Automatic")
        self.dates = Chooser(
            "Dates", [automatic, ("day-first", "Day first: 31/12/2024"), ("month-first", "Month first: 12/31/2024")]
        )
        self.decimal = Chooser("Decimal mark", [automatic, ("point", "Point: 1.5"), ("comma", "Comma: 1,5")])
        self.ids = Chooser(
            "Marks", [automatic, (AS_WRITTEN, "As written"), *((name, words) for name, (words, _) in CLEANERS.items())]
        )
        self.groups = QLineEdit(placeholderText="such as: male, female")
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
        self.encoding.activated.connect(self._check)
        self.ids.activated.connect(self._check)
        self.groups.textEdited.connect(self._check)
        self.finished.connect(self._drop_work)
        self._guess()

    def _lay_out(self) -> None:
        self.setWindowTitle("Import")
        self.files.setAccessibleName("Files")
        options = self._options_form = form(
            ("Coordinate system", self.crs),
            ("Dates", self.dates),
            ("Decimal mark", self.decimal),
            ("Marks", self.ids),
            ("Encoding", self.encoding),
            ("MARK groups", self.groups),
        )
        left = column(label("Files", "strong"), (self.files, 1), 4, label("How to read them", "strong"), options)
        right = column(row(label("This file holds"), self.table, STRETCH), (self.preview, 1))
        outcome = scrolling(column(self.verdict, self._notes, STRETCH, spacing=3))
        outcome.setFixedHeight(120)
        buttons = column(STRETCH, row(button("Cancel", self.reject), self.import_button))
        self.setLayout(
            column((row((left, 4), (right, 8), spacing=16), 1), 4, row((outcome, 1), buttons, spacing=16), margin=16)
        )
        self.resize(1100, 640)

    @property
    def _options(self) -> ImportOptions:
        return ImportOptions(
            self.crs.text().strip() or None,
            self.dates.value,
            self.decimal.value,
            self.encoding.value,
            self.ids.value,
            [name.strip() for name in self.groups.text().split(",") if name.strip()],
        )

    def _drop_work(self) -> None:
        self._session.jobs.drop(self)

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

    def _reading_of(self, source: Source) -> Reading | None:
        key = source.table, source.path, source.layer
        return next(
            (each for each in self._readings if (each.source.table, each.source.path, each.source.layer) == key), None
        )

    def _show_file(self) -> None:
        for index, source in enumerate(self._sources):
            several = sum(other.path == source.path for other in self._sources) > 1
            self.files.item(index).setText(
                f"{source.path.name}{f': {source.layer}' * several}  →  {source.table or 'skipped'}"
            )
        self._options_form.setRowVisible(self.groups, any(source.table == MARK for source in self._sources))
        if (index := self.files.currentRow()) >= 0:
            self.table.choose(self._sources[index].table)
            if reading := self._reading_of(self._sources[index]):
                self.preview.show_sheet(reading.sheet, reading.table, reading.source.columns)
            else:
                self.preview.show_sheet(None, "", {})

    def _change_source(self, **changes: object) -> None:
        if (index := self.files.currentRow()) >= 0:
            self._sources[index] = replace(self._sources[index], **changes)  # type: ignore[arg-type]
            self._check()

    def _check(self) -> None:
        if self._paths and not self._sources:
            return
        study, options = self._session.contents, self._options
        sources = [source for source in self._sources if source.table]

        def work(progress: Progress) -> tuple[list[Reading], ImportPlan | InputError]:
            readings: list[Reading] = []
            try:
                readings = read_sources(study, sources, options, progress)
                return readings, plan_readings(study, readings, options, progress)
            except InputError as error:
                return readings, error

        def show(outcome: tuple[list[Reading], ImportPlan | InputError]) -> None:
            self._readings, result = outcome
            if self._recall():
                self._check()
                return
            self._show_file()
            if isinstance(result, ImportPlan):
                self._offer(result)
            else:
                self._refuse(result)

        self.import_button.setEnabled(False)
        self._say("Checking…", "strong")
        self._session.jobs.start(work, show, self._refuse, replacing=self)

    def _recall(self) -> bool:
        """The first time, use what was chosen before for files with these columns. Returns whether there was any."""
        before = list(self._sources)
        for index, source in enumerate(before if self._may_recall else []):
            if (reading := self._reading_of(source)) and (choice := remembered_choice(reading.sheet.headers)):
                self._sources[index] = replace(source, table=choice[0], columns=choice[1])
        self._may_recall = False
        return self._sources != before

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
        for source in self._sources:
            if source.columns and (reading := self._reading_of(source)):
                remember_choice(reading.sheet.headers, source.table, source.columns)

        def announce() -> None:
            session.confirmed.emit(f"Imported {_amounts(plan)}.")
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
