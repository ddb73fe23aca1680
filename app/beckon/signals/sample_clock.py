"""Time from the sample count."""

from collections import deque
from statistics import median

WINDOW_S = 60
MIN_SPAN_FOR_RATE_S = 10.0
MAX_RATE_ERROR = 0.005
STEP_AFTER_S = 3  # of arrivals that are all late by the same amount
LEAST_STEP_S = 0.005


class SampleClock:
    """Maps the host's monotonic clock to signal time (samples so far over the nominal rate).

    Samples arrive late by a varying amount but never early, so the true relation is the line
    under all arrivals. Its slope absorbs an amplifier whose rate is slightly off. A lasting
    step in the arrivals is a loss that the device did not count, and the line starts anew there.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        # (signal time, delay) of the promptest arrival in each second.
        self._promptest: deque[tuple[float, float]] = deque(maxlen=WINDOW_S)
        self._known_drift = 0.0  # from before the last step

    def observe(self, samples: int, arrived: float) -> None:
        """Note that `samples` samples in all had come by host time `arrived`."""
        second = samples / self._rate_hz
        point = (second, arrived - second)
        if not self._promptest or int(self._promptest[-1][0]) != int(second):
            self._follow_step()
            self._promptest.append(point)
        elif point[1] < self._promptest[-1][1]:
            self._promptest[-1] = point

    def signal_time(self, host_time: float) -> float:
        """Seconds into the signal at `host_time`. Needs at least one observation."""
        slope = self._drift()
        offset = min(delay - slope * second for second, delay in self._promptest)
        return (host_time - offset) / (1 + slope)

    def _follow_step(self) -> None:
        points = list(self._promptest)
        if len(points) < 2 * STEP_AFTER_S:
            return
        slope = self._drift()
        delays = [delay - slope * second for second, delay in points]
        before, since = delays[:-STEP_AFTER_S], delays[-STEP_AFTER_S:]
        least_step = max(LEAST_STEP_S, 4 * (median(before) - min(before)))
        # A backlog is late too, but less so every second.
        if min(since) - median(before) > max(least_step, 2 * (max(since) - min(since))):
            self._promptest = deque(points[-STEP_AFTER_S:], maxlen=WINDOW_S)
            self._known_drift = slope

    def _drift(self) -> float:
        """The slope between the promptest arrivals of the window's first and last thirds."""
        points = list(self._promptest)
        if points[-1][0] - points[0][0] < MIN_SPAN_FOR_RATE_S:
            return self._known_drift
        third, slope = max(len(points) // 3, 1), 0.0
        for _ in range(2):  # the second pass judges promptness against the first one's slope
            early, late = (
                min((delay - slope * second, second) for second, delay in part)
                for part in (points[:third], points[-third:])
            )
            slope += (late[0] - early[0]) / (late[1] - early[1])
        return max(-MAX_RATE_ERROR, min(slope, MAX_RATE_ERROR))
