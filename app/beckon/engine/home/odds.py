"""How likely each key is before any flash, and how certain it must be. Both in natural-log odds."""

import math
from collections import Counter
from collections.abc import Mapping

from beckon.boards.board import BECKON, SOS, Board, Key
from beckon.engine.home.own_boards import YES
from beckon.engine.home.questions import Question

# However unlikely a letter is, it can be spelt; however likely, it needs evidence of its own.
SPELLING_RANGE = (-2.5, 2.5)
HABIT_RANGE = (-0.5, 1.0)
HABIT_START = 2  # selections that every key is taken to have had
UNDOABLE, GRAVE = -1.0, 1.5


class Odds:
    def __init__(self) -> None:
        self._habit: Counter[tuple[str, str]] = Counter()

    def chosen(self, board: Board, key: Key) -> None:
        self._habit[board.id, key.id] += 1

    def prior(self, board: Board, spelling: Mapping[int, float]) -> tuple[float, ...]:
        """Against an average key: by the `spelling` chances of items, or else by habit.

        Habit moves odds only among harmless keys, so it neither slows a call for help nor makes
        any selection more likely while the patient rests.
        """
        keys = len(board.keys)
        chances, (low, high) = spelling, SPELLING_RANGE
        if not spelling and not board.id.startswith(":"):
            counts = {
                item: self._habit[board.id, key.id] + HABIT_START
                for item, key in enumerate(board.keys)
                if not (key.action == SOS or key.is_urgent or key.confirm)
            }
            share = len(counts) / keys / max(sum(counts.values()), 1)
            chances, (low, high) = {item: share * n for item, n in counts.items()}, HABIT_RANGE
        return tuple(
            min(max(math.log(keys * chances.get(item, 1 / keys) + 1e-12), low), high)
            for item in range(keys)
        )


def stakes(board: Board, question: Question | None) -> tuple[float, ...]:
    """A letter can be erased, and a door that has opened cannot."""

    def stake(key: Key) -> float:
        if question and question.grave and key.action == YES:
            return GRAVE
        own = key.action and key.action.output == BECKON
        edits = own and key.action and key.action.command in ("type", "word", "erase", "undo")
        return UNDOABLE if edits and not key.opens else 0.0

    return tuple(map(stake, board.keys))
