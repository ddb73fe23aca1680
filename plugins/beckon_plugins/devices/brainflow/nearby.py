"""Lists the Bluetooth boards in range. BrainFlow only takes the first, and never says which."""

import ctypes
import importlib.resources
import sys
import time
from collections.abc import Callable
from contextlib import closing
from functools import cache
from typing import Any

from beckon.api import BeckonError, tr
from beckon_plugins.devices.brainflow.driver import sentence
from beckon_plugins.serial_ports import open_port

SCAN_S = 3.0
BAUD = 115_200
_NO_ADAPTER = 2  # as BrainFlow numbers it
_SIMPLEBLE = {"win32": "simpleble-c.dll", "darwin": "libsimpleble-c.dylib"}
_HANDLE = ctypes.c_void_p
# The Ganglion's dongle speaks BGAPI: a type, the payload's length, a class, an id, the payload.
_DISCONNECT = bytes([0, 1, 3, 0, 0])
_END_PROCEDURE = bytes([0, 0, 6, 4])
_DISCOVER = bytes([0, 1, 6, 2, 2])
_SCAN_RESPONSE = (0x80, 6, 0)
_COMPLETE_NAME = 9

_heard: dict[str, str] = {}


def by_radio() -> dict[str, str]:
    """The name at each address that the computer's own radio hears."""
    ble = _simpleble()
    adapter = ble.simpleble_adapter_get_count() and ble.simpleble_adapter_get_handle(0)
    if not adapter:
        raise BeckonError(sentence(_NO_ADAPTER))
    _heard.clear()
    try:
        # The adapter still has the callbacks of BrainFlow's last board, which has been freed.
        ble.simpleble_adapter_set_callback_on_scan_start(adapter, _IGNORE, None)
        ble.simpleble_adapter_set_callback_on_scan_stop(adapter, _IGNORE, None)
        ble.simpleble_adapter_set_callback_on_scan_found(adapter, _ON_FOUND, None)
        ble.simpleble_adapter_scan_start(adapter)
        time.sleep(SCAN_S)
        ble.simpleble_adapter_scan_stop(adapter)
    finally:
        ble.simpleble_adapter_release_handle(adapter)
    return dict(_heard)


def by_dongle(port_name: str) -> dict[str, str]:
    """The name at each address that a BLED112 dongle hears."""
    data = b""
    with closing(open_port(port_name, BAUD, 0.05)) as port:
        try:
            # BrainFlow leaves it connected or connecting, and a connected board is silent.
            for command in (_END_PROCEDURE, _DISCONNECT, _DISCOVER):
                port.write(command)
                data += port.read(4096)
            end = time.monotonic() + SCAN_S
            while time.monotonic() < end:
                data += port.read(4096)
            port.write(_END_PROCEDURE)
        except OSError as error:
            raise BeckonError(sentence(_NO_ADAPTER)) from error
    if not data:
        words = tr("No Ganglion dongle answers on {port}. Check that the right port is chosen.")
        raise BeckonError(words.format(port=port_name))
    return _advertised(data)


def _advertised(data: bytes) -> dict[str, str]:
    names, at = {}, 0
    while at + 4 <= len(data):
        kind, size, group, message = data[at : at + 4]
        if kind not in (0, 0x80):  # the port was opened in the middle of a message
            at += 1
            continue
        payload, at = data[at + 4 : at + 4 + size], at + 4 + size
        fields = payload[11:] if (kind, group, message) == _SCAN_RESPONSE else b""
        while len(fields) > 1:  # each is a length, a type and a value
            if fields[1] == _COMPLETE_NAME:
                address = payload[2:8][::-1].hex(":")
                names[address] = fields[2 : 1 + fields[0]].decode(errors="replace")
            fields = fields[1 + fields[0] :]
    return names


@cache
def _simpleble() -> Any:
    """The copy that BrainFlow itself uses."""
    file = _SIMPLEBLE.get(sys.platform, "libsimpleble-c.so")
    try:
        ble = ctypes.CDLL(str(importlib.resources.files("brainflow") / "lib" / file))
    except OSError as error:
        words = tr("BrainFlow's Bluetooth library cannot be loaded ({why}).")
        raise BeckonError(words.format(why=error)) from error
    signatures: dict[str, tuple[Any, list[Any]]] = {
        "adapter_get_count": (ctypes.c_size_t, []),
        "adapter_get_handle": (_HANDLE, [ctypes.c_size_t]),
        "adapter_set_callback_on_scan_start": (ctypes.c_int, [_HANDLE] * 3),
        "adapter_set_callback_on_scan_stop": (ctypes.c_int, [_HANDLE] * 3),
        "adapter_set_callback_on_scan_found": (ctypes.c_int, [_HANDLE] * 3),
        "adapter_scan_start": (ctypes.c_int, [_HANDLE]),
        "adapter_scan_stop": (ctypes.c_int, [_HANDLE]),
        "adapter_release_handle": (None, [_HANDLE]),
        "peripheral_identifier": (_HANDLE, [_HANDLE]),
        "peripheral_address": (_HANDLE, [_HANDLE]),
        "peripheral_release_handle": (None, [_HANDLE]),
        "free": (None, [_HANDLE]),
    }
    for name, (result, arguments) in signatures.items():
        function = getattr(ble, f"simpleble_{name}")
        function.restype, function.argtypes = result, arguments
    return ble


def _text(getter: Callable[[int], int | None], peripheral: int) -> str:
    pointer = getter(peripheral)
    text = ctypes.string_at(pointer).decode(errors="replace") if pointer else ""
    _simpleble().simpleble_free(pointer)
    return text


def _note(_adapter: int, peripheral: int, _user: int) -> None:
    ble = _simpleble()
    address = _text(ble.simpleble_peripheral_address, peripheral)
    _heard[address] = _text(ble.simpleble_peripheral_identifier, peripheral)
    ble.simpleble_peripheral_release_handle(peripheral)


# The adapter keeps these after a scan, so they must last as long as the program.
_ON_FOUND = ctypes.CFUNCTYPE(None, _HANDLE, _HANDLE, _HANDLE)(_note)
_IGNORE = ctypes.CFUNCTYPE(None, _HANDLE, _HANDLE)(lambda _adapter, _user: None)
