"""Cortex's `eeg` and `dev` streams, read by the column names that it gives on subscribing."""

import math
from typing import Any

from beckon.api import BeckonError, Grade, tr
from beckon_plugins.devices.emotiv.cortex import Message, field

_NOT_SENSORS = ("COUNTER", "INTERPOLATED", "RAW_CQ", "MARKER_HARDWARE", "MARKERS")
_GRADES = {0: Grade.POOR, 1: Grade.POOR, 2: Grade.POOR, 3: Grade.FAIR, 4: Grade.GOOD}
_LARGEST = 1e12  # above any voltage, count or Unix time


class Eeg:
    def __init__(self, columns: list[Any], rate_hz: int) -> None:
        self._columns, self._rate_hz = columns, rate_hz
        self.sensors = [name for name in columns if name not in _NOT_SENSORS]
        named = all(isinstance(name, str) for name in columns)
        if not (named and self.sensors and "COUNTER" in columns):
            raise BeckonError(
                tr("EMOTIV Launcher describes its EEG in an unknown way. Update it and Beckon.")
            )
        self._last: tuple[int, float] | None = None  # counter and time

    def samples(self, message: Message, waited_s: float) -> list[list[float]]:
        """The message's sample in µV, after NaN for any that are missing before it.

        `waited_s` is the host's time since the last read that had samples. A message that
        makes no sense gives nothing, and the next one's counter shows it as lost.
        """
        values = field(message, "eeg", list)
        if len(values) != len(self._columns):
            return []
        named = dict(zip(self._columns, map(_number, values), strict=True))
        if math.isnan(named["COUNTER"]):
            return []
        missing = self._missing(int(named["COUNTER"]), _number(message.get("time")), waited_s)
        lost = [math.nan] * len(self.sensors)
        made_up = named.get("INTERPOLATED", 0) != 0
        return [lost] * missing + [lost if made_up else [named[name] for name in self.sensors]]

    def _missing(self, counter: int, time: float, waited_s: float) -> int:
        last, self._last = self._last, (counter, time)
        if last is None:
            return 0
        skipped = (counter - last[0] - 1) % self._rate_hz
        # The counter starts again each second, so the times must say how often it went round.
        rounds = time - last[1] - skipped / self._rate_hz
        if abs(rounds + 1) < 0.1:  # it repeated or stepped back, and no time has passed
            return 0
        if 0.9 < rounds < waited_s + 0.1:  # any more is a step of the clock
            return skipped + round(rounds) * self._rate_hz
        return skipped


def grades(columns: list[Any], message: Message) -> dict[str, Grade]:
    """Each sensor's contact. Their names, and their grades, are in a list within the list."""
    return {
        name: _GRADES[grade]
        for names, values in zip(columns, field(message, "dev", list), strict=False)
        if isinstance(names, list) and isinstance(values, list) and len(names) == len(values)
        for name, grade in zip(names, values, strict=True)
        if isinstance(name, str) and _number(grade) in _GRADES
    }


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < _LARGEST else math.nan
