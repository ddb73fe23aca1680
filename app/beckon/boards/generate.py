"""Adds the keys of the appliances that a clinician has ticked to a patient's boards."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from beckon.boards.board import ANY, BECKON, MAX_LABEL, VIRTUAL_HOME, BoardSet, Key
from beckon.boards.draft import Cell, Sheet, back_key, fresh_id, sos_key, within_limit
from beckon.boards.shipped import common_board, load_boards, with_common
from beckon_resources import for_clinician, for_patient, tr

SIDE = 3  # of every board that is made here
MORE_ICON = "dots-horizontal"
_ROOM_ICONS = {  # by words of a room's name, in English and Spanish
    "bath|shower|toilet|wc|baño|aseo": "shower",
    "bed|dormitorio|habitaci": "bed",
    "kitchen|cocina": "stove",
    "dining|comedor": "silverware-fork-knife",
    "living|lounge|sitting|sal[aoó]": "sofa",
    "hall|entr|porch|landing|pasillo|recibidor": "door",
    "garden|outside|patio|terra|balc|jard[ií]n": "flower",
    "office|study|despacho|estudio": "desk",
    "gara[gj]e": "garage",
    "laundry|utility|lavadero": "washing-machine",
}


@dataclass(frozen=True)
class KeyGroup:
    """One appliance's keys. `main` is the one among them that is wanted most, such as its power."""

    name: str
    icon: str
    room: str
    keys: tuple[Key, ...]
    main: Key | None = None


@dataclass
class Generated:
    """`notes` tell the clinician of each key that was there and had to give way."""

    boards: BoardSet
    notes: list[str] = field(default_factory=list)


@for_patient()
def bare_boards(chair: bool = False) -> BoardSet:
    """All that a patient needs but appliances, for which the home board's first places are free."""
    stock = {key.id: key for key in load_boards("chair").home.keys}
    names = (*(("drive", "lock-chair") if chair else ()), "talk", "sos", "phone", "sleep")
    cells = [divmod(place, SIDE) for place in range(SIDE**2 - len(names), SIDE**2)]
    keys = {cell: stock[name] for cell, name in zip(cells, names, strict=True)}
    home = Sheet("home", tr("Home", "key"), SIDE, SIDE, keys).board()
    return BoardSet(title=tr("This patient's own boards"), boards=tuple(with_common([home])))


@for_patient()
def generate(boards: BoardSet, groups: Sequence[KeyGroup]) -> Generated:
    """Adds the keys that `boards` lack: on the home board while they fit, or else by room."""
    layout = _Layout(boards, groups)
    layout.widen_speller()
    rooms: dict[str, list[_Entry]] = {}
    for group in groups:
        if entries := layout.entries(group):
            rooms.setdefault(group.room or tr("Other"), []).extend(entries)
    known = {s.title: s for s in reversed(layout.sheets.values()) if _is_room(s.id)}
    for name in [name for name in rooms if name in known]:
        layout.place(known[name], rooms.pop(name))
    entries = [entry for room in rooms.values() for entry in room]
    if known or (len(rooms) > 1 and len(entries) >= len(layout.free(layout.home))):
        entries = [_Menu("room", name, name, room_icon(name), room) for name, room in rooms.items()]
    layout.place(layout.home, entries)
    return Generated(
        within_limit(boards, [s.board() for s in layout.sheets.values()]), layout.notes
    )


def room_icon(name: str) -> str:
    """One that no word suggests has its initial."""
    name = name.casefold()
    found = (icon for words, icon in _ROOM_ICONS.items() if re.search(rf"\b({words})", name))
    return next(found, f"alpha-{name[0]}-box" if re.match("[a-z]", name) else "home-lightbulb")


@dataclass(frozen=True)
class _Menu:
    """A board that is yet to be made, and the key that opens it. `sort` begins its id."""

    sort: str
    title: str
    label: str
    icon: str
    entries: Sequence["_Entry"]


_Entry = Key | _Menu


def _is_room(board_id: str) -> bool:
    return bool(re.fullmatch(r"room-\d+", board_id))


class _Layout:
    def __init__(self, boards: BoardSet, groups: Sequence[KeyGroup]) -> None:
        self.sheets = {board.id: Sheet.of(board) for board in boards.boards}
        self.home = self.sheets[boards.home.id]
        self.notes: list[str] = []
        self._actions = {key.action for key in boards.keys}
        self._real = not any(_is_virtual(key) for group in groups for key in group.keys)
        self._continued: set[str] = set()

    def widen_speller(self) -> None:
        """One that was copied before it had Undo gains the shipped one's last column."""
        sheet, shipped = self.sheets.get("speller"), Sheet.of(common_board("speller"))
        column = {cell: key for cell, key in shipped.keys.items() if cell[1] == shipped.columns - 1}
        taken = self.sheets.keys() & {key.opens for key in column.values()}
        if (
            sheet
            and not taken
            and (sheet.rows, sheet.columns + 1) == (shipped.rows, shipped.columns)
        ):
            sheet.columns += 1
            for cell, key in column.items():
                sheet.add(key, cell)
            boards = with_common([each.board() for each in self.sheets.values()])
            self.sheets |= {b.id: Sheet.of(b) for b in boards if b.id not in self.sheets}
            with for_clinician():
                self.notes.append(tr("The speller has gained Undo, digits, phrases and messages."))

    def entries(self, group: KeyGroup) -> list[_Entry]:
        """For its room: the main key, and a board of its own if it has several more."""
        new = [key for key in group.keys if key.action not in self._actions]
        actions = {key.action for key in group.keys}
        for sheet in list(self.sheets.values()):
            ours = any(key.action in actions for key in sheet.keys.values())
            if ours and sheet.id.startswith("appliance-"):
                self.place(sheet, new)
                return []
        main = [key for key in new if key == group.main]
        if len(new) - len(main) < 2:
            return [*new]
        label = tr("{name} controls").format(name=group.name) if group.main else group.name
        keys = [key for key in group.keys if key in new or key == group.main]
        icon = "tune-vertical" if group.main else group.icon  # unlike the key beside it
        return [*main, _Menu("appliance", group.name, label, icon, keys)]

    def free(self, sheet: Sheet) -> list[Cell]:
        """Its gaps, and then the home board's practice keys, which give way to real ones."""
        practice = [cell for cell, key in sorted(sheet.keys.items()) if _is_virtual(key)]
        return sheet.gaps() + (practice if self._real and sheet is self.home else [])

    def place(self, sheet: Sheet, entries: Sequence[_Entry]) -> None:
        """The last free place is kept for More, so that there is always somewhere to add."""
        entries, free, more = list(entries), self.free(sheet), self._next_page(sheet)
        if entries and not (free or more):
            free = [self._make_room(sheet, entries)]
        fits = len(entries) < len(free) + sheet.id.startswith("appliance-")
        if not (more or fits) and entries:
            rest = entries[len(free) - 1 :]
            title = tr("More") if sheet is self.home else f"{sheet.title} +"
            entries[len(free) - 1 :] = [_Menu("more", title, tr("More"), MORE_ICON, rest)]
        for cell, entry in zip(free, entries, strict=False):
            if old := sheet.keys.pop(cell, None):
                with for_clinician():
                    words = tr("{key} worked only the virtual home, and gave up its place.")
                self.notes.append(words.format(key=old.label))
            sheet.add(entry if isinstance(entry, Key) else self._open(entry, sheet, cell), cell)
        if more and len(entries) > len(free):
            self._continued.add(sheet.id)
            self.place(more, entries[len(free) :])
            self._continued.remove(sheet.id)

    def _next_page(self, sheet: Sheet) -> Sheet | None:
        for key in sheet.keys.values():
            leads_on = key.opens not in (sheet.id, *self._continued) and not key.action
            is_more = key.icon == MORE_ICON and re.match(r"more|room-\d+\+", key.opens or "")
            if key.opens and leads_on and is_more:
                return self.sheets[key.opens]
        return None

    def _make_room(self, sheet: Sheet, entries: list[_Entry]) -> Cell:
        """A full board grows, but the home board's shape was calibrated: its last appliance or
        room joins `entries`, if it has any.
        """
        movable = [
            cell
            for cell, key in sheet.keys.items()
            if _is_room(key.opens or "") or (key.action and key.action.output not in (ANY, BECKON))
        ]
        if sheet is self.home and movable:
            entries.insert(0, key := sheet.keys.pop(max(movable)))
            with for_clinician():
                words = tr("The home board was full, so {key} has moved under More.")
            self.notes.append(words.format(key=key.label))
            return max(movable)
        if sheet is self.home:
            with for_clinician():
                self.notes.append(tr("The home board has grown by a row. Calibrate again."))
        sheet.rows += 1
        return sheet.gaps()[0]

    def _open(self, menu: _Menu, parent: Sheet, cell: Cell) -> Key:
        """Back takes the place of the key that opens it, where a gaze that lingers does no harm."""
        back = (
            int((cell[0] + 0.5) / parent.rows * SIDE),
            int((cell[1] + 0.5) / parent.columns * SIDE),
        )
        sos = (SIDE - 1, SIDE - 1) if back == (SIDE - 1, 0) else (SIDE - 1, 0)
        keys = {back: back_key(parent.id), sos: sos_key()}
        sheet = Sheet(fresh_id(menu.sort, self.sheets), menu.title[:MAX_LABEL], SIDE, SIDE, keys)
        self.sheets[sheet.id] = sheet
        self.place(sheet, menu.entries)
        return Key(id=sheet.id, label=menu.label[:MAX_LABEL], icon=menu.icon, opens=sheet.id)


def _is_virtual(key: Key) -> bool:
    return bool(key.action and key.action.output == VIRTUAL_HOME and not key.opens)
