"""Any amplifier whose software publishes a Lab Streaming Layer stream."""

from beckon_plugins.devices.lsl.device import Lsl

__all__ = ["Lsl"]
