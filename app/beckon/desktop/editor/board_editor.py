"""Edits a draft: its boards on the left, one board in the middle, and one key on the right."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QLineEdit, QListWidget, QMenu, QSpinBox, QWidget

from beckon.boards.board import MAX_LABEL, Action, Board, Key
from beckon.boards.draft import MAX_SIDE, Cell, Draft, Sheet, fresh_id
from beckon.desktop.editor.key_form import KeyForm
from beckon.desktop.patient.faces import faces_of
from beckon.desktop.workspace import Workspace
from beckon.engine.events import Appliances
from beckon.errors import BeckonError
from beckon.household.appliance_keys import may_do_anything
from beckon_resources import tr
from beckon_widgets.key_grid import KeyGrid
from beckon_widgets.parts import STRETCH, button, card, column, ignore_wheel, label, row
from beckon_widgets.theme import NEUTRAL, SERIES

_STEPS: dict[int, Cell] = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}
_GAP = 0.014  # between tiles, as a share of the height


class Canvas(KeyGrid):
    """The patient's own board, on which keys can be picked and dragged.

    `cell` is the chosen place, which may be a gap.
    """

    picked = Signal()
    moved = Signal(object, object)
    add_wanted = Signal()
    removal_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("The board being edited"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.cell: Cell = (0, 0)
        self._cells: list[Cell] = []
        self._dragging = False
        self._drop: Cell | None = None

    def show_board(self, board: Board, appliances: Appliances) -> None:
        self._cells = list(product(range(board.rows), range(board.columns)))
        self.cell = min(self.cell[0], board.rows - 1), min(self.cell[1], board.columns - 1)
        self.set_keys(board.rows, board.columns, faces_of(board, appliances))
        name = next((face.label for face in self.faces if face.cell == self.cell), tr("Empty"))
        self.setAccessibleDescription(name)
        self.update()

    def place(self, cell: Cell) -> QRectF:
        """Where a cell is drawn, whether or not it has a key."""
        first, (down, across) = self.tile(0), self.faces[0].cell or (0, 0)
        gap = _GAP * self.height()
        return first.translated(
            (cell[1] - across) * (first.width() + gap), (cell[0] - down) * (first.height() + gap)
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        filled = {face.cell for face in self.faces}
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for cell in self._cells:
                if cell == self._drop:
                    painter.setPen(QPen(QColor(SERIES[1]), 3, Qt.PenStyle.DashLine))
                elif cell == self.cell:
                    painter.setPen(QPen(QColor(SERIES[0]), 4 if self.hasFocus() else 2))
                elif cell not in filled:
                    painter.setPen(QPen(QColor(NEUTRAL).darker(), 1, Qt.PenStyle.DashLine))
                else:
                    continue
                painter.drawRoundedRect(self.place(cell), 6, 6)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        cell = self._cell_at(event.position())
        if cell and event.button() == Qt.MouseButton.LeftButton:
            self._dragging = self.item_at(event.position()) is not None
            self.cell = cell
            self.picked.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragging:
            self._drop = self._cell_at(event.position())
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        end = self._cell_at(event.position()) if self._dragging else None
        self._dragging, self._drop = False, None
        self.unsetCursor()
        self.update()
        if end and end != self.cell:
            self.moved.emit(self.cell, end)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
        if self._cell_at(event.position()) and not self._dragging:
            self.add_wanted.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := _STEPS.get(event.key()):
            end = self.cell[0] + step[0], self.cell[1] + step[1]
            if end in self._cells and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self.moved.emit(self.cell, end)
            elif end in self._cells:
                self.cell = end
                self.picked.emit()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.removal_wanted.emit()
        elif event.key() == Qt.Key.Key_Insert:
            self.add_wanted.emit()
        else:
            super().keyPressEvent(event)

    def _cell_at(self, point: QPointF) -> Cell | None:
        return next((cell for cell in self._cells if self.place(cell).contains(point)), None)


class BoardEditor(QWidget):
    """`changed` follows every edit. `below` goes under the board."""

    changed = Signal()

    def __init__(self, workspace: Workspace, draft: Draft, below: QWidget) -> None:
        super().__init__()
        self._workspace, self.draft, self.board_id = workspace, draft, draft.boards.home.id
        self.list, self.canvas, self.form = QListWidget(), Canvas(), KeyForm(workspace)
        self.list.setAccessibleName(tr("Boards"))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.name = QLineEdit(maxLength=MAX_LABEL)
        self.name.setAccessibleName(tr("Board name"))
        self.rows, self.columns = self._side(tr("Rows")), self._side(tr("Columns"))
        self.add_menu = QMenu(self)
        for words, common in (
            (tr("New board"), ""),
            (tr("Talk"), "talk"),
            (tr("Speller"), "speller"),
            (tr("Phone"), "phone"),
        ):
            self.add_menu.addAction(words, partial(self._add_board, common))
        add_board = button(tr("Add"), lambda: None)
        add_board.setMenu(self.add_menu)
        self.delete_button = button(tr("Delete"), self._delete_board)
        self.add_button = button(tr("Add a key"), self._add_key, symbol="plus")
        self.remove_button = button(tr("Remove key"), self._remove_key, symbol="minus")
        self._gap = label(tr("This place is empty."), "muted")
        boards = card(tr("Boards"), (self.list, 1), row(add_board, self.delete_button, spacing=6))
        buttons = row(self.add_button, self.remove_button, spacing=6)
        key = card(tr("Key"), self._gap, self.form, STRETCH, buttons)
        boards.setFixedWidth(206)
        key.setFixedWidth(320)
        sides = (label(tr("Rows")), self.rows, label(tr("Columns")), self.columns)
        top = row(label(tr("Name")), (self.name, 1), *sides, spacing=8)
        hint = label(tr("Drag a key to move it, or hold Shift and use the arrow keys."), "muted")
        self.setLayout(row(boards, (column(top, (self.canvas, 1), hint, below, spacing=8), 1), key))
        self.list.currentRowChanged.connect(self._open)
        self.name.textEdited.connect(self._rename)
        self.canvas.picked.connect(self.reload)
        self.canvas.moved.connect(self._move)
        self.canvas.add_wanted.connect(self._add_key)
        self.canvas.removal_wanted.connect(self._remove_key)
        self.form.edited.connect(self._change_key)

    def reload(self) -> None:
        """Fill every field from the draft."""
        boards = self.draft.boards
        if self.board_id not in {board.id for board in boards.boards}:
            self.board_id = boards.home.id
        sheet = Sheet.of(boards.board(self.board_id))
        self._list_boards()
        self.name.setText(sheet.title)
        for box, value in ((self.rows, sheet.rows), (self.columns, sheet.columns)):
            box.blockSignals(True)
            box.setValue(value)
            box.blockSignals(False)
        self.preview()
        key = sheet.keys.get(self.canvas.cell)
        self.form.show_key(key, boards)
        self._gap.setVisible(not key)
        self.remove_button.setEnabled(bool(key))
        self.delete_button.setEnabled(self.board_id != boards.home.id)

    def preview(self) -> None:
        patient = self._workspace.patient
        people = patient.profile.contacts if patient else ()
        boards = self.draft.boards.with_contacts([(each.name, each.number) for each in people])
        self.canvas.set_look(self._workspace.connection.look)
        self.canvas.show_board(boards.board(self.board_id), self._workspace.connection.appliances)

    def attempt(self, edit: Callable[[], object]) -> None:
        with self._trying():
            edit()

    @contextmanager
    def _trying(self, refill: bool = True) -> Iterator[None]:
        """Without `refill`, the fields are left to whoever is typing in them."""
        try:
            yield
        except BeckonError as error:
            self._workspace.complain(str(error))
            refill = True
        (self.reload if refill else self.preview)()
        self.changed.emit()

    def _side(self, name: str) -> QSpinBox:
        box = QSpinBox(minimum=1, maximum=MAX_SIDE)
        box.setKeyboardTracking(False)
        box.setAccessibleName(name)
        ignore_wheel(box)
        box.valueChanged.connect(self._resize)
        return box

    def _list_boards(self) -> None:
        boards = self.draft.boards.boards
        titles = [board.title or board.id for board in boards]
        self.list.blockSignals(True)
        if titles != [self.list.item(place).text() for place in range(self.list.count())]:
            self.list.clear()
            self.list.addItems(titles)
        self.list.setCurrentRow([board.id for board in boards].index(self.board_id))
        self.list.blockSignals(False)

    def _open(self, place: int) -> None:
        self.board_id, self.canvas.cell = self.draft.boards.boards[place].id, (0, 0)
        self.reload()

    def _add_board(self, common: str) -> None:
        with self._trying():
            if common:
                self.board_id = self.draft.add_common(common, self.board_id)
            else:
                self.board_id = self.draft.add_board(tr("New board"), self.board_id)
        self.name.setFocus()
        self.name.selectAll()

    def _delete_board(self) -> None:
        with self._trying():
            self.draft.delete_board(self.board_id)

    def _rename(self, title: str) -> None:
        with self._trying(refill=False):
            self.draft.rename(self.board_id, title)
        self._list_boards()

    def _resize(self) -> None:
        with self._trying(), self.draft.editing(self.board_id) as sheet:
            sheet.resize(self.rows.value(), self.columns.value())

    def _move(self, start: Cell, end: Cell) -> None:
        with self._trying(), self.draft.editing(self.board_id) as sheet:
            sheet.move(start, end)
            self.canvas.cell = end

    def _add_key(self) -> None:
        with self._trying(), self.draft.editing(self.board_id) as sheet:
            key = Key(id="", label=tr("New key"), icon="")
            self.canvas.cell = sheet.add(key, self.canvas.cell)
        self.form.label.setFocus()
        self.form.label.selectAll()

    def _remove_key(self) -> None:
        with self._trying(), self.draft.editing(self.board_id) as sheet:
            sheet.keys.pop(self.canvas.cell, None)

    def _should_ask(self, action: Action | None) -> bool:
        appliances = self._workspace.connection.appliances
        appliance = appliances.get((action.output, action.target)) if action else None
        return bool(appliance and may_do_anything(appliance))

    def _change_key(self, values: dict[str, Any], field: str) -> None:
        cell = self.canvas.cell
        typing = (self.board_id, cell, field) if field else None
        asks = self._should_ask(values.get("action"))
        values = values | {"confirm": True} if asks else values
        with self._trying(refill=asks), self.draft.editing(self.board_id, typing) as sheet:
            key = sheet.keys[cell]
            # A record that says "sos" or "lamp" must not come to mean something else.
            if values.get("action", key.action) != key.action and not key.id.startswith("key-"):
                key = key.changed(id=fresh_id("key", {each.id for each in sheet.keys.values()}))
            sheet.keys[cell] = key.changed(**values)
