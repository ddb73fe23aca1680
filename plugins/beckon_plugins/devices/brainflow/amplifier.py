"""A board with nothing special about it, and the Ganglion, which reports its own impedances."""

import numpy as np

from beckon.api import Contact, Floats
from beckon_plugins.devices.brainflow.driver import Driver

FIRST_IMPEDANCE_PACKET = 201  # the Ganglion's packet number for input 1


class Amplifier:
    """Its packet counter may mean anything, so no sample is ever called lost."""

    measures_contact = False

    def __init__(self, driver: Driver) -> None:
        self.driver = driver

    def start(self) -> None:
        self.driver.start()

    def read(self, now: float) -> Floats:
        """(inputs, samples) in µV."""
        rows: list[int] = self.driver.description["eeg_channels"]
        return self.driver.take()[rows]

    def check_contact(self, row: int) -> Contact | None:
        raise NotImplementedError

    def restore(self) -> bool:
        """Undo what `check_contact` set on the board. If true, `resume` brings the signal back."""
        return False

    def resume(self) -> None:
        self.driver.settle()


class Ganglion(Amplifier):
    """While it measures, it sends impedances, one input after another, in place of EEG."""

    measures_contact = True
    _kohm: dict[int, float] | None = None  # readings not yet handed on; None outside a check

    def read(self, now: float) -> Floats:
        if self._kohm is None:
            return super().read(now)
        table, description = self.driver.take(), self.driver.description
        inputs = len(description["eeg_channels"])
        for packet in table.T:
            row = int(packet[description["package_num_channel"]]) - FIRST_IMPEDANCE_PACKET
            if 0 <= row < inputs:  # halved, as OpenBCI's own program does
                self._kohm[row] = float(packet[description["resistance_channels"][row]]) / 2
        return np.full((inputs, table.shape[1]), np.nan)

    def check_contact(self, row: int) -> Contact | None:
        if self._kohm is None:
            self._kohm = {}
            self.driver.send("z")
        return Contact(self._kohm.pop(row)) if row in self._kohm else None

    def restore(self) -> bool:
        if self._kohm is None:
            return False
        self._kohm = None
        self.driver.send("Z")
        return True
