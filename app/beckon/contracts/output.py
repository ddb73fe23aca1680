"""Outputs carry out an action and report what really happened."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from beckon.boards.board import Action
from beckon.contracts.plugin import Plugin, SettingsT
from beckon.decoding.evidence import Motion
from beckon.sound.patient_voice import PatientVoice

LEASE_S = 0.3  # a chair's receiver stops this long after the last move that it was sent


class Status(StrEnum):
    DONE = "done"
    FAILED = "failed"
    NOT_CONFIRMED = "not confirmed"


@dataclass(frozen=True)
class Outcome:
    """`detail` is a few calm words for the patient: the new state, or what went wrong."""

    status: Status
    detail: str = ""


@dataclass(frozen=True)
class Answer:
    """What came back from somebody: a whole text message, or else a key or a button `pressed`.

    `sender` is their number, or the id of the notifier whose button it was.
    """

    sender: str
    text: str = ""
    pressed: bool = False


class Presence(StrEnum):
    """How things stand with the patient. `STOPPED` is on purpose."""

    RUNNING = "running"
    ASLEEP = "asleep"
    NO_CONTROL = "no_control"
    SOS = "sos"
    STOPPED = "stopped"


@dataclass(frozen=True)
class Offer:
    """One more thing that an appliance can do, such as a TV's source or a bed's head going up.

    A key's action carries `command` and `argument` back to the output. `title` follows the
    appliance's name on the key, and `icon` is a Material Design icon name. Generated boards have
    the `everyday` ones. One that `repeats` is a small step, which may be selected again at once.
    With `asks`, the clinician types the argument, such as a channel's number, under that title.
    """

    command: str
    title: str
    argument: str = ""
    icon: str = ""
    everyday: bool = False
    repeats: bool = False
    asks: str = ""


@dataclass(frozen=True)
class Appliance:
    """`state` is in words, such as "Locked". `commands` are those of its `kind` that it obeys.

    | `kind` | `active` while | Commands |
    |---|---|---|
    | light, switch, fan, climate | on | toggle, on, off, up, down |
    | media | on | the same (up is louder), play (or pause), next |
    | cover | open | toggle, on (open), off (close), stop |
    | lock | unlocked | toggle, on (unlock), off (lock) |
    | scene, button | never | on |
    | control | never | none: only its `offers` |
    | sensor | it detects something | none |
    | notifier | never | notify, with `message` |
    | voice | speaking | say, with `message` and perhaps a `recording` |
    | phone | in any call | call, alert and text, with the number as `argument`; answer; off |
    | chair | moving | none: see `Output.drive` |

    `call` is done once it rings there, and `state` follows the call from then on. `alert` is a
    call for help that speaks `message`: it is done only when a person has acknowledged it, and it
    hangs up before it returns; it fails rather than cut a call that was answered. `answer` speaks
    `message` if it has one. `text` sends `message` as an SMS. `off` ends any call, an alert too.
    `notify` with the argument `urgent` should wake a muted phone, and offer a button to answer.
    `caller` is set while a call to the patient rings: the number, or "?" if it is withheld.

    Any kind may have `offers` beyond its commands. With `opens_door`, every command but `off` and
    `stop` needs the patient's confirmation. `happened` changes each time that something without a
    lasting state occurs, such as a ring of the doorbell. One that is `hidden` still obeys the keys
    that it has, but is not offered for new ones.
    """

    id: str
    kind: str
    state: str
    active: bool
    name: str = ""
    room: str = ""
    commands: tuple[str, ...] = ("toggle", "on", "off")
    reachable: bool = True
    caller: str = ""
    pose: tuple[float, float, float] | None = None  # the drawn chair's x, y and heading
    offers: tuple[Offer, ...] = ()
    opens_door: bool = False
    happened: str = ""
    hidden: bool = False


class Output(Plugin[SettingsT], ABC):
    """A command is never queued for later or sent twice: while unreachable, it fails at once."""

    virtual: ClassVar[bool] = False  # true only if nothing in the real world can change
    # An output that sets its own lends it to the others, so that a phone speaks as the patient.
    patient_voice = PatientVoice()

    def open(self) -> None:
        """Return at once. Connect in the background, and again after any loss, until `close`."""

    def close(self) -> None:
        """Let go of everything, within a few seconds. A closed output may be opened again."""

    def test(self) -> None:
        """After `open`, wait until it is known to work. Raises `BeckonError` with the remedy."""

    @property
    def trouble(self) -> str | None:
        """Why it cannot be reached, once an attempt has failed, as a sentence for the carer."""
        return None

    @abstractmethod
    def appliances(self) -> Sequence[Appliance]:
        """The last known states. Called often and from any thread, so it must return at once."""

    @abstractmethod
    def perform(self, action: Action) -> Outcome:
        """Do it once, and wait for the appliance's own word. Each call has a thread of its own."""

    def patience_s(self, action: Action) -> float:
        """The longest that `perform` takes. After that, the outcome is "not confirmed"."""
        return 10.0

    def drive(self, chair: str, motion: Motion) -> None:
        """Send one lease of `LEASE_S`, or drop it. Never waits and never repeats."""
        raise NotImplementedError

    def transmit(self, phone: str, samples: NDArray[np.int16], rate_hz: int) -> bool:
        """Play mono sound into the call under way, and wait for its end. False if it cannot."""
        return False

    def take_replies(self) -> Sequence[str]:
        """The numbers that have answered OK by SMS since the last call. Returns at once."""
        return ()

    def take_answers(self) -> Sequence[Answer]:
        """What has come since the last call, for Beckon to judge. Returns at once."""
        return [Answer(number, pressed=True) for number in self.take_replies()]

    def report(self, presence: Presence, on_battery: bool) -> None:
        """Beckon's heartbeat, about once a second, for a hub to watch. Returns at once."""
