"""Counts blinks that come close together."""

import math

from beckon.decoding.evidence import Gesture

TOGETHER_S = 1.0
_NAMES = {2: "double_blink", 3: "triple_blink"}


class BlinkCounter:
    """Reports a double at once, so a triple always follows a double with the same `peak`."""

    def __init__(self) -> None:
        self._first = self._last = -math.inf
        self._count = 0

    def count(self, gesture: Gesture) -> list[Gesture]:
        if gesture.kind != "blink":
            return []
        if gesture.peak - self._last >= TOGETHER_S:
            self._first, self._count = gesture.peak, 0
        self._last, self._count = gesture.peak, self._count + 1
        name = _NAMES.get(self._count)
        return [Gesture(gesture.time, name, self._first)] if name else []
