"""Finds the samples that an LSL stream has lost, from the sender's timestamps."""

from collections import deque

import numpy as np

from beckon.api import Floats
from beckon_plugins.devices.shortfall import MAX_LOSS_S, MAX_RATE_ERROR, Shortfall, with_gaps

EXACT_WITHIN = 0.02  # of a sample
TRUST_AFTER_S = 2.0
CLOCK_STEP_S = 0.05
MUSE_PACKET, MUSE_EXCESS = 12, 2  # samples, and packets
_REMEMBERED_READS = 100


class Gaps:
    """Some senders stamp by the amplifier's count, and a jump in their stamps is a loss.

    Others stamp on arrival, so that their stamps jump with every burst. For those, only a lag
    that stays is a loss.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._start_anew()

    def fill(self, data: Floats, stamps: Floats, now: float) -> Floats:
        """`data`, (channels, samples), with NaN put in for what is missing."""
        if not len(stamps):
            return data
        if self._clock_stepped(stamps, now):
            held = self._shortfall.flush(data)
            self._start_anew()
            return held
        self._ages.append(now - stamps[-1])
        strides = np.array(self._strides(stamps))
        # When the last sample was due, going by the promptest stamp.
        due = np.min(stamps + (strides.sum() - np.cumsum(strides)) / self._rate_hz)
        return self._shortfall.fill(with_gaps(data, strides - 1), float(due))

    def _start_anew(self) -> None:
        self._shortfall = Shortfall(self._rate_hz)
        self._ages: deque[float] = deque(maxlen=_REMEMBERED_READS)
        self._last: float | None = None
        self._exact_for = 0

    def _clock_stepped(self, stamps: Floats, now: float) -> bool:
        """After a loss the newest sample is as old as ever. After a step it seems younger."""
        if not (np.abs(stamps) < 1e12).all():
            return True
        if np.abs(_steps(stamps, self._last, self._rate_hz)).max() > MAX_LOSS_S * self._rate_hz:
            return True
        return bool(self._ages and now - stamps[-1] < min(self._ages) - CLOCK_STEP_S)

    def _strides(self, stamps: Floats) -> list[int]:
        """How many samples on from the one before each is; 1 wherever that is not certain."""
        strides = []
        for step in _steps(stamps, self._last, self._rate_hz).tolist():
            whole = round(step)
            exact = whole > 0 and abs(step - whole) < EXACT_WITHIN + MAX_RATE_ERROR * whole
            trusted = self._exact_for >= TRUST_AFTER_S * self._rate_hz
            strides.append(whole if exact and trusted else 1)
            self._exact_for = self._exact_for + 1 if exact else 0
        self._last = float(stamps[-1])
        return strides


class MuseGaps:
    """muse-lsl stamps by a count, on a line that it keeps refitting to the time of arrival.

    At a loss it moves that count on by two packets too many. An Athena's it does not move at all,
    so what remains is judged by arrival.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._shortfall = rate_hz, Shortfall(rate_hz)
        self._last: float | None = None

    def fill(self, data: Floats, stamps: Floats, now: float) -> Floats:
        """`data`, (channels, samples), with NaN put in for what is missing."""
        if not len(stamps):
            return data
        skipped = _steps(stamps, self._last, self._rate_hz) - 1
        self._last = float(stamps[-1])
        skipped[~(np.abs(skipped) < MAX_LOSS_S * self._rate_hz)] = 0
        packets = np.maximum(np.round(skipped / MUSE_PACKET).astype(int) - MUSE_EXCESS, 0)
        return self._shortfall.fill(with_gaps(data, packets * MUSE_PACKET), now)


def _steps(stamps: Floats, last: float | None, rate_hz: float) -> Floats:
    """From each stamp's predecessor to it, in samples."""
    return np.diff(stamps, prepend=stamps[0] - 1 / rate_hz if last is None else last) * rate_hz
