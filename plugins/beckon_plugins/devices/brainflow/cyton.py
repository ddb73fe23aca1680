"""The OpenBCI Cyton: its packets, and impedance by its lead-off drive."""

import numpy as np

from beckon.api import BeckonError, Contact, Floats, tr
from beckon_plugins.devices.brainflow.amplifiers import Amplifier
from beckon_plugins.devices.brainflow.counter import Counter
from beckon_plugins.devices.brainflow.driver import Driver

LETTERS = "12345678QWERTYUI"  # the inputs, as commands name them
PACKET_HZ, TURN = 250.0, 256
GAIN, FULL_SCALE_UV = 24, 4.5e6
RAILED_SHARE, FLAT_UV = 0.9, 0.1
DRIVE_HZ, DRIVE_NA, SERIES_KOHM = 31.25, 6.0, 2.2
MISSING_SHARE = 0.25  # of a window, at most
TRIES = 3  # the first reply after a stop is often spoilt


class Cyton(Amplifier):
    """With or without a Daisy."""

    measures_contact = True

    def __init__(self, driver: Driver) -> None:
        super().__init__(driver)
        self._inputs = len(driver.description["eeg_channels"])
        self._step = self._inputs // 8  # packets to a sample: a Daisy takes every other one
        self._window = TURN // self._step  # a whole number of the drive's cycles
        self._altered: list[int] = []  # the inputs that may not be at their usual settings

    def start(self) -> None:
        # A board left in the other mode would send packets that read as the wrong inputs.
        if self._step == 1:
            self.driver.send("c")
        elif "no daisy" in self.driver.send("C").lower():
            raise BeckonError(tr("This Cyton has no Daisy. Fit it, or choose the board Cyton."))
        self.resume()

    def resume(self) -> None:
        self._counter = Counter(PACKET_HZ / self._step, TURN // self._step)
        self._recent = np.empty((self._inputs, 0))
        self.driver.start()

    def read(self, now: float) -> Floats:
        table = self.driver.take()
        data = self._counter.fill(self._eeg(table), self._numbers(table) // self._step, now)
        self._recent = np.hstack([self._recent, data])[:, -self._window :]
        return data

    def check_contact(self, row: int) -> Contact | None:
        trace = self._recent[row]
        if len(trace) < self._window or np.isnan(trace).mean() > MISSING_SHARE:
            return None
        driven = self._altered == [row]
        if _railed(trace, 1 if driven else GAIN):  # it would carry no tone, and so read 0 ohms
            contact = Contact()
        elif driven:
            contact = Contact(_kohm(trace, self._step))
        else:
            self._drive([row])
            self.resume()
            return None
        self._recent[row] = np.nan  # its next reading waits for fresh signal
        return contact

    def restore(self) -> bool:
        if not self._altered:
            return False
        self._drive([])
        return True

    def _drive(self, rows: list[int]) -> None:
        """Stop the stream, and put the test current on these inputs alone."""
        command = "".join(f"x{LETTERS[r]}060110Xz{LETTERS[r]}00Z" for r in self._altered)
        # Gain 1, off the common reference, current on the N pin: as OpenBCI's own program does.
        command += "".join(f"x{LETTERS[r]}000100Xz{LETTERS[r]}01Z" for r in rows)
        self._altered = self._altered + rows
        self.driver.stop()  # a streaming board confirms nothing
        for _ in range(TRIES):
            reply = self.driver.send(command)
            if "Success" in reply and "Failure" not in reply:
                self._altered = rows
                return
        raise BeckonError(
            tr("The Cyton did not accept new settings. Check its battery and bring it nearer.")
        )


def _railed(trace: Floats, gain: int) -> bool:
    arrived = trace[np.isfinite(trace)]
    too_large = np.abs(arrived).max() > RAILED_SHARE * FULL_SCALE_UV / gain
    return bool(too_large or np.ptp(arrived) < FLAT_UV)


def _kohm(trace: Floats, step: int) -> float:
    """From the drive's amplitude alone, so that alpha, mains and drift do not count."""
    phase = 2 * np.pi * DRIVE_HZ * np.arange(len(trace)) * step / PACKET_HZ
    terms = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(phase), phase])
    # A fit under a Hann window, where a transform could not skip the lost samples.
    weights = np.sqrt(np.hanning(len(trace))) * np.isfinite(trace)
    fitted = np.linalg.lstsq(terms * weights[:, None], np.nan_to_num(trace) * weights)[0]
    amplitude_uv = float(np.hypot(fitted[0], fitted[1]))
    if step == 2:  # with a Daisy the board sends the mean of two samples, which weakens the tone
        amplitude_uv /= float(np.cos(np.pi * DRIVE_HZ / PACKET_HZ))
    return max(amplitude_uv / DRIVE_NA - SERIES_KOHM, 0.0)
