"""What every importer is given and gives back, and the helpers that they share."""

import re
from dataclasses import dataclass, field

import numpy as np

from beckon.errors import BeckonError
from beckon.signals.recording import Marker
from beckon.signals.sites import site_named
from beckon.signals.stream import Channel, Flags, Floats, Role, Source
from beckon_resources import tr

MAX_BINARY_BYTES = 8 * 2**30  # above 24 hours of 32 channels at 512 Hz, as 32-bit values
MAX_TEXT_BYTES = 32 * 2**30  # above 24 hours of rows of 1400 bytes at 256 Hz
MAX_CHANNELS = 1024
_MICROVOLTS = {
    **dict.fromkeys(("uv", "\N{GREEK SMALL LETTER MU}v", "microvolt", "microvolts"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e3),
    **dict.fromkeys(("v", "volt", "volts"), 1e6),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts"), 1e-3),
}
_NOT_FROM_THE_HEAD = re.compile(r"aux|trig|marker|status|ecg|ekg|emg|resp|ergo", re.IGNORECASE)


@dataclass(frozen=True)
class Hints:
    """What the user says about a file that does not say it itself."""

    board_id: int | None = None
    unit: str = ""

    def __post_init__(self) -> None:
        if self.unit and microvolts_in(self.unit) is None:
            raise BeckonError(tr("The unit {unit!r} is not uV, mV or V.").format(unit=self.unit))


@dataclass(frozen=True)
class Imported:
    """The samples as they stand in a file, (channels, samples) in µV, with NaN for a blank.

    `gaps` (samples,) counts those missing after each, which the markers' onsets do not yet allow
    for. `made_up` (samples,) marks those that the recording program filled in itself.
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


def microvolts_in(unit: str) -> float | None:
    """None if it is not a unit of volts."""
    return _MICROVOLTS.get(unit.strip().casefold())


def channel_labelled(label: str, kind: str = "") -> Channel:
    """`kind` is the channel's type, where the format has one."""
    role = Role.AUX if _NOT_FROM_THE_HEAD.search(f"{label} {kind}") else Role.EEG
    return Channel(
        site_named(label) or label, Role.EOG if "EOG" in f"{label} {kind}".upper() else role
    )


def unnamed_channels(count: int) -> list[Channel]:
    """As OpenBCI GUI calls them: only the user knows where these leads were put."""
    return [Channel(f"EXG Channel {number}") for number in range(count)]


def markers_in(codes: Floats, rate_hz: float, prefix: str = "") -> list[Marker]:
    """From a column that is 0 or blank except on the sample of an event."""
    at = np.flatnonzero(np.nan_to_num(codes)).tolist()
    return [Marker(index / rate_hz, f"{prefix}{codes[index]:.12g}") for index in at]


def triggers_in(levels: Floats, rate_hz: float, prefix: str = "") -> list[Marker]:
    """From a trigger line, which holds each code for a while: a marker at each step up."""
    return markers_in(np.where(np.diff(levels, prepend=levels[:1]) > 0, levels, 0), rate_hz, prefix)


def cut_short() -> str:
    return tr("The file was cut short or never closed. What it holds has been read.")


def left_out(names: list[str]) -> list[str]:
    words = tr("Channels that are not in a unit of volts are left out: {names}.")
    return [words.format(names=", ".join(names))] if names else []
