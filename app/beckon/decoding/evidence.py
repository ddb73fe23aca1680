"""What a method says about the signal, and what a paradigm makes of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from beckon.boards.frames import Frame
from beckon.signals.recording import Flash
from beckon_resources import tr


@dataclass(frozen=True)
class FlashScore:
    """The evidence in one flash, known `time` seconds into the signal.

    Both numbers are natural-log likelihood ratios against a flash that the patient ignores while
    attending to another key: `score` for "this one is attended", `idle` for "nobody attends".
    Zero is no evidence either way.
    """

    flash: Flash
    time: float
    score: float = 0.0
    idle: float = 0.0


@dataclass(frozen=True)
class Gesture:
    """A movement that happened at `peak` and was known at `time`, both seconds into the signal.

    `kind` is its label in the calibration, such as `blink`, `wink_left` or `jaw_clench`.
    `jaw_release` follows every `jaw_clench`.
    """

    time: float
    kind: str
    peak: float


@dataclass(frozen=True)
class Gaze:
    """Where the eyes point at `time`, in degrees right of and above the screen's centre."""

    time: float
    angle_deg: float
    vertical_deg: float = 0.0


@dataclass(frozen=True)
class MentalState:
    """A verdict on the five seconds before `time`. `kind` is a label of the calibration."""

    time: float
    kind: str


Evidence = FlashScore | Gesture | Gaze | MentalState


def kind_name(kind: str) -> str:
    """How a gesture or a state reads on screen."""
    names = {
        "wink_left": tr("Left wink"),
        "wink_right": tr("Right wink"),
        "jaw_clench": tr("Jaw clench"),
        "jaw_release": tr("Jaw released"),
        "blink": tr("Blink"),
        "double_blink": tr("Double blink"),
        "triple_blink": tr("Triple blink"),
        "long_blink": tr("Eyes held shut"),
        "switch": tr("Press the switch"),
        "relaxed": tr("Relaxed"),
        "concentrating": tr("Concentrating"),
        "neutral": tr("Neutral"),
    }
    return names.get(kind) or tr(kind.replace("_", " ").capitalize())


class Motion(StrEnum):
    STOP = "stop"
    FORWARD = "forward"
    LEFT = "left"
    RIGHT = "right"


@dataclass(frozen=True)
class Belief:
    """The posterior of each key, and of `nobody`: the non-control state.

    Once `final`, `item` is the choice, or None.
    A trial can also ask for things: `frames` to replace what is playing, `more` frames to follow
    it on the beat, `recentre` because the patient is looking at the centre now, and `go_home` to
    close the board that is open. While steering, each `motion` is one lease for the chair.
    """

    keys: tuple[float, ...] = ()
    nobody: float = 0.0
    final: bool = False
    item: int | None = None
    frames: Sequence[Frame] = ()
    recentre: bool = False
    go_home: bool = False
    motion: Motion | None = None
    carry: tuple[tuple[float, float], ...] = ()  # for `Stopping.carried`, if nothing is chosen
    more: Sequence[Frame] = ()
