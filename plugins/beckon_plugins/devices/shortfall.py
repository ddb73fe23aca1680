"""Finds lost samples in a stream that has no counter, from how far it has fallen behind."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from beckon.api import Floats

WINDOW_S = 1.0
HOLD_S, HOLD_ARRIVALS = 0.6, 3  # how long a lag must stay to be a loss
TOLERANCE_S = 0.03  # less than this cannot be told from uneven delivery
REMEMBERED_ARRIVALS = 50
SIGN_OF_LIFE_S = 0.4
MAX_RATE_ERROR = 0.005
MAX_LOSS_S = 10.0  # more than this is a jump of the clock, or a computer that slept


def with_gaps(data: Floats, gaps: NDArray[np.int64]) -> Floats:
    """`data`, (channels, samples), with `gaps[i]` samples of NaN before sample i."""
    filled = np.full((len(data), len(gaps) + gaps.sum()), np.nan)
    filled[:, np.cumsum(gaps + 1) - 1] = data
    return filled


class Shortfall:
    """Late samples catch up and lost ones never do, so only a lag that stays is a loss.

    Late samples are held back until that is known, so that none is handed on in the wrong place.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._count = 0  # of the samples that have come or been added
        self._held: list[Floats] = []
        self._late: list[tuple[float, float]] = []  # the time and lag of each held arrival
        self._usual = self._least = math.inf  # lags: while nothing was lost, and in this window
        self._sizes: deque[int] = deque(maxlen=REMEMBERED_ARRIVALS)
        self._began = self._handed_at = -math.inf

    def fill(self, data: Floats, at: float) -> Floats:
        """Takes (channels, samples) that had come by time `at`. Gives those whose place is known.

        NaN stands for the lost ones.
        """
        if not data.shape[1]:
            return data
        self._count += data.shape[1]
        self._held.append(data)
        self._sizes.append(data.shape[1])
        lag = at - self._count / self._rate_hz
        if abs(lag - self._usual) > MAX_LOSS_S:
            self._usual = self._least = lag
        missing = 0
        if lag - self._usual <= TOLERANCE_S:
            self._learn(lag, at)
        elif not (missing := self._lost(lag, at)):
            return self._sign_of_life(at)
        self._count += missing
        held, self._held, self._late, self._handed_at = self._held, [], [], at
        return np.hstack([np.full((len(data), missing), np.nan), *held])

    def flush(self, data: Floats) -> Floats:
        """All that is held, and then `data`, for when time can no longer be trusted."""
        held, self._held = self._held, []
        return np.hstack([*held, data])

    def _learn(self, lag: float, at: float) -> None:
        self._usual, self._least = min(self._usual, lag), min(self._least, lag)
        if abs(at - self._began) >= WINDOW_S:
            self._usual = min(self._least, self._usual + MAX_RATE_ERROR * WINDOW_S)
            self._began, self._least = at, math.inf

    def _lost(self, lag: float, at: float) -> int:
        """How many samples were lost before the held ones, or 0 while that is in doubt."""
        self._late.append((at, lag))
        if len(self._late) < HOLD_ARRIVALS or at - self._late[0][0] < HOLD_S:
            return 0
        lags, half = [each for _, each in self._late], len(self._late) // 2
        if min(lags[half:]) < min(lags[:half]) - TOLERANCE_S:  # it is catching up
            del self._late[:half]
            return 0
        missing = (min(lags) - self._usual) * self._rate_hz
        # What comes in packets is lost in packets, which makes the estimate exact.
        packet = math.gcd(*self._sizes)
        whole = packet * round(missing / packet)
        return whole if abs(whole - missing) < TOLERANCE_S * self._rate_hz else round(missing)

    def _sign_of_life(self, at: float) -> Floats:
        """A single sample now and then, or Beckon would take the device for gone."""
        size = int(at - self._handed_at >= SIGN_OF_LIFE_S)
        self._handed_at = at if size else self._handed_at
        first, rest = np.hsplit(np.hstack(self._held), [size])
        self._held = [rest]
        return first
