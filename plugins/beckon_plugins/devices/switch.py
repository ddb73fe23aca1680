"""No amplifier, for a patient who works a switch."""

import numpy as np

from beckon.api import Channel, Device, Packet, Role, Settings, Stream

RATE_HZ = 50.0


class SwitchOnly(Device[Settings]):
    """For scanning with a keyboard or USB switch. It only keeps the session's time."""

    title = "No amplifier (switch only)"

    def open(self) -> Stream:
        self._started: float | None = None
        self._sent = 0
        return Stream(RATE_HZ, (Channel("Clock", Role.AUX),))

    def read(self, now: float) -> Packet:
        self._started = now if self._started is None else self._started
        count = int((now - self._started) * RATE_HZ) - self._sent
        self._sent += count
        return Packet(np.zeros((1, count)))
