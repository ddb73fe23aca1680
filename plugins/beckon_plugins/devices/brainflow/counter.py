"""Finds lost samples from the numbers that a board gives its packets."""

import statistics

import numpy as np
from numpy.typing import NDArray

from beckon.api import Floats
from beckon_plugins.devices.shortfall import with_gaps

Counts = NDArray[np.int64]

SLACK_S = 0.25  # how much more promptly than usual a sample may come
TOO_EARLY_S = 0.6
CATCH_UP_S = 2.0  # by when a backlog has cleared
WHOLE_TURN_S = 0.1  # lateness this near to whole turns is more likely a loss than a backlog
REMEMBERED_S = 5


class Packets:
    """Tells apart the samples that share a packet's number, even where a read splits them."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._number: int | None = None
        self._place = 0

    def places(self, numbers: Counts) -> Counts:
        """Each sample's place in its packet. A packet that comes twice repeats its last place."""
        if self._number is None and len(numbers):  # the first packet may have lost its start
            self._number = int(numbers[0])
            self._place = self._size - 1 - int((numbers[: self._size] == numbers[0]).sum())
        places = np.empty_like(numbers)
        for index, number in enumerate(numbers.tolist()):
            self._place = self._place + 1 if number == self._number else 0
            self._number, places[index] = number, min(self._place, self._size - 1)
        return places


class Counter:
    """Finds lost samples from a packet counter that wraps.

    The counter gives a loss only modulo one turn. Whole turns show as lateness.
    """

    def __init__(self, rate_hz: float, turn: int) -> None:
        self._rate_hz, self._turn = rate_hz, turn
        self._previous: int | None = None
        self._samples = 0
        self._delays: dict[int, float] = {}  # the shortest in each recent second of host time
        self._late_since: float | None = None
        self._in_doubt = False  # whether the late samples are a whole turn out of place

    def fill(self, data: Floats, counts: Counts, now: float) -> Floats:
        """`data`, (inputs, samples), with NaN put in for each sample that `counts` skips."""
        if not len(counts):
            return data
        previous = counts[0] - 1 if self._previous is None else self._previous
        steps = np.diff(counts, prepend=previous) % self._turn
        self._previous = int(counts[-1])
        # For a lost Daisy packet or Unicorn, BrainFlow repeats its last count and stale values.
        data, gaps = data[:, steps > 0], steps[steps > 0] - 1
        if not len(gaps):
            return data
        if self._delays:
            self._square_with_time(gaps, now)
        else:  # with no time to go by, a wild count must not make a flood
            gaps[gaps > CATCH_UP_S * self._rate_hz] = 0
        filled = with_gaps(data, gaps)
        self._samples += filled.shape[1]
        if self._late_since is None:
            self._remember(now)
        elif self._in_doubt:
            filled[:] = np.nan
        return filled

    def _square_with_time(self, gaps: Counts, now: float) -> None:
        delay = now - (self._samples + len(gaps) + gaps.sum()) / self._rate_hz
        late_s = delay - statistics.median_low(self._delays.values())
        turns = int((late_s + SLACK_S) * self._rate_hz // self._turn)
        if turns > 0:
            if self._late_since is None:
                self._late_since = now
                self._in_doubt = abs(late_s - turns * self._turn / self._rate_hz) < WHOLE_TURN_S
            # With an unbroken count this is far more likely a backlog, so give it time to clear.
            if not gaps.any() and now - self._late_since < CATCH_UP_S:
                return
            gaps[np.argmax(gaps > 0)] += turns * self._turn
        elif min(-late_s, gaps.sum() / self._rate_hz) > TOO_EARLY_S:
            gaps[:] = 0  # there was no time to lose so many: packets have no checksum
        self._late_since = None

    def _remember(self, now: float) -> None:
        delay = now - self._samples / self._rate_hz
        self._delays[int(now)] = min(delay, self._delays.get(int(now), delay))
        if len(self._delays) > REMEMBERED_S:
            del self._delays[min(self._delays)]
