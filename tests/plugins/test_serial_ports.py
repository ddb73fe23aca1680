"""Why a serial port cannot be opened, on a system that gives no errno."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import serial

from beckon.api import BeckonError
from beckon_plugins import serial_ports


@pytest.mark.parametrize(
    ("met", "words"),
    [
        ("PermissionError(13, 'Acceso denegado.', None, 5)", "Another program is using COM3"),
        ("FileNotFoundError(2, 'No se encuentra.', None, 2)", "There is no serial port COM3"),
        ("OSError(22, 'Tiempo de espera agotado.', None, 121)", "COM3 cannot be opened"),
    ],
)
def test_on_windows_the_cause_is_read_from_what_pyserial_quotes(monkeypatch, met, words):
    failure = serial.SerialException(f"could not open port 'COM3': {met}")  # as in serialwin32.py
    monkeypatch.setattr(serial, "Serial", Mock(side_effect=failure))
    monkeypatch.setattr(serial_ports, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(BeckonError, match=words):
        serial_ports.open_port("COM3", 9600, 0)
