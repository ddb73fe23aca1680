"""The manual, which needs no network."""

import re

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from beckon.errors import BeckonError
from beckon_resources import ENGLISH, language, manual_folder, tr
from beckon_widgets.manual_view import ManualView, anchor_of
from beckon_widgets.parts import button, card, column, label, row

GUIDE, CARERS_GUIDE = "guide.md", "carer.md"


def section_for(page_title: str) -> str:
    """The anchor of the guide's first heading that names this page, in English. Empty if none."""
    guide = (manual_folder() / GUIDE).read_text("utf-8")
    heading = re.search(rf"^## (.*\b{re.escape(page_title)}\b.*)$", guide, re.M)
    return anchor_of(heading[1]) if heading else ""


def _chapters() -> dict[str, str]:
    """Each file's title, with the two guides first."""
    titles = {
        file.name: file.read_text("utf-8").partition("\n")[0].lstrip("# ")
        for file in manual_folder().glob("*.md")
    }
    if not {GUIDE, CARERS_GUIDE} <= titles.keys():
        raise BeckonError(tr("The manual is missing. Install Beckon again."))
    return {
        name: titles[name]
        for name in (GUIDE, CARERS_GUIDE, *sorted(titles, key=titles.__getitem__))
    }


class ManualWindow(QWidget):
    def __init__(self, parent: QWidget) -> None:
        chapters = _chapters()
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Beckon's manual"))
        self._files = list(chapters)
        self.view, self.chapters = ManualView(manual_folder()), QListWidget()
        self.view.setAccessibleName(tr("Manual"))
        self.chapters.setAccessibleName(tr("Chapters"))
        self.chapters.setFixedWidth(290)
        self.chapters.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.back_button = button(tr("Previous page"), self.view.go_back, symbol="arrow-left")
        self.search = QLineEdit(placeholderText=tr("Find in this chapter"))
        self.search.setAccessibleName(self.search.placeholderText())
        self.note = label(role="muted")
        top = row(self.back_button, (self.note, 1), (self.search, 1))
        layout = row(card("", self.chapters), (column(top, (card("", self.view), 1)), 1))
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.ensurePolished()  # or the rows would be spaced as if they had no padding
        self.chapters.addItems(list(chapters.values()))
        self.resize(QSize(1120, 680).boundedTo(self.screen().availableSize()))
        self.chapters.currentRowChanged.connect(self._choose)
        self.view.turned.connect(self._refresh)
        self.search.returnPressed.connect(self._find)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        QShortcut(QKeySequence.StandardKey.Back, self, self.view.go_back)
        QShortcut(QKeySequence.StandardKey.Cancel, self, self.close)

    def open_at(self, chapter: str, anchor: str = "") -> None:
        self.showNormal()  # first, since where a heading lies depends on the width
        self.view.open_at(chapter, anchor)
        self.view.setFocus()
        self.raise_()
        self.activateWindow()

    def _choose(self, index: int) -> None:
        if index >= 0 and self._files[index] != self.view.chapter:
            self.view.open_at(self._files[index])

    def _refresh(self) -> None:
        chapter = self.view.chapter
        self.chapters.setCurrentRow(self._files.index(chapter) if chapter in self._files else -1)
        self.back_button.setEnabled(bool(self.view.trail))
        self.note.setText("" if language() == ENGLISH else tr("The manual is in English only."))

    def _find(self) -> None:
        self.note.setText("" if self.view.find_next(self.search.text()) else tr("Not found"))
