"""A recorded signal with the flashes that were shown during it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

from beckon.signals.stream import Chunk, Flags, Floats, Source, Stream


@dataclass(frozen=True)
class Flash:
    """One lighting of some keys, `onset` seconds into the signal.

    `selection` numbers the block of flashes that leads to one choice. The last three fields are
    labels, known only in a calibration; `idle` means that nobody was attending.
    """

    onset: float
    duration: float = 0.0
    items: tuple[int, ...] = ()
    selection: int | None = None
    is_target: bool | None = None
    target_item: int | None = None
    idle: bool = False

    def blind(self) -> "Flash":
        """Only what the screen showed."""
        return Flash(self.onset, self.duration, self.items, self.selection)


@dataclass(frozen=True)
class Span:
    """A labelled stretch of signal. `kind` names a gesture, a mental state, or one of these:

    - `neutral`: rest or movement that must give no command.
    - `natural`: the patient blinks as they please, and the blinks are not marked.
    - `gaze`: the eyes jump to `angle_deg` (right is positive) and `vertical_deg` (up is).
    - `bad`: to be ignored.

    A cued gesture happens once, somewhere within its span.
    """

    onset: float
    duration: float
    kind: str
    angle_deg: float | None = None
    vertical_deg: float | None = None

    @property
    def end(self) -> float:
        return self.onset + self.duration


@dataclass(frozen=True)
class Marker:
    """An event that another program stored in its file. Only the user knows what it means."""

    onset: float
    text: str


def count_markers(markers: Sequence[Marker]) -> dict[str, int]:
    """How often each text occurs, commonest first."""
    return dict(Counter(marker.text for marker in markers).most_common())


def count_items(flashes: Sequence[Flash]) -> int:
    """How many keys a board needs to show these flashes."""
    return 1 + max((item for flash in flashes for item in flash.items), default=-1)


@dataclass(frozen=True)
class Recording:
    """`data` is (channels, samples) in µV; `lost` is (samples,); events are in time order."""

    name: str
    stream: Stream
    data: Floats
    lost: Flags
    flashes: tuple[Flash, ...] = ()
    source: Source = Source.LIVE
    spans: tuple[Span, ...] = ()
    markers: tuple[Marker, ...] = ()
    warnings: tuple[str, ...] = ()  # sentences for the user, about what was amiss in the file

    @property
    def seconds(self) -> float:
        return len(self.lost) / self.stream.rate_hz

    def pick(self, names: Sequence[str]) -> Self:
        rows = self.stream.rows(names)
        return replace(self, stream=self.stream.pick(rows), data=self.data[rows])

    def chunks(self, size: int) -> Iterator[Chunk]:
        for start in range(0, len(self.lost), size):
            yield Chunk(start, self.data[:, start : start + size], self.lost[start : start + size])
