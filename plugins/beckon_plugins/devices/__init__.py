"""Devices: sources of samples."""
