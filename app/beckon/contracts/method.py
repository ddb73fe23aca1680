"""Methods fit to a calibration, then score the signal."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from beckon.contracts.plugin import Plugin, SettingsT
from beckon.decoding.evidence import FlashScore
from beckon.signals.recording import Flash, Recording
from beckon.signals.stream import Chunk, Floats, Stream

Arrays = Mapping[str, Floats]


@dataclass(frozen=True)
class Training:
    """Labelled recordings of one `signal`, all with the same channels and rate.

    `window_s` is the P300 window where the clinician has set it by hand.
    """

    signal: str
    recordings: Sequence[Recording]
    window_s: tuple[float, float] | None = None

    @property
    def stream(self) -> Stream:
        return self.recordings[0].stream

    def pick(self, names: Sequence[str]) -> "Training":
        return replace(self, recordings=[recording.pick(names) for recording in self.recordings])


@dataclass(frozen=True)
class Fit:
    """`arrays` is all that gets stored.

    `held_out` has the scores of each recording's flashes, each from a fit that did not see it.
    `window_s` is the P300 window, for a method that uses one.
    """

    arrays: Arrays
    held_out: Sequence[Sequence[FlashScore]]
    window_s: tuple[float, float] | None = None


class Decoder(ABC):
    """Scores one signal from its start. It is causal, and chunk size changes no result."""

    @abstractmethod
    def feed(self, chunk: Chunk, flashes: Sequence[Flash]) -> list[FlashScore]:
        """Take new samples and the flashes shown since the last call.

        Every flash gets exactly one score, in order, as soon as its samples are there.
        """


class Method(Plugin[SettingsT], ABC):
    signals: ClassVar[tuple[str, ...]] = ("p300",)
    sites: ClassVar[tuple[str, ...]] = ()  # it is given only these, where they are present
    learns_idle: ClassVar[bool] = False  # the wizard then records stretches of rest too
    uses_window: ClassVar[bool] = False  # moving the P300 window then changes its scores

    @abstractmethod
    def fit(self, training: Training) -> Fit: ...

    @abstractmethod
    def decoder(self, stream: Stream, arrays: Arrays) -> Decoder: ...
