"""Cuts the filtered signal after each flash. Training and live use share this one path."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from beckon.signals.recording import Flash, Recording
from beckon.signals.stream import Chunk, Flags, Floats, Stream

Band = Callable[[Floats], Floats]

LATE_STAMP_S = 3.0  # how long after its samples a flash may still be reported
STUCK_S = 0.1  # a channel that holds one value this long is railed or unplugged


@dataclass(frozen=True)
class Epoch:
    """`data` is (channels, samples) in µV, complete `time` seconds into the signal.

    `dead` (channels,) marks those that were flat or railed after the flash, and `lost` is the
    share of the samples after it that never arrived.
    """

    flash: Flash
    time: float
    data: Floats
    dead: Flags
    lost: float


class EpochCutter:
    """Gives one epoch for every flash, from `start_s` to `end_s` after its onset.

    `band` filters (channels, samples) chunks. With a `stride`, an epoch keeps the last of every
    so many samples.
    """

    def __init__(
        self, stream: Stream, band: Band, start_s: float, end_s: float, stride: int = 1
    ) -> None:
        self._rate_hz, self._band, self._stride = stream.rate_hz, band, stride
        self._first, self._last = round(start_s * stream.rate_hz), round(end_s * stream.rate_hz)
        self._keep = self._last - self._first + round(LATE_STAMP_S * stream.rate_hz)
        self._waiting: deque[Flash] = deque()
        self._raw = np.empty((len(stream.channels), 0))
        self._filtered = np.empty((len(stream.channels), 0))
        self._lost = np.empty(0, bool)
        self._unfiltered: list[Chunk] = []
        self._end = 0

    def feed(self, chunk: Chunk, flashes: Iterable[Flash]) -> list[Epoch]:
        """Take new samples and the flashes shown since the last call; return finished epochs."""
        self._waiting.extend(flashes)
        self._unfiltered.append(chunk)
        due = self._waiting and self._onset(self._waiting[0]) + self._last <= chunk.end
        if not due and chunk.end - self._end < self._rate_hz:
            return []  # filtering costs about the same for one sample as for a second of them
        self._catch_up()
        epochs = []
        while self._waiting and self._onset(self._waiting[0]) + self._last <= self._end:
            epochs.append(self._cut(self._waiting.popleft()))
        return epochs

    def _onset(self, flash: Flash) -> int:
        return round(flash.onset * self._rate_hz)

    def _catch_up(self) -> None:
        chunks, self._unfiltered = self._unfiltered, []
        raw = np.hstack([chunk.data for chunk in chunks])
        self._raw = np.hstack([self._raw[:, -self._keep :], raw])
        self._filtered = np.hstack([self._filtered[:, -self._keep :], self._band(raw)])
        self._lost = np.hstack([self._lost[-self._keep :], *(chunk.lost for chunk in chunks)])
        self._end = chunks[-1].end

    def _cut(self, flash: Flash) -> Epoch:
        end, size = self._onset(flash) + self._last, self._last - self._first
        stop = max(len(self._lost) - (self._end - end), 0)
        # What lies before the signal began, or is no longer kept, stays zero.
        kept = self._filtered[:, max(stop - size, 0) : stop]
        data = np.zeros((len(self._raw), size))
        data[:, size - kept.shape[1] :] = kept
        response = slice(max(stop - self._last, 0), stop)
        arrived = self._raw[:, response][:, ~self._lost[response]]
        dead = _stuck(arrived, round(STUCK_S * self._rate_hz))
        stepped = data[:, self._stride - 1 :: self._stride].copy()
        return Epoch(flash, end / self._rate_hz, stepped, dead, 1 - arrived.shape[1] / self._last)


def _stuck(raw: Floats, samples: int) -> Flags:
    """Which rows keep one value for more than `samples` samples running."""
    changes = np.cumsum(raw[:, 1:] != raw[:, :-1], axis=1)
    stuck: Flags = np.asarray((changes[:, samples:] == changes[:, :-samples]).any(axis=1))
    return stuck


def cut_recording(recording: Recording, cutter: EpochCutter) -> list[Epoch]:
    """The epochs of all flashes that end within the recording."""
    return cutter.feed(Chunk(0, recording.data, recording.lost), recording.flashes)


def bin_means(data: Floats, bins: int) -> Floats:
    """Average the last axis into `bins` near-equal stretches."""
    edges = np.linspace(0, data.shape[-1], bins + 1).round().astype(int)
    means: Floats = np.add.reduceat(data, edges[:-1], axis=-1) / np.diff(edges)
    return means
