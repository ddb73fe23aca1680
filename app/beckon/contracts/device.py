"""Devices yield samples and measure contact."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from beckon.boards.frames import Scene
from beckon.contracts.plugin import Plugin, SettingsT
from beckon.signals.contact import Contact, Grade
from beckon.signals.recording import Recording
from beckon.signals.stream import Floats, Source, Stream


@dataclass(frozen=True)
class Packet:
    """New samples, (inputs, samples) in µV, with NaN for any that were lost. May be empty."""

    data: Floats
    last: bool = False  # a recording has ended
    grades: Sequence[Grade | None] = ()  # the device's latest word on each contact, if it has one


@dataclass(frozen=True)
class Remedy:
    """Advice in `words`. If Beckon can follow it itself, `apply` does so or raises."""

    words: str
    apply: Callable[[], None] | None = None


class Device(Plugin[SettingsT], ABC):
    """Every call comes from one worker thread. A closed device may be opened again."""

    source = Source.LIVE  # may be set by `open`
    measures_contact = False  # may be set by `open`
    recording: Recording | None = None  # an open replay's; its events take the paradigm's place

    @abstractmethod
    def open(self) -> Stream:
        """Start streaming, and describe the inputs. May block."""

    @abstractmethod
    def read(self, now: float) -> Packet:
        """What has arrived since the last call, without waiting.

        `now` is the host's clock in seconds, by which a device with no hardware paces itself.
        Time is taken from the count of samples, so each lost one must be there as NaN. After an
        error, or 1.5 s of silence, Beckon closes the device and opens it until it is back.
        """

    def close(self) -> None:
        """Release the hardware. Also called after a failed `open` or `read`."""

    def keep_open(self) -> bool:
        """Asked after a silence. True where opening again costs more than to wait 5 s longer.

        Beckon reports the loss and fills the gap itself, so the device must not count it too.
        """
        return False

    def identity(self) -> dict[str, str]:
        """Once open: the settings that name this very headset, such as its address.

        Beckon stores them with the patient, so that a neighbour's is never taken for theirs.
        """
        return {}

    def check_contact(self, row: int, now: float) -> Contact | None:
        """Measure one input. If `measures_contact`, called until it gives a settled reading.

        May block, and may stop the stream and start it again. `read` is called in between.
        """
        raise NotImplementedError

    def end_contact_check(self) -> None:
        """Restore whatever `check_contact` changed."""

    def burst_remedy(self) -> Remedy | None:
        """What to do, now that Beckon has found that the samples come in long bursts."""
        return None


class SimulatedDevice(Device[SettingsT]):
    """A pretend patient, who knows only what the screen shows."""

    source = Source.SIMULATED

    @abstractmethod
    def watch(self, scene: Scene, at: float) -> None:
        """See a frame that appeared at host time `at`."""

    @abstractmethod
    def run_errands(self, key_ids: Sequence[str]) -> None:
        """Try for each key once, in order, and then attend to nothing."""

    @abstractmethod
    def look_at(self, key_id: str | None) -> None:
        """Drop the errands and attend to this key until it is selected, or to nothing."""

    @abstractmethod
    def gesture(self, kind: str) -> None:
        """Make a gesture now, such as `blink` or `jaw_clench`, or be `relaxed` for a while."""

    @property
    @abstractmethod
    def intent(self) -> str | None:
        """The key that the patient wants. For scoring; the engine never sees it."""
