"""Loads BrainFlow, round its faults."""

import importlib.resources
import os
from typing import Any


def load_brainflow() -> Any:
    """Its `board_shim` module, with the native library loaded and silent."""
    from brainflow import board_shim

    # BrainFlow's own way to its files needs pkg_resources, which may not be there.
    board_shim.files = lambda _module: importlib.resources.files("brainflow")
    path = os.environ.get("LD_LIBRARY_PATH")
    board_shim.BoardShim.disable_board_logger()
    # It adds its own folder and the current one, from which espeak-ng would then load libraries.
    os.environ.pop("LD_LIBRARY_PATH", None)
    os.environ.update({"LD_LIBRARY_PATH": path} if path else {})
    return board_shim
