"""Pretend radios under BrainFlow's real drivers: SimpleBLE, a BLED112 dongle and g.tec's library.

What they carry is in `headbands.py`. Linux only.
"""

import ctypes
import importlib.resources
import os
import select
import struct
import subprocess
import tempfile
import threading
import tty
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

from surroundings import need_program

SHIM = Path(__file__).with_name("radio_shim")
WRITTEN = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_size_t)


@cache
def standing_in(source, library):
    """Its soname is the real library's full path, so whoever loads that path gets this instead."""
    path = str(importlib.resources.files("brainflow") / "lib" / library)
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder) / library
        flags = ["-x", "c", "-shared", "-fPIC", "-pthread", f"-Wl,-soname,{path}"]
        subprocess.run([need_program("g++"), *flags, SHIM / source, "-o", built], check=True)
        loaded = ctypes.CDLL(str(built))
    assert ctypes.CDLL(path)._handle == loaded._handle, "the real library was loaded first"
    return loaded


class Bluetooth:
    """The computer's own radio. A scan hears the headbands in the order in which they came."""

    def __init__(self):
        self._c = standing_in("simpleble.c", "libsimpleble-c.so")
        self._c.radio_add.restype, self._c.radio_connected.restype = ctypes.c_void_p, ctypes.c_bool
        self._known = {}

    def bring(self, band):
        written = WRITTEN(lambda data, size: band.obey(ctypes.string_at(data, size)))
        words = [each.encode() for each in (band.name, band.address, band.revision)]
        handle = ctypes.c_void_p(self._c.radio_add(*words, written))
        for characteristic in band.characteristics:
            self._c.radio_offer(handle, characteristic.encode())
        band.notify = lambda at, data: self._c.radio_notify(
            handle, at, data, ctypes.c_size_t(len(data))
        )
        self._known[band] = (handle, written)
        self.reach(band, True)
        return band

    def reach(self, band, in_range):
        self._c.radio_reach(self._known[band][0], in_range)

    def connected(self, band):
        return self._c.radio_connected(self._known[band][0])

    def empty(self):
        for band in self._known:
            self.reach(band, False)


class Dongle:
    """A BLED112 on a pseudo-terminal, speaking BGAPI. A connected Ganglion does not advertise."""

    RECEIVE, NOTIFYING, SEND = 0x19, 0x1A, 0x1C  # attribute handles

    def __init__(self):
        self.bands, self.linked = [], None
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        self._unplugged, self._stopping = threading.Event(), False
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def bring(self, band):
        band.notify = lambda _, data: self._event(4, 5, "<BHBB", 0, self.RECEIVE, 1, 20, tail=data)
        self.bands.append(band)
        return band

    def unplug(self):
        self._unplugged.set()
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def _serve(self):
        data = b""
        while not self._unplugged.is_set():
            if select.select([self._ours], [], [], 0.01)[0]:
                data += os.read(self._ours, 4096)
            while len(data) >= 4 and len(data) >= 4 + data[1]:
                self._obey((data[2], data[3]), data[4 : 4 + data[1]])
                data = data[4 + data[1] :]

    def _obey(self, command, payload):
        match command:
            case (0, 0) | (3, 0):  # reset, or disconnect
                self.linked = None
            case (6, 4):  # end the procedure
                self._write(bytes([0, 2, 6, 4, 0, 0]))
            case (6, 2):  # discover
                self._write(bytes([0, 2, 6, 2, 0, 0]))
                for band in self.bands:
                    if band is not self.linked:
                        name = bytes([len(band.name) + 1, 9]) + band.name.encode()
                        sender = (-60, 0, _address(band), 1, 255, len(name))
                        self._event(6, 0, "<bB6sBBB", *sender, tail=name)
            case (6, 3):  # connect
                [self.linked] = [band for band in self.bands if _address(band) == payload[:6]]
                self._event(3, 0, "<BB6sBHHHB", 0, 5, payload[:6], 1, 10, 100, 0, 255)
            case (4, 1):  # list the services
                self._event(4, 2, "<BHHBH", 0, 0x17, 0x1F, 2, 0xFE84)
                self._done()
            case (4, 3):  # list the attributes
                receive, send = (uuid.UUID(c).bytes[::-1] for c in self.linked.characteristics[:2])
                self._event(4, 4, "<BHB16s", 0, self.RECEIVE, 16, receive)
                self._event(4, 4, "<BHBH", 0, self.NOTIFYING, 2, 0x2902)
                self._event(4, 4, "<BHB16s", 0, self.SEND, 16, send)
            case (4, 5):  # write an attribute
                # To stop, BrainFlow writes without pause until it hears that one write is done.
                repeated, self._stopping = self._stopping, payload[4:] == b"s"
                if not (repeated and self._stopping):
                    self._done()
                    if payload[1] == self.SEND:
                        self.linked.obey(payload[4:])

    def _done(self):
        self._event(4, 1, "<BHH", 0, 0, 0)

    def _event(self, group, message, layout, *values, tail=b""):
        payload = struct.pack(layout, *values) + tail
        self._write(bytes([0x80, len(payload), group, message]) + payload)

    def _write(self, data):
        while data and not self._unplugged.is_set():
            select.select([], [self._ours], [], 0.01)
            with suppress(BlockingIOError):
                data = data[os.write(self._ours, data) :]


def _address(band):
    return bytes.fromhex(band.address.replace(":", ""))[::-1]


class Unicorn:
    """Each EEG value is its sample's number, in µV."""

    def __init__(self):
        self._theirs, self._ours = os.pipe()
        library = standing_in("unicorn.c", "libunicorn.so")
        ctypes.c_int.in_dll(library, "pipe_end").value = self._theirs

    def send(self, numbers, made_up=()):
        for number in numbers:  # EEG, motion, battery, counter and validation
            scan = [*[number] * 8, *[0] * 6, 100, number, number not in made_up]
            os.write(self._ours, struct.pack("17f", *scan))

    def switch_off(self):
        os.close(self._ours)
        os.close(self._theirs)
