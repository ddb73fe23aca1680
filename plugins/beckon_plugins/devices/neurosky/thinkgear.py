"""NeuroSky's ThinkGear protocol: two sync bytes, a length, rows of values, and a checksum."""

from collections.abc import Iterator
from typing import NamedTuple

POOR_SIGNAL, RAW = 0x02, 0x80
CONNECTED, NOT_FOUND, DISCONNECTED, STANDBY = 0xD0, 0xD1, 0xD2, 0xD4  # from the USB dongle
CONNECT_TO, DISCONNECT, CONNECT_ANY = b"\xc0", b"\xc1", b"\xc2"  # to it; the first takes an ID

_SYNC = b"\xaa\xaa"
_MAX_PAYLOAD = 169
_EXTENDED = 0x55
_FIRST_LONG_CODE = 0x80  # from here on, a row states its length
_RAW_PACKET_BYTES = 8
_SUMMARY_PACKET_BYTES = 36
_SUMMARY_MARK = b"\x83\x18"  # heads the band powers, which come once a second


class DataRow(NamedTuple):
    code: int
    value: bytes


LOST_SAMPLE = DataRow(RAW, b"")


class Parser:
    """Gives the same rows however the bytes are split, with `LOST_SAMPLE` for each damaged one."""

    def __init__(self) -> None:
        self._waiting = bytearray()
        self._damaged = bytearray()  # since the last sound packet

    def feed(self, data: bytes) -> list[DataRow]:
        waiting = self._waiting
        waiting += data
        rows: list[DataRow] = []
        while len(waiting) > len(_SYNC):
            length = waiting[2]
            if waiting.startswith(_SYNC) and length <= _MAX_PAYLOAD:
                if len(waiting) < length + 4:
                    break
                payload = bytes(waiting[3 : 3 + length])
                if ~sum(payload) & 0xFF == waiting[3 + length]:
                    rows += [*self._losses(), *_rows(payload)]
                    del waiting[: length + 4]
                    continue
            # One byte only: if the length was wrong, sound packets lie within this one.
            self._damaged.append(waiting.pop(0))
        return rows

    def _losses(self) -> list[DataRow]:
        """As many raw packets as would fill the damaged stretch."""
        size = len(self._damaged) - _SUMMARY_PACKET_BYTES * self._damaged.count(_SUMMARY_MARK)
        self._damaged.clear()
        return [LOST_SAMPLE] * ((size + _RAW_PACKET_BYTES // 2) // _RAW_PACKET_BYTES)


def _rows(payload: bytes) -> Iterator[DataRow]:
    while row := payload.lstrip(bytes([_EXTENDED])):
        if len(row) < 2:
            return
        start, size = (2, row[1]) if row[0] >= _FIRST_LONG_CODE else (1, 1)
        if len(row) < start + size:
            return
        if len(row) == len(payload):  # no extended code has a meaning yet
            yield DataRow(row[0], row[start : start + size])
        payload = row[start + size :]
