"""One picture on the patient's screen, and how long it stays."""

import math
from dataclasses import dataclass
from enum import StrEnum

from beckon.boards.board import Board


class Phase(StrEnum):
    PREVIEW = "preview"  # the whole board is easy to read
    DARK = "dark"  # the board is dim, apart from the keys that are lit
    CUE = "cue"  # the marked key is the one to attend to
    REST = "rest"  # the patient is asked to attend to nothing
    CHOSEN = "chosen"  # the marked key was selected
    FAILED = "failed"  # it was selected, but its action did not succeed
    NOTICE = "notice"  # selection has stopped, and the text says why


class Sound(StrEnum):
    CUE = "cue"
    DONE = "done"
    FAILED = "failed"
    NOTICE = "notice"
    ALARM = "alarm"


@dataclass(frozen=True)
class Frame:
    """`lit` and `marked` are item numbers. An endless frame stays until it is replaced."""

    phase: Phase
    seconds: float = math.inf
    lit: tuple[int, ...] = ()
    marked: int | None = None
    text: str = ""
    sound: Sound | None = None


@dataclass(frozen=True)
class Scene:
    """A frame on its board. Lit frames count as flashes only if `selection` is set."""

    board: Board
    frame: Frame
    selection: int | None = None
