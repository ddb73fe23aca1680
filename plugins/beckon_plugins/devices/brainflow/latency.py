"""The latency timer of the FTDI chip in a Cyton's dongle, which makes samples come in bursts."""

import os
import sys
from functools import partial
from pathlib import Path

from beckon.api import BeckonError, Remedy, tr

USB_SERIAL = Path("/sys/bus/usb-serial/devices")


def remedy(port: str, platform: str = sys.platform) -> Remedy:
    if platform == "win32":
        return Remedy(
            tr(
                "In Device Manager, open {port}, then Port Settings and Advanced. Set the Latency "
                "Timer to 1, and plug the dongle in again."
            ).format(port=port)
        )
    timer = USB_SERIAL / Path(port).resolve().name / "latency_timer"
    if platform != "linux" or not _is_slow(timer):
        return Remedy(
            tr("Plug the dongle straight into the computer, not a hub, and bring the board nearer.")
        )
    if os.access(timer, os.W_OK):
        return Remedy(tr("Set the dongle's latency timer to 1 ms."), partial(_shorten, timer))
    return Remedy(_by_hand(timer))


def _is_slow(timer: Path) -> bool:
    try:
        return int(timer.read_text()) > 1
    except (OSError, ValueError):
        return False


def _shorten(timer: Path) -> None:
    try:
        timer.write_text("1")
    except OSError as error:
        raise BeckonError(_by_hand(timer)) from error


def _by_hand(timer: Path) -> str:
    words = tr("Beckon cannot set the dongle's latency timer. In a terminal, run: {command}")
    return words.format(command=f"echo 1 | sudo tee {timer}")
