"""What every importer is given and gives back, and the helpers that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from beckon.errors import BeckonError
from beckon.records.importers.units import microvolts_in
from beckon.signals.recording import Marker
from beckon.signals.stream import Channel, Flags, Floats, Source
from beckon_resources import tr

MAX_BINARY_BYTES = 8 * 2**30  # above 24 hours of 32 channels at 512 Hz, as 32-bit values
MAX_TEXT_BYTES = 32 * 2**30  # above 24 hours of rows of 1400 bytes at 256 Hz
MAX_CHANNELS = 1024


@dataclass(frozen=True)
class Hints:
    """What the user, or a table beside a file, says about it. `kinds` are types by label."""

    board_id: int | None = None
    unit: str = ""
    kinds: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.unit and microvolts_in(self.unit) is None:
            raise BeckonError(tr("The unit {unit!r} is not uV, mV or V.").format(unit=self.unit))


@dataclass(frozen=True)
class Imported:
    """The samples as they stand in a file, (channels, samples) in µV, with NaN for a blank.

    `gaps` (samples,) counts those missing after each, which the markers' onsets do not yet allow
    for. `made_up` (samples,) marks those that the recording program filled in itself.
    `stated_uv` is the microvolts in each channel's unit, or 0 where the user's unit was taken; it
    is empty for a format that is always in microvolts.
    """

    format: str
    rate_hz: float
    channels: list[Channel]
    data: Floats
    markers: list[Marker] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    gaps: Floats | None = None
    made_up: Flags | None = None
    source: Source = Source.LIVE
    stated_uv: Sequence[float] = ()


def unnamed_channels(count: int) -> list[Channel]:
    """As OpenBCI GUI calls them: only the user knows where these leads were put."""
    return [Channel(f"EXG Channel {number}") for number in range(count)]


def cut_short() -> str:
    return tr("The file was cut short or never closed. What it holds has been read.")


def paused(count: int) -> list[str]:
    words = tr("Pauses in the recording, across which the signal is joined: {n}.")
    return [words.format(n=count)] if count else []
