"""A stream of samples and its chunks. Microvolts and seconds throughout."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.signals.sites import electrode_named
from beckon_resources import tr

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

DEFAULT_RANGE_UV = 187_500.0  # an ADS1299 amplifier at gain 24


class Role(StrEnum):
    EEG = "eeg"
    EOG = "eog"
    AUX = "aux"  # recorded, but not from the head
    OFF = "off"


class Source(StrEnum):
    """Whose signal this is. Only a live patient may reach a real output."""

    LIVE = "live"
    SIMULATED = "simulated"
    REPLAYED = "replayed"


@dataclass(frozen=True)
class Channel:
    name: str
    role: Role = Role.EEG


@dataclass(frozen=True)
class Stream:
    """What the rows of a signal are. `range_uv` is the largest value that it can carry."""

    rate_hz: float
    channels: tuple[Channel, ...]
    range_uv: float = DEFAULT_RANGE_UV

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]

    def rows(self, names: Sequence[str]) -> list[int]:
        """The row of each name, in any letter case. `EEG T3-A1` also finds the site T7."""
        known = {name.casefold(): row for row, name in enumerate(self.names)}
        for name in names:
            if name.casefold() not in known and (site := electrode_named(name)) in self.names:
                known[name.casefold()] = self.names.index(site or "")
        if missing := [name for name in names if name.casefold() not in known]:
            raise BeckonError(
                tr("The signal has no channel {missing}; it has {present}.").format(
                    missing=", ".join(missing), present=", ".join(self.names)
                )
            )
        return [known[name.casefold()] for name in names]

    def pick(self, rows: Sequence[int]) -> Self:
        return replace(self, channels=tuple(self.channels[row] for row in rows))


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples.

    `start` is the first one's index, `data` is (channels, samples) in µV, and `lost` (samples,)
    marks those that never arrived and were filled in to keep the index true to time.
    """

    start: int
    data: Floats
    lost: Flags

    @property
    def end(self) -> int:
        return self.start + len(self.lost)

    def pick(self, rows: Sequence[int]) -> Self:
        return replace(self, data=self.data[list(rows)])


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and end index of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
