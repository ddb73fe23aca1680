"""How evenly a device delivers its samples."""

from itertools import pairwise
from statistics import median

MEASURE_S = 3.0
BURSTY_S = 0.1  # longer bursts delay every selection, and make a chair stutter


class BurstMeter:
    def __init__(self) -> None:
        self._arrivals: list[float] = []
        self._done = False

    def observe(self, arrived: float) -> float | None:
        """Gives the usual seconds between arrivals, once. A stall of ours is no burst."""
        if self._done:
            return None
        times = self._arrivals
        times.append(arrived)
        self._done = len(times) > 5 and arrived - times[0] >= MEASURE_S
        return median(b - a for a, b in pairwise(times)) if self._done else None
