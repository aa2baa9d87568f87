"""The manual and the About box."""

from PySide6.QtCore import QSignalBlocker, QUrl
from PySide6.QtWidgets import QDialog, QListWidget, QMessageBox, QTextBrowser, QWidget

from mrstudio.gui import dialogs
from mrstudio.gui.widgets import row
from mrstudio.locations import manual_folder
from mrstudio.models.registry import all_models
from mrstudio.version import VERSION

_TRIANGLE = "Meshes are made with Jonathan Shewchuk's Triangle, which may be redistributed only free of charge."
_PAGES = (
    "tutorial", "models", "map", "data", "entry", "teamwork", "fitting", "brownian", "habitat", "stream", "survival",
    "counts", "results", "design", "troubleshooting", "scripting", "installing", "benchmarks",
)  # fmt: skip


def show_manual(parent: QWidget) -> None:
    pages = sorted(manual_folder().glob("*.md"), key=lambda page: (*_PAGES, page.stem).index(page.stem))
    contents, text = QListWidget(), QTextBrowser()

    def follow_link(source: QUrl) -> None:
        with QSignalBlocker(contents):
            contents.setCurrentRow([page.name for page in pages].index(source.fileName()))

    contents.addItems([page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for page in pages])
    contents.setFixedWidth(230)
    contents.setAccessibleName("Pages of the manual")
    contents.currentRowChanged.connect(lambda index: text.setSource(QUrl.fromLocalFile(pages[index])))
    contents.setCurrentRow(0)
    text.sourceChanged.connect(follow_link)
    text.setAccessibleName("The manual")
    text.document().setDocumentMargin(16)
    dialog = QDialog(parent)
    dialog.setWindowTitle("mrstudio manual")
    dialog.setLayout(row(contents, (text, 1), margin=10))
    dialog.resize(1040, 660)
    dialog.finished.connect(dialog.deleteLater)
    dialog.show()


def show_about(parent: QWidget) -> None:
    papers = "\n".join(f"{model.title}: {model.citation}" for model in all_models().values())
    text = (
        f"mrstudio {VERSION}\nSpatial mark–recapture models.\n\nPlease cite the paper behind the model you "
        f"use.\n{papers}\n\n{_TRIANGLE}"
    )
    dialogs.show(QMessageBox(QMessageBox.Icon.Information, "About mrstudio", text, parent=parent))
