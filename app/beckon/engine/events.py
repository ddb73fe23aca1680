"""What the engine and the acquisition report. Times are seconds into the session's signal."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from beckon.boards.board import Action, Board, Key
from beckon.boards.frames import Scene
from beckon.contracts.device import Remedy
from beckon.contracts.output import Appliance, Outcome
from beckon.decoding.evidence import Belief, Evidence, Motion
from beckon.records.profile import MentalLock
from beckon.records.sessions import Session
from beckon.signals.contact import Contact
from beckon.signals.quality import Health
from beckon.signals.recording import Flash, Span
from beckon.signals.stream import Chunk, Source, Stream

Appliances = dict[tuple[str, str], Appliance]  # by output name and appliance id


class Hold(StrEnum):
    """Why selection has stopped for now."""

    PAUSED = "paused"
    NO_SIGNAL = "no signal"


@dataclass(frozen=True)
class Show:
    """Replace whatever is playing on the patient's screen or, if `queued`, follow it."""

    scenes: tuple[Scene, ...]
    queued: bool = False


@dataclass(frozen=True)
class PosteriorUpdated:
    board: Board
    belief: Belief


@dataclass(frozen=True)
class Selection:
    """The end of block number `selection`. `item` and `key` are None if nothing was chosen."""

    time: float
    selection: int
    item: int | None = None
    key: Key | None = None
    asleep: bool = False


@dataclass(frozen=True)
class ActionRequested:
    """Do this now. For a key that was confirmed, `choice` holds that key and not the Yes."""

    choice: Selection
    action: Action


@dataclass(frozen=True)
class Steer:
    """One lease for the chair."""

    time: float
    motion: Motion


@dataclass(frozen=True)
class Slept:
    """The board fell asleep, or woke."""

    time: float
    asleep: bool


@dataclass(frozen=True)
class Said:
    """What has been learnt of the patient's words, or saved by them, has changed. This is all."""

    words: dict[str, int]
    sentences: tuple[str, ...]
    phrases: tuple[str, ...]


@dataclass(frozen=True)
class Composed:
    """What the patient has spelt so far."""

    text: str


@dataclass(frozen=True)
class SharingChosen:
    """The patient has answered whether carers may read what they spell."""

    shares: bool


@dataclass(frozen=True)
class ControlChecked:
    passed: bool


@dataclass(frozen=True)
class SosUnconfirmed:
    """The patient was asked whether to call for help, and gave no answer."""


@dataclass(frozen=True)
class SignalJudged:
    """`trouble` says why the patient cannot get through, and `notice` what they do without."""

    trouble: str = ""
    notice: str = ""
    gestures: frozenset[str] = frozenset()  # those that can be detected just now


@dataclass(frozen=True)
class LockEnrolled:
    lock: MentalLock
    tries: int


@dataclass(frozen=True)
class LockTried:
    opened: bool


@dataclass(frozen=True)
class ActionCompleted:
    time: float
    choice: Selection
    outcome: Outcome


@dataclass(frozen=True)
class Progress:
    done: int
    total: int


@dataclass(frozen=True)
class Labelled:
    """A cue of calibration block number `selection` was shown, or a replay's label came up."""

    selection: int | None
    span: Span


@dataclass(frozen=True)
class Cued:
    """An assessment asks for `item` (None is rest), from block number `selection` on."""

    time: float
    selection: int
    item: int | None
    board: Board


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
    warnings: tuple[str, ...] = ()  # about a replayed file
    identity: tuple[tuple[str, str], ...] = ()  # the settings that name this very headset


@dataclass(frozen=True)
class Delivery:
    """The usual seconds between the device's bursts, and what to do if that is long."""

    burst_s: float
    remedy: Remedy | None


@dataclass(frozen=True)
class Waiting:
    """Why the device has not connected yet."""

    reason: str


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
    measured: datetime


@dataclass(frozen=True)
class AppliancesChanged:
    """`troubles` says, by output, why it cannot be reached."""

    appliances: Appliances
    troubles: dict[str, str]


@dataclass(frozen=True)
class RecordingChanged:
    """`trouble` says why the session is not being recorded; it is None when it is again."""

    trouble: str | None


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
    | Cued
    | Recentre
    | PosteriorUpdated
    | Selection
    | ActionRequested
    | Steer
    | Slept
    | Said
    | Composed
    | SharingChosen
    | ControlChecked
    | SosUnconfirmed
    | SignalJudged
    | LockEnrolled
    | LockTried
    | RecordingChanged
    | ActionCompleted
    | Progress
    | Discarded
    | Held
    | Finished
    | Connected
    | Delivery
    | Waiting
    | Chunk
    | LinkChanged
    | HealthChanged
    | ContactRead
    | AppliancesChanged
    | SessionBegan
    | SessionEnded
    | Fault
)
