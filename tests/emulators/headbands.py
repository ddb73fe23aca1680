"""What a Muse and a Ganglion send by Bluetooth, for the radios of `radio.py`.

The Muse's packets are as BrainFlow and muse-lsl decode them, and firmware 2 of the Ganglion as
OpenBCI's library makes them. Firmware 3 is as BrainFlow decodes it.
"""

import numpy as np


def _bits(values, width):
    """Packed with the most significant bit first."""
    text = "".join(f"{int(value) % 2**width:0{width}b}" for value in values)
    return int(text, 2).to_bytes(len(text) // 8, "big")


class Headband:
    """When told to start, it sends `lead_in` packets at once, and then what the test asks for.

    `signal` gives the counts of a sample from its index. Packets in `lost` never arrive.
    """

    revision = ""

    def __init__(self, name, address):
        self.name, self.address = name, address
        self.lost, self.packets, self.samples = set(), 0, 0

    def signal(self, index):
        """Each input has its own ramp."""
        return 2 * ((index + 100 * np.arange(4)) % 700)

    def send(self, packets):
        for _ in range(packets):
            for characteristic, data in self._next():
                if self.packets not in self.lost:
                    self.notify(characteristic, data)
            self.packets += 1

    def _take(self, count):
        """(samples, inputs)."""
        self.samples += count
        return np.array([self.signal(i) for i in range(self.samples - count, self.samples)])


class Muse(Headband):
    rate_hz, uv_per_count, lead_in = 256, 2000 / 4096, 23
    characteristics = tuple(f"273e000{n}-4c4d-454d-96be-f03bac821358" for n in (3, 4, 5, 6, 1))
    first_number = 2**16 - 60  # so that the counter soon wraps

    def obey(self, command):
        if command == b"\x02d\n":
            self.send(self.lead_in)

    def _next(self):
        number = ((self.first_number + self.packets) % 2**16).to_bytes(2, "big")
        counts = np.clip(self._take(12) + 2048, 0, 4095)
        return [(row, number + _bits(counts[:, row], 12)) for row in (3, 2, 0, 1)]


class Athena(Headband):
    rate_hz, uv_per_count, lead_in = 256, 1450 / 16383, 64
    characteristics = tuple(f"273e00{n}-4c4d-454d-96be-f03bac821358" for n in ("13", "14", "01"))

    def obey(self, command):
        if command == b"\x06dc001\n" and not self.packets:
            self.send(self.lead_in)

    def _next(self):
        counts = np.clip(self._take(4) + 8192, 0, 16383)
        payload = _bits(counts.ravel()[::-1], 14)[::-1]  # least significant bit first
        number = (self.packets % 2**16).to_bytes(2, "little")
        header = bytes([14 + len(payload)]) + number + bytes(6) + b"\x11" + bytes(4)
        return [(0, header + payload)]


class Ganglion(Headband):
    rate_hz, lead_in = 200, 101
    characteristics = (
        "2d30c082-f39f-4ce6-923f-3484ea480596",
        "2d30c083-f39f-4ce6-923f-3484ea480596",
        "00002a28-0000-1000-8000-00805f9b34fb",
    )
    ohms = (10, 100, 2000, 30, 8)  # as it reports them

    def __init__(self, tag, address, firmware):
        # By dongle, BrainFlow knows firmware 3 by the length of the name and its twelfth letter.
        super().__init__(f"Ganglion-{tag}" if firmware == 2 else f"Ganglion 1.3 ({tag})", address)
        self.firmware, self.revision = firmware, f"{firmware}.0.1"
        self.uv_per_count = 1.2e6 / (8388607 * 1.5 * 51) * (1 if firmware == 2 else 32)

    def obey(self, command):
        if command == b"b":
            self.packets = self.samples = 0
            self.send(self.lead_in)
        elif command == b"z":
            for number, value in enumerate(self.ohms, 201):
                self.notify(0, (bytes([number]) + b"%dZ" % value).ljust(20, b"\0"))

    def _next(self):
        if self.firmware == 3:
            return [(0, bytes([100 + self.packets % 100]) + _bits(self._take(2).ravel(), 19))]
        if not (number := self.packets % 101):
            return [(0, b"\0" + _bits(self._take(1)[0], 24) + b"ABCDEFG")]
        before = self.signal(self.samples - 1)
        deltas = -np.diff(np.vstack([before, self._take(2)]), axis=0).ravel()
        return [(0, bytes([100 + number]) + _bits(deltas & ~1 | (deltas < 0), 19))]
