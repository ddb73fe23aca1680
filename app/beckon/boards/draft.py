"""Boards while they are edited. A draft always holds together, but need not be safe to save."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count, product
from typing import Self

from beckon.boards.board import MAX_BOARDS, MAX_KEYS, SOS, Board, BoardSet, Key
from beckon.boards.shipped import common_board
from beckon.errors import BeckonError
from beckon_resources import for_patient, tr

MAX_SIDE = 24
MAX_UNDO = 200
Cell = tuple[int, int]  # row and column


def fresh_id(kind: str, taken: Collection[str]) -> str:
    """Ids go into session records, so they are never made from what the patient might say."""
    return next(name for number in count(1) if (name := f"{kind}-{number}") not in taken)


@for_patient()
def sos_key() -> Key:
    return Key(id="sos", label=tr("SOS"), icon="alarm-light", action=SOS)


@for_patient()
def back_key(to: str) -> Key:
    return Key(id="back", label=tr("Back"), icon="arrow-u-left-top", opens=to)


@dataclass
class Sheet:
    """A board that can be changed."""

    id: str
    title: str
    rows: int
    columns: int
    keys: dict[Cell, Key] = field(default_factory=dict)

    @classmethod
    def of(cls, board: Board) -> Self:
        keys = dict(zip(board.cells(), board.keys, strict=True))
        return cls(board.id, board.title, board.rows, board.columns, keys)

    def board(self) -> Board:
        if not 2 <= len(self.keys) <= MAX_KEYS:
            words = tr("{board} must have from 2 to {most} keys.")
            raise BeckonError(words.format(board=self.title or self.id, most=MAX_KEYS))
        cells = sorted(self.keys)
        places = [down * self.columns + across for down, across in cells]
        gaps = places != list(range(len(cells)))
        return Board.parse(
            vars(self)
            | {"keys": [self.keys[cell] for cell in cells], "places": places if gaps else []}
        )

    def gaps(self) -> list[Cell]:
        cells = product(range(self.rows), range(self.columns))
        return [cell for cell in cells if cell not in self.keys]

    def add(self, key: Key, cell: Cell | None = None) -> Cell:
        """In `cell` if that is free, or else in the first gap. A full grid grows."""
        if not self.gaps() and self.rows <= self.columns:
            self.rows += 1
        elif not self.gaps():
            self.columns += 1
        taken = {each.id for each in self.keys.values()}
        if not key.id or key.id in taken:
            key = key.changed(id=fresh_id("key", taken))
        place = cell if cell and cell in self.gaps() else self.gaps()[0]
        self.keys[place] = key
        return place

    def move(self, start: Cell, end: Cell) -> None:
        """A key that is already at `end` changes places with it."""
        swap = {start: end, end: start}
        self.keys = {swap.get(cell, cell): key for cell, key in self.keys.items()}

    def resize(self, rows: int, columns: int) -> None:
        """Keys that would fall off the grid move to its gaps."""
        if rows * columns < len(self.keys):
            raise BeckonError(tr("That grid is too small for these keys. Remove some keys first."))
        self.rows, self.columns = rows, columns
        for cell in sorted(self.keys):
            if cell[0] >= rows or cell[1] >= columns:
                self.add(self.keys.pop(cell))


def with_boards(boards: BoardSet, added: Iterable[Board], link: Key, on: str) -> BoardSet:
    """Adds boards, and the key `link` that leads to them from the board `on`."""
    sheet = Sheet.of(boards.board(on))
    sheet.add(link)
    every = [sheet.board() if board.id == on else board for board in boards.boards] + [*added]
    return within_limit(boards, every)


def within_limit(boards: BoardSet, every: Sequence[Board]) -> BoardSet:
    """The set with `every` as its boards."""
    if len(every) > MAX_BOARDS:
        words = tr("A patient can have at most {most} boards. Delete some first.")
        raise BeckonError(words.format(most=MAX_BOARDS))
    return boards.changed(boards=every)


class Draft:
    """An edit that is refused raises `BeckonError` and changes nothing."""

    def __init__(self, saved: BoardSet) -> None:
        self.saved = self.boards = saved
        self.past: list[BoardSet] = []
        self.future: list[BoardSet] = []
        self._typing: object = None

    @property
    def edited(self) -> bool:
        return self.boards != self.saved

    def replace(self, boards: BoardSet, typing: object = None) -> None:
        """Edits in a row with the same `typing` are undone together."""
        if boards != self.boards:
            if typing is None or typing != self._typing:
                self.past = [*self.past, self.boards][-MAX_UNDO:]
            self.boards, self.future, self._typing = boards, [], typing

    def remember(self, earlier: Sequence[BoardSet]) -> None:
        """Lets Undo go on into the sets that were saved before it began, given oldest first."""
        self.past = [*earlier, *self.past][-MAX_UNDO:]

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    @contextmanager
    def editing(self, board_id: str, typing: object = None) -> Iterator[Sheet]:
        sheet = Sheet.of(self.boards.board(board_id))
        yield sheet
        boards = [sheet.board() if each.id == board_id else each for each in self.boards.boards]
        self.replace(self.boards.changed(boards=boards), typing)

    def add_board(self, title: str, on: str) -> str:
        """With SOS and Back, and a key on the board `on` that opens it. Gives its id."""
        name = fresh_id("board", {board.id for board in self.boards.boards})
        board = Sheet(name, title, 3, 3, {(2, 0): sos_key(), (2, 2): back_key(on)}).board()
        link = Key(id="", label=title, icon="view-grid", opens=name)
        self.replace(with_boards(self.boards, [board], link, on))
        return name

    def add_common(self, name: str, on: str) -> str:
        """With the common boards that it opens. Its Back leads to `on`. Gives its id."""
        known = {board.id for board in self.boards.boards}
        added: dict[str, Board] = {}
        wanted = [name]
        for each in wanted:
            if each in known or each in added:
                continue
            with for_patient():
                sheet = Sheet.of(common_board(each))
            for cell, key in sheet.keys.items():
                if key.id == "back" and each == name:
                    sheet.keys[cell] = key.changed(opens=on)
                elif key.opens == "home":
                    sheet.keys[cell] = key.changed(opens=self.boards.home.id)
                elif key.opens:
                    wanted.append(key.opens)
            added[each] = sheet.board()
        title = (added.get(name) or self.boards.board(name)).title
        icon = {"talk": "account-voice", "phone": "phone"}.get(name, "alphabetical-variant")
        link = Key(id="", label=title, icon=icon, opens=name)
        self.replace(with_boards(self.boards, added.values(), link, on))
        return name

    def rename(self, board_id: str, title: str) -> None:
        """Keys that open it under its old name follow."""
        old = (board_id, self.boards.board(board_id).title)
        boards = [
            board.changed(
                title=title if board.id == board_id else board.title,
                keys=[
                    k.changed(label=title) if (k.opens, k.label) == old else k for k in board.keys
                ],
            )
            for board in self.boards.boards
        ]
        self.replace(self.boards.changed(boards=boards), board_id)

    def delete_board(self, board_id: str) -> None:
        """Keys that did nothing but open it go too, unless their board cannot spare them."""
        if board_id == self.boards.home.id:
            raise BeckonError(tr("The first board is the patient's home, so it cannot be deleted."))
        sheets = [Sheet.of(board) for board in self.boards.boards if board.id != board_id]
        for sheet in sheets:
            for cell, key in list(sheet.keys.items()):
                if key.opens == board_id:
                    sheet.keys[cell] = key.changed(opens=None)
                    if not key.action and len(sheet.keys) > 2:
                        del sheet.keys[cell]
        self.replace(self.boards.changed(boards=[sheet.board() for sheet in sheets]))

    def _step(self, source: list[BoardSet], other: list[BoardSet]) -> None:
        if source:
            other.append(self.boards)
            self.boards, self._typing = source.pop(), None
