"""The manual and the About box."""

import re
from typing import Any

from PySide6.QtCore import QRegularExpression, QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QImage, QTextCharFormat, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QMessageBox, QTextBrowser, QWidget

from mrstudio.gui import dialogs
from mrstudio.gui.widgets import column, frame, label, row
from mrstudio.locations import manual_folder
from mrstudio.models.registry import all_models
from mrstudio.version import VERSION
from mrstudio.wording import counted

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
        if kind == QTextDocument.ResourceType.MarkdownResource.value and found:
            return bytes(found.data()).decode().replace("```\n\n|", "```\n\n&nbsp;\n\n|")  # or the table is spoilt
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
            if (shape := block.blockFormat()).nonBreakableLines():
                shape.setNonBreakableLines(False)
                QTextCursor(block).setBlockFormat(shape)
            if shape.headingLevel():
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


class Manual(QDialog):
    def __init__(self, parent: QWidget, first: str) -> None:
        super().__init__(parent)
        self._pages = sorted(manual_folder().glob("*.md"), key=lambda page: (*_PAGES, page.stem).index(page.stem))
        self._texts = [page.read_text(encoding="utf-8") for page in self._pages]
        self.contents, self.page, self._found = QListWidget(), ManualPage(), label(role="muted", wrap=True)
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.contents.addItems([text.partition("\n")[0].lstrip("# ") for text in self._texts])
        self.contents.setSpacing(3)
        self.contents.setProperty("role", "bare")
        self.contents.setAccessibleName("Pages of the manual")
        self.contents.currentRowChanged.connect(self._open)
        self.contents.setCurrentRow([page.stem for page in self._pages].index(first))
        self.page.sourceChanged.connect(self._follow_link)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        self._found.hide()
        side = frame(column(self.search, self._found, self.contents))
        side.setFixedWidth(260)
        self.setWindowTitle("mrstudio manual")
        self.setLayout(row(side, (self.page, 1), margin=10))
        self.resize(1080, 660)

    def _open(self, index: int) -> None:
        if index >= 0:
            self.page.setSource(QUrl.fromLocalFile(self._pages[index]))
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self._find()

    def _follow_link(self, source: QUrl) -> None:
        with QSignalBlocker(self.contents):
            self.contents.setCurrentRow([page.name for page in self._pages].index(source.fileName()))

    @property
    def _pattern(self) -> str:
        """Headings in the window have spaces where codes have hyphens."""
        return r"[\s_-]".join(map(re.escape, re.split(r"[\s_-]+", self.search.text().strip())))

    def _matching(self) -> list[int]:
        return [k for k, text in enumerate(self._texts) if re.search(self._pattern, text, re.IGNORECASE)]

    def _find(self) -> bool:
        """From the cursor on. What is found goes to the middle of the page."""
        if not (self._pattern and self.page.find(QRegularExpression(self._pattern))):
            return False
        bar = self.page.verticalScrollBar()
        bar.setValue(bar.value() + self.page.cursorRect().top() - self.page.height() // 2)
        return True

    def _filter(self) -> None:
        matching, current = self._matching(), self.contents.currentRow()
        for index in range(len(self._pages)):
            self.contents.setRowHidden(index, index not in matching)
        self._found.setText(f"In {counted(len(matching), 'page')}. Enter finds the next." if matching else "Not found.")
        self._found.setVisible(bool(self.search.text().strip()))
        if matching and self.search.text().strip():
            self._open(current if current in matching else matching[0])

    def _find_next(self) -> None:
        if not self._find() and (matching := self._matching()):
            self._open(next((index for index in matching if index > self.contents.currentRow()), matching[0]))


def show_manual(parent: QWidget, workspace: str = "") -> None:
    dialog = Manual(parent, _PAGE_FOR.get(workspace, _PAGES[0]))
    dialog.finished.connect(dialog.deleteLater)
    dialog.show()


def show_about(parent: QWidget) -> None:
    papers = "\n".join(f"{model.title}: {model.citation}" for model in all_models().values())
    text = (
        f"mrstudio {VERSION}\nSpatial mark–recapture models.\n\nPlease cite the paper behind the model you "
        f"use.\n{papers}\n\n{_TRIANGLE}"
    )
    dialogs.show(QMessageBox(QMessageBox.Icon.Information, "About mrstudio", text, parent=parent))
