"""NeuroSky's MindWave headsets, over a serial port."""

from beckon_plugins.devices.neurosky.device import NeuroSky

__all__ = ["NeuroSky"]
