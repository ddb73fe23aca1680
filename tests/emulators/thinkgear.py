"""A NeuroSky headset on a pseudo-terminal."""

import os
import re
import select
import threading
import tty
from contextlib import suppress


def packet(payload):
    return b"\xaa\xaa" + bytes([len(payload)]) + payload + bytes([~sum(payload) & 0xFF])


def raw(*counts):
    return b"".join(packet(b"\x80\x02" + int(n).to_bytes(2, "big", signed=True)) for n in counts)


def summary(poor_signal=0):
    """The packet of each second: contact, eight band powers, attention and meditation."""
    return packet(bytes([0x02, poor_signal, 0x83, 24, *range(24), 0x04, 50, 0x05, 60]))


class Headset:
    """Repeats `chatter` until `hush`, after which it says only what the test sends.

    With `dongle`, it reports standby until it is told to connect to any of `in_range`, which are
    headsets' IDs, or to one of them. `port` is a link that stays the same when
    the headset is unplugged and plugged in again.
    """

    def __init__(self, port, chatter=None, dongle=False):
        self.port, self.dongle = port, dongle
        self.chatter = summary() + raw(0) if chatter is None else chatter
        self.heard, self.turns = b"", 0  # `turns` counts the repeats of its chatter
        self.in_range, self.linked = [b"\x12\x34"], None
        self.plug_in()

    def plug_in(self):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port.symlink_to(os.ttyname(self._theirs))
        self._hushed = threading.Event()
        self._thread = threading.Thread(target=self._chat)
        self._thread.start()

    def unplug(self):
        self.hush()
        if self.port.is_symlink():
            self.port.unlink()
            os.close(self._ours)
            os.close(self._theirs)

    def hush(self):
        self._hushed.set()
        self._thread.join()

    def send(self, data):
        """At most 2 kB at a time, which a pseudo-terminal can hold."""
        assert os.write(self._ours, data) == len(data)

    def listen(self):
        if select.select([self._ours], [], [], 0)[0]:
            self.heard += os.read(self._ours, 100)
        return self.heard

    def _chat(self):
        while not self._hushed.wait(0.01):
            with suppress(BlockingIOError):
                os.write(self._ours, self._through_dongle() if self.dongle else self.chatter)
            self.turns += 1

    def _through_dongle(self):
        before = len(self.heard)
        for command in re.findall(rb"\xc0..|.", self.listen()[before:], re.DOTALL):
            if command == b"\xc1":
                self.linked = None
            elif self.linked:
                return packet(b"\xd3\x00")  # denied
            elif fitting := [each for each in self.in_range if command[1:] in (b"", each)]:
                self.linked = fitting[0]
                return packet(b"\xd0\x02" + self.linked)
            else:
                return packet(b"\xd1\x02" + command[1:])
        return self.chatter if self.linked else packet(b"\xd4\x01\x00")
