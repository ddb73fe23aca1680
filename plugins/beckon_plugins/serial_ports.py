"""Serial ports, for the devices and outputs that use one."""

import errno
import sys
from typing import Any

import serial
from pydantic import Field
from serial.tools import list_ports

from beckon.api import BeckonError, Suggestion, tr


def port_field() -> Any:
    """The setting that names a port. Its plugin's `suggest` returns `ports()` for it."""
    return Field("", title="Serial port", json_schema_extra={"suggest": True})


def ports() -> list[Suggestion]:
    """Those with something plugged in, by the name of what it is."""
    return [
        Suggestion(port.device, f"{port.description} ({port.device})")
        if port.description != "n/a"
        else Suggestion(port.device, port.device)
        for port in sorted(list_ports.comports(), key=lambda port: port.vid is None)
    ]


def open_port(name: str, baud: int, timeout_s: float) -> serial.Serial:
    """For this program alone. A write that cannot go out within a second raises."""
    if not name.strip():
        raise BeckonError(tr("Choose a serial port."))
    try:
        return serial.Serial(name.strip(), baud, timeout=timeout_s, write_timeout=1, exclusive=True)
    except (OSError, ValueError) as error:
        remedies = {
            errno.ENOENT: tr("There is no serial port {port}. Plug it in, or choose another."),
            errno.EACCES: tr(
                "You may not use {port}. Add your account to the dialout group and log in again."
            ),
            errno.EBUSY: tr("Another program is using {port}. Close that program."),
            errno.EAGAIN: tr("Another program is using {port}. Close that program."),
        }
        other = tr("{port} cannot be opened. Check that it is plugged in and is a serial port.")
        raise BeckonError(remedies.get(_cause(error), other).format(port=name)) from error


def _cause(error: Exception) -> int:
    """An errno. On Windows pyserial sets none, and only quotes the error that it met."""
    if sys.platform == "win32":  # where access is denied to a port that is in use
        quoted = {"PermissionError": errno.EBUSY, "FileNotFoundError": errno.ENOENT}
        return next((code for name, code in quoted.items() if name in str(error)), 0)
    return getattr(error, "errno", 0)
