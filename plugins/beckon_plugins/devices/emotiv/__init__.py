"""Emotiv's headsets, through the Cortex service of EMOTIV Launcher."""

from beckon_plugins.devices.emotiv.device import Emotiv

__all__ = ["Emotiv"]
