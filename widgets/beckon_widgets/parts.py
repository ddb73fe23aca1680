"""The small pieces that every page is built from. Text in them is never taken as markup."""

from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from beckon_widgets.theme import Level, icon

SPACING = 12
STRETCH = None
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""Something to lay out: alone, with its share of spare room, or `STRETCH` for empty room."""


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


class NameLabel(QLabel):
    """A name that gives way, with an ellipsis, so that the number after it stays whole."""

    def __init__(self, role: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._name = self._tail = ""

    def show_name(self, name: str, number: str = "") -> None:
        self._name, self._tail = name, number and f"  ·  \N{LEFT-TO-RIGHT MARK}{number}"
        self.setAccessibleName(name + self._tail)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        metrics, width = self.fontMetrics(), self.contentsRect().width()
        tail = metrics.elidedText(self._tail, Qt.TextElideMode.ElideMiddle, width * 3 // 4)
        room = width - metrics.horizontalAdvance(tail) - 1
        self.setText(metrics.elidedText(self._name, Qt.TextElideMode.ElideRight, room) + tail)


class _Button(QPushButton):
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Not a second click, which would land on whatever has just taken this button's place."""


def button(
    text: str, clicked: Callable[[], object], role: str = "", symbol: str = ""
) -> QPushButton:
    widget = _Button(icon(symbol), f" {text}") if symbol else _Button(text)
    widget.setProperty("role", role)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setAutoDefault(True)  # Return presses it, as Space does
    widget.clicked.connect(lambda: clicked())
    return widget


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
        return event.type() == QEvent.Type.Wheel


def ignore_wheel(field: QWidget) -> None:
    """Scrolling a page must not change the values that pass under the pointer."""
    field.installEventFilter(_WheelGuard(field))


def combo(name: str, options: Iterable[tuple[str, object]] = ()) -> QComboBox:
    """`options` are (text, value) pairs; `name` is what a screen reader says."""
    widget = QComboBox()
    widget.setAccessibleName(name)
    ignore_wheel(widget)
    for text, value in options:
        widget.addItem(text, value)
    return widget


def choose(box: QComboBox, value: object) -> None:
    box.setCurrentIndex(max(box.findData(value), 0))


def row(*parts: Part, spacing: int = SPACING) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, spacing)


def column(*parts: Part, spacing: int = SPACING) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, spacing)


def _fill(layout: QBoxLayout, parts: Sequence[Part], spacing: int) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        item, share = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, share)
        else:
            layout.addWidget(item, share)
    return layout


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(SPACING)
    layout.setVerticalSpacing(8)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, field in rows:
        if isinstance(field, QWidget):
            field.setAccessibleName(text)
        layout.addRow(field_label(text), field)
    return layout


def field_label(text: str) -> QLabel:
    """Level with the first line of its field."""
    widget = label(text)
    widget.setFixedHeight(28)
    return widget


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def card(heading: str, *parts: Part) -> QFrame:
    frame = QFrame()
    frame.setObjectName("card")
    layout = column(*([label(heading, "heading")] if heading else []), *parts, spacing=8)
    layout.setContentsMargins(SPACING, SPACING, SPACING, SPACING)
    frame.setLayout(layout)
    return frame


def scrolling(layout: QLayout) -> QScrollArea:
    area, content = QScrollArea(), holder(layout)
    content.setObjectName("scrolled")
    layout.setContentsMargins(0, 0, 6, 0)  # clear of the scroll bar
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def restyle(widget: QWidget, name: str, value: str) -> None:
    """Set a property that the style sheet selects on."""
    widget.setProperty(name, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)


class Table(QTableWidget):
    """Read-only rows. A cell is text, or a status with its text."""

    def __init__(self, name: str, headings: Sequence[str]) -> None:
        super().__init__(0, len(headings))
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(list(headings))
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)

    def fill(self, rows: Sequence[Sequence[str | tuple[Level, str]]]) -> None:
        self.setRowCount(len(rows))
        for place, cells in enumerate(rows):
            for index, cell in enumerate(cells):
                item = QTableWidgetItem(cell if isinstance(cell, str) else cell[1])
                if not isinstance(cell, str):
                    item.setIcon(cell[0].icon())
                self.setItem(place, index, item)
        for index in range(self.columnCount()):
            needed = max(
                self.sizeHintForColumn(index), self.horizontalHeader().sectionSizeHint(index)
            )
            # The last column takes the rest, and wraps, so its own width is only a minimum.
            last = index == self.columnCount() - 1
            self.setColumnWidth(index, min(needed, 60) if last else needed + SPACING)

    def text(self, place: int, index: int) -> str:
        item = self.item(place, index)
        return item.text() if item else ""


class Fold(QWidget):
    """Expert settings, out of sight until asked for."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self.toggle = button(title, self.turn, "quiet", "chevron-right")
        self.setLayout(column(row(self.toggle, STRETCH), content, spacing=6))
        content.hide()

    @property
    def is_open(self) -> bool:
        return not self._content.isHidden()

    def turn(self) -> None:
        opening = not self.is_open
        self._content.setVisible(opening)
        self.toggle.setIcon(icon("chevron-down" if opening else "chevron-right"))
