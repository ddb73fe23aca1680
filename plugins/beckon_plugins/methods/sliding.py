"""Overlapping windows of the raw signal, and the faults in them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from beckon.api import BeckonError, Chunk, Flags, Floats, Recording, Stream, Training, tr

RAILED_SHARE = 0.99  # of the amplifier's range
FLAT_S = 0.1  # a live electrode never repeats one value for this long
ROUNDING = 1e-6  # in samples


@dataclass(frozen=True)
class Window:
    """Samples that end `time` seconds into the signal.

    `data` is (channels, samples) in µV and `lost` is (samples,). `faults` is (channels, samples),
    true where a channel is railed or has been flat for `FLAT_S`.
    """

    time: float
    data: Floats
    lost: Flags
    faults: Flags


class SlidingWindows:
    """Cuts a window every `hop_s`, at the same samples however the signal is chunked."""

    def __init__(self, stream: Stream, length_s: float, hop_s: float) -> None:
        self._stream, self._length_s, self._hop_s = stream, length_s, hop_s
        self.length = math.ceil(length_s * stream.rate_hz - ROUNDING)
        channels = len(stream.channels)
        self._data: Floats = np.empty((channels, 0))
        self._lost: Flags = np.empty(0, bool)
        self._faults: Flags = np.empty((channels, 0), bool)
        self._repeats = np.zeros((channels, 1), int)
        self._samples_seen = self._windows_cut = 0

    def feed(self, chunk: Chunk) -> list[Window]:
        if not len(chunk.lost):
            return []
        faults = self._find_faults(chunk)
        self._data = np.concatenate([self._data[:, -self.length :], chunk.data], axis=1)
        self._faults = np.concatenate([self._faults[:, -self.length :], faults], axis=1)
        self._lost = np.concatenate([self._lost[-self.length :], chunk.lost])
        self._samples_seen += len(chunk.lost)
        windows = []
        while (end := self._next_end()) <= self._samples_seen:
            stop = len(self._lost) - (self._samples_seen - end)
            part = slice(stop - self.length, stop)
            time = end / self._stream.rate_hz
            windows.append(
                Window(time, self._data[:, part], self._lost[part], self._faults[:, part])
            )
            self._windows_cut += 1
        return windows

    def cut(self, recording: Recording) -> Iterator[Window]:
        for chunk in recording.chunks(math.ceil(10 * self._stream.rate_hz)):
            yield from self.feed(chunk)

    def _next_end(self) -> int:
        seconds = self._length_s + self._windows_cut * self._hop_s
        return math.ceil(seconds * self._stream.rate_hz - ROUNDING)

    def _find_faults(self, chunk: Chunk) -> Flags:
        first = self._data[:, -1:] if self._samples_seen else chunk.data[:, :1]
        changed = chunk.data != np.concatenate([first, chunk.data[:, :-1]], axis=1)
        # Count the samples since each last changed. Lost ones are held, which is no fault.
        arrived = self._repeats + np.cumsum(~chunk.lost)
        repeats = arrived - np.maximum.accumulate(arrived * changed, axis=1)
        self._repeats = repeats[:, -1:]
        in_range = np.abs(chunk.data) < RAILED_SHARE * self._stream.range_uv
        faults: Flags = ~in_range | (repeats >= FLAT_S * self._stream.rate_hz)
        return faults


def working_rows(training: Training) -> list[int]:
    """The channels that are sound in at least four fifths of the calibration's seconds."""
    faulty = [
        window.faults.any(axis=1)
        for recording in training.recordings
        for window in SlidingWindows(recording.stream, 1.0, 1.0).cut(recording)
    ]
    if not faulty:
        raise BeckonError(tr("The calibration is too short. Record it again."))
    rows: list[int] = np.flatnonzero(np.mean(faulty, axis=0) <= 0.2).tolist()
    if not rows:
        raise BeckonError(tr("Every channel is flat or railed. Check the electrodes."))
    return rows
