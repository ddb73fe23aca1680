"""Keeps a gaze that lingers from selecting whatever is in the same place."""

import math
from collections.abc import Callable

from beckon.boards.board import BECKON, Board, Key
from beckon.decoding.evidence import FlashScore

MOST_IN_A_ROW = 3  # selections of a key that is meant to repeat
# In natural-log odds against attention. The limit keeps a few odd flashes from adding up to it.
LOOKED_AWAY, MOST_A_FLASH = 8.0, 2.0
Place = tuple[float, float]  # down and across, from 0 to 1


def place_of(board: Board, item: int) -> Place:
    down, across = board.cells()[item]
    x = (across + 0.5) / board.columns
    if board.split is not None:
        x = (x + (item >= board.split)) / 2
    return (down + 0.5) / board.rows, x


class StareGuard:
    """The keys nearest to `place` are barred, on any board, until their flashes go unattended.

    `staring` is set once a barred key has won a trial.
    """

    def __init__(self, repeats: Callable[[Key], bool]) -> None:
        self._repeats = repeats
        self.place: Place | None = None
        self.staring = False
        self._board: Board | None = None
        self.key_id, self._in_a_row = "", 0
        self._away: dict[int, float] = {}  # by item

    @property
    def barred(self) -> tuple[int, ...]:
        return tuple(item for item in self._away if self._bars(item))

    def selected(self, board: Board, item: int) -> None:
        self._in_a_row = self._in_a_row + 1 if item in self._away else 1
        self.place, self.staring = place_of(board, item), False
        self.key_id, self._board = board.keys[item].id, None

    def show(self, board: Board) -> None:
        same = self._board and (self._board.id, self._board.cells()) == (board.id, board.cells())
        self._board = board
        if self.place and not same:
            far = [math.dist(self.place, place_of(board, item)) for item in range(len(board.keys))]
            self._away = {item: 0.0 for item, each in enumerate(far) if each < min(far) + 0.02}

    def weigh(self, evidence: FlashScore) -> None:
        for item in self._away.keys() & evidence.flash.items:
            self._away[item] = max(self._away[item] + min(-evidence.score, MOST_A_FLASH), 0)
            if self._away[item] >= LOOKED_AWAY:
                del self._away[item]
        if not self._away:
            self.place, self.staring = None, False

    def _bars(self, item: int) -> bool:
        if not self._board or self._in_a_row >= MOST_IN_A_ROW:
            return True
        key = self._board.keys[item]
        only_types = key.action is not None and key.action.output == BECKON
        return not (self._repeats(key) and (only_types or key.id == self.key_id))
