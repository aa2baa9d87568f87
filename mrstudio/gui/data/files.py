"""The Data workspace's dealings with other files: exports, and merging copies."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from mrstudio.formats.exporting import EVERYTHING, export_table
from mrstudio.formats.gis_writing import GIS_KINDS, MAP_TABLES
from mrstudio.formats.options import MARK, SECR_CAPTURES, SECR_TRAPS
from mrstudio.gui import dialogs
from mrstudio.gui.data.decisions import Decision, DecisionDialog, clash_decision, conflict_decision, name_decision
from mrstudio.gui.session import Session
from mrstudio.gui.widgets import action
from mrstudio.progress import Progress
from mrstudio.study.backups import make_backup
from mrstudio.study.checks.names import repeated_names
from mrstudio.study.merging import MergeReport, merge
from mrstudio.study.schema import DATA_TABLES
from mrstudio.study.store import SUFFIX, Store
from mrstudio.study.versions import open_conflicts

_TABLE_KINDS = {".csv": "CSV", ".xlsx": "Excel", ".tsv": "Tab-separated text"}


def fill_export_menu(menu: QMenu, session: Session) -> None:
    def export(name: str, kinds: dict[str, str]) -> None:
        def save(path: Path) -> None:
            session.write_file(path, lambda: export_table(session.contents, name, path))

        dialogs.choose_new_file(
            menu.parentWidget() or menu, "Export", kinds, session.name if name == EVERYTHING else name, save
        )

    study = session.contents
    entries: list[tuple[str, Callable[[], None], bool]] = [
        (
            "Everything, for Excel…",
            partial(export, EVERYTHING, {".xlsx": "Excel"}),
            any(len(study[name]) for name in DATA_TABLES),
        ),
        *(
            (
                f"{name.capitalize()}…",
                partial(export, name, _TABLE_KINDS | (GIS_KINDS if name in MAP_TABLES else {})),
                True,
            )
            for name in DATA_TABLES
            if len(study[name])
        ),
        ("Traps for secr…", partial(export, SECR_TRAPS, {".txt": "secr or DENSITY"}), len(study["traps"]) > 0),
        ("Captures for secr…", partial(export, SECR_CAPTURES, {".txt": "secr or DENSITY"}), len(study["captures"]) > 0),
        ("Histories for MARK…", partial(export, MARK, {".inp": "MARK"}), len(study["captures"]) > 0),
    ]
    menu.clear()
    for text, run, possible in entries:
        menu.addAction(entry := action(menu, text, run))
        entry.setEnabled(possible)


def choose_copies(parent: QWidget, session: Session) -> None:
    dialogs.choose_files(
        parent,
        "Merge other copies into this study",
        f"mrstudio studies (*{SUFFIX})",
        partial(merge_copies, parent, session),
        several=True,
    )


def merge_copies(parent: QWidget, session: Session, paths: list[Path]) -> None:
    store = session.store

    def work(progress: Progress) -> tuple[MergeReport, list[Decision]]:
        progress.report("Making a backup")
        others = [Store(path) for path in paths]
        make_backup(store.path)
        report, study = merge(store, others, progress), store.contents
        decisions = [conflict_decision(study, each) for each in open_conflicts(store)]
        decisions += [name_decision(study, each) for each in repeated_names(study)]
        return report, decisions + [clash_decision(study, each) for each in report.clashes]

    def show(outcome: tuple[MergeReport, list[Decision]]) -> None:
        report, decisions = outcome
        session.reload()
        text = (
            f"Merged. Records: {report.added:,} added, {report.changed:,} changed, {report.deleted:,} deleted. Fits: "
            f"{report.fits:,} added."
        )
        session.announced.emit(text + " The study as it was is under File > Open a backup.", False)
        if decisions:
            dialogs.show(DecisionDialog(session, decisions, parent))

    session.run_exclusively(work, show)
