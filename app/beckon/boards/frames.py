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
    SCAN = "scan"  # the lit keys are on offer, and stay lit
    ACT = "act"  # a face or a dot takes the board's place
    CHOSEN = "chosen"  # the marked key was selected
    FAILED = "failed"  # it was selected, but its action did not succeed
    NOTICE = "notice"  # selection has stopped, and the text says why
    STILL = "still"  # asleep, with nothing on offer


class Sound(StrEnum):
    CUE = "cue"
    DONE = "done"
    FAILED = "failed"
    NOTICE = "notice"
    RING = "ring"
    ALARM = "alarm"


@dataclass(frozen=True)
class Dot:
    """A point to look at: in degrees, and from -1 to 1 across and up the screen."""

    angle_deg: float = 0.0
    vertical_deg: float = 0.0
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True)
class Frame:
    """`lit` and `marked` are item numbers. The last frame stays until it is replaced.

    `asks` is what the patient has been told to do: the gesture for when their key is lit (or now,
    if nothing is), and perhaps a second for when it is not. `face` is `open`, or a gesture for the
    drawn face to make. `say` is spoken aloud. `patch` whitens a corner, for a light sensor.
    """

    phase: Phase
    seconds: float = math.inf
    lit: tuple[int, ...] = ()
    marked: int | None = None
    text: str = ""
    sound: Sound | None = None
    say: str = ""
    asks: tuple[str, ...] = ()
    face: str = ""
    dot: Dot | None = None
    patch: bool = False

    @property
    def dim(self) -> bool:
        """Whether the keys that are neither lit nor marked are dim."""
        return self.phase != Phase.PREVIEW and not (self.phase == Phase.SCAN and not self.lit)


@dataclass(frozen=True)
class Scene:
    """A frame on its board. Lit frames count as flashes only if `selection` is set.

    `heading` stands above the keys: a question, or what is being spelt. The `barred` items do
    nothing until the patient has looked away from them. `caption` is the outcome of the last
    selection, which stays in the bottom line while the frame has no text.
    """

    board: Board
    frame: Frame
    selection: int | None = None
    heading: str = ""
    asleep: bool = False
    barred: tuple[int, ...] = ()
    caption: str = ""
