"""Finds lost samples from a packet counter that wraps."""

import statistics

import numpy as np
from numpy.typing import NDArray

from beckon.api import Floats

SLACK_S = 0.25  # how much more promptly than usual a sample may come
TOO_EARLY_S = 0.6
CATCH_UP_S = 2.0  # by when a backlog has cleared
REMEMBERED_S = 5


class Counter:
    """The counter gives a loss only modulo one turn. Whole turns show as lateness."""

    def __init__(self, rate_hz: float, turn: int) -> None:
        self._rate_hz, self._turn = rate_hz, turn
        self._previous: int | None = None
        self._samples = 0
        self._delays: dict[int, float] = {}  # the shortest in each recent second of host time
        self._late_since: float | None = None

    def fill(self, data: Floats, counts: NDArray[np.int64], now: float) -> Floats:
        """`data`, (inputs, samples), with NaN put in for each sample that `counts` skips."""
        if not len(counts):
            return data
        previous = counts[0] - 1 if self._previous is None else self._previous
        steps = np.diff(counts, prepend=previous) % self._turn
        self._previous = int(counts[-1])
        # When a Daisy's packet is lost, BrainFlow repeats its last count and its stale values.
        data, gaps = data[:, steps > 0], steps[steps > 0] - 1
        if not len(gaps):
            return data
        if self._delays:
            self._square_with_time(gaps, now)
        places = np.cumsum(gaps + 1) - 1
        filled = np.full((len(data), places[-1] + 1), np.nan)
        filled[:, places] = data
        self._samples += filled.shape[1]
        if self._late_since is None:
            self._remember(now)
        return filled

    def _square_with_time(self, gaps: NDArray[np.int64], now: float) -> None:
        delay = now - (self._samples + len(gaps) + gaps.sum()) / self._rate_hz
        late_s = delay - statistics.median_low(self._delays.values())
        turns = int((late_s + SLACK_S) * self._rate_hz // self._turn)
        if turns > 0:
            self._late_since = now if self._late_since is None else self._late_since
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
