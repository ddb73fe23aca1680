"""An OpenBCI Cyton and its dongle on a pseudo-terminal, for BrainFlow's real driver to talk to."""

import os
import select
import threading
import time
import tty
from collections import deque

import numpy as np

RATE_HZ = 250
LETTERS = "12345678QWERTYUI"
GAINS = (1, 2, 4, 6, 8, 12, 24)
USUAL, NO_DRIVE = "060110", "00"
TOP = 2**23 - 1


def resting(index):
    """(16, samples) in µV: an offset that tells the inputs apart, with alpha, mains and drift."""
    seconds = np.asarray(index) / RATE_HZ
    waves = 20 * np.sin(2 * np.pi * 10 * seconds) + 30 * np.sin(2 * np.pi * 50 * seconds)
    return 5000.0 * np.arange(1, 17)[:, None] + waves + 5 * seconds


class Cyton:
    """`port` is a link that keeps its name when the dongle is plugged in again.

    A stream sends `signal(sample indices)` in bursts, `speed` times faster than real time. With
    `lead_in` it falls silent after so many packets, and the test sends the rest with `send`.
    """

    def __init__(self, port, signal=resting, daisy=False, speed=1.0, burst=4, lead_in=None):
        self.port, self.signal, self.has_daisy = port, signal, daisy
        self.speed, self.burst, self.lead_in = speed, burst, lead_in
        self.kohm = [10.0] * 16
        self.railed = set()
        self.lost = set()  # indices of packets that never arrive
        self.stale = 0  # how many of a stream's first packets carry the previous run's count
        self.switched_on = True
        self.refusals = 0  # how many channel commands to obey but answer with a failure
        self.leftovers = b""  # sent after each stop, as packets still on their way would be
        self.ever_driven = set()
        self.most_driven = 0
        self._lock = threading.RLock()
        self._thread = None
        self._reset()
        self.plug_in()

    @property
    def as_usual(self):
        return set(self._settings) == {USUAL} and set(self._drives) == {NO_DRIVE}

    def plug_in(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port.symlink_to(os.ttyname(self._slave))
        self._plugged, self._command, self._outbox = True, "", deque()
        self._thread = threading.Thread(target=self._serve, name="cyton", daemon=True)
        self._thread.start()

    def unplug(self):
        if self._thread:
            self._plugged = False
            self._thread.join()
            self._thread, self.streaming = None, False
            self.port.unlink()
            os.close(self._master)
            os.close(self._slave)

    def send(self, packets):
        """Sample so many more packets, and send them as one burst."""
        with self._lock:
            index = np.arange(self.sent, self.sent + packets)
            self.sent += packets
            microvolts = self._sampled(index)
            if self._daisy:  # the mean of two samples; the Daisy has the even packets
                microvolts = (microvolts + self._sampled(index - 1)) / 2
            gains = np.array([GAINS[int(setting[1])] for setting in self._settings])
            counts = np.round(microvolts * gains[:, None] / 4.5e6 * TOP).clip(-TOP, TOP)
            counts[list(self.railed)] = TOP
            counts = np.where(self._daisy & (index % 2 == 0), counts[8:], counts[:8])
            words = np.ascontiguousarray(counts.T, dtype=">i4").view(np.uint8)
            frames = np.zeros((packets, 33), np.uint8)
            frames[:, 0], frames[:, 32] = 0xA0, 0xC0
            frames[:, 1] = np.where(index < self.stale, index + 77, index) % 256
            frames[:, 2:26] = words.reshape(packets, 8, 4)[:, :, 1:].reshape(packets, 24)
            self._outbox.append(frames[[i not in self.lost for i in index.tolist()]].tobytes())
            self._flush()

    def _sampled(self, index):
        microvolts, given = np.zeros((16, len(index))), self.signal(index)
        microvolts[: len(given)] = given
        tone = np.sin(2 * np.pi * 31.25 * index / RATE_HZ + 0.7)
        for row, drive in enumerate(self._drives):
            if drive != NO_DRIVE:  # 6 nA through the electrode and the board's 2.2 kOhm
                microvolts[row] += 6 * (self.kohm[row] + 2.2) * tone
        return microvolts

    def _reset(self):
        self._settings, self._drives = [USUAL] * 16, [NO_DRIVE] * 16
        self.streaming, self._daisy, self.sent = False, self.has_daisy, 0

    def _serve(self):
        while self._plugged:
            writers = [self._master] if self._outbox else []
            readable, _, _ = select.select([self._master], writers, [], 0.01)
            with self._lock:
                for character in os.read(self._master, 256).decode() if readable else "":
                    self._hear(character)
                if self.streaming and self.switched_on:
                    self._keep_pace()
                self._flush()

    def _keep_pace(self):
        due = int((time.monotonic() - self._started) * RATE_HZ * self.speed)
        due -= due % self.burst
        if self.lead_in is not None:
            due = self.lead_in
        if due > self.sent:
            self.send(due - self.sent)

    def _flush(self):
        while self._outbox:
            data = self._outbox.popleft()
            try:
                written = os.write(self._master, data)
            except BlockingIOError:
                written = 0
            if written < len(data):
                self._outbox.appendleft(data[written:])
                return

    def _say(self, text):
        if not self.streaming:
            self._outbox.append(f"{text}$$$".encode())

    def _hear(self, character):
        if not self.switched_on:
            self._say("Failure: Communications timeout - Device failed to poll Host")
        elif self._command or character in "xz":
            self._command += character
            if len(self._command) == {"x": 9, "z": 5}[self._command[0]]:
                self._set(self._command)
                self._command = ""
        elif character == "v":
            self._reset()
            self._say("OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n")
        elif character == "d":
            self._settings, self._drives = [USUAL] * 16, [NO_DRIVE] * 16
            self._say("updating channel settings to default")
        elif character == "c" and self._daisy:
            self._daisy = False
            self._say("daisy removed")
        elif character == "C":
            self._daisy = self.has_daisy
            self._say("16" if self._daisy else "no daisy to attach!8")
        elif character == "b":
            self.streaming, self.sent, self._started = True, 0, time.monotonic()
        elif character == "s":
            self.streaming = False
            self._outbox.append(self.leftovers)

    def _set(self, command):
        row = LETTERS.index(command[1])
        if command[0] == "x":
            self._settings[row] = command[2:-1]
        else:
            self._drives[row] = command[2:-1]
        driven = {row for row, drive in enumerate(self._drives) if drive != NO_DRIVE}
        self.ever_driven |= driven
        self.most_driven = max(self.most_driven, len(driven))
        if command[0] == "x" and self.refusals:
            self.refusals -= 1
            self._say("Failure: too few chars")
        else:
            self._say(
                f"Success: {'Channel' if command[0] == 'x' else 'Lead off'} set for {row + 1}"
            )
