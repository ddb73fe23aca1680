"""The simulated patient. It proves the plumbing; only real recordings prove accuracy."""

from beckon_plugins.devices.simulator.device import Simulator

__all__ = ["Simulator"]
