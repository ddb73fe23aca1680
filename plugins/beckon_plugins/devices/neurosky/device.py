"""The NeuroSky MindWave device: one electrode, and the headset's own rating of its contact."""

import math
import time
from contextlib import suppress
from typing import Literal

import numpy as np
import serial
from pydantic import Field

from beckon.api import (
    BeckonError,
    Channel,
    Contact,
    Device,
    Grade,
    Packet,
    Settings,
    Stream,
    Suggestion,
    tr,
)
from beckon_plugins.devices.neurosky import thinkgear
from beckon_plugins.devices.shortfall import Shortfall
from beckon_plugins.serial_ports import open_port, port_field, ports

RATE_HZ = 512.0
UV_PER_COUNT = 1.8 / 4096 / 2000 * 1e6
# What a packet can carry. The converter clips at a sixteenth of this, but so do ordinary blinks,
# which must not count as railing. An input that stays clipped is found as flat instead.
RANGE_UV = 2**15 * UV_PER_COUNT
CLIPPED_COUNTS = 2047
LONGEST_BLINK_S = 0.5
FAIR_UP_TO, OFF_THE_SKIN = 55, 200  # values of the poor-signal byte
BAUD = {"mobile": 57_600, "usb_dongle": 115_200}
_MOST_BYTES = 65_536  # in one read


class NeuroSkySettings(Settings):
    port: str = port_field()
    model: Literal["mobile", "usb_dongle"] = Field(
        "mobile",
        title="Model",
        description="MindWave Mobile pairs by Bluetooth. The older MindWave has a USB dongle.",
    )
    headset: str = Field(
        "",
        pattern=r"^([0-9A-Fa-f]{4})?$",
        title="Headset ID",
        description="The four characters by which the dongle knows it. Beckon remembers the first.",
        json_schema_extra={"expert": True},
    )
    wait_s: float = Field(
        5.0,
        ge=0.1,
        le=30,
        title="Wait for the headset (s)",
        json_schema_extra={"expert": True},
    )


class NeuroSky(Device[NeuroSkySettings]):
    """A MindWave headset: one dry electrode on the forehead, good for blinks."""

    title = "NeuroSky MindWave"
    settings_model = NeuroSkySettings
    measures_contact = True
    _port: serial.Serial | None = None
    _headset = b""  # the ID that the dongle connected to

    def suggest(self, field: str) -> list[Suggestion]:
        return ports()

    def open(self) -> Stream:
        self._parser, self._shortfall = thinkgear.Parser(), Shortfall(RATE_HZ)
        self._clipped_for = self._poor_signal = 0
        self._contact: Contact | None = None
        self._port = open_port(self.settings.port, BAUD[self.settings.model], timeout_s=0)
        wanted = self._headset or bytes.fromhex(self.settings.headset)
        self._tell_dongle(thinkgear.CONNECT_TO + wanted if wanted else thinkgear.CONNECT_ANY)
        found = self._wait_for_signal()
        if self.settings.model == "usb_dongle":
            if wanted and found != wanted:  # it was still connected to another; closing ends that
                words = tr("The dongle is not connected to headset {id}. Connect again.")
                raise BeckonError(words.format(id=wanted.hex().upper()))
            self._headset = found
        return Stream(RATE_HZ, (Channel("Fp1"),), RANGE_UV)

    def read(self, now: float) -> Packet:
        rows = self._parser.feed(self._receive())
        if any(row.code == thinkgear.DISCONNECTED for row in rows):
            raise BeckonError(
                tr("The dongle has lost the headset. Check its battery and bring it closer.")
            )
        return Packet(self._shortfall.fill(np.array([self._take(rows)]), now))

    def close(self) -> None:
        self._tell_dongle(thinkgear.DISCONNECT)
        port, self._port = self._port, None
        if port:
            port.close()

    def identity(self) -> dict[str, str]:
        return {"headset": self._headset.hex().upper()} if self._headset else {}

    def check_contact(self, row: int, now: float) -> Contact | None:
        contact, self._contact = self._contact, None
        return contact

    def _tell_dongle(self, command: bytes) -> None:
        if self._port and self.settings.model == "usb_dongle":
            with suppress(OSError):  # if it has gone, the next read says so
                self._port.write(command)

    def _receive(self) -> bytes:
        assert self._port
        data = b""
        try:
            while len(data) < _MOST_BYTES and (more := self._port.read(_MOST_BYTES)):
                data += more
        except OSError as error:
            words = tr("The headset has gone from {port}. Check its battery and its connection.")
            raise BeckonError(words.format(port=self.settings.port)) from error
        return data

    def _wait_for_signal(self) -> bytes:
        """Until there are samples, and word of whether they come from the skin.

        Gives the headset's ID, if a dongle has named it.
        """
        codes: set[int] = set()
        headset = b""
        heard, end = False, time.monotonic() + self.settings.wait_s
        while time.monotonic() < end and thinkgear.NOT_FOUND not in codes:
            data = self._receive()
            rows = self._parser.feed(data)
            self._take(rows)
            heard |= bool(data)
            codes |= {row.code for row in rows if row != thinkgear.LOST_SAMPLE}
            headset = dict(rows).get(thinkgear.CONNECTED, headset)[:2]
            if {thinkgear.RAW, thinkgear.POOR_SIGNAL} <= codes:
                break
            time.sleep(0.02)
        if thinkgear.RAW not in codes:
            raise BeckonError(_why_no_signal(codes, heard).format(port=self.settings.port))
        return headset

    def _take(self, rows: list[thinkgear.DataRow]) -> list[float]:
        samples = []
        for code, value in rows:
            if code == thinkgear.POOR_SIGNAL:
                self._poor_signal, self._contact = value[0], Contact(rating=_grade(value[0]))
            elif code == thinkgear.RAW:
                # Off the skin the input picks up swings like blinks. As NaN they are no evidence,
                # and Beckon sees a flat channel on a link that is still alive.
                sound = len(value) == 2 and self._poor_signal < OFF_THE_SKIN
                samples.append(self._microvolts(value) if sound else math.nan)
        return samples

    def _microvolts(self, value: bytes) -> float:
        counts = int.from_bytes(value, "big", signed=True)
        self._clipped_for = self._clipped_for + 1 if abs(counts) >= CLIPPED_COUNTS else 0
        # The methods take a repeated value for a dead electrode, and would drop a blink with a
        # clipped top. So its last bit alternates, for as long as a blink can last.
        if self._clipped_for < LONGEST_BLINK_S * RATE_HZ:
            counts ^= self._clipped_for % 2
        return counts * UV_PER_COUNT


def _grade(poor_signal: int) -> Grade:
    if poor_signal == 0:
        return Grade.GOOD
    return Grade.FAIR if poor_signal <= FAIR_UP_TO else Grade.POOR


def _why_no_signal(codes: set[int], heard: bool) -> str:
    if thinkgear.POOR_SIGNAL in codes:
        return tr(
            "The headset on {port} sends its summaries but no raw signal, which Beckon needs. "
            "Use a MindWave, or set the module to raw output at 57600 baud."
        )
    if codes & {thinkgear.NOT_FOUND, thinkgear.DISCONNECTED, thinkgear.STANDBY}:
        return tr(
            "The dongle on {port} finds no headset. Switch it on and bring it closer. To change "
            "to another, clear the Headset ID in the expert settings."
        )
    if heard:
        return tr(
            "What comes from {port} is not a MindWave's signal. Check the port and the model. "
            "A module that is set to 9600 baud sends no raw signal, and cannot be used."
        )
    return tr("Nothing comes from {port}. Switch the headset on, and check the port and the model.")
