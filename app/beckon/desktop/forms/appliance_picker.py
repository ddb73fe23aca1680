"""Tick appliances, room by room, and have their keys added to the boards."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from beckon.boards.board import VIRTUAL_HOME
from beckon.boards.generate import bare_boards, generate
from beckon.contracts.output import Appliance
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.household.appliance_keys import ICONS, everyday_keys, may_do_anything, takes_keys
from beckon.session.workflow import paradigm_of
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, label, row
from beckon_widgets.theme import Level, icon

Address = tuple[str, str]
NAME, STATE, ASK = range(3)  # columns
_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class _Room(QTreeWidgetItem):
    """Ticks all its appliances at once, but leaves each its own Asks first."""

    def data(self, column: int, role: int) -> Any:
        return super().data(column, role) if column == NAME else None


class AppliancePicker(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.items: dict[Address, QTreeWidgetItem] = {}
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels([tr("Appliance"), tr("State"), tr("Asks first")])
        self.tree.setAccessibleName(tr("Appliances by room"))
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.tree.setColumnWidth(STATE, 150)
        self.tree.setColumnWidth(ASK, 110)
        self.tree.itemChanged.connect(self._ticked)
        self._note = label(role="muted", wrap=True)
        self.make_button = button(tr("Make boards"), self._make)
        content = card(
            tr("Appliances by room"), (self.tree, 1), self._note, row(STRETCH, self.make_button)
        )
        self.setLayout(column(content))
        workspace.patient_chosen.connect(self._forget)

    def refresh(self) -> None:
        offered, patient = self._offered(), self._workspace.patient
        keys = patient.profile.home.boards.keys if patient and patient.profile.home.boards else []
        used = {(key.action.output, key.action.target) for key in keys if key.action}
        self.tree.blockSignals(True)
        if offered.keys() != self.items.keys():
            self._list(offered)
        for address, each in offered.items():
            name, item = each.name or each.id, self.items[address]
            item.setText(
                NAME, tr("{name} (has keys)").format(name=name) if address in used else name
            )
            if not item.isDisabled():
                item.setText(STATE, each.state if each.reachable else tr("Unreachable"))
        self.tree.blockSignals(False)
        if any(output == VIRTUAL_HOME for output, _ in offered):
            note = tr("These are the virtual home's. Add an output to see real ones.")
        else:
            note = tr(
                "Their keys are added to the boards that the patient has. Tick Asks first for "
                "anything else that opens a door: Beckon cannot see what a script or a relay works."
            )
        self._note.setText(note)
        self._ticked()

    def _forget(self) -> None:
        self.items = {}
        self.tree.clear()

    def _offered(self) -> dict[Address, Appliance]:
        everything = self._workspace.connection.appliances.items()
        usable = {address: each for address, each in everything if takes_keys(address[0], each)}
        return {a: each for a, each in usable.items() if a[0] != VIRTUAL_HOME} or usable

    def _chosen(self) -> list[Address]:
        ticked = (a for a, item in self.items.items() if item.checkState(NAME) == _TICKED)
        return [address for address in ticked if not self.items[address].isDisabled()]

    def _list(self, offered: dict[Address, Appliance]) -> None:
        ticked = set(self._chosen())
        asking = {address: item.checkState(ASK) == _TICKED for address, item in self.items.items()}
        self._forget()
        rooms: dict[str, QTreeWidgetItem] = {}
        for address, each in sorted(offered.items(), key=lambda e: (e[1].room or "~", e[1].name)):
            if each.room not in rooms:
                rooms[each.room] = room = _Room(self.tree, [each.room or tr("Other")])
                room.setFlags(room.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            self.items[address] = item = QTreeWidgetItem(rooms[each.room])
            item.setIcon(NAME, icon(ICONS[each.kind]))
            item.setCheckState(NAME, _TICKED if address in ticked else _CLEAR)
            if not everyday_keys(address[0], each).keys:
                item.setDisabled(True)
                item.setText(STATE, tr("Add under Boards"))
                continue
            if each.opens_door or each.kind == "lock":
                item.setText(ASK, tr("Always"))
            else:
                asks = asking.get(address, may_do_anything(each))
                item.setCheckState(ASK, _TICKED if asks else _CLEAR)
        self.tree.expandAll()

    def _ticked(self) -> None:
        self.make_button.setEnabled(bool(self._chosen()))

    def _make(self) -> None:
        patient, offered = self._workspace.patient, self._offered()
        if not patient:
            return
        groups = [
            everyday_keys(
                address[0], offered[address], self.items[address].checkState(ASK) == _TICKED
            )
            for address in self._chosen()
            if address in offered
        ]
        try:
            drives = paradigm_of(patient.profile.control).drives
            made = generate(patient.profile.home.boards or bare_boards(drives), groups)
        except BeckonError as error:
            self._workspace.complain(str(error))
            return
        if made.boards == patient.profile.home.boards:
            self._workspace.noticed.emit(Level.INFO, tr("The boards have those keys already."))
            return
        self._workspace.change_home(boards=made.boards)
        words = " ".join((tr("The keys are added and saved. Undo takes them back."), *made.notes))
        self._workspace.noticed.emit(Level.WARNING if made.notes else Level.GOOD, words)
        self._workspace.page_wanted.emit("boards")
        self.tree.blockSignals(True)
        for item in self.items.values():
            item.setCheckState(NAME, _CLEAR)
        self.tree.blockSignals(False)
        self.refresh()
