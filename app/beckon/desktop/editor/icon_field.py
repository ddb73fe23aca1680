"""A field that finds a Material Design icon by any part of its name."""

import qtawesome
from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import (
    QCompleter,
    QLineEdit,
    QListView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from beckon_resources import tr
from beckon_widgets.theme import icon


class _WithIcon(QStyledItemDelegate):
    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        option.icon = icon(index.data())
        option.features |= QStyleOptionViewItem.ViewItemFeature.HasDecoration


class IconField(QLineEdit):
    """`chosen` gives a whole name, or nothing for no icon."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(placeholderText=tr("Search in English, such as cup"))
        self._names = qtawesome._instance().charmap["mdi6"]  # it has no public list
        self.textEdited.connect(self._typed)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if not self.completer():  # thousands of names, so not before they are wanted
            completer = QCompleter(sorted(self._names), self)
            popup = QListView(uniformItemSizes=True)
            completer.setPopup(popup)
            popup.setItemDelegate(_WithIcon(popup))
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.activated.connect(self._typed)
            self.setCompleter(completer)
        super().focusInEvent(event)

    def _typed(self, name: str) -> None:
        if not name or name in self._names:
            self.chosen.emit(name)
