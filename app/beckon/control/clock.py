"""The host's time in seconds, which the engine itself never reads."""

import time
from collections.abc import Callable

Clock = Callable[[], float]


def real_time(speed: float = 1.0) -> Clock:
    """The monotonic clock. Only a simulated or replayed patient can follow it at another speed."""
    origin = time.perf_counter()
    return lambda: (time.perf_counter() - origin) * speed


class SteppedClock:
    """Stands still until it is moved."""

    def __init__(self) -> None:
        self.now = 0.0

    def __call__(self) -> float:
        return self.now
