"""The manual and the About box."""

import re
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QImage, QTextCharFormat, QTextCursor, QTextDocument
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


_PAGE_FOR = {"Map": "map", "Data": "entry", "Fit": "fitting", "Results": "results", "Design": "design"}
_PICTURE_WIDTH = 700


class ManualPage(QTextBrowser):
    """Qt's Markdown leaves pictures at full size and headings cramped, and cannot link to a heading."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The manual")
        self.document().setDocumentMargin(16)

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        found = super().loadResource(kind, name)
        if (
            kind != QTextDocument.ResourceType.ImageResource.value
            or (picture := QImage.fromData(found or b"")).isNull()
        ):
            return found
        ratio = self.devicePixelRatioF()
        picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture

    def doSetSource(self, name: QUrl | str, *how: Any) -> None:
        super().doSetSource(name, *how)
        block = self.document().begin()
        while block.isValid():
            if (shape := block.blockFormat()).headingLevel():
                shape.setTopMargin(16)
                shape.setBottomMargin(6)
                anchor, cursor = QTextCharFormat(), QTextCursor(block)
                anchor.setAnchor(True)
                anchor.setAnchorNames([re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")])
                cursor.setBlockFormat(shape)
                cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
                cursor.mergeCharFormat(anchor)
            block = block.next()
        self.scrollToAnchor(QUrl(name).fragment())


def show_manual(parent: QWidget, workspace: str = "") -> None:
    pages = sorted(manual_folder().glob("*.md"), key=lambda page: (*_PAGES, page.stem).index(page.stem))
    contents, text = QListWidget(), ManualPage()

    def follow_link(source: QUrl) -> None:
        with QSignalBlocker(contents):
            contents.setCurrentRow([page.name for page in pages].index(source.fileName()))

    contents.addItems([page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for page in pages])
    contents.setFixedWidth(260)
    contents.setSpacing(3)
    contents.setProperty("role", "bare")
    contents.setAccessibleName("Pages of the manual")
    contents.currentRowChanged.connect(lambda index: text.setSource(QUrl.fromLocalFile(pages[index])))
    contents.setCurrentRow([page.stem for page in pages].index(_PAGE_FOR.get(workspace, _PAGES[0])))
    text.sourceChanged.connect(follow_link)
    dialog = QDialog(parent)
    dialog.setWindowTitle("mrstudio manual")
    dialog.setLayout(row(contents, (text, 1), margin=10))
    dialog.resize(1080, 660)
    dialog.finished.connect(dialog.deleteLater)
    dialog.show()


def show_about(parent: QWidget) -> None:
    papers = "\n".join(f"{model.title}: {model.citation}" for model in all_models().values())
    text = (
        f"mrstudio {VERSION}\nSpatial mark–recapture models.\n\nPlease cite the paper behind the model you "
        f"use.\n{papers}\n\n{_TRIANGLE}"
    )
    dialogs.show(QMessageBox(QMessageBox.Icon.Information, "About mrstudio", text, parent=parent))
