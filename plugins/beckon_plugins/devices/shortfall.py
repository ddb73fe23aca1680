"""Finds lost samples in a stream that has no counter, from how far it has fallen behind."""

import math

WINDOW_S = 1.0
TOLERANCE_S = 0.03  # less than this cannot be told from uneven delivery
MAX_RATE_ERROR = 0.005
MAX_LOSS_S = 10.0  # more than this is a jump of the clock, or a computer that slept


class Shortfall:
    """Late samples catch up and lost ones never do, so only a lag that stays is a loss.

    It is known two or three seconds after the event. Filling it in then puts the count right.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._began: float | None = None
        # The least lag in seconds: of this window, of the one before, and while nothing was lost.
        self._least = self._before = self._usual = math.inf

    def missing(self, count: int, at: float) -> int:
        """How many samples to add, given that `count` had come (or been added) by time `at`."""
        self._least = min(self._least, at - count / self._rate_hz)
        self._began = at if self._began is None else self._began
        if abs(at - self._began) < WINDOW_S:
            return 0
        least, before = self._least, self._before
        self._began, self._least, self._before = at, math.inf, least
        if least - self._usual <= TOLERANCE_S:
            self._usual = min(least, self._usual + MAX_RATE_ERROR * WINDOW_S)
            return 0
        behind = min(least, before) - self._usual
        if behind <= TOLERANCE_S or least < before - TOLERANCE_S:  # too soon, or catching up
            return 0
        if behind > MAX_LOSS_S:
            self._usual = least
            return 0
        self._before -= behind
        return round(behind * self._rate_hz)
