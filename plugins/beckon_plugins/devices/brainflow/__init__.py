"""Amplifiers that the BrainFlow library drives."""

from beckon_plugins.devices.brainflow.device import BrainFlow

__all__ = ["BrainFlow"]
