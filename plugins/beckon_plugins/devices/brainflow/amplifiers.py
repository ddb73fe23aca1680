"""How each BrainFlow board's table becomes microvolts, with its lost samples in their places."""

import numpy as np

from beckon.api import BeckonError, Contact, Floats, tr
from beckon_plugins.devices.brainflow.counter import Counter, Counts, Packets
from beckon_plugins.devices.brainflow.driver import Driver
from beckon_plugins.devices.shortfall import Shortfall

MUSE_PACKET, MUSE_TURN = 12, 2**16  # samples to a packet, and packets to a turn of the counter
LONG_TURN = 2**24  # the last whole number before a 32-bit float begins to skip
FIRST_IMPEDANCE_PACKET = 201  # the Ganglion's packet number for input 1
GANGLION_TURN = 100  # packets of two samples


class Amplifier:
    """Any other board. Its packet counter may mean anything, so losses are found from the time."""

    measures_contact = False

    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self._rate_hz = float(driver.description["sampling_rate"])

    def start(self) -> None:
        self.driver.start()
        self._count_afresh()

    def read(self, now: float) -> Floats:
        """(inputs, samples) in µV."""
        return self._shortfall.fill(self._eeg(self.driver.take()), now)

    def check_contact(self, row: int) -> Contact | None:
        raise NotImplementedError

    def restore(self) -> bool:
        """Undo what `check_contact` set on the board. If true, `resume` brings the signal back."""
        return False

    def resume(self) -> None:
        self.driver.settle()
        self._count_afresh()

    def _count_afresh(self) -> None:
        self._shortfall = Shortfall(self._rate_hz)

    def _eeg(self, table: Floats) -> Floats:
        rows: list[int] = self.driver.description["eeg_channels"]
        return table[rows]

    def _numbers(self, table: Floats) -> Counts:
        row: int = self.driver.description["package_num_channel"]
        return np.asarray(table[row], dtype=np.int64)


class Muse(Amplifier):
    def read(self, now: float) -> Floats:
        table = self.driver.take()
        numbers = self._numbers(table)
        counts = numbers * MUSE_PACKET + self._packets.places(numbers)
        return self._counter.fill(self._eeg(table), counts, now)

    def _count_afresh(self) -> None:
        self._packets = Packets(MUSE_PACKET)
        self._counter = Counter(self._rate_hz, MUSE_TURN * MUSE_PACKET)


class Eego(Amplifier):
    """ANT Neuro's amplifiers number every sample, and BrainFlow hands on their volts."""

    def read(self, now: float) -> Floats:
        table = self.driver.take()
        return self._counter.fill(1e6 * self._eeg(table), self._numbers(table), now)

    def _count_afresh(self) -> None:
        self._counter = Counter(self._rate_hz, LONG_TURN)


class Unicorn(Amplifier):
    """It numbers every sample, and marks as invalid those that its own library has made up."""

    def read(self, now: float) -> Floats:
        table = self.driver.take()
        data, numbers = self._eeg(table), self._numbers(table)
        if (numbers >= LONG_TURN).any():  # after 18 hours; opening it again starts from 1
            raise BeckonError(tr("The Unicorn's count of samples is full, so Beckon reconnects."))
        data[:, table[self.driver.description["other_channels"][0]] == 0] = np.nan
        return self._counter.fill(data, numbers, now)

    def _count_afresh(self) -> None:
        self._counter = Counter(self._rate_hz, LONG_TURN)


class Ganglion(Amplifier):
    """Firmware 3 numbers its packets 0-99 or 100-199.

    Firmware 2 sends one whole sample as packet 0, and then differences as 1-100 or 101-200.
    While it measures, either sends impedances, one input after another, in place of EEG.
    """

    measures_contact = True
    _kohm: dict[int, float] | None = None  # readings not yet handed on; None outside a check

    def start(self) -> None:
        self._differences = self.driver.send("get_firmware_version") == "2"
        super().start()

    def read(self, now: float) -> Floats:
        table, description = self.driver.take(), self.driver.description
        rows = self._numbers(table) - FIRST_IMPEDANCE_PACKET
        if self._kohm is None:
            return self._signal(table[:, rows < 0], now)
        inputs = len(description["eeg_channels"])
        for row, packet in zip(rows.tolist(), table.T, strict=True):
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

    def _count_afresh(self) -> None:
        self._packets = Packets(2)
        self._counter = Counter(self._rate_hz, 2 * GANGLION_TURN + self._differences)
        self._last_count, self._adrift = -1, False

    def _signal(self, table: Floats, now: float) -> Floats:
        data, numbers = self._eeg(table), self._numbers(table)
        places = self._packets.places(numbers)
        if not self._differences:
            return self._counter.fill(data, 2 * (numbers % GANGLION_TURN) + places, now)
        counts = np.where(numbers == 0, 0, 2 * ((numbers - 1) % GANGLION_TURN) + 1 + places)
        # Without one difference, every value is wrong until the next whole sample.
        for index, count in enumerate(counts.tolist()):
            skipped = self._last_count >= 0 and count - self._last_count not in (0, 1)
            self._last_count, self._adrift = count, count > 0 and (self._adrift or skipped)
            if self._adrift:
                data[:, index] = np.nan
        return self._counter.fill(data, counts, now)
