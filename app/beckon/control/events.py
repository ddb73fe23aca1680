"""What the engine and the rig report. Times are seconds into the session's signal."""

from dataclasses import dataclass
from enum import StrEnum

from beckon.boards.board import Board, Key
from beckon.boards.frames import Scene
from beckon.contracts.output import Appliance, Outcome
from beckon.decoding.evidence import Belief, Evidence
from beckon.records.sessions import Session
from beckon.signals.contact import Contact
from beckon.signals.quality import Health
from beckon.signals.recording import Flash, Span
from beckon.signals.stream import Chunk, Source, Stream


class Hold(StrEnum):
    """Why selection has stopped for now."""

    PAUSED = "paused"
    NO_SIGNAL = "no signal"


@dataclass(frozen=True)
class Show:
    """Replace whatever is playing on the patient's screen."""

    scenes: tuple[Scene, ...]


@dataclass(frozen=True)
class Leaning:
    board: Board
    belief: Belief


@dataclass(frozen=True)
class Selection:
    """The end of block number `selection`. `item` and `key` are None if nothing was chosen."""

    time: float
    selection: int
    item: int | None = None
    key: Key | None = None


@dataclass(frozen=True)
class Acted:
    time: float
    choice: Selection
    outcome: Outcome


@dataclass(frozen=True)
class Progress:
    done: int
    total: int


@dataclass(frozen=True)
class Labelled:
    """A cue of calibration block number `selection` was shown."""

    selection: int
    span: Span


@dataclass(frozen=True)
class Recentre:
    """The patient is looking at the centre of the screen now."""


@dataclass(frozen=True)
class Discarded:
    """The labels of this calibration block are not to be trusted."""

    time: float
    selection: int


@dataclass(frozen=True)
class Held:
    """`reasons` is empty once selection goes on."""

    time: float
    reasons: frozenset[Hold]


@dataclass(frozen=True)
class Finished:
    """The task has come to its end by itself."""


@dataclass(frozen=True)
class Connected:
    """`inputs` is what the device offers, and `stream` what the montage makes of it."""

    inputs: Stream
    stream: Stream
    source: Source
    measures_contact: bool


@dataclass(frozen=True)
class LinkChanged:
    """`trouble` says why no samples come; it is None when they come again."""

    trouble: str | None


@dataclass(frozen=True)
class HealthChanged:
    channels: tuple[Health, ...]


@dataclass(frozen=True)
class ContactRead:
    site: str
    contact: Contact
    next_site: str


@dataclass(frozen=True)
class AppliancesChanged:
    """By output name and appliance id."""

    appliances: dict[tuple[str, str], Appliance]


@dataclass(frozen=True)
class SessionBegan:
    session: Session


@dataclass(frozen=True)
class SessionEnded:
    """`finished` is false if it was stopped, or broke, before its end."""

    session: Session
    finished: bool


@dataclass(frozen=True)
class Fault:
    """Something that the clinician or carer must be told."""

    message: str


Event = (
    Show
    | Flash
    | Evidence
    | Labelled
    | Recentre
    | Leaning
    | Selection
    | Acted
    | Progress
    | Discarded
    | Held
    | Finished
    | Connected
    | Chunk
    | LinkChanged
    | HealthChanged
    | ContactRead
    | AppliancesChanged
    | SessionBegan
    | SessionEnded
    | Fault
)
