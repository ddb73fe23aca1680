"""Edits a draft: its boards on the left, one board in the middle, and one key on the right."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QMenu, QSpinBox, QWidget

from beckon.boards.board import MAX_LABEL, Key
from beckon.boards.draft import MAX_SIDE, Cell, Draft, Sheet, fresh_id
from beckon.desktop.editor.canvas import Canvas
from beckon.desktop.editor.key_form import KeyForm
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, ignore_wheel, label, row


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

    def _change_key(self, values: dict[str, Any], field: str) -> None:
        cell = self.canvas.cell
        typing = (self.board_id, cell, field) if field else None
        with self._trying(refill=False), self.draft.editing(self.board_id, typing) as sheet:
            key = sheet.keys[cell]
            # A record that says "sos" or "lamp" must not come to mean something else.
            if values.get("action", key.action) != key.action and not key.id.startswith("key-"):
                key = key.changed(id=fresh_id("key", {each.id for each in sheet.keys.values()}))
            sheet.keys[cell] = key.changed(**values)
