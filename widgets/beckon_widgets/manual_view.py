"""Shows a folder of Markdown chapters, and follows the links between them."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QUrl, Signal
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImageReader,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QTextBrowser

from beckon_widgets.theme import colours

PICTURE_WIDTH = 640


def anchor_of(heading: str) -> str:
    """As a link in Markdown names it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class ManualView(QTextBrowser):
    """`chapter` is the name of the file that is open."""

    turned = Signal()

    def __init__(self, folder: Path) -> None:
        super().__init__(openLinks=False)
        self._folder, self.chapter = folder, ""
        self.trail: list[tuple[str, int]] = []  # earlier chapters, and how far down each was
        self.setSearchPaths([str(folder)])
        self.anchorClicked.connect(self._follow)

    def open_at(self, chapter: str, anchor: str = "") -> None:
        if self.chapter:
            self.trail.append((self.chapter, self.verticalScrollBar().value()))
        self._load(chapter)
        for block in self._blocks():
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == anchor:
                self.setTextCursor(QTextCursor(block))
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(int(top) - 8)
                break

    def go_back(self) -> None:
        if self.trail:
            chapter, scrolled = self.trail.pop()
            self._load(chapter)
            self.verticalScrollBar().setValue(scrolled)

    def find_next(self, words: str) -> bool:
        """From the top again, after the last."""
        found = self.document().find(words, self.textCursor())
        found = self.document().find(words) if found.isNull() else found
        if not found.isNull():
            self.setTextCursor(found)
        return not found.isNull()

    def _follow(self, link: QUrl) -> None:
        if not link.isRelative():
            QDesktopServices.openUrl(link)
        elif (self._folder / (chapter := link.path() or self.chapter)).is_file():
            self.open_at(chapter, link.fragment())

    def _load(self, chapter: str) -> None:
        text = (self._folder / chapter).read_text("utf-8")
        text = text if chapter.endswith(".md") else f"```\n{text}\n```"
        feature, document = QTextDocument.MarkdownFeature, self.document()
        document.setMarkdown(text, feature.MarkdownDialectGitHub | feature.MarkdownNoHTML)
        document.setDocumentMargin(20)
        self._dress()
        self.moveCursor(QTextCursor.MoveOperation.Start)
        document.documentLayout().blockBoundingRect(document.lastBlock())  # lays all of it out
        self.chapter = chapter
        self.turned.emit()

    def _dress(self) -> None:
        """Qt leaves paragraphs cramped, tables bare, and code and pictures wider than the view."""
        edit = QTextCursor(self.document())
        edit.beginEditBlock()
        for block in self._blocks():
            form = block.blockFormat()
            form.setNonBreakableLines(False)
            if form.hasProperty(QTextFormat.Property.BlockCodeLanguage):
                form.setBackground(QColor(colours().sunken))
            elif not QTextCursor(block).currentTable():
                form.setTopMargin(22 if form.headingLevel() > 1 else 8)
                form.setBottomMargin(8)
            QTextCursor(block).setBlockFormat(form)
        while not (edit := self.document().find("\N{OBJECT REPLACEMENT CHARACTER}", edit)).isNull():
            picture = edit.charFormat().toImageFormat()
            width = QImageReader(str(self._folder / picture.name())).size().width()
            picture.setWidth(min(width, PICTURE_WIDTH))
            edit.setCharFormat(picture)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                grid = table.format()
                grid.setTopMargin(10)
                grid.setCellPadding(5)
                grid.setBorderCollapse(True)
                grid.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                grid.setBorderBrush(QColor(colours().border))
                table.setFormat(grid)
        QTextCursor(self.document()).endEditBlock()

    def _blocks(self) -> Iterator[QTextBlock]:
        document = self.document()
        return map(document.findBlockByNumber, range(document.blockCount()))
